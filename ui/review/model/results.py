"""Indices, summary and report, computed off the window's thread."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path

from ....dsp.records import Role
from ....stream.edits.currency import results_are_current
from ....stream.edits.kinds import Edit
from ....stream.edits.report_fields import ReportFields
from ....stream.edits.revised import RevisedStudy
from ....stream.errors import TiltwatchError
from ....stream.study.folder import REPORT
from ....stream.study.summary import Summary, summarise, write_summary
from ....stream.study.tables import Columns
from ...plots.trends import declared_values

_Edits = tuple[Edit, ...]
Revision = tuple[_Edits, ReportFields]


class _Worker:
    """One job at a time. A job gives the step that takes over its result on the caller's thread."""

    def __init__(self) -> None:
        self.problem = ""
        self._executor = ThreadPoolExecutor(1, "review")
        self._job: Future[Callable[[], None]] | None = None

    @property
    def is_busy(self) -> bool:
        return self._job is not None

    def start(self, job: Callable[[], Callable[[], None]]) -> None:
        self.problem = ""
        self._job = self._executor.submit(job)

    def collect(self) -> bool:
        """Whether a job has ended."""
        job = self._job
        if job is None or not job.done():
            return False
        self._job = None
        if error := job.exception():
            self.problem = str(error) if isinstance(error, TiltwatchError) else repr(error)
        else:
            job.result()()
        return True

    def close(self) -> None:
        self._executor.shutdown()


class Results(_Worker):
    """Computes the indices and the summary of the newest edits, skipping any that came and went."""

    def __init__(self, study: RevisedStudy, role: Role) -> None:
        super().__init__()
        self.indices: Columns | None = None
        self.summary: Summary | None = None
        self.declared = declared_values(study.with_edits(()))
        """The declared trends that have values. They follow an edit with the summary."""
        self.study = study
        """Holds the rows that were computed last."""
        self._wanted = study.edits, role
        self._indices_of: tuple[_Edits, Role] | None = None
        self._summary_of: _Edits | None = None

    @property
    def has_indices(self) -> bool:
        """Whether the indices are those of the present edits."""
        return self._indices_of == self._wanted

    @property
    def has_summary(self) -> bool:
        """Whether the summary is that of the present edits."""
        return self._summary_of == self._wanted[0]

    def follow(self, edits: _Edits, role: Role) -> None:
        """Ask for the results of these edits, with the indices of that signal."""
        if self._wanted != (edits, role):
            self._wanted, self.problem = (edits, role), ""
        self._go_on()

    def collect(self) -> bool:
        """Take over a job that has ended, start the next, and say whether there was one."""
        has_ended = super().collect()
        if has_ended:
            self._go_on()
        return has_ended

    def _go_on(self) -> None:
        if self.is_busy or self.problem:
            return
        edits, role = self._wanted
        if not self.has_indices:
            self.start(partial(self._compute_indices, self.study.with_edits(edits), role))
        elif not self.has_summary:
            self.start(partial(self._compute_summary, self.study.with_edits(edits)))

    def _compute_indices(self, study: RevisedStudy, role: Role) -> Callable[[], None]:
        indices = study.indices_of(role)

        def take() -> None:
            self.study, self.indices, self._indices_of = study, indices, (study.edits, role)

        return take

    def _compute_summary(self, study: RevisedStudy) -> Callable[[], None]:
        summary, declared = summarise(study), declared_values(study)

        def take() -> None:
            self.study, self.summary, self._summary_of = study, summary, study.edits
            self.declared = declared

        return take


class Reports(_Worker):
    """Writes summary.json and report.pdf, and knows which edits and fields they hold."""

    def __init__(self, folder: Path, revision: Revision) -> None:
        super().__init__()
        self._folder = folder
        self._written = revision if results_are_current(folder) else None

    def hold(self, revision: Revision) -> bool:
        """Say whether the files were written with these edits and fields."""
        return self._written == revision

    def write(self, study: RevisedStudy, fields: ReportFields, *, always_pdf: bool) -> None:
        """Start writing. The PDF is left out only where nothing asks for one and none exists."""
        pdf = always_pdf or study.settings.output.pdf or (self._folder / REPORT).exists()
        self._written = None
        self.start(partial(self._write, study, fields, pdf))

    def _write(self, study: RevisedStudy, fields: ReportFields, pdf: bool) -> Callable[[], None]:
        summary = summarise(study)
        write_summary(summary, self._folder)
        if pdf:
            from ...report.report import write_report  # Matplotlib takes a while to load.

            write_report(study, summary)

        def take() -> None:
            self._written = study.edits, fields

        return take
