"""Fits the weights that the detectors carry. From tests/: python -m training.NAME"""
