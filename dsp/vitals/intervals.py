"""The heartbeats and pulses of a stretch that can be trusted, whichever signal shows them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..history import History, PulseSeries
from ..records import Flags, Floats, Role, Span
from .cross_check import missed_qrs

LONG_PAUSE_S = 3.0
"""A longer silence has no rate. In the pulses alone, it may hide beats too weak to be felt."""

_FLAT_WITHIN_S = 2.0
_REACH_S = 90.0  # longer than any asystole that ends
# A beat may be held back until the next has come, so a silence means nothing until it is this long.
_LEAST_SILENCE_S, LEAST_SILENCE_INTERVALS, _SURE_SILENCE_S = 2.5, 2.3, 4.0


@dataclass(frozen=True)
class Intervals:
    """Times from one heartbeat to the next, in order. A pause that still lasts is the last."""

    start_s: Floats
    end_s: Floats

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, rows: slice | Flags) -> "Intervals":
        return Intervals(self.start_s[rows], self.end_s[rows])

    @property
    def length_s(self) -> Floats:
        """How long each lasts."""
        return self.end_s - self.start_s

    @property
    def rate_bpm(self) -> float:
        """Their mean rate; NaN if there is none."""
        return 60 * len(self) / float(self.length_s.sum()) if len(self) else math.nan

    def cover(self, start_s: float, end_s: float) -> bool:
        """Tell whether they span a stretch without a break."""
        reach = len(self) > 0 and self.start_s[0] <= start_s and self.end_s[-1] >= end_s
        return bool(reach and (self.start_s[1:] == self.end_s[:-1]).all())


_NO_INTERVALS = Intervals(np.empty(0), np.empty(0))


@dataclass(frozen=True)
class Pause:
    """The time from one beat to the next, with the signal that shows it."""

    start_s: float
    end_s: float
    source: Literal["ecg", "pulses"]

    @property
    def length_s(self) -> float:
        """How long it lasts."""
        return self.end_s - self.start_s

    @property
    def is_asystole(self) -> bool:
        """Whether it is long, and an ECG shows that the heart stood still."""
        return self.source == "ecg" and self.length_s > LONG_PAUSE_S


def leaving_out(history: History, spans: Sequence[Span]) -> History:
    """Give the History with these stretches as faults of every signal."""
    if not spans:
        return history
    faults = {
        role: sorted([*history.faults.get(role, ()), *spans], key=lambda span: span.start_s)
        for role in history.roles
    }
    return replace(history, faults=faults)


def longest_pause(history: History, start_s: float, end_s: float) -> Pause | None:
    """Give the longest interval that begins in a stretch, however long it outlasts it."""
    pauses = []
    for found, by_ecg in zip(_by_signal(history, start_s, end_s), (True, False), strict=True):
        if len(within := found[(found.start_s >= start_s) & (found.start_s < end_s)]):
            at = within.length_s.argmax()
            span_s = float(within.start_s[at]), float(within.end_s[at])
            shown = by_ecg or _ecg_goes_flat(history, *span_s)
            pauses.append(Pause(*span_s, "ecg" if shown else "pulses"))
    pauses += _cut_short(history, start_s, end_s)
    return max(pauses, key=lambda pause: (pause.is_asystole, pause.length_s), default=None)


def heart_intervals(history: History, start_s: float, end_s: float) -> Intervals:
    """Give the intervals that reach into a stretch: the ECG's, and the pulses' where it fails."""
    qrs, extra = _by_signal(history, start_s, end_s)
    if not len(extra):
        return qrs
    extra = extra[extra.length_s <= LONG_PAUSE_S]
    if not len(qrs):
        return extra
    starts_s, ends_s = np.r_[qrs.start_s, extra.start_s], np.r_[qrs.end_s, extra.end_s]
    order = starts_s.argsort()
    return Intervals(starts_s[order], ends_s[order])


def qrs_intervals(history: History, start_s: float, end_s: float) -> Intervals:
    """Give the ECG's intervals, but for those in which a pulse shows that it missed a QRS."""
    beats, rows = history.beats, _rows_around(history.beats.time_s, start_s, end_s)
    trusted = beats[rows].trusted
    joined = trusted[:-1] & trusted[1:] & np.isfinite(beats.rr_ms[rows][1:])
    found = _between(history, "ecg", beats.time_s[rows], joined, end_s)
    return found[~missed_qrs(found.start_s, found.end_s, history.pulses.time_s)]


def pulse_intervals(history: History, start_s: float, end_s: float) -> Intervals:
    """Give the pulses' intervals, but for those in which the ECG shows a further beat."""
    pulses, rows = history.pulses, _rows_around(history.pulses.time_s, start_s, end_s)
    trusted = pulses[rows].trusted
    found = _between(history, "bp", pulses.time_s[rows], trusted[:-1] & trusted[1:], end_s)
    beats_s = history.beats.time_s
    return found[beats_s.searchsorted(found.end_s) - beats_s.searchsorted(found.start_s) < 2]


def trusted_pulses(history: History, start_s: float, end_s: float) -> PulseSeries:
    """Give the pulses of a stretch that a heart made, outside any fault."""
    pulses = history.pulses.between(start_s, end_s)
    clear = clear_of_faults(history, "bp", pulses.time_s, pulses.time_s)
    return pulses[pulses.trusted & clear]


