"""Breaths and the slow wave of a respiration signal."""
