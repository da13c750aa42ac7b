"""The state of a review: the study, what is in view, and what is selected."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from threading import Thread
from typing import TypeAlias

import numpy as np

from ....dsp.history import History, covered_share
from ....dsp.manoeuvres.rows import DecidingPoint, Manoeuvre
from ....dsp.manoeuvres.tracker import score_manoeuvres
from ....dsp.measures import SeriesName
from ....dsp.records import ROLES, Floats, Marker, Role, Span
from ....dsp.series.clean import SIGNAL_OF, series_names
from ....dsp.tilt.findings import find_findings
from ....dsp.tilt.rows import Finding
from ....stream.edits.doubts import Doubt, find_doubts, stops_of
from ....stream.edits.draft import Draft
from ....stream.edits.marks import MARK_ROLES, BeatMark, BeatMarks, MarkRole, marks_of
from ....stream.edits.report_fields import load_fields
from ....stream.edits.revised import RevisedStudy
from ....stream.edits.templates import Templates
from ...format.wording import clock
from .levels import Levels
from .opening import leading_event
from .results import Reports, Results, Revision
from .viewport import BEAT_BY_BEAT_S, ReviewViewport


@dataclass(frozen=True)
class Cursor:
    """A moment, and the signal in which it was pointed at."""

    role: MarkRole | None
    time_s: float


Selection: TypeAlias = BeatMark | Marker | Span | Cursor | DecidingPoint | None

_MOSTLY_AF_SHARE = 0.5
_OPENING_S, _LEAD_UP_SHARE = 30.0, 0.7
"""The first view holds an event with what led up to it."""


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
    def stops(self) -> list[BeatMark | Span]:
        """The doubtful marks, with each long run of them as one stretch."""
        return stops_of(self.doubts)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """The criteria that are met, the leading one first."""
        settings = self.study.settings
        return find_findings(self.study.history, settings.findings, settings.subject.age_years)

    @cached_property
    def attempts(self) -> tuple[Manoeuvre, ...]:
        """The manoeuvres, scored with the edits."""
        settings = self.study.settings
        return score_manoeuvres(self.study.history, settings.manoeuvres, settings.subject.age_years)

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
        self._findable = Findable(self.study)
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
            and covered_share(self.history.af, 0, stored.duration_s) > _MOSTLY_AF_SHARE
        ):
            self.series = "sbp"  # The spectrum of RR says little in atrial fibrillation.
        self.chosen_lead: int | None = None
        self.fields = load_fields(folder)
        self.paper_mm_s = self.fields.ecg_mm_s
        self.is_measuring = False
        self.calipers_s: tuple[float, float] | None = None
        self.trend_page = 0
        """Of the overview: the indices, and then the declared trends."""
        self.attempt_key: tuple[str, float] | None = None
        """The name and the marker's time of the manoeuvre that is open."""
        if event := leading_event(self.study, self.found.findings):
            time_s, what = event
            self.selection = Cursor(None, time_s)
            span_s = max(self.view.axis.span, _OPENING_S)
            self.view.place(time_s - _LEAD_UP_SHARE * span_s, span_s)
            self.say(f"Opened at {clock(time_s)}: {what}")
        self.results = Results(self.study, SIGNAL_OF[self.series])
        self.reports = Reports(folder, self.revision)
        self.templates = Templates(self.signals["bp"]) if "bp" in self.signals else None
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
    def revision(self) -> Revision:
        """All that the operator has added, and so all that can outdate the report."""
        return self.study.edits, self.fields

    @property
    def attempt(self) -> Manoeuvre | None:
        """The manoeuvre that is open."""
        attempts = self.found.attempts if self.attempt_key else ()
        return next((a for a in attempts if (a.name, a.marker_s) == self.attempt_key), None)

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
