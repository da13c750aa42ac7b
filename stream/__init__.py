"""Moving data."""
