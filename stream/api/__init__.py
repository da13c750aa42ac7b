"""What users' scripts call."""
