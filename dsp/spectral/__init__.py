"""Autoregressive spectra: Levinson-Durbin, pole residues and band powers."""
