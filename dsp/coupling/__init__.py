"""Pressure ramps, nerve activity, the two-component model and the baroreflex."""
