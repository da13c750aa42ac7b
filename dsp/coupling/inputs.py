"""What the analyses of this package take from a History, with all that is unusable left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..history import BeatSeries, History, PulseSeries
from ..records import WAVE_RATE_HZ, Flags, Floats, Role, Span

_CONTEXT_S = 3.0
_LONGEST_PULSE_DELAY_S = 1.0
_LONGEST_INTERVAL_S = 2.5


@dataclass(frozen=True, slots=True)
class EvenSeries:
    """Values at 5 Hz, and the share of them that only bridge a gap."""

    values: Floats
    bridged_share: float


def grid_between(start_s: float, end_s: float) -> Floats:
    """The times of the shared 5 Hz grid, as `Wave.between` chooses them."""
    first, stop = np.ceil(np.array([start_s, end_s]) * WAVE_RATE_HZ - 1e-6)
    return np.arange(first, stop) / WAVE_RATE_HZ


def usable_systolic(history: History, start_s: float, end_s: float) -> tuple[Floats, Floats]:
    """The times and pressures of the usable pulses."""
    pulses = history.pulses.between(start_s, end_s)
    usable = _usable_pulses(history, pulses)
    return pulses.time_s[usable], pulses.sbp_mmhg[usable]


def even_systolic(history: History, grid_s: Floats) -> EvenSeries:
    pulses = history.pulses.between(grid_s[0] - _CONTEXT_S, grid_s[-1] + _CONTEXT_S)
    return _resample(pulses.time_s, pulses.sbp_mmhg, _usable_pulses(history, pulses), grid_s)


def even_intervals(history: History, grid_s: Floats) -> EvenSeries:
    beats = _beats(history, grid_s[0] - _CONTEXT_S, grid_s[-1] + _CONTEXT_S)
    return _resample(beats.time_s, beats.rr_ms, _sinus_intervals(history, beats), grid_s)


def even_wave(history: History, role: Role, grid_s: Floats) -> EvenSeries:
    wave = history.resp if role == "resp" else history.msna
    values = wave.between(grid_s[0], grid_s[-1] + 1 / WAVE_RATE_HZ)
    usable = np.isfinite(values) & ~_touched(history.faults.get(role, ()), grid_s, grid_s)
    return _resample(grid_s, values, usable, grid_s)


def paired_beats(history: History, start_s: float, end_s: float) -> tuple[Floats, Floats]:
    """For each interval, the systolic peak that lies in it, and its length; NaN where in doubt."""
    beats, pulses = _beats(history, start_s, end_s), history.pulses.between(start_s, end_s)
    if len(beats) < 2 or not len(pulses):
        return np.empty(0), np.empty(0)
    sinus = _sinus_intervals(history, beats)
    sound = pulses.good & _usable_pulses(history, pulses)
    first_pulse = pulses.time_s.searchsorted(beats.time_s)
    own = np.minimum(first_pulse[:-1], len(pulses) - 1)
    # A pulse after a compensatory pause is raised by filling, not by the reflex.
    paired = (np.diff(first_pulse) == 1) & sound[own] & sinus[:-1] & sinus[1:]
    sbp_mmhg = np.where(paired, pulses.sbp_mmhg[own], np.nan)
    return sbp_mmhg, np.where(sinus, beats.rr_ms, np.nan)[1:]


def _beats(history: History, start_s: float, end_s: float) -> BeatSeries:
    """Without an ECG, the systolic peaks stand in for the R waves."""
    if "ecg" in history.roles:
        return history.beats.between(start_s, end_s)
    pulses = history.pulses.between(start_s, end_s)
    intervals_ms = 1000 * np.diff(pulses.time_s, prepend=np.nan)
    intervals_ms[intervals_ms > 1000 * _LONGEST_INTERVAL_S] = np.nan
    return BeatSeries(pulses.time_s, intervals_ms, pulses.good, pulses.ectopic)


def _sinus_intervals(history: History, beats: BeatSeries) -> Flags:
    """Whether the interval that ends at each beat joins two good beats, outside faults and AF."""
    sinus = beats.good & np.isfinite(beats.rr_ms)
    sinus[1:] &= beats.good[:-1]
    spans = [*history.faults.get("ecg" if "ecg" in history.roles else "bp", ()), *history.af]
    began_s = np.concatenate([beats.time_s[:1], beats.time_s[:-1]])
    return sinus & ~_touched(spans, began_s, beats.time_s)


def _usable_pulses(history: History, pulses: PulseSeries) -> Flags:
    """Weak pulses count, since they are what a faint looks like; those of ectopic beats do not."""
    usable = (pulses.good | pulses.weak) & np.isfinite(pulses.sbp_mmhg)
    if not len(pulses):
        return usable
    usable &= ~_touched(history.faults.get("bp", ()), pulses.time_s, pulses.time_s)
    beats = history.beats.between(pulses.time_s[0] - _LONGEST_PULSE_DELAY_S, pulses.time_s[-1])
    if beats.ectopic.any():
        cause = beats.time_s.searchsorted(pulses.time_s) - 1
        delay_s = pulses.time_s - beats.time_s[cause]
        usable &= ~((cause >= 0) & beats.ectopic[cause] & (delay_s < _LONGEST_PULSE_DELAY_S))
    return usable


def _touched(spans: Sequence[Span], starts_s: Floats, ends_s: Floats) -> Flags:
    """Which of the stretches, in order of time, meet any of the spans."""
    touched = np.zeros(len(starts_s), dtype=bool)
    if len(touched):
        first_s, last_s = float(starts_s[0]), float(ends_s[-1])
        for span in spans:
            if span.end_s > first_s and span.start_s <= last_s:
                touched[ends_s.searchsorted(span.start_s) : starts_s.searchsorted(span.end_s)] = (
                    True
                )
    return touched


def _resample(times_s: Floats, values: Floats, usable: Flags, grid_s: Floats) -> EvenSeries:
    """By straight lines. Only those between usable neighbours are not bridges."""
    if not usable.any():
        return EvenSeries(np.zeros(len(grid_s)), 1.0)
    spanned_s = np.diff(np.clip(times_s, grid_s[0], grid_s[-1]))
    sound = usable[:-1] & usable[1:] & (np.diff(times_s) <= _LONGEST_INTERVAL_S)
    bridged_share = 1 - float(spanned_s[sound].sum() / (grid_s[-1] - grid_s[0]))
    return EvenSeries(np.interp(grid_s, times_s[usable], values[usable]), round(bridged_share, 9))
