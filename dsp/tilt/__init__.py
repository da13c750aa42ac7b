"""Vital signs, alerts and findings of a tilt test."""