def pulse_deficit(history: History, start_s: float, end_s: float) -> tuple[int, int] | None:
    """QRS complexes that brought no pulse, and all that were looked at; None if there were none.

    It compares counts, so the delay of the pressure device does not matter.
    """
    beats = history.beats.between(start_s, end_s)
    beats_s = beats.time_s[beats.trusted]
    if not len(beats_s):
        return None
    first, stop = history.pulses.time_s.searchsorted((start_s, beats_s[-1]))
    pulses_s = history.pulses.time_s[first:stop]
    clear = clear_of_faults(history, "bp", pulses_s[:-1], pulses_s[1:])
    clear &= clear_of_faults(history, "ecg", pulses_s[:-1], pulses_s[1:])
    counts = np.diff(beats_s.searchsorted(pulses_s))[clear]
    total = int(counts.sum())
    return (max(total - len(counts), 0), total) if total else None


def clear_of_faults(history: History, role: Role, starts_s: Floats, ends_s: Floats) -> Flags:
    """Which of these stretches, in order of time, touch no fault of the signal."""
    clear = np.ones(len(starts_s), dtype=bool)
    if len(starts_s):
        first_s, last_s = float(starts_s[0]), float(ends_s[-1])
        for span in history.faults.get(role, ()):
            if span.end_s > first_s and span.start_s <= last_s:
                clear[ends_s.searchsorted(span.start_s) : starts_s.searchsorted(span.end_s)] = False
    return clear


def _by_signal(history: History, start_s: float, end_s: float) -> tuple[Intervals, Intervals]:
    """Give the ECG's intervals, and those of the pulses that lie where it has none."""
    qrs = qrs_intervals(history, start_s, end_s) if len(history.beats) else _NO_INTERVALS
    if qrs.cover(start_s, min(end_s, history.now_s - _LEAST_SILENCE_S)):
        return qrs, _NO_INTERVALS
    pulses = pulse_intervals(history, start_s, end_s)
    if not len(qrs):
        return qrs, pulses
    # A pulse lags its QRS, so the two series may overlap a little where they meet.
    middle_s = (pulses.start_s + pulses.end_s) / 2
    before = qrs.start_s.searchsorted(middle_s) - 1
    return qrs, pulses[(before < 0) | (qrs.end_s[before] < middle_s)]


def _cut_short(history: History, start_s: float, end_s: float) -> list[Pause]:
    """Give the long silences of the pulse that end in a fault or an artefact, such as a jerk."""
    pulses = history.pulses[_rows_around(history.pulses.time_s, start_s, end_s)]
    faults, beats_s = history.faults.get("bp", ()), history.beats.time_s
    next_s = np.append(pulses.time_s[1:], history.now_s)[: len(pulses)]
    found = []
    for at in np.flatnonzero(pulses.trusted & (next_s - pulses.time_s > LONG_PAUSE_S)):
        last_s, until_s = float(pulses.time_s[at]), float(next_s[at])
        cut_s = min((span.start_s for span in faults if span.end_s > last_s), default=math.inf)
        if cut_s >= until_s and (at + 1 == len(pulses) or pulses.trusted[at + 1]):
            continue  # an ordinary interval
        cut_s = min(cut_s, until_s)
        beats = beats_s.searchsorted(cut_s) - beats_s.searchsorted(last_s)
        if start_s <= last_s < end_s and cut_s - last_s > LONG_PAUSE_S and beats < 2:
            found.append(Pause(last_s, cut_s, "pulses"))
    return found


def _ecg_goes_flat(history: History, start_s: float, end_s: float) -> bool:
    """A very quiet asystole looks like a loose lead, but a loose lead stops no pulses."""
    return any(
        span.label == "flat"
        and abs(span.start_s - start_s) <= _FLAT_WITHIN_S
        and span.end_s >= end_s - _FLAT_WITHIN_S
        for span in history.faults.get("ecg", ())
    )


def _rows_around(times_s: Floats, start_s: float, end_s: float) -> slice:
    first, last = times_s.searchsorted((start_s, end_s)).tolist()
    return slice(max(first - 1, 0), last + 1)


def _between(history: History, role: Role, times_s: Floats, keep: Flags, end_s: float) -> Intervals:
    if len(times_s) and times_s[-1] < end_s and _falls_silent(history, role):
        times_s, keep = np.append(times_s, history.now_s), np.append(keep, True)
    starts_s, ends_s = times_s[:-1], times_s[1:]
    keep = keep & (ends_s > starts_s) & clear_of_faults(history, role, starts_s, ends_s)
    return Intervals(starts_s[keep], ends_s[keep])


def _falls_silent(history: History, role: Role) -> bool:
    times_s = (history.beats if role == "ecg" else history.pulses).time_s
    if len(times_s) < 2:
        return False
    usual_s = LEAST_SILENCE_INTERVALS * float(times_s[-1] - times_s[-2])
    least_s = min(max(_LEAST_SILENCE_S, usual_s), _SURE_SILENCE_S)
    return least_s < history.now_s - float(times_s[-1]) < _REACH_S
