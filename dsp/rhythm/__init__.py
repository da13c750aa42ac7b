"""Ectopic beats and atrial fibrillation, from the intervals between beats."""
