"""Measuring and comparing pulses that an operator points at, as the detector would."""

import numpy as np

from ..records import Floats, Pulse
from ..wave import as_chunk
from . import upstrokes
from .delineation import LEAST_RATE_HZ, Rise
from .filters import coarse_taps, fine_taps
from .template import standardise

_SEARCH_S = 0.15
_LONGEST_UPSTROKE_S = 0.3
_NEEDED_S = 0.2
_PADDING_S = 1.5
_SEEN_S = 0.6
_NEXT_SLOPE_SHARE = 0.6
_GAP_STEPS = 1.5
_REACH_S = 2.5


def measure_pulse(times_s: Floats, values: Floats, near_s: float) -> Pulse:
    """The pulse whose peak is the highest pressure within 0.15 s of `near_s`.

    The mean is that from its foot to the foot of the next pulse, or NaN where none follows.
    Raises ValueError where samples are missing, or the pressure has no peak there.
    """
    excerpt = _Excerpt(*as_chunk(times_s, values), near_s)
    rise, _ = excerpt.rise_to(excerpt.highest(_SEARCH_S))
    if rise.height_mmhg <= 0 or rise.fall_mmhg <= 0 or abs(rise.peak_s - near_s) > 2 * _SEARCH_S:
        raise ValueError(f"the pressure has no peak near {near_s:.2f} s")
    mean_mmhg = excerpt.cycle_mean(rise)
    return Pulse(rise.peak_s, rise.peak_mmhg, rise.foot_mmhg, mean_mmhg, "good", rise.peak_s)


def pulse_shapes(times_s: Floats, values: Floats, peaks_s: Floats) -> Floats:
    """A row for each peak, from 0 to 1 at `SHAPE_TIMES_S`; NaN where flat or missing."""
    times_s, values = as_chunk(times_s, values)
    shapes = np.full((len(peaks_s), upstrokes.SHAPE_POINTS), np.nan)
    for row, peak_s in zip(shapes, peaks_s, strict=True):
        try:
            excerpt = _Excerpt(times_s, values, float(peak_s))
        except ValueError:
            continue
        _, shape = excerpt.rise_to(excerpt.highest(0.0))
        if (height_mmhg := np.ptp(shape)) > 1e-9:
            row[:] = (shape - shape.min()) / height_mmhg
    return shapes


def template_matches(shapes: Floats, template: Floats | tuple[float, ...]) -> Floats:
    """The correlation of each row with the template; NaN where either is flat or missing."""
    if np.ndim(shapes) != 2 or np.shape(template) != np.shape(shapes)[1:]:
        raise ValueError(
            "expected rows as long as the template, "
            f"not shapes of {np.shape(shapes)} and a template of {np.shape(template)}"
        )
    standard = standardise(np.asarray(template, dtype=np.float64))
    return np.array([standardise(shape).dot(standard) for shape in shapes], dtype=np.float64)


class _Excerpt:
    """The unbroken samples around a moment as a trace, padded with their first and last values."""

    def __init__(self, times_s: Floats, values: Floats, near_s: float) -> None:
        first, stop = times_s.searchsorted([near_s - _REACH_S, near_s + _REACH_S])
        times_s, values = _unbroken(times_s[first:stop], values[first:stop], near_s)
        self._rate_hz = float((len(times_s) - 1) / (times_s[-1] - times_s[0]))
        self._near_s = near_s
        padding = int(_PADDING_S * self._rate_hz)
        raw = np.pad(values, padding, mode="edge")
        self._trace = np.zeros((upstrokes.TRACE_ROWS, len(raw)))
        self._trace[upstrokes.TIME] = np.pad(times_s, padding, mode="edge")
        self._trace[upstrokes.RAW] = raw
        self._trace[upstrokes.COARSE] = np.convolve(raw, coarse_taps(self._rate_hz), "same")
        self._trace[upstrokes.FINE] = np.convolve(raw, fine_taps(self._rate_hz), "same")
        self._stop = len(raw) - padding

    def highest(self, within_s: float) -> int:
        near = int(self._trace[upstrokes.TIME].searchsorted(self._near_s))
        reach = int(within_s * self._rate_hz)
        return (
            near
            - reach
            + int(self._trace[upstrokes.FINE, near - reach : near + reach + 1].argmax())
        )

    def rise_to(self, peak: int) -> tuple[Rise, Floats]:
        first = peak - int(_LONGEST_UPSTROKE_S * self._rate_hz)
        at = upstrokes.steepest(self._trace, first, peak)
        end = at + int(_SEEN_S * self._rate_hz)
        shape = np.empty(upstrokes.SHAPE_POINTS)
        return Rise(*upstrokes.measure_rise(self._trace, at, end, self._rate_hz, shape)), shape

    def cycle_mean(self, rise: Rise) -> float:
        times_s, coarse = self._trace[[upstrokes.TIME, upstrokes.COARSE], : self._stop]
        is_steep = np.gradient(coarse) * self._rate_hz > _NEXT_SLOPE_SHARE * rise.slope_mmhg_s
        later = np.flatnonzero(is_steep & (times_s > rise.peak_s + _SEARCH_S))
        if not len(later):
            return np.nan
        next_foot_s = times_s[later[0]] - (rise.upstroke_s - rise.foot_s) / 2
        return float(coarse[(times_s >= rise.foot_s) & (times_s < next_foot_s)].mean())


def _unbroken(times_s: Floats, values: Floats, near_s: float) -> tuple[Floats, Floats]:
    present = np.isfinite(values)
    times_s, values = times_s[present], values[present]
    if len(times_s) > 2:
        steps_s = np.diff(times_s)
        longest_s = min(_GAP_STEPS * float(np.median(steps_s)), 1.01 / LEAST_RATE_HZ)
        edges = np.r_[0, np.flatnonzero(steps_s > longest_s) + 1, len(times_s)]
        part = edges[1:-1].searchsorted(times_s.searchsorted(near_s), side="right")
        run = slice(edges[part], edges[part + 1])
        if times_s[run][0] <= near_s - _NEEDED_S and near_s + _NEEDED_S <= times_s[run][-1]:
            return times_s[run], values[run]
    raise ValueError(f"samples of pressure are missing near {near_s:.2f} s")
