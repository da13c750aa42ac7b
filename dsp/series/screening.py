"""Which beats and pulses belong in the series that the indices are computed on."""

from collections.abc import Sequence

import numpy as np

from ..history import BeatSeries, PulseSeries
from ..records import Flags, Floats, Span

CONTEXT_S = 10.0
"""How far beyond a stretch to look, for the neighbours that its own values are judged by."""
PAUSE_S = 3.0
"""One interval this long would be all that a spectrum shows."""
SUDDEN_PAUSE_S = 2.5
"""A lone interval this long is more likely a pause than a missed beat, and is reported as one."""
MISSED_RATIO = 1.6
"""An interval this many times as long as those around it has lost a beat."""
EXTRA_RATIO = 1.3
"""Two intervals that together are shorter than this many usual ones are one, split in two."""
SUDDEN_RATIO = 1.3
"""Either kind of fault changes the interval by more than this factor from one beat to the next."""
LEAST_TRANSIT_S = 0.1
"""No systolic peak comes sooner after its own R wave."""
_AROUND = np.arange(-3, 4)


def overlapping(spans: Sequence[Span], start_s: float, end_s: float) -> list[Span]:
    """Give the spans that meet a stretch of time."""
    return [span for span in spans if span.end_s > start_s and span.start_s <= end_s]


def touched(starts_s: Floats, ends_s: Floats, spans: Sequence[Span]) -> Flags:
    """Which of the stretches, in order of time, meet any of the spans."""
    flags = np.zeros(len(starts_s), dtype=bool)
    for span in spans:
        flags[ends_s.searchsorted(span.start_s) : starts_s.searchsorted(span.end_s)] = True
    return flags


def screen_beats(
    beats: BeatSeries, faults: Sequence[Span], af: Sequence[Span]
) -> tuple[Flags, Flags]:
    """Which intervals to keep, and which are real pauses, which are not kept."""
    times_s, intervals_s = beats.time_s, beats.rr_ms / 1000
    in_af = touched(times_s, times_s, af)
    normal = beats.good | (beats.ectopic & in_af)
    measured = (intervals_s > 0) & _with_previous(beats.trusted)
    if faults:
        measured &= ~touched(_previous(times_s), times_s, faults)
    pauses = measured & (intervals_s >= PAUSE_S)
    keep = measured & _with_previous(normal) & ~pauses
    if not in_af.all():
        missed, extra = _misfits(np.where(intervals_s > 0, intervals_s, _steps(times_s)))
        keep &= in_af | _with_previous(~extra) & ~missed
        pauses |= measured & ~keep & (intervals_s > SUDDEN_PAUSE_S)
    return keep, pauses


def screen_pulses(
    pulses: PulseSeries, beats: BeatSeries, faults: Sequence[Span], af: Sequence[Span]
) -> tuple[Flags, Flags]:
    """Which pulses to keep, and which end a stretch in which values are lacking.

    `weak` pulses are never kept: the papers accept only those that match the template. In AF they
    are as much a part of the rhythm as a beat without a pulse, and leave no gap unless many
    follow each other.
    """
    times_s = pulses.time_s
    in_af = touched(times_s, times_s, af)
    keep = pulses.good | (pulses.ectopic & in_af)
    lacking = ~(keep | (pulses.weak & in_af))
    if faults:
        keep &= ~touched(times_s, times_s, faults)
        lacking |= touched(_previous(times_s), times_s, faults)
    if not in_af.all():
        missed, extra = _misfits(_steps(times_s))
        disturbed = extra | ~_with_previous(~pulses.ectopic) | _of_ectopic_beats(times_s, beats)
        keep &= in_af | ~disturbed
        lacking |= (missed | disturbed) & ~in_af
    lacking[keep] |= _steps(times_s[keep]) >= PAUSE_S
    return keep, lacking


def _previous(times_s: Floats) -> Floats:
    return np.concatenate((times_s[:1], times_s[:-1]))


def _steps(times_s: Floats) -> Floats:
    """The time since the row before; the first row borrows the second's."""
    steps_s = times_s - _previous(times_s)
    if len(steps_s) > 1:
        steps_s[0] = steps_s[1]
    return steps_s


def _with_previous(flags: Flags) -> Flags:
    """Set where both a row and the one before it are."""
    both = flags.copy()
    both[1:] &= flags[:-1]
    return both


def _misfits(intervals_s: Floats) -> tuple[Flags, Flags]:
    """Rows whose interval has lost a beat, and rows that split one interval in two.

    The measure is the median of the seven intervals around, which follows a real change of rate
    however sudden it is. Only rows beside a jump are looked at.
    """
    count = len(intervals_s)
    missed, extra = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    before, after = intervals_s[:-1], intervals_s[1:]
    jumps = ((after > SUDDEN_RATIO * before) | (before > SUDDEN_RATIO * after)).nonzero()[0]
    if len(jumps) and count >= len(_AROUND):
        rows = np.concatenate((jumps, jumps + 1))
        around = np.minimum(np.maximum(rows, 3), count - 4)[:, None] + _AROUND
        usual_s = np.sort(intervals_s[around])[:, 3]
        own_s, next_s = intervals_s[rows], intervals_s[np.minimum(rows + 1, count - 1)]
        missed[rows] = own_s > MISSED_RATIO * usual_s
        # A long neighbour cannot be half of a split interval, however short this one is.
        extra[rows] = (own_s + next_s < EXTRA_RATIO * usual_s) & (own_s < usual_s)
    return missed, extra


def _of_ectopic_beats(pulses_s: Floats, beats: BeatSeries) -> Flags:
    """The pulses that belong to an ectopic beat, or to the beat after it."""
    if not beats.ectopic.any():
        return np.zeros(len(pulses_s), dtype=bool)
    owners = beats.time_s.searchsorted(pulses_s - LEAST_TRANSIT_S) - 1
    owned = (owners >= 0) & (pulses_s - beats.time_s[owners] < PAUSE_S)
    disturbed: Flags = owned & ~_with_previous(~beats.ectopic)[owners]
    return disturbed
