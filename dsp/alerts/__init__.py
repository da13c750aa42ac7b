"""The patient's alerts."""
