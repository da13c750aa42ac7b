"""Where a series is steady enough for a spectrum or an entropy: since when, and in each phase."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..history import History
from ..manoeuvres.markers import manoeuvre_spans
from ..records import Phase, Span
from ..series.detrending import last_shift_s
from ..series.resampling import last_gap_end_s
from ..series.screening import overlapping
from ..spectral.settings import SpectrumSettings
from ..tilt.collapse import final_collapse
from ..tilt.protocol import table_movements
from .cautions import moved, rhythm_cautions
from .recent import RecentSeries
from .rows import Status

LONGEST_BRIDGE_S = 20.0
"""Twice the memory of the model that bridges. After a longer gap, a window starts again."""
_SHIFT_SHARE = 0.12
"""The least sudden change that counts as a change of state: 14 mmHg of 120, or 120 ms of 1000."""
_SHIFT_WANDERS = 7.5
"""In median changes of level: about five standard deviations of a steady series' changes."""
_AFTER_COLLAPSE_S = 60.0
"""Pressure takes about this long to come back once the table is down."""
_LAST_S = 60.0
_SLOW_RATIO, _SLOW_BEATS, _LEVEL_BEATS = 1.5, 5, 200
"""The median of a few intervals in a collapse, over that of the many before its last minute."""


class Restart(NamedTuple):
    """The time from which a series counts, and what a row says until enough of it is there."""

    time_s: float = -math.inf
    status: Status = "filling"
    reason: str = ""


@dataclass(frozen=True)
class SteadyStretch:
    """The part of a phase that its results rest on."""

    start_s: float = math.nan
    end_s: float = math.nan
    left_out: tuple[str, ...] = ()
    """What the rest of the phase holds: `transition`, `manoeuvre` or `collapse`."""


def marked_restart(history: History, settings: SpectrumSettings) -> Restart:
    """Give the restart after the latest change of posture or manoeuvre."""
    restart = Restart()
    for before, after in pairwise(history.phases):
        if after.start_s <= history.now_s and moved(before, after):
            settled_s = after.start_s + settings.settling_s
            restart = Restart(settled_s, "transition", "a change of posture")
    for span in manoeuvre_spans(history.markers):
        if span.start_s <= history.now_s and span.end_s > restart.time_s:
            restart = Restart(span.end_s, "transition", "a manoeuvre")
    return restart


def series_restart(
    history: History, recent: RecentSeries, marked: Restart, settings: SpectrumSettings
) -> Restart:
    """Give the marked restart, or a later one after a long gap or an unmarked shift of level."""
    restart, series = marked, recent.series
    if (resumed_s := last_gap_end_s(series.time_s, LONGEST_BRIDGE_S)) > restart.time_s:
        restart = Restart(resumed_s, "gap", "a long gap")
    if recent.name != "resp" and not rhythm_cautions(
        history, recent.name, series.time_s[0], history.now_s
    ):
        since = series.time_s, series.values, restart.time_s
        if (shift_s := last_shift_s(*since, _SHIFT_SHARE, _SHIFT_WANDERS)) > -math.inf:
            restart = Restart(shift_s + settings.settling_s, "transition", "a sudden change")
    return restart


def steady_stretch(history: History, phase: Phase, settings: SpectrumSettings) -> SteadyStretch:
    """Give the longest part of a phase without its transition, a manoeuvre or a final collapse.

    The papers' method takes the whole phase.
    """
    start_s, end_s = phase.start_s, max(min(phase.end_s, history.now_s), phase.start_s)
    if not settings.tracking:
        return SteadyStretch(start_s, end_s)
    unsteady = [
        *(
            Span(after.start_s, after.start_s + settings.settling_s, "transition")
            for before, after in pairwise(history.phases)
            if moved(before, after)
        ),
        *(
            Span(s.start_s, s.end_s, "transition")
            for s in table_movements(history.markers, history.phases)
        ),
        *(Span(s.start_s, s.end_s, "manoeuvre") for s in manoeuvre_spans(history.markers)),
        *_collapses(history),
    ]
    unsteady = [span for span in overlapping(unsteady, start_s, end_s) if span.start_s < end_s]
    unsteady.sort(key=lambda span: span.start_s)
    pieces, free_s = [], start_s
    for span in unsteady:
        pieces.append((free_s, max(span.start_s, free_s)))
        free_s = min(max(free_s, span.end_s), end_s)
    longest = max([*pieces, (free_s, end_s)], key=lambda piece: piece[1] - piece[0])
    return SteadyStretch(*longest, tuple(dict.fromkeys(span.label for span in unsteady)))


def _collapses(history: History) -> Iterator[Span]:
    """Each tilt's final collapse. Without a pressure, it shows as a sudden slowing of the heart."""
    for upright, group in groupby(history.phases, key=lambda phase: phase.upright):
        if not upright:
            continue
        run = list(group)
        start_s, end_s = run[0].start_s, min(run[-1].end_s, history.now_s)
        if collapse := final_collapse(history, start_s, end_s):
            onset_s = collapse.onset_s
        else:
            onset_s = _final_slowing_s(history, start_s, end_s)
        if onset_s < end_s:
            yield Span(onset_s, end_s + _AFTER_COLLAPSE_S, "collapse")


def _final_slowing_s(history: History, start_s: float, end_s: float) -> float:
    """When the heart left its upright rate, if it slowed far in the last minute; else infinity."""
    beats = history.beats.between(start_s, end_s)
    beats = beats[beats.trusted & np.isfinite(beats.rr_ms)]
    late = int(beats.time_s.searchsorted(end_s - _LAST_S))
    if (
        late < _SLOW_BEATS
        or len(beats) - late < _SLOW_BEATS
        or overlapping(history.af, start_s, end_s)
    ):
        return math.inf
    level_ms = np.median(beats.rr_ms[:late][-_LEVEL_BEATS:])
    ratios = np.median(sliding_window_view(beats.rr_ms, _SLOW_BEATS), axis=1) / level_ms
    slowest = late + int(ratios[late:].argmax())
    if ratios[slowest] < _SLOW_RATIO:
        return math.inf
    return float(beats.time_s[np.flatnonzero(ratios[:slowest] <= 1).max(initial=0)])
