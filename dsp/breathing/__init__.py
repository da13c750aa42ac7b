"""Breaths and the slow respiration wave."""
