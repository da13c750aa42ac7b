"""The autoregressive spectrum and its components."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..checks import as_series, positive_number
from ..records import Floats
from .ar_model import ArModel, fit_model, order_range
from .pole_residues import Complexes, components, read_band

_LARGEST_POWER_ERROR = 1e-6


@dataclass(frozen=True, slots=True, eq=False)
class ArSpectrum:
    """The one-sided spectrum of the model y(n) = Σ a_k y(n − k) + w(n).

    Powers are in the squared unit of the series. Where there is no spectrum, `reason` says why,
    `order` is 0, the arrays are empty and every number is NaN.
    """

    fs: float
    order: int
    coefficients: Floats
    """a_1 to a_p."""
    noise_variance: float
    white: bool
    """Whether the residuals pass Anderson's test."""
    frequencies_hz: Floats
    """The centre of each component (a real pole or a conjugate pair), rising."""
    powers: Floats
    """The power of each component. One can be negative; together they make `total_power`."""
    total_power: float
    """The variance of the series."""
    poles: Complexes = field(repr=False)
    """The pole of each component; of a pair, the upper one."""
    residues: Complexes = field(repr=False)
    """The residue of each component, doubled for a pair."""
    reason: str = ""

    def band_power(self, lo: float, hi: float) -> float:
        """The spectrum's integral from `lo` to `hi` Hz, in closed form. It ends at fs / 2."""
        return self._read_band(lo, hi)[0]

    def band_component(self, lo: float, hi: float) -> tuple[float, float]:
        """The summed power of the components centred in [lo, hi) Hz, and the strongest's centre.

        Both are NaN where that sum is not positive.
        """
        return self._read_band(lo, hi)[1:]

    def _read_band(self, lo: float, hi: float) -> tuple[float, float, float]:
        if not 0 <= lo <= hi:
            raise ValueError(f"a band needs 0 <= lo <= hi, not lo = {lo} and hi = {hi} Hz")
        if self.reason:
            return math.nan, math.nan, math.nan
        centres_hz = self.frequencies_hz
        return read_band(self.poles, self.residues, centres_hz, self.fs, float(lo), float(hi))

    def density(self, f_hz: ArrayLike) -> Floats:
        """Power per Hz at these frequencies."""
        delay = np.exp(-1j * math.tau / self.fs * np.asarray(f_hz, dtype=float))
        response = np.polyval(np.append(-self.coefficients[::-1], 1.0), delay)
        return np.asarray(2 * self.noise_variance / self.fs / np.abs(response) ** 2)

    def component_densities(self, f_hz: ArrayLike) -> Floats:
        """A row for each component; the rows add up to `density`."""
        cosine = np.cos(math.tau / self.fs * np.asarray(f_hz, dtype=float).ravel())
        poles, residues = self.poles[:, None], self.residues[:, None]
        bells = residues * (1 - poles**2) / (1 - 2 * poles * cosine + poles**2)
        return np.asarray(2 / self.fs * bells.real, dtype=float)


def ar_spectrum(x: ArrayLike, fs: float, order: int | tuple[int, int] = (7, 20)) -> ArSpectrum:
    """The autoregressive spectrum of a series sampled at `fs` Hz, after Corino et al.

    Only the mean is removed. The model is fitted by Levinson-Durbin on the biased autocorrelation.
    `order` is one number, or the lowest and highest to try; orders above N / 2 are left out. Among
    those whose residuals pass Anderson's whiteness test, or among all if none does, the one of
    least N ln σ² + 2p is taken. Each pole z_i has the residue

        γ_i = σ² z_i^(p − 1) / (Π_(j ≠ i) (z_i − z_j) · Π_j (1 − z_i z_j)),

    and gives a component at fs |arg z_i| / 2π of power Re γ_i, doubled for a conjugate pair.

    >>> wave = 30 * np.sin(2 * np.pi * 0.1 * np.arange(180))
    >>> spectrum = ar_spectrum(wave, fs=1.0)
    >>> round(spectrum.total_power), round(spectrum.band_component(0.03, 0.15)[1], 2)
    (450, 0.1)
    """
    fs = positive_number("fs", fs)
    return spectrum_of(fit_model(as_series(x), order_range(order)), fs)


def spectrum_of(model: ArModel | str, fs: float) -> ArSpectrum:
    """The spectrum of a model, or an undefined one for the reason given in its place."""
    if isinstance(model, str):
        none, no_poles = np.empty(0), np.empty(0, np.complex128)
        return ArSpectrum(
            fs, 0, none, math.nan, False, none, none, math.nan, no_poles, no_poles, model
        )
    coefficients = model.coefficients
    variance, noise_variance = float(model.variances[0]), float(model.variances[-1])
    poles, residues, cycles, powers = components(coefficients, noise_variance)
    if not abs(sum(powers.tolist()) - variance) <= _LARGEST_POWER_ERROR * variance:
        return spectrum_of("the model's poles cannot be told apart", fs)
    return ArSpectrum(
        fs=fs,
        order=len(coefficients),
        coefficients=coefficients,
        noise_variance=noise_variance,
        white=model.white,
        frequencies_hz=cycles * fs,
        powers=powers,
        total_power=variance,
        poles=poles,
        residues=residues,
    )
