"""The screened series of the ramps, the two-component model and the baroreflex."""

from dataclasses import dataclass, replace

import numpy as np

from ..history import BeatSeries, History, PulseSeries
from ..records import WAVE_RATE_HZ, Flags, Floats, Role
from .screening import CONTEXT_S, overlapping, screen_beats, screen_pulses, touched


@dataclass(frozen=True, slots=True)
class EvenSeries:
    """Values at 5 Hz, and the share of them that only bridge a gap."""

    values: Floats
    bridged_share: float


def grid_between(start_s: float, end_s: float) -> Floats:
    """The times of the shared 5 Hz grid, as `Wave.between` chooses them."""
    first, stop = np.ceil(np.array([start_s, end_s]) * WAVE_RATE_HZ - 1e-6)
    return np.arange(first, stop, dtype=np.float64) / WAVE_RATE_HZ


def ramp_pulses(history: History, start_s: float) -> tuple[Floats, Floats]:
    """Give times and uncorrected systolic values. Weak pulses, as in a faint, count outside AF."""
    measured = history.pulses if history.finger_pulses is None else history.finger_pulses
    pulses = measured.between(start_s - CONTEXT_S, np.inf)
    weak = pulses.weak & ~touched(pulses.time_s, pulses.time_s, history.af)
    keep = _screen(history, replace(pulses, good=pulses.good | weak, weak=pulses.weak & ~weak))[0]
    return pulses.time_s[keep], pulses.sbp_mmhg[keep]


def even_pressure(history: History, grid_s: Floats, name: str = "sbp") -> EvenSeries:
    """Resample `sbp`, `dbp` or `map` at the times of the grid."""
    pulses = history.pulses.between(grid_s[0] - CONTEXT_S, grid_s[-1] + CONTEXT_S)
    values = getattr(pulses, f"{name}_mmhg")
    keep, lacking = _screen(history, pulses)
    known = np.isfinite(values)
    return _resample(pulses.time_s, values, keep & known, lacking | ~known, grid_s)


def even_intervals(history: History, grid_s: Floats) -> EvenSeries:
    """Resample the normal heart intervals at the times of the grid."""
    beats, sinus = _sinus_beats(history, grid_s[0] - CONTEXT_S, grid_s[-1] + CONTEXT_S)
    return _resample(beats.time_s, beats.rr_ms, sinus, ~sinus, grid_s)


def even_wave(history: History, role: Role, grid_s: Floats) -> EvenSeries:
    """Take respiration or nerve activity at the times of the grid, with its gaps bridged."""
    wave = history.resp if role == "resp" else history.msna
    values = wave.between(grid_s[0], grid_s[-1] + 1 / WAVE_RATE_HZ)
    faults = overlapping(history.faults.get(role, ()), grid_s[0], grid_s[-1])
    keep = np.isfinite(values) & ~touched(grid_s, grid_s, faults)
    return _resample(grid_s, values, keep, ~keep, grid_s)


def paired_beats(history: History, start_s: float, end_s: float) -> tuple[Floats, Floats]:
    """For each interval, the systolic peak that lies in it, and its length; NaN where in doubt."""
    beats, sinus = _sinus_beats(history, start_s, end_s)
    pulses = history.pulses.between(start_s, end_s)
    if len(beats) < 2 or not len(pulses):
        return np.empty(0), np.empty(0)
    first_pulse = pulses.time_s.searchsorted(beats.time_s)
    own = np.minimum(first_pulse[:-1], len(pulses) - 1)
    paired = (np.diff(first_pulse) == 1) & _screen(history, pulses)[0][own] & sinus[1:]
    return np.where(paired, pulses.sbp_mmhg[own], np.nan), np.where(sinus, beats.rr_ms, np.nan)[1:]


def _screen(history: History, pulses: PulseSeries) -> tuple[Flags, Flags]:
    """Which pulses to keep, and which end a stretch that lacks values."""
    if not len(pulses):
        return pulses.good, pulses.good
    span = float(pulses.time_s[0]) - CONTEXT_S, float(pulses.time_s[-1])
    faults, af = overlapping(history.faults.get("bp", ()), *span), overlapping(history.af, *span)
    keep, lacking = screen_pulses(pulses, history.beats.between(*span), faults, af)
    known = np.isfinite(pulses.sbp_mmhg)
    return keep & known, lacking | ~known


def _sinus_beats(history: History, start_s: float, end_s: float) -> tuple[BeatSeries, Flags]:
    """The beats, or the pulses where there is no ECG; and which end a normal interval."""
    role: Role = "ecg" if "ecg" in history.roles else "bp"
    beats = history.beats.between(start_s, end_s)
    if role == "bp":
        pulses = history.pulses.between(start_s, end_s)
        intervals_ms = 1000 * np.diff(pulses.time_s, prepend=np.nan)
        beats = BeatSeries(pulses.time_s, intervals_ms, pulses.good, pulses.ectopic)
    unfit = overlapping([*history.faults.get(role, ()), *history.af], start_s, end_s)
    return beats, screen_beats(beats, unfit, af=())[0]


def _resample(
    times_s: Floats, values: Floats, keep: Flags, lacking: Flags, grid_s: Floats
) -> EvenSeries:
    """By straight lines; what lies beyond the first or last value is bridged too."""
    if not keep.any():
        return EvenSeries(np.zeros(len(grid_s)), 1.0)
    spanned_s = np.diff(np.clip(times_s, grid_s[0], grid_s[-1]))
    bridged_share = 1 - float(spanned_s[~lacking[1:]].sum() / (grid_s[-1] - grid_s[0]))
    return EvenSeries(np.interp(grid_s, times_s[keep], values[keep]), round(bridged_share, 9))
