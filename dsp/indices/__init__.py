"""Spectra and entropy of the beat series."""
