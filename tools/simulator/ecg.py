"""An ECG from a list of R times, as a sum of Gaussian waves (after McSharry et al., 2003)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...dsp.records import Floats
from .randomness import generator, sample_times, wander

PR_S = 0.16
"""From the peak of the P wave to the R wave."""

_P_WIDTH_S = 0.022
_F_WAVE_HZ = 6.2


@dataclass(frozen=True)
class EcgShape:
    """The height of each wave. Q and S point down."""

    p_mv: float = 0.13
    q_mv: float = 0.1
    r_mv: float = 1.2
    s_mv: float = 0.25
    t_mv: float = 0.3
    f_mv: float = 0.0
    """The fibrillatory waves of AF, in which `p_mv` should be 0."""


_USUAL_SHAPE = EcgShape()


def render_ecg(
    r_times_s: ArrayLike,
    duration_s: float,
    rate_hz: float = 1000.0,
    *,
    shape: EcgShape = _USUAL_SHAPE,
    ectopic: ArrayLike = False,
    lone_p_times_s: ArrayLike = (),
    gains: ArrayLike = 1.0,
    noise_mv: float = 0.01,
    wander_mv: float = 0.04,
    seed: int = 0,
) -> Floats:
    """Samples in mV from 0 s on.

    `ectopic` flags the beats that are wide and ventricular, `gains` scales each beat, and
    `lone_p_times_s` are P waves that no QRS follows.
    """
    times_s = sample_times(duration_s, rate_hz)
    beats_s = np.asarray(r_times_s, dtype=np.float64)
    values = noise_mv * generator(seed, "ecg").standard_normal(len(times_s))
    values += wander_mv * wander(times_s, 1.5, generator(seed, "baseline"))
    if shape.f_mv:
        values += shape.f_mv * _f_waves(times_s, seed)
    intervals_s = np.diff(beats_s, prepend=-math.inf)
    intervals_s[:1] = intervals_s[1] if len(beats_s) > 1 else 1.0
    columns = np.broadcast_arrays(beats_s, intervals_s, np.asarray(ectopic), np.asarray(gains))
    for r_s, interval_s, wide, gain in zip(*(column.tolist() for column in columns), strict=True):
        pace = math.sqrt(min(max(interval_s, 0.3), 1.2))
        waves = _ventricular(shape, pace) if wide else _conducted(shape, pace)
        _add(values, times_s, r_s, waves * (1.0, 1.0, gain))
    for p_s in np.asarray(lone_p_times_s, dtype=np.float64).tolist():
        _add(values, times_s, p_s, np.array([(0.0, _P_WIDTH_S, shape.p_mv)]))
    return values


def _conducted(shape: EcgShape, pace: float) -> Floats:
    """A row a wave: its time from the R wave, width and height. QT follows Bazett's rule."""
    return np.array(
        [
            (-PR_S * math.sqrt(pace), _P_WIDTH_S, shape.p_mv),
            (-0.028, 0.007, -shape.q_mv),
            (0.0, 0.009, shape.r_mv),
            (0.032, 0.009, -shape.s_mv),
            (0.225 * pace, 0.05 * pace, 0.35 * shape.t_mv),
            (0.28 * pace, 0.04 * pace, 0.8 * shape.t_mv),
        ]
    )


def _ventricular(shape: EcgShape, pace: float) -> Floats:
    return np.array(
        [
            (0.0, 0.024, 1.3 * shape.r_mv),
            (0.085, 0.025, -0.35 * shape.r_mv),
            (0.34 * pace, 0.06, -0.4 * shape.r_mv),
        ]
    )


def _add(values: Floats, times_s: Floats, at_s: float, waves: Floats) -> None:
    first, stop = times_s.searchsorted((at_s - 0.28, at_s + 0.62))
    distances = (times_s[first:stop] - at_s - waves[:, :1]) / waves[:, 1:2]
    bells = np.exp(-0.5 * np.minimum(distances**2, 200))
    values[first:stop] += (waves[:, 2:] * bells).sum(axis=0)


def _f_waves(times_s: Floats, seed: int) -> Floats:
    angle = 2 * np.pi * (_F_WAVE_HZ * times_s + 0.4 * wander(times_s, 0.7, generator(seed, "f")))
    height = 1 + 0.3 * wander(times_s, 1.1, generator(seed, "f height"))
    return height * (np.sin(angle) + 0.35 * np.sin(2 * angle))
