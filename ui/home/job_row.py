"""The foot of the home window: each job's progress with a way to cancel, and how it ended."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from PySide6.QtWidgets import QFrame, QProgressBar, QWidget

from ..bedside.set_up.dialogs import push_button
from ..bedside.set_up.option_words import in_window_words
from ..format.wording import one_line
from ..widgets.layouts import column, row
from ..widgets.text import ShortenedText, Text
from .actions import BackgroundJob, JobStatus

_STEPS = 1000
_MOST_NOTES = 4
_MOST_ENDED = 3
_Row = TypeVar("_Row", bound="MessageRow")


class MessageRow(QFrame):
    """Says something until it is dismissed."""

    def __init__(self, title: str, problem: str = "") -> None:
        super().__init__()
        self.is_dismissed = False
        self.title = ShortenedText(title, "strong")
        self.words = Text(look="problem", wrap=True)
        self.line = row((self.title, 1), gap_px=10)
        self.button = push_button("Dismiss", self.dismiss)
        self.line.addWidget(self.button)
        self.setProperty("look", "card")
        self.setLayout(column(self.line, self.words, gap_px=2, margin_px=8))
        self.say(problem)

    def say(self, problem: str) -> None:
        """Show a problem or notes under the title."""
        self.words.setText(in_window_words(problem))
        self.words.setVisible(bool(problem))

    def dismiss(self) -> None:
        """Go away."""
        self.is_dismissed = True
        self.hide()


class JobRow(MessageRow):
    """Follows a job. `then` runs when it is done; `study` is the one that it writes, if any."""

    def __init__(self, title: str, job: BackgroundJob, study: Path | None = None) -> None:
        super().__init__(title)
        self.job, self.study, self.status = job, study, JobStatus()
        self.then: Callable[[], None] | None = None
        self.when_done: dict[str, Callable[[], object]] = {}
        """The buttons that it gets then. With none, and nothing to note, it goes."""
        self._step = ShortenedText("Starting", "muted")
        self._bar = QProgressBar(maximum=0, textVisible=False)
        self.line.insertWidget(1, self._step, 1)
        self.line.insertWidget(2, self._bar, 1)
        self.button.setText("Cancel")

    def follow(self) -> bool:
        """Show where the job stands. True once, when it has just ended."""
        if self.status.is_over or (status := self.job.poll()) == self.status:
            return False
        self.status = status
        self._step.setText("Cancelling" if status.state == "cancelling" else status.detail)
        self._bar.setMaximum(0 if status.share_done is None else _STEPS)
        self._bar.setValue(round(_STEPS * (status.share_done or 0.0)))
        if status.is_over:
            self._show_ending(status)
        return status.is_over

    def dismiss(self) -> None:
        """Cancel the job, or go away once it is over."""
        if self.status.is_over:
            super().dismiss()
        else:
            self.job.cancel()

    def _show_ending(self, status: JobStatus) -> None:
        self._step.hide()
        self._bar.hide()
        self.button.setText("Dismiss")
        self.title.setText(f"{self.title.text()}: {status.state}")
        notes = [one_line(note) for note in status.notes[:_MOST_NOTES]]
        if (more := len(status.notes) - _MOST_NOTES) > 0:
            notes.append(f"And {more} more.")
        self.say("\n".join([status.detail] if status.state == "failed" else notes))
        if status.state == "cancelled":
            self.dismiss()
        elif status.state == "done":
            for text, action in self.when_done.items():
                self.line.insertWidget(self.line.count() - 1, button := push_button(text, action))
                button.show()  # With its title, not an event later.
            if not (notes or self.when_done):
                self.dismiss()


class JobList(QWidget):
    """The rows at the foot of the window. Without any, it takes no room."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[MessageRow] = []
        self._column = column()
        self._column.setContentsMargins(22, 0, 22, 12)
        self.setLayout(self._column)
        self.hide()

    @property
    def running(self) -> list[JobRow]:
        """The jobs that are not over."""
        return [one for one in self.rows if isinstance(one, JobRow) and not one.status.is_over]

    def writing(self, study: Path) -> JobRow | None:
        """Give the job that is writing a study, if there is one."""
        return next((one for one in self.running if one.study == study), None)

    def add(self, line: _Row) -> _Row:
        """Show another row. The oldest that has ended gives way where there are many."""
        for old in self._ended()[: -_MOST_ENDED + 1]:
            old.dismiss()
        self.rows.append(line)
        self._column.addWidget(line)
        self.show()
        return line

    def follow(self) -> list[JobRow]:
        """Bring every row up to date, and give the jobs that have just ended."""
        for line in [one for one in self.rows if one.is_dismissed]:
            self.rows.remove(line)
            line.deleteLater()
            self.setVisible(bool(self.rows))
        return [one for one in self.running if one.follow()]

    def cancel_for(self, study: Path) -> None:
        """Cancel the job that is writing a study, if there is one."""
        if line := self.writing(study):
            line.job.cancel()

    def forget_ended(self) -> None:
        """Take away every row that only says how something ended."""
        for line in self._ended():
            line.dismiss()

    def _ended(self) -> list[MessageRow]:
        return [one for one in self.rows if one not in self.running and not one.is_dismissed]
