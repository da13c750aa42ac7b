"""The view in which a test is set up."""
