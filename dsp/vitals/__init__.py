"""Vital signs, each second and by phase."""
