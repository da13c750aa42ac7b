"""Pressure pulses and the quality of the pressure signal."""
