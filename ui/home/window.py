"""The home window, from which a lab's whole day is run."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent, QKeyEvent
from PySide6.QtWidgets import QLayout, QStackedLayout

from ...stream.errors import TiltwatchError
from ...stream.lsl.config import config_text
from ...stream.study.folder import REPORT
from ...stream.system import print_file
from ..bedside.set_up.dialogs import ask_for_new_file
from ..bedside.set_up.memory import Lab, recall, remember
from ..bedside.window import Outcome
from ..full_window import FullWindow
from ..widgets.layouts import column
from .actions import BackgroundJob, HomeActions, RestartNeeded
from .catalogue import Catalogue, StudyEntry
from .documents import has_current_report, show_in_desktop
from .job_row import JobList, JobRow, MessageRow
from .offer import ClosingDialog, ResumeOffer
from .questions import CohortDialog, DemoDialog, LabDialog, ReachDialog
from .studies_view import StudiesView

if TYPE_CHECKING:  # It loads pyqtgraph, for which the list must not wait.
    from .import_view import ImportView

_FRAME_MS = 50
_LOOK_EVERY_S = 4.0
_EXPORTS = {".edf": "EDF+", ".hea": "WFDB"}
_log = logging.getLogger(__name__)


class HomeWindow(FullWindow):
    """It steps aside for the bedside and the review, and closes only when its jobs are over."""

    def __init__(self, actions: HomeActions, lab: Lab) -> None:
        super().__init__()
        self.lab, self.wants_restart = lab, False
        self.importing: ImportView | None = None
        self._actions, self._catalogue = actions, Catalogue(Path(lab.folder))
        self._looked_s = -math.inf
        self._is_away = self._is_leaving = False
        offer = ResumeOffer("Ctrl+R", self._continue, self._close_study)
        self.studies, self.jobs = StudiesView(self._commands(), offer), JobList()
        self._views = QStackedLayout()
        self._views.addWidget(self.studies)
        layout = column((self._views, 1), self.jobs, gap_px=0)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self.setLayout(layout)
        self.studies.show_lab(lab)
        self.studies.setFocus()
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self.frame)
        self._timer.start()
        self.frame()

    def start_test(self) -> None:
        """Go to the set-up of a test."""
        self._step_aside("The test", lambda: self._after_test(self._actions.run_test(self.lab)))

    def leave(self) -> None:
        """Close as soon as every job is over. Safe in a signal handler."""
        self._is_leaving = True

    def frame(self) -> None:
        """Follow the jobs and the folder."""
        for row in self.jobs.follow():
            self._looked_s = -math.inf
            # Nothing may open over the traces of a patient.
            if row.status.state == "done" and row.then and not (self._is_away or self._is_leaving):
                self._attempt(row.title.text(), row.then)
        if self._is_away:
            return
        now_s = time.monotonic()
        if self._is_leaving:
            self._close_when_done()
            return
        if self.importing:
            self.importing.frame(now_s)
        if now_s > self._looked_s + _LOOK_EVERY_S and self._catalogue.look():
            self._looked_s = now_s
        self.studies.display(self._catalogue.listing)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Hand a key to the view, where a job's button had the keyboard."""
        (self.importing or self.studies).keyPressEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        """Close, or wait for the jobs to end or be cancelled."""
        if self.jobs.running or self._is_away:
            event.ignore()
            self.leave()
        else:
            self._timer.stop()
            self._catalogue.cut_short()
            self.closed.emit()

    def _close_when_done(self) -> None:
        if not self.jobs.running:
            self.close()
        elif self.studies.isEnabled():
            for view in filter(None, (self.studies, self.importing)):
                view.setEnabled(False)
            verb = "starts again" if self.wants_restart else "closes"
            self.jobs.add(MessageRow(f"tiltwatch {verb} when this work is done or cancelled."))

    def _commands(self) -> dict[str, Callable[[], None]]:
        def of_study(run: Callable[[StudyEntry], object]) -> Callable[[], object]:
            return lambda: run(self.studies.table.selected[0])

        actions = self._actions
        commands: dict[str, Callable[[], object]] = {
            "test": self.start_test,
            "demo": lambda: DemoDialog(self, actions.demo_scenarios(), self._run_demo),
            "import": self._begin_import,
            "lab": lambda: LabDialog(self, self.lab, self.lab.paper or "a4", self._keep_lab),
            "continue": of_study(self._continue),
            "close": of_study(lambda study: ClosingDialog(self, study, self._close_study)),
            "review": of_study(lambda study: self._when_written(study.folder, self._review)),
            "report": of_study(partial(self._with_report, use=show_in_desktop)),
            "print": of_study(partial(self._with_report, use=self._print)),
            "export": of_study(self._ask_where_to_export),
            "folder": of_study(lambda study: show_in_desktop(study.folder)),
            "compare": lambda: CohortDialog(self, self.studies.table.selected, self._compare),
        }
        return {name: partial(self._attempt, "That", run) for name, run in commands.items()}

    def _attempt(self, what: str, run: Callable[[], object]) -> None:
        """There may be no console, so every failure is said in the window."""
        try:
            run()
        except RestartNeeded:
            self.wants_restart = True
            self.leave()
        except (TiltwatchError, OSError) as error:
            self.jobs.add(MessageRow(f"{what} did not work", str(error)))
        except Exception as error:
            _log.exception("%s failed", what)
            self.jobs.add(MessageRow(f"{what} did not work", f"A fault in tiltwatch: {error!r}"))

    def _step_aside(self, what: str, visit: Callable[[], None]) -> None:
        """Run another window in this one's place, once the click that asked for it is over."""

        def run() -> None:
            # Hidden only when the other window shows, so that the screen is never empty.
            hiding = QTimer(self, singleShot=True)
            hiding.timeout.connect(self.hide)
            hiding.start()
            self._attempt(what, visit)
            hiding.stop()
            hiding.deleteLater()
            self._is_away, self._looked_s = False, -math.inf
            self.show()
            self.activateWindow()
            self.studies.setFocus()

        if not self._is_away and not self._is_leaving:
            self._is_away = True
            self._catalogue.cut_short()
            self.jobs.forget_ended()
            QTimer.singleShot(0, self, run)

    def _after_test(self, outcome: Outcome) -> None:
        if outcome.wants_reach:
            QTimer.singleShot(0, self, lambda: ReachDialog(self, self.lab, self._look_elsewhere))
        if outcome.error:
            self.jobs.add(MessageRow("The test stopped", outcome.error))
        if folder := outcome.folder:
            self.studies.turn_to(folder)
            if outcome.review and not self._is_leaving:
                self._attempt("The review", partial(self._actions.review, folder))
            if not (outcome.review and has_current_report(folder, None)):
                self._watch("Report of the last test", self._actions.finish(folder), folder)

    def _run_demo(self, scenario: str) -> None:
        run = partial(self._actions.run_demo, self.lab, scenario)
        self._step_aside("The demo", lambda: self._after_test(run()))

    def _continue(self, study: StudyEntry) -> None:
        self.jobs.cancel_for(study.folder)
        run = partial(self._actions.continue_test, study.folder)
        self._step_aside("Continuing the test", lambda: self._after_test(run()))

    def _close_study(self, study: StudyEntry) -> None:
        def close(folder: Path) -> None:
            job = self._actions.write_report(self.lab, folder, close=True)
            self._watch(f"Closing the test of {study.name}", job, folder)

        self._when_written(study.folder, close)

    def _review(self, folder: Path) -> None:
        self._step_aside("The review", partial(self._actions.review, folder))

    def _with_report(self, study: StudyEntry, use: Callable[[Path], None]) -> None:
        def go_on(folder: Path) -> None:
            if has_current_report(folder, self.lab.paper):
                use(folder / REPORT)
            else:
                job = self._actions.write_report(self.lab, folder)
                self._watch(f"Report of {study.name}", job, folder).then = lambda: use(job.result)

        self._when_written(study.folder, go_on)

    def _print(self, report: Path) -> None:
        if print_file(report):
            self.jobs.add(MessageRow("The report was sent to the default printer."))
        else:
            show_in_desktop(report)
            self.jobs.add(MessageRow("It cannot be printed from here. Print it from its viewer."))

    def _ask_where_to_export(self, study: StudyEntry) -> None:
        def export(out: Path) -> None:
            row = self.jobs.add(JobRow(f"Export to {out}", self._actions.export(study.folder, out)))
            row.when_done["Show folder"] = self._opener(out.parent)

        start = Path(self.lab.folder, f"{study.folder.name}.edf")
        ask_for_new_file(
            self,
            "Export",
            lambda out: self._attempt("The export", lambda: export(out)),
            start,
            _EXPORTS,
        )

    def _compare(self, studies: list[Path], groups: Path | None) -> None:
        job = self._actions.compare(self.lab, studies, groups)
        row = self.jobs.add(JobRow(f"Cohort of {len(studies):,} studies", job))
        row.when_done["Open its report"] = self._opener(job.result / "cohort.pdf")
        row.when_done["Show its tables"] = self._opener(job.result)

    def _opener(self, path: Path) -> Callable[[], None]:
        return partial(self._attempt, "That", partial(show_in_desktop, path))

    def _begin_import(self) -> None:
        from .import_view import ImportView

        def watch(row: JobRow) -> None:
            self.jobs.add(row).then = lambda: self.studies.turn_to(row.job.result)

        self.jobs.forget_ended()
        self.importing = view = ImportView(self._actions, self.lab, watch)
        for ending in (view.left, view.imported):
            ending.connect(self._end_import)
        self._views.addWidget(view)
        self._views.setCurrentWidget(view)
        view.setFocus()

    def _end_import(self) -> None:
        if view := self.importing:
            self.importing = None
            self._views.removeWidget(view)
            view.deleteLater()
            self.studies.setFocus()

    def _keep_lab(self, lab: Lab) -> None:
        self._actions.settings(lab)
        config_text(lab.network, lab.peers)
        remember(replace(recall(), lab=lab))
        if lab.folder != self.lab.folder:
            self._catalogue.cut_short()
            self._catalogue, self._looked_s = Catalogue(Path(lab.folder)), -math.inf
        self.lab = lab
        self.studies.show_lab(lab)

    def _look_elsewhere(self, lab: Lab) -> None:
        self._keep_lab(lab)
        self.start_test()

    def _watch(self, title: str, job: BackgroundJob, study: Path) -> JobRow:
        return self.jobs.add(JobRow(title, job, study))

    def _when_written(self, folder: Path, run: Callable[[Path], None]) -> None:
        """Two writers of one study's summary would overtake each other, so the second waits."""
        if row := self.jobs.writing(folder):
            row.then = partial(run, folder)
        else:
            run(folder)
