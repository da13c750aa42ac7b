"""The widgets and the look that the windows share."""
