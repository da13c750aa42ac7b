"""Pressure ramps: the rises and falls of smoothed systolic pressure."""
