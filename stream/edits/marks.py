"""QRS marks and pulses, seen alike."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...dsp.records import Flags, Floats
from ...dsp.series.screening import touched
from ..engine.history_builder import EXCLUDED
from .kinds import BeatEdit, PulseEdit
from .revised import RevisedStudy

MarkRole: TypeAlias = Literal["ecg", "bp"]
MARK_ROLES: tuple[MarkRole, ...] = ("ecg", "bp")
NOUNS: dict[MarkRole, str] = {"ecg": "beat", "bp": "pulse"}


@dataclass(frozen=True)
class BeatMark:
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
        if not len(self.time_s):
            return None
        index = int(np.abs(self.time_s - time_s).argmin())
        return index if abs(self.time_s[index] - time_s) <= within_s else None

    def near(self, time_s: float, within_s: float = math.inf) -> BeatMark | None:
        index = self.index_near(time_s, within_s)
        return None if index is None else BeatMark(self.role, float(self.time_s[index]))

    def index_of(self, mark: BeatMark) -> int:
        return int(self.time_s.searchsorted(mark.time_s))

    def beside(self, time_s: float, later: bool) -> BeatMark | None:
        others_s = self.time_s[self.time_s > time_s if later else self.time_s < time_s]
        return BeatMark(self.role, float(others_s[0 if later else -1])) if len(others_s) else None


def marks_of(study: RevisedStudy, role: MarkRole) -> BeatMarks:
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


def is_labelled(study: RevisedStudy, role: MarkRole, times_s: Floats) -> Flags:
    """Which of these marks have their quality from the operator."""
    kind = BeatEdit if role == "ecg" else PulseEdit
    labelled_s = [
        edit.new_s
        for edit in study.edits
        if isinstance(edit, kind) and edit.new_s is not None and edit.new_s == edit.old_s
    ]
    return np.isin(times_s, labelled_s)
