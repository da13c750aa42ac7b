"""Compiles or loads the kernels of this package."""

import numpy as np

from ..history import BeatSeries, History
from .surrogates import entropy_surrogates
from .tracker import IndexTracker


def warm_up() -> None:
    """A minute of beats with one gap reaches every kernel."""
    beats = np.arange(70.0)
    rr_ms = 1000 + 20 * np.sin(beats**2)
    series = BeatSeries(beats + 0.5, rr_ms, good=beats != 30, ectopic=beats == 30)
    IndexTracker().rows(History(70.0, frozenset({"ecg"}), series))
    entropy_surrogates(rr_ms, runs=2)
