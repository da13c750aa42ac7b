"""What every manoeuvre's scoring shares: deciding points, baselines, and withholding a number."""

import math
from dataclasses import replace

import numpy as np

from ..history import History, covered_share
from ..records import Role, Span
from .beat_course import (
    BeatCourse,
    averaged,
    heartbeats,
    interval_course,
    interval_source,
    pressure_course,
)
from .markers import Attempt, attempts_of
from .rows import NUMBERS, DecidingPoint, Manoeuvre, point_title

HIGHEST, LOWEST = 1, -1
FIBRILLATION = "atrial fibrillation"
STILL_WATCHED = "the recovery is still being watched"
CUT_SHORT = "the recording, or the time before the next manoeuvre, is too short"
NO_PRESSURE = "no pressure was recorded"

_LOOK_BACK_S = 45.0
_BASELINE_S, _BASELINE_MARGIN_S = 20.0, 2.0
_LEAST_BASELINE_BEATS = 5
_BEATS_LAG_S = 2.0  # the newest beats may still be on their way
_PASSED_S = 2.0  # an extreme has been passed once this much has followed it
_LEAST_AF_SHARE = 0.2
_AF_MEAN_S = 4.0
_RESTED_S = 60.0  # since the marker of the manoeuvre before
_LONGEST_RECOVERY_S = 60.0


