"""The state of a review: the study, what is in view, and what is selected."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from threading import Thread
from typing import TypeAlias

import numpy as np

from ....dsp.history import History, covered_share
from ....dsp.measures import SeriesName
from ....dsp.records import ROLES, Floats, Marker, Role, Span
from ....dsp.series.clean import SIGNAL_OF, series_names
from ....stream.edits.doubts import Doubt, find_doubts
from ....stream.edits.draft import Draft
from ....stream.edits.marks import MARK_ROLES, BeatMark, BeatMarks, MarkRole, marks_of
from ....stream.edits.revised import RevisedStudy
from ....stream.edits.templates import Templates
from .levels import Levels
from .results import Reports, Results
from .viewport import BEAT_BY_BEAT_S, ReviewViewport


@dataclass(frozen=True)
class Cursor:
    """A moment, and the signal in which it was pointed at."""

    role: MarkRole | None
    time_s: float


Selection: TypeAlias = BeatMark | Marker | Span | Cursor | None


class Findable:
    """What follows at once from a study's edits."""

    def __init__(self, study: RevisedStudy) -> None:
        self.study = study
        self.marks: dict[MarkRole, BeatMarks] = {
            role: marks_of(study, role) for role in MARK_ROLES if role in study.history.roles
        }

    @cached_property
    def doubts(self) -> list[Doubt]:
        """The marks to look at, by time."""
        return find_doubts(self.study)

    @cached_property
    def doubt_numbers(self) -> dict[BeatMark, int]:
        """The place of each doubtful mark in `doubts`."""
        return {doubt.mark: number for number, doubt in enumerate(self.doubts)}

    @cached_property
    def doubtful_s(self) -> dict[MarkRole, Floats]:
        """The times of each signal's doubtful marks."""
        return {
            role: np.array([mark.time_s for mark in self.doubt_numbers if mark.role == role])
            for role in self.marks
        }


class Review:
    """One open study, with the view, the selection and the work that follows an edit."""

    def __init__(self, folder: Path) -> None:
        self.draft = Draft(folder)
        stored = self.study.stored
        signals = ((role, stored.signal(role)) for role in ROLES)
        self.signals = {role: signal for role, signal in signals if signal is not None}
        self.levels = {
            role: [Levels(signal.times_s, column) for column in signal.values.T]
            for role, signal in self.signals.items()
        }
        self.view = ReviewViewport(stored.duration_s)
        if not self.signals:
            self.view.place(0.0, BEAT_BY_BEAT_S)
        self.selection: Selection = None
        self.dragged_s: float | None = None
        """Where the selected mark or marker would land."""
        self.message, self.is_refusal = "", False
        self.series_names = series_names(self.history) or ["rr"]
        self.series: SeriesName = self.series_names[0]
        if (
            "sbp" in self.series_names
            and covered_share(self.history.af, 0, stored.duration_s) > 0.5
        ):
            self.series = "sbp"  # The spectrum of RR says little in atrial fibrillation.
        self.chosen_lead: int | None = None
        self.results = Results(self.study, SIGNAL_OF[self.series])
        self.reports = Reports(self.study)
        self.templates = Templates(self.signals["bp"]) if "bp" in self.signals else None
        self._findable = Findable(self.study)
        self._measuring = Thread(target=self._measure_shapes, name="shapes")
        self._measuring.start()
        self.follow()

    @property
    def study(self) -> RevisedStudy:
        """The study with the present edits."""
        return self.draft.study

    @property
    def history(self) -> History:
        """The whole test with the present edits."""
        return self.study.history

    @property
    def found(self) -> Findable:
        """The marks and doubts of the present edits."""
        if self._findable.study is not self.study:
            self._findable = Findable(self.study)
        return self._findable

    @property
    def selected_s(self) -> float | None:
        """The time of the selection, or of its start."""
        if isinstance(self.selection, Span):
            return self.selection.start_s
        return self.selection.time_s if self.selection else None

    @property
    def focus_s(self) -> float:
        """The selection where it is in view, and otherwise the middle of the view."""
        time_s = self.selected_s
        return time_s if time_s is not None and self.view.shows(time_s) else self.view.middle_s

    def column_of(self, role: Role) -> int:
        """Give the column to show: the chosen lead, or that which the beats in view came from."""
        if role != "ecg":
            return 0
        if self.chosen_lead is None:
            return self.study.stored.lead_at(self.view.middle_s)
        return self.chosen_lead

    def say(self, message: str, *, is_refusal: bool = False) -> None:
        """Put a message in the footer."""
        self.message, self.is_refusal = message, is_refusal

    def follow(self) -> None:
        """Have the results follow the present edits."""
        self.results.follow(self.study.edits, SIGNAL_OF[self.series])

    def close(self) -> None:
        """Wait for the work on other threads."""
        self._measuring.join()
        self.results.close()
        self.reports.close()

    def _measure_shapes(self) -> None:
        """Ahead of time, so that the choice of a template does not hold up the window."""
        if self.templates:
            self.templates.shapes(self.study.stored.history.pulses.time_s)
