"""Compiles or loads the kernels of this package."""

import numpy as np

from .series import CleanSeries
from .settings import SpectrumSettings
from .surrogates import entropy_surrogates
from .window import window_spectrum


def warm_up() -> None:
    times_s = np.arange(60.0)
    series = CleanSeries(times_s, np.sin(times_s**2), after_gap=times_s == 30)
    spectrum, _ = window_spectrum("rr", series, times_s[1:] - 0.5, SpectrumSettings())
    spectrum.band_power(0.0, 0.5)
    entropy_surrogates(series.values, runs=2)
