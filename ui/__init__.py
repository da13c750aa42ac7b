"""The bedside window, the review window and the report."""
