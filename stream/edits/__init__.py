"""The operator's corrections of a stored study."""
