"""Which channel plays which role, by its label and unit."""
