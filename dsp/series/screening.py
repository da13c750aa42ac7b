"""Which beats and pulses belong in the series that the indices are computed on."""

import math
from collections.abc import Sequence

import numpy as np

from ..checks import as_series
from ..history import BeatSeries, PulseSeries
from ..jit import inner_kernel, kernel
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
_AROUND = 3


def overlapping(spans: Sequence[Span], start_s: float, end_s: float) -> list[Span]:
    """Give the spans that meet a stretch of time."""
    return [span for span in spans if span.end_s > start_s and span.start_s <= end_s]


def touched(starts_s: Floats, ends_s: Floats, spans: Sequence[Span]) -> Flags:
    """Which of the stretches, in order of time, meet any of the spans."""
    flags = np.zeros(len(starts_s), dtype=bool)
    if spans:
        firsts = ends_s.searchsorted([span.start_s for span in spans]).tolist()
        stops = starts_s.searchsorted([span.end_s for span in spans]).tolist()
        for first, stop in zip(firsts, stops, strict=True):
            flags[first:stop] = True
    return flags


def screen_beats(
    beats: BeatSeries, faults: Sequence[Span], af: Sequence[Span]
) -> tuple[Flags, Flags]:
    """Tell which intervals to keep, and which are real pauses, which are not kept."""
    times_s = as_series(beats.time_s)
    in_af = touched(times_s, times_s, af)
    spoilt = touched(_previous(times_s) if faults else times_s, times_s, faults)
    keep, pauses = np.empty(len(times_s), dtype=bool), np.empty(len(times_s), dtype=bool)
    flags = beats.good, beats.ectopic, in_af, spoilt
    _screen_intervals(times_s, beats.rr_ms / 1000, *flags, keep, pauses)
    return keep, pauses


def screen_pulses(
    pulses: PulseSeries, beats: BeatSeries, faults: Sequence[Span], af: Sequence[Span]
) -> tuple[Flags, Flags]:
    """Tell which pulses to keep, and which end a stretch in which values are lacking.

    `weak` pulses are never kept: the papers accept only those that match the template. In AF they
    are as much a part of the rhythm as a beat without a pulse, and leave no gap unless many
    follow each other.
    """
    times_s = as_series(pulses.time_s)
    keep = ~touched(times_s, times_s, faults)
    lacking = touched(_previous(times_s) if faults else times_s, times_s, faults)
    flags = pulses.good, pulses.ectopic, pulses.weak, touched(times_s, times_s, af)
    _screen_peaks(times_s, *flags, as_series(beats.time_s), beats.ectopic, keep, lacking)
    return keep, lacking


def _previous(times_s: Floats) -> Floats:
    return np.concatenate((times_s[:1], times_s[:-1]))


@kernel
def _screen_intervals(
    times_s: Floats,
    intervals_s: Floats,
    good: Flags,
    ectopic: Flags,
    in_af: Flags,
    spoilt: Flags,
    keep: Flags,
    pauses: Flags,
) -> None:
    """Fill in `keep` and `pauses`. A `spoilt` interval meets a fault."""
    steps_s = _steps(times_s)
    for i in range(len(times_s)):
        if intervals_s[i] > 0:
            steps_s[i] = intervals_s[i]
    was_trusted = was_normal = only_af = True
    was_extra = False
    for i in range(len(times_s)):
        only_af &= in_af[i]
    for i in range(len(times_s)):
        trusted, normal = good[i] or ectopic[i], good[i] or (ectopic[i] and in_af[i])
        missed, extra = _misfit(steps_s, i)
        measured = intervals_s[i] > 0 and trusted and was_trusted and not spoilt[i]
        fits = in_af[i] or not (missed or extra or was_extra)
        keep[i] = measured and normal and was_normal and fits and intervals_s[i] < PAUSE_S
        is_long = intervals_s[i] >= PAUSE_S if only_af else intervals_s[i] > SUDDEN_PAUSE_S
        pauses[i] = measured and is_long and not keep[i]
        was_trusted, was_normal, was_extra = trusted, normal, extra


@kernel
def _screen_peaks(
    times_s: Floats,
    good: Flags,
    ectopic: Flags,
    weak: Flags,
    in_af: Flags,
    beats_s: Floats,
    ectopic_beats: Flags,
    keep: Flags,
    lacking: Flags,
) -> None:
    """Narrow `keep` and widen `lacking`, which start as the faults leave them."""
    steps_s = _steps(times_s)
    beat, kept, first_kept, kept_s = -1, 0, 0, 0.0
    for i in range(len(times_s)):
        accepted = good[i] or (ectopic[i] and in_af[i])
        lacking[i] |= not (accepted or (weak[i] and in_af[i]))
        while beat + 1 < len(beats_s) and beats_s[beat + 1] < times_s[i] - LEAST_TRANSIT_S:
            beat += 1
        if not in_af[i]:
            # An ectopic beat disturbs its own pulse and the next.
            missed, extra = _misfit(steps_s, i)
            disturbed = extra or ectopic[i] or ectopic[max(i - 1, 0)]
            if beat >= 0 and times_s[i] - beats_s[beat] < PAUSE_S:
                disturbed |= ectopic_beats[beat] or ectopic_beats[max(beat - 1, 0)]
            accepted &= not disturbed
            lacking[i] |= missed or disturbed
        keep[i] &= accepted
        if keep[i]:
            if kept and times_s[i] - kept_s >= PAUSE_S:
                lacking[i] = True
                lacking[first_kept] |= kept == 1
            first_kept = first_kept if kept else i
            kept, kept_s = kept + 1, times_s[i]


@kernel
def _steps(times_s: Floats) -> Floats:
    """The time since the row before; the first row borrows the second's."""
    steps_s = np.zeros(len(times_s))
    for i in range(1, len(times_s)):
        steps_s[i] = times_s[i] - times_s[i - 1]
    if len(times_s) > 1:
        steps_s[0] = steps_s[1]
    return steps_s


@inner_kernel
def _misfit(intervals_s: Floats, i: int) -> tuple[bool, bool]:
    """Whether this interval has lost a beat, and whether its end splits one interval in two.

    The measure is the median of the seven intervals around, which follows a real change of rate
    however sudden it is. Only intervals beside a jump are looked at.
    """
    last = len(intervals_s) - 1
    before_s, own_s, next_s = (
        intervals_s[max(i - 1, 0)],
        intervals_s[i],
        intervals_s[min(i + 1, last)],
    )
    jumps = max(before_s, next_s) > SUDDEN_RATIO * own_s or own_s > SUDDEN_RATIO * min(
        before_s, next_s
    )
    if not jumps or last < 2 * _AROUND:
        return False, False
    middle, usual_s = min(max(i, _AROUND), last - _AROUND), -math.inf
    for j in range(middle - _AROUND, middle + _AROUND + 1):
        shorter = 0
        for k in range(middle - _AROUND, middle + _AROUND + 1):
            shorter += intervals_s[k] < intervals_s[j]
        if shorter <= _AROUND:
            usual_s = max(usual_s, intervals_s[j])
    # A long neighbour cannot be half of a split interval, however short this one is.
    splits = own_s + next_s < EXTRA_RATIO * usual_s and own_s < usual_s
    return own_s > MISSED_RATIO * usual_s, splits
