"""Plays a recording as LSL streams."""
