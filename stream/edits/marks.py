"""QRS marks and pulses, seen alike."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...dsp.history import PulseSeries
from ...dsp.records import Flags, Floats
from ...dsp.series.screening import touched
from ..engine.history_builder import EXCLUDED
from ..study.signals import Signal
from .kinds import BeatEdit, PulseEdit
from .revised import RevisedStudy

MarkRole: TypeAlias = Literal["ecg", "bp"]
MARK_ROLES: tuple[MarkRole, ...] = ("ecg", "bp")
NOUNS: dict[MarkRole, str] = {"ecg": "beat", "bp": "pulse"}


@dataclass(frozen=True)
class BeatMark:
    """One QRS mark or pulse."""

    role: MarkRole
    time_s: float


@dataclass(frozen=True)
class BeatMarks:
    """All marks of one signal, in order of time."""

    role: MarkRole
    time_s: Floats
    interval_ms: Floats
    """From the mark before; NaN across a fault of the signal."""
    quality: NDArray[np.object_]

    def index_near(self, time_s: float, within_s: float = math.inf) -> int | None:
        """Give the row of the nearest mark; None where there is none within reach."""
        if not len(self.time_s):
            return None
        index = int(np.abs(self.time_s - time_s).argmin())
        return index if abs(self.time_s[index] - time_s) <= within_s else None

    def near(self, time_s: float, within_s: float = math.inf) -> BeatMark | None:
        """Give the nearest mark; None where there is none within reach."""
        index = self.index_near(time_s, within_s)
        return None if index is None else BeatMark(self.role, float(self.time_s[index]))

    def index_of(self, mark: BeatMark) -> int:
        """Give the row of a mark."""
        return int(self.time_s.searchsorted(mark.time_s))

    def beside(self, time_s: float, later: bool) -> BeatMark | None:
        """Give the first mark after a moment, or the last before it."""
        others_s = self.time_s[self.time_s > time_s if later else self.time_s < time_s]
        return BeatMark(self.role, float(others_s[0 if later else -1])) if len(others_s) else None


def marks_of(study: RevisedStudy, role: MarkRole) -> BeatMarks:
    """Give the beats or the pulses of a study, with its edits."""
    if role == "ecg":
        beats = study.columns("beats")
        return BeatMarks(role, beats["time_s"], beats["rr_ms"], beats["quality"])
    pulses = study.columns("pulses")
    times_s = pulses["time_s"]
    before_s = np.concatenate((times_s[:1], times_s[:-1]))
    faults = [span for span in study.history.faults.get(role, ()) if span.label != EXCLUDED]
    is_broken = touched(before_s, times_s, faults) | (before_s == times_s)
    intervals_ms = np.where(is_broken, np.nan, 1000 * (times_s - before_s))
    return BeatMarks(role, times_s, intervals_ms, pulses["quality"])


def finger_pulses(study: RevisedStudy) -> PulseSeries:
    """Give the pulses as they lie on the waveform, without any correction to an arm cuff."""
    return study.history.finger_pulses or study.history.pulses


def mark_heights(study: RevisedStudy, role: MarkRole, signal: Signal, column: int) -> Floats:
    """Give the height of each mark on its waveform. That of a pulse is its systolic value."""
    if role == "bp":
        return finger_pulses(study).sbp_mmhg
    times_s = study.history.beats.time_s
    after = signal.times_s.searchsorted(times_s).clip(0, len(signal.times_s) - 1)
    before = (after - 1).clip(0)
    is_after = signal.times_s[after] - times_s <= times_s - signal.times_s[before]
    return signal.values[:, column].take(np.where(is_after, after, before))


def is_labelled(study: RevisedStudy, role: MarkRole, times_s: Floats) -> Flags:
    """Which of these marks have their quality from the operator."""
    kind = BeatEdit if role == "ecg" else PulseEdit
    labelled_s = [
        edit.new_s
        for edit in study.edits
        if isinstance(edit, kind) and edit.new_s is not None and edit.new_s == edit.old_s
    ]
    return np.isin(times_s, labelled_s)
