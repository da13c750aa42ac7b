"""Beat series of known power, with the changes that a tilt test brings."""

import math
from dataclasses import replace

import numpy as np

from support.histories import beats_at, pulses_at
from tiltwatch.dsp.history import History
from tiltwatch.dsp.indices.tracker import IndexTracker
from tiltwatch.dsp.records import Phase

CHANGE_S = 400.4
DURATION_S = 900
TILTED = Phase("rest", "rest", 0, CHANGE_S, 0), Phase("tilt", "tilt", CHANGE_S, math.inf, 70)
TIMES_S = np.arange(8192) / 8
_HZ = np.fft.rfftfreq(len(TIMES_S), 1 / 8)


def rhythm(rng, centre_hz, width_hz, band_hz):
    """A Gaussian process at `TIMES_S`, whose bell of unit power lies wholly in the band."""
    bell = np.exp(-(((_HZ - centre_hz) / width_hz) ** 2) / 2)
    bell *= (band_hz[0] < _HZ) & (band_hz[1] > _HZ)
    noise = rng.normal(size=len(_HZ)) + 1j * rng.normal(size=len(_HZ))
    return np.fft.irfft(noise * np.sqrt(bell / bell.sum())) * len(TIMES_S) / 2


def swings(seed, lf, hf, vlf=0.0, lf_hz=0.095, hf_hz=0.25):
    """A power that is a pair holds before and after `CHANGE_S`."""
    rng = np.random.default_rng(seed)
    rhythms = (
        (lf, lf_hz, 0.018, (0.03, 0.15)),
        (hf, hf_hz, 0.025, (0.15, 0.5)),
        (vlf, 0.0, 0.012, (0, 0.03)),
    )
    return sum(
        np.sqrt(np.where(TIMES_S < CHANGE_S, *np.broadcast_to(power, 2))) * rhythm(rng, *shape)
        for power, *shape in rhythms
    )


def step(size, over_s=10.0):
    """A smooth change that starts at `CHANGE_S`."""
    return size * np.sin(np.pi / 2 * np.clip((TIMES_S - CHANGE_S) / over_s, 0, 1)) ** 2


def stand():
    """RR on standing up: shortest at 12 s, a rebound at 24 s, and 200 ms shorter in the end."""
    since_s = TIMES_S - CHANGE_S
    overshoot = 150 * np.exp(-(((since_s - 12) / 5) ** 2)) - 100 * np.exp(
        -(((since_s - 24) / 4) ** 2)
    )
    return step(-200, 6) - overshoot


def rr_history(rr_ms, phases=(), noise_ms=0.0, seed=0):
    """Each interval has the length that the curve gives at the beat that ends it."""
    due_s = TIMES_S - rr_ms / 1000
    times_s = [0.5]
    while times_s[-1] < DURATION_S:
        at = int(due_s.searchsorted(times_s[-1]))
        times_s.append(np.interp(times_s[-1], due_s[at - 1 : at + 1], TIMES_S[at - 1 : at + 1]))
    intervals_s = np.diff(times_s) + np.random.default_rng(seed).normal(
        0, noise_ms / 1000, len(times_s) - 1
    )
    beats = beats_at(0.5 + np.cumsum([0, *intervals_s]))
    return History(DURATION_S, frozenset({"ecg"}), beats, phases=phases)


def sbp_history(sbp_mmhg, phases=(), noise_mmhg=0.0, seed=0, interval_s=0.8):
    times_s = np.arange(0.5, DURATION_S, interval_s)
    noise = np.random.default_rng(seed).normal(0, noise_mmhg, len(times_s))
    pulses = pulses_at(times_s, np.interp(times_s, TIMES_S, sbp_mmhg) + noise)
    pulses = replace(pulses, dbp_mmhg=np.full(len(times_s), np.nan))
    return History(DURATION_S, frozenset({"bp"}), pulses=pulses, phases=phases)


def rows_of(history, times_s, settings=None):
    """The rows of the history's first series, each from what was known at its time."""
    tracker = IndexTracker(settings)
    return [
        tracker.rows(
            replace(
                history,
                now_s=float(now_s),
                beats=history.beats.between(0, now_s),
                pulses=history.pulses.between(0, now_s),
            )
        )[0]
        for now_s in times_s
    ]


def ok_values(histories, times_s, name, settings=None):
    """A row for each history and a column for each time; NaN where the value is not `ok`."""
    status = "entropy_status" if name.startswith("sampen_") else "status"
    return np.array(
        [
            [
                getattr(row, name) if getattr(row, status) == "ok" else np.nan
                for row in rows_of(history, times_s, settings)
            ]
            for history in histories
        ]
    )
