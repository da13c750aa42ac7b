"""Finds the strain of a Valsalva manoeuvre near its marker.

The marker only says where to look. The times come from the signals, so that an early or a late
marker gives the same strain.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..history import PulseSeries, ValueSeries
from ..records import WAVE_RATE_HZ, Floats, Span
from .beat_course import BeatCourse, even_times

SHORTEST_STRAIN_S, LONGEST_STRAIN_S = 9.0, 25.0
LEAST_STRAIN_MMHG = 10.0
"""Above the resting level of an expiratory pressure channel."""
NO_RELEASE = "no release"
"""The label of a strain whose end left no step, and is taken from its planned length."""

_LONGEST_LEAK_S = 1.5  # a dip of expiratory pressure that does not end the strain
_STEP_S = 1.6  # the chest's pressure reaches the arteries within a beat or two
_AFTER_RELEASE_S = 4.0
_LEAST_RISE_MMHG, _LEAST_DROP_MMHG = 2.0, 4.0
_LEAST_EVIDENCE_MMHG, _LEAST_BACKED_EVIDENCE_MMHG = 28.0, 18.0
_WIDE_SWING_MMHG = 35.0
_BEFORE_S = 22.0
_NARROWED_SHARE = 0.25  # of the pulse pressure, which a spontaneous swing hardly ever takes
_LEAST_EVIDENCE_SPREADS = 4.0
_LARGEST_STEP_MMHG = 30.0  # no strain gives more, so an artefact earns no more
_MMHG_PER_S_OFF_LENGTH = 0.4
_USUAL_DIASTOLIC_SHARE = 0.6
_PART_OF_STEP_SHARE = 0.35
_LEAST_SPEEDING, _LEAST_SLOWING = 1.1, 1.15
_RELEASE_TO_SHORTEST_S = 2.5


def strain_from_channel(expiratory: ValueSeries, onsets: Span, seen_s: float) -> Span | None:
    """Find the longest finished blow that begins within `onsets`, from half its height to half."""
    near = expiratory.between(onsets.start_s - 10, min(onsets.end_s + 2 * LONGEST_STRAIN_S, seen_s))
    near = near[np.isfinite(near.value)]
    if len(near) < 2:
        return None
    rest_mmhg = np.percentile(near.value, 10)
    raised = near.value[near.value > rest_mmhg + LEAST_STRAIN_MMHG]
    if not len(raised):
        return None
    high_s = near.time_s[near.value > (rest_mmhg + np.median(raised)) / 2]
    runs = np.split(high_s, np.flatnonzero(np.diff(high_s) > _LONGEST_LEAK_S) + 1)
    blows = [
        Span(float(run[0]), float(run[-1]))
        for run in runs
        if onsets.start_s <= run[0] <= onsets.end_s and run[-1] < near.time_s[-1] - _LONGEST_LEAK_S
    ]
    return max(blows, key=lambda blow: blow.end_s - blow.start_s, default=None)


def strain_from_pressure(pulses: PulseSeries, onsets: Span, planned_s: float) -> Span | None:
    """Find the strain from its four phases.

    Pressure steps up as it begins and down as it ends. Between the two, the pulse narrows and
    pressure sags, or, in a square-wave response, pressure stays high.
    """
    if np.isnan(pulses.dbp_mmhg).all():  # a beat table with systolic values alone
        pulses = replace(pulses, dbp_mmhg=_USUAL_DIASTOLIC_SHARE * pulses.sbp_mmhg)
    if len(pulses := pulses[np.isfinite(pulses.dbp_mmhg)]) < 2:
        return None
    times_s = even_times(onsets.start_s - 15, onsets.end_s + LONGEST_STRAIN_S + 10)
    level_mmhg = (pulses.sbp_mmhg + 2 * pulses.dbp_mmhg) / 3
    level = _Means(times_s, np.interp(times_s, pulses.time_s, level_mmhg))
    width = _Means(times_s, np.interp(times_s, pulses.time_s, pulses.sbp_mmhg - pulses.dbp_mmhg))
    start = even_times(onsets.start_s, onsets.end_s)[:, None]
    length_s = even_times(SHORTEST_STRAIN_S, LONGEST_STRAIN_S)
    end = start + length_s
    rise = level.over(start, start + _STEP_S) - level.over(start - _STEP_S, start)
    drop = level.over(end - _STEP_S, end) - level.over(end, end + _STEP_S)
    steps = np.sqrt(np.clip(rise, 0, _LARGEST_STEP_MMHG) * np.clip(drop, 0, _LARGEST_STEP_MMHG))
    usual_width = width.over(start - 8, start)
    narrowing = usual_width - width.over(start + 4, end)
    sag = level.over(start, start + 2.4) - level.over(start + 4, start + 8)
    widening = width.over(end + 2, end + 6) - width.over(end - 4, end)
    # After a true release pressure turns within seconds. In phase II it goes on falling.
    sinking = np.maximum(level.over(end + 1, end + 3) - level.over(end + 3, end + 7), 0)
    evidence = 2 * (steps - sinking) + (narrowing + np.maximum(sag, 0) + widening) / 2
    score = evidence - _MMHG_PER_S_OFF_LENGTH * abs(length_s - planned_s)
    narrowed = narrowing >= _NARROWED_SHARE * usual_width
    rises, drops = rise >= _LEAST_RISE_MMHG, drop >= _LEAST_DROP_MMHG
    seen = (end + _AFTER_RELEASE_S <= pulses.time_s[-1]) & (start > pulses.time_s[0])
    # A narrowed pulse makes up for one of the two steps.
    possible = seen & ((rises & drops) | (narrowed & (rises | drops)))
    best = np.unravel_index(np.argmax(np.where(possible, score, -np.inf)), score.shape)
    strain = Span(float(start[best[0], 0]), float(end[best]))
    least_mmhg = _least_evidence_mmhg(pulses.time_s, level_mmhg, strain, narrowed[best])
    if not possible[best] or evidence[best] < least_mmhg:
        return None
    start_s = _last_beat_before_step(pulses.time_s, level_mmhg, strain.start_s)
    if not drops[best]:
        return Span(start_s, min(strain.end_s, start_s + planned_s), NO_RELEASE)
    return Span(start_s, _last_beat_before_step(pulses.time_s, -level_mmhg, strain.end_s))


def _least_evidence_mmhg(time_s: Floats, level_mmhg: Floats, strain: Span, narrowed: bool) -> float:
    """Less is asked where the pulse narrows or pressure swings far, more where it is restless."""
    before = level_mmhg[(time_s > strain.start_s - _BEFORE_S) & (time_s < strain.start_s - _STEP_S)]
    during = level_mmhg[(time_s > strain.start_s) & (time_s < strain.end_s + 2 * _AFTER_RELEASE_S)]
    spread_mmhg = float(np.std(before)) if len(before) else 0.0
    swung = len(during) > 0 and np.ptp(np.percentile(during, (5, 95))) >= _WIDE_SWING_MMHG
    least_mmhg = _LEAST_BACKED_EVIDENCE_MMHG if narrowed or swung else _LEAST_EVIDENCE_MMHG
    return max(least_mmhg, _LEAST_EVIDENCE_SPREADS * spread_mmhg)


def strain_from_intervals(rr: BeatCourse, onsets: Span, planned_s: float) -> Span | None:
    """Time the strain by the heart alone, which speeds up through it and slows sharply after."""
    times_s = even_times(onsets.start_s + SHORTEST_STRAIN_S, onsets.end_s + LONGEST_STRAIN_S)
    times_s = times_s[times_s + 2 * _AFTER_RELEASE_S <= rr.time_s.max(initial=-np.inf)]
    if not len(times_s) or not rr.usable.any():
        return None
    fast_ms = np.mean([rr.at(times_s - lag_s) for lag_s in range(5)], axis=0)
    slow_ms = np.mean([rr.at(times_s + lag_s) for lag_s in range(2, 7)], axis=0)
    best = int(np.argmax(slow_ms / fast_ms))
    end_s = float(times_s[best]) - _RELEASE_TO_SHORTEST_S
    before_ms = rr.at(even_times(end_s - planned_s - 15, end_s - planned_s)).mean()
    speeding, slowing = before_ms / fast_ms[best], slow_ms[best] / fast_ms[best]
    found = speeding >= _LEAST_SPEEDING and slowing >= _LEAST_SLOWING
    return Span(end_s - planned_s, end_s) if found else None


@dataclass
class _Means:
    """Means of an even series over many windows at once."""

    times_s: Floats
    values: Floats

    def __post_init__(self) -> None:
        self._sums = np.r_[0.0, np.cumsum(self.values)]

    def over(self, start_s: Floats, end_s: Floats) -> Floats:
        first, stop = (
            np.rint((edge_s - self.times_s[0]) * WAVE_RATE_HZ).astype(np.intp)
            for edge_s in (start_s, end_s)
        )
        means: Floats = (self._sums[stop] - self._sums[first]) / (stop - first)
        return means


def _last_beat_before_step(time_s: Floats, level: Floats, near_s: float) -> float:
    """The last pulse that a rise of `level` near a moment has not yet reached."""
    rises = np.diff(level)
    near = np.flatnonzero((time_s[1:] > near_s - 1) & (time_s[:-1] < near_s + 1))
    index = steepest = int(near[np.argmax(rises[near])])
    while (
        index > 0
        and time_s[index - 1] > near_s - _STEP_S
        and rises[index - 1] > _PART_OF_STEP_SHARE * rises[steepest]
    ):
        index -= 1
    return float(time_s[index])
