"""Muscle sympathetic nerve activity (MSNA)."""
