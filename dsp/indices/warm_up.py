"""Compiles or loads the kernels of this package."""

import numpy as np

from .model import fit_model
from .spectrum import spectrum_of
from .spline import cubic_spline
from .surrogates import entropy_surrogates


def warm_up() -> None:
    times_s = np.arange(60.0)
    values = cubic_spline(times_s, np.sin(times_s**2), times_s)
    spectrum_of(fit_model(values, (7, 20), missing=times_s == 0), 1.0).band_power(0.0, 0.5)
    entropy_surrogates(values, runs=2)
