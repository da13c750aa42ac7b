"""Rest against tilt, over many studies."""
