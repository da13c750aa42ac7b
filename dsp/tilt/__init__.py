"""The protocol, the markers and the findings of a tilt test."""
