"""A study in the formats that other programs read."""