class Scoresheet:
    """One attempt's beats, and the points and numbers that its scoring takes from them.

    It sees nothing after `until_s`. Unless it is `final`, more beats are still to come.
    """

    def __init__(self, history: History, attempt: Attempt, until_s: float, *, final: bool) -> None:
        self.history, self.attempt, self.final = history, attempt, final
        self.seen_s = min(until_s, history.now_s - (0.0 if final else _BEATS_LAG_S))
        self.start_s, self.end_s = attempt.marker_s, attempt.marker_s
        span = Span(attempt.marker_s - _LOOK_BACK_S, self.seen_s)
        self.source = interval_source(history, replace(span, start_s=attempt.span.start_s))
        from_ecg, beats = self.source == "ecg", heartbeats(history, span, self.source)
        judged_s = attempt.span.start_s, min(attempt.span.end_s, self.seen_s)
        self.in_af = covered_share(history.af, *judged_s) > _LEAST_AF_SHARE
        pauses = attempt.name == "carotid-massage"
        self.pulses = history.pulses.between(span.start_s, span.end_s)
        self.rr = interval_course(
            beats, self._faults("ecg" if from_ecg else "bp", span), pauses=pauses, af=self.in_af
        )
        self.sbp = pressure_course(
            self.pulses, beats, self._faults("bp", span), from_ecg=from_ecg, af=self.in_af
        )
        if self.in_af:
            self.sbp = averaged(self.sbp, _AF_MEAN_S)
        self._moves = {
            edit.point: edit.to_s
            for edit in history.manoeuvre_edits
            if edit.point and attempt.is_edited_by(edit)
        }
        self._points: list[DecidingPoint] = []
        self._numbers: dict[str, float] = {}
        self._withheld: dict[str, str] = {}
        self._notes: list[str] = []
        self._provisional = False

    def point(
        self, name: str, course: BeatCourse, sign: int, start_s: float, end_s: float
    ) -> DecidingPoint:
        """Take the highest or lowest beat of a stretch, or the one that a reader chose instead."""
        moved = self._moved(name, course)
        if moved:
            return moved
        index, hidden_by = course.extreme(sign, start_s, end_s)
        doubt = f"{hidden_by} at the {point_title(name).lower()}" if hidden_by else ""
        time_s = math.nan if index is None else float(course.time_s[index])
        if end_s > self.seen_s:
            self._provisional = True
            half_seen = self.seen_s > (start_s + end_s) / 2
            if not (time_s < self.seen_s - _PASSED_S and (half_seen or not self.final)):
                doubt = self.unseen
        if course.series == "sbp" and "bp" not in self.history.roles:
            doubt = NO_PRESSURE
        value = math.nan if index is None else float(course.value[index])
        return self._keep(DecidingPoint(name, course.series, time_s, value, doubt=doubt))

    @property
    def unseen(self) -> str:
        """Why what lies after `seen_s` cannot be told."""
        return CUT_SHORT if self.final else STILL_WATCHED

    def baseline(self) -> tuple[float, str]:
        """Give the mean systolic pressure before `start_s` as a number, and any doubt about it."""
        end_s = self.start_s - _BASELINE_MARGIN_S
        values = self.sbp.between(end_s - _BASELINE_S, end_s)
        mean_mmhg, doubt = math.nan, "too few pulses before it for a baseline"
        if len(values) >= _LEAST_BASELINE_BEATS:
            mean_mmhg, doubt = float(values.mean()), ""
        doubt = doubt if "bp" in self.history.roles else NO_PRESSURE
        self.give("baseline_sbp_mmhg", mean_mmhg, doubt)
        since_s = (self.attempt.marker_s - a.marker_s for a in attempts_of(self.history.markers))
        if not doubt and any(0 < apart_s < _RESTED_S for apart_s in since_s):
            self.note("The baseline may lie in the recovery from the manoeuvre before.")
        if self.in_af and not doubt:
            self.note(f"In atrial fibrillation, pressures are means over {_AF_MEAN_S:g} s.")
        return mean_mmhg, doubt

    def give_ratio(self, key: str, longest: DecidingPoint, shortest: DecidingPoint) -> None:
        """Give the ratio of two intervals, which means nothing in atrial fibrillation."""
        in_af = FIBRILLATION if self.in_af else ""
        self.give(key, longest.value / shortest.value, in_af, longest.doubt, shortest.doubt)

    def give_recovery_time(self, trough: DecidingPoint, baseline_mmhg: float, doubt: str) -> None:
        """Give the time from a trough of pressure until it is back at the baseline."""
        if doubt or trough.doubt or trough.value >= baseline_mmhg:
            return self.give("recovery_time_s", 0.0, doubt, trough.doubt)
        back = self._moved("recovered", self.sbp) or self._return(trough, baseline_mmhg)
        if back.time_s < trough.time_s:
            back = replace(back, doubt="its end was moved before the trough")
        return self.give("recovery_time_s", back.time_s - trough.time_s, back.doubt)

    def give(self, key: str, value: float, *doubts: str) -> None:
        """Give a number, or withhold it for the first of the doubts that holds."""
        doubt = next(filter(None, doubts), "")
        self._numbers[key] = math.nan if doubt else float(value)
        if doubt:
            self._withheld[key] = doubt

    def withhold_rest(self, reason: str) -> None:
        """Withhold every number that has not been given."""
        for key in NUMBERS[self.attempt.name].keys() - self._numbers.keys() - {"expiratory_mmhg"}:
            self.give(key, math.nan, reason)

    def note(self, text: str) -> None:
        """Add a sentence for the reader."""
        self._notes.append(text)

    def await_more(self) -> None:
        """Say that later beats may change the result."""
        self._provisional = True

    def result(self) -> Manoeuvre:
        """Give what has been scored."""
        keys = [key for key in NUMBERS[self.attempt.name] if key in self._numbers]
        withheld = {key: self._withheld[key] for key in keys if key in self._withheld}
        notes = list(self._notes)
        if self.source == "pulses":
            notes.append("Intervals are from the pulses, since there was no usable ECG.")
        phases = [p for p in self.history.phases if p.start_s <= self.attempt.marker_s]
        return Manoeuvre(
            self.attempt.name,
            self.start_s,
            self.end_s,
            {key: self._numbers[key] for key in keys},
            "; ".join(dict.fromkeys(withheld.values())),
            self.attempt.marker_s,
            self.attempt.side,
            bool(phases) and phases[-1].upright,
            self.source,
            tuple(self._points),
            withheld,
            tuple(notes),
            provisional=self._provisional and not self.final,
        )

    def _return(self, trough: DecidingPoint, baseline_mmhg: float) -> DecidingPoint:
        """Where the line from beat to beat first reaches the baseline after a trough."""
        usable = self.sbp.usable
        time_s, mmhg = self.sbp.time_s[usable], self.sbp.value[usable]
        end_s = trough.time_s + _LONGEST_RECOVERY_S
        back = np.flatnonzero((time_s > trough.time_s) & (time_s < end_s) & (mmhg >= baseline_mmhg))
        if not len(back):
            self._provisional |= end_s > self.seen_s
            watched_s = min(end_s, time_s.max(initial=trough.time_s)) - trough.time_s
            doubt = f"pressure was not back at the baseline within {watched_s:.0f} s"
            doubt = doubt if self.final or end_s <= self.seen_s else STILL_WATCHED
            return DecidingPoint("recovered", "sbp", math.nan, math.nan, doubt=doubt)
        pair = slice(max(back[0] - 1, 0), back[0] + 1)
        back_s = float(np.interp(baseline_mmhg, mmhg[pair], time_s[pair]))
        hidden_by = self.sbp.gap_between(float(time_s[pair][0]), float(time_s[pair][-1]))
        doubt = f"{hidden_by} at the return to the baseline" if hidden_by else ""
        return self._keep(DecidingPoint("recovered", "sbp", back_s, baseline_mmhg, doubt=doubt))

    def _moved(self, name: str, course: BeatCourse) -> DecidingPoint | None:
        to_s = self._moves.get(name)
        if to_s is None or (index := course.nearest(to_s)) is None:
            return None
        time_s, value = float(course.time_s[index]), float(course.value[index])
        return self._keep(DecidingPoint(name, course.series, time_s, value, moved=True))

    def _keep(self, point: DecidingPoint) -> DecidingPoint:
        if math.isfinite(point.time_s):
            self._points.append(point)
        return point

    def _faults(self, role: Role, span: Span) -> list[Span]:
        return [
            Span(max(fault.start_s, span.start_s), min(fault.end_s, span.end_s), fault.label)
            for fault in self.history.faults.get(role, ())
            if fault.start_s < span.end_s and fault.end_s > span.start_s
        ]
