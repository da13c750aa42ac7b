"""Makes a study of a recording. It is the set-up of a test, with a file for the patient."""

import math
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit

from ...dsp.records import Marker
from ...stream.errors import TiltwatchError
from ...stream.live.monitor import Plan
from ..bedside.set_up.dialogs import titled
from ..bedside.set_up.memory import Lab
from ..bedside.set_up.view import PlanningView
from ..typed_time import parse_time
from ..widgets.layouts import column, row
from ..widgets.text import Text
from .actions import HomeActions
from .job_row import JobRow

_MARKERS = {"tilt-up": "Tilt up at", "tilt-down": "Tilt down at"}


class ImportView(PlanningView):
    """Stays until the study is made, so that what the analysis refuses can be put right here."""

    imported = Signal()

    def __init__(self, actions: HomeActions, lab: Lab, watch: Callable[[JobRow], None]) -> None:
        plan = Plan(actions.settings(lab))
        super().__init__(actions.recording_reader(), plan, lab, "Analyse", is_live=False)
        self._actions, self._own_lab, self._watch = actions, lab, watch
        self._row: JobRow | None = None
        self.times = {label: QLineEdit(placeholderText="min:s") for label in _MARKERS}
        for field in self.times.values():
            field.textEdited.connect(lambda: self.report(""))
        fields = row(*(titled(_MARKERS[label], field) for label, field in self.times.items()))
        hint = "Only if the file has no such markers. They can also be set in the review."
        self.arrange("Import a recording", column(fields, Text(hint, "small", wrap=True)))

    def frame(self, wall_s: float) -> None:
        """Follow the recording, and then its analysis."""
        super().frame(wall_s)
        if (job := self._row) and job.status.is_over:
            self._row = None
            self._allow_changes(True)
            if job.status.state == "done":
                self.imported.emit()
            elif job.status.state == "failed":
                job.dismiss()
                self.report(job.status.detail)

    def draft(self) -> Plan:
        """Give the plan. Raises TiltwatchError without a recording, or for an impossible time."""
        if self.sources.recording is None:
            raise TiltwatchError("Choose a recording.")
        self._markers()
        plan, default = super().draft(), self._plan.settings.protocol
        if plan.settings.protocol == default:  # Its angle stays an assumption, as for `analyze`.
            return replace(plan, settings=replace(plan.settings, protocol=default))
        return plan

    def carry_out(self, plan: Plan) -> None:
        """Start the analysis."""
        job = self._actions.analyse(self._own_lab, plan, self.sources.reading, self._markers())
        self._row = JobRow(f"Import of {plan.replay and plan.replay.name}", job, job.result)
        self._watch(self._row)
        self._allow_changes(False)

    def _allow_changes(self, is_allowed: bool) -> None:
        self.setFocus()
        for part in (self.sources, self.form, self.start_button, *self.times.values()):
            part.setEnabled(is_allowed)

    def _markers(self) -> list[Marker]:
        markers = [
            Marker(_time_s(text, _MARKERS[label]), label)
            for label, field in self.times.items()
            if (text := field.text().strip())
        ]
        if len(markers) == len(_MARKERS) and markers[0].time_s >= markers[1].time_s:
            raise TiltwatchError("The tilt down must come after the tilt up.")
        return markers


def _time_s(text: str, title: str) -> float:
    try:
        time_s = parse_time(text.replace(",", "."))
    except ValueError:
        time_s = math.nan
    if not 0 <= time_s < math.inf:
        raise TiltwatchError(f"“{title}” must be min:s or seconds, such as 5:23, not “{text}”.")
    return time_s
