"""Spectra and entropy together, each second and by phase."""
