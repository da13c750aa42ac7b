"""Turns what the operator points at into an edit, or says why it cannot be done."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...dsp.ecg.refine import refine_r_wave
from ...dsp.pressure.inspection import measure_pulse
from ...dsp.records import Floats, Quality, Span
from ...dsp.series.screening import overlapping
from ..engine.history_builder import EXCLUDED
from ..errors import TiltwatchError
from ..study.signals import Signal
from .kinds import BeatEdit, PulseEdit, StretchEdit
from .marks import NOUNS, BeatMark, MarkRole, finger_pulses, marks_of
from .revised import RevisedStudy

_LEAST_APART_S = 0.1
_SAME_PEAK_S = 0.001
_EXCERPT_S = 3.0
_LONGEST_STEP_S = 0.1


def deletion(mark: BeatMark) -> BeatEdit | PulseEdit:
    """Give the edit that deletes a mark."""
    return (BeatEdit if mark.role == "ecg" else PulseEdit)(mark.time_s, None)


def relabelling(mark: BeatMark, quality: Quality) -> BeatEdit | PulseEdit:
    """Give the edit that labels a mark."""
    return (BeatEdit if mark.role == "ecg" else PulseEdit)(mark.time_s, mark.time_s, quality)


def readmission(study: RevisedStudy, stretch: Span) -> StretchEdit:
    """Lets in the kind of fault that the stretch is labelled with, or else its exclusions first.

    Taking an exclusion back must not also let in a cuff calibration that lay under it.
    """
    faults = study.history.faults
    kinds = {
        span.label
        for spans in faults.values()
        for span in overlapping(spans, stretch.start_s, stretch.end_s)
    }
    only = stretch.label or (EXCLUDED if EXCLUDED in kinds else "")
    edit = StretchEdit(stretch.start_s, stretch.end_s, excluded=False, only=only)
    if study.with_edits([*study.edits, edit]).history.faults == faults:
        raise TiltwatchError(
            "There was no signal here to let in." if kinds else "Nothing is left out here."
        )
    return edit


@dataclass(frozen=True)
class Placer:
    """Places the marks of one signal. A beat table has no `signal`, and so no peak to snap to."""

    study: RevisedStudy
    role: MarkRole
    signal: Signal | None
    column: int = 0

    def add(self, near_s: float) -> BeatEdit | PulseEdit:
        """Give the edit that adds a mark at the peak nearby."""
        if self.signal is None and self.role == "bp":
            raise TiltwatchError("A pulse cannot be added without a pressure waveform to measure.")
        return self._checked(self._snapped(near_s))

    def move(self, old_s: float, near_s: float) -> BeatEdit | PulseEdit:
        """Give the edit that moves a mark to the peak nearby."""
        if self.signal is None:
            return self.shift(old_s, near_s)
        edit = self._snapped(near_s)
        if edit.new_s is not None and abs(edit.new_s - old_s) < _SAME_PEAK_S:
            raise TiltwatchError(f"The {NOUNS[self.role]} is on that peak. Nudge it to leave it.")
        return self._checked(replace(edit, old_s=old_s, quality=self._quality(old_s)))

    def shift(self, old_s: float, new_s: float) -> BeatEdit | PulseEdit:
        """Give the edit that moves a mark to exactly that time. A pulse takes the level there."""
        quality = self._quality(old_s)
        if self.role == "ecg":
            return self._checked(BeatEdit(old_s, new_s, quality))
        pulse = finger_pulses(self.study).between(old_s, math.inf)
        sbp_mmhg = np.interp(new_s, *self._excerpt(new_s)) if self.signal else pulse.sbp_mmhg[0]
        pressures = map(_known, (sbp_mmhg, pulse.dbp_mmhg[0], pulse.map_mmhg[0]))
        return self._checked(PulseEdit(old_s, new_s, quality, *pressures))

    def _snapped(self, near_s: float) -> BeatEdit | PulseEdit:
        if self.signal is None:
            return BeatEdit(None, near_s)
        times_s, values = self._excerpt(near_s)
        if self.role == "ecg":
            # A click that is only within reach of the flank gets to the top in a second step.
            flank_s = refine_r_wave(times_s, values, near_s)
            return BeatEdit(None, refine_r_wave(times_s, values, flank_s))
        try:
            pulse = measure_pulse(times_s, values, near_s)
        except ValueError as error:
            raise TiltwatchError(f"No pulse can be placed: {error}.") from error
        pressures = map(_known, (pulse.sbp_mmhg, pulse.dbp_mmhg, pulse.map_mmhg))
        return PulseEdit(None, float(pulse.time_s), "good", *pressures)

    def _excerpt(self, near_s: float) -> tuple[Floats, Floats]:
        assert self.signal is not None
        around = slice(
            *self.signal.times_s.searchsorted([near_s - _EXCERPT_S, near_s + _EXCERPT_S])
        )
        times_s, values = self.signal.times_s[around], self.signal.values[around, self.column]
        if not np.isfinite(values[np.abs(times_s - near_s) < _LONGEST_STEP_S]).any():
            raise TiltwatchError(f"There is no signal here to place a {NOUNS[self.role]} on.")
        return times_s, values

    def _quality(self, time_s: float) -> Quality:
        marks = marks_of(self.study, self.role)
        quality: Quality = marks.quality[marks.index_of(BeatMark(self.role, time_s))]
        return quality

    def _checked(self, edit: BeatEdit | PulseEdit) -> BeatEdit | PulseEdit:
        assert edit.new_s is not None
        if not 0 <= edit.new_s <= self.study.history.now_s:
            raise TiltwatchError("That moment lies outside the test.")
        times_s = marks_of(self.study, self.role).time_s
        if (np.abs(times_s[times_s != edit.old_s] - edit.new_s) < _LEAST_APART_S).any():
            raise TiltwatchError(f"There is a {NOUNS[self.role]} there already.")
        return edit


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
