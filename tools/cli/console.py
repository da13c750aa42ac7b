"""Messages and progress bars. A user's text is never read as mark-up."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Listener(Protocol):
    """Takes a command's notes and progress in place of the terminal."""

    def note(self, text: str) -> None:
        """Take a line that would have gone to standard error."""

    def show(self, what: str, share: float | None) -> None:
        """Take what a progress bar would have shown."""


_listener: Listener | None = None


def redirect(listener: Listener) -> None:
    """Print nothing from now on in this process, and tell `listener` instead."""
    global _listener
    _listener = listener


def say(text: str) -> None:
    """Print a result."""
    if _listener is None:
        print(_printable(text), flush=True)


def warn(text: str) -> None:
    """Print a note or an error, apart from the results."""
    if _listener:
        _listener.note(text)
    else:
        print(_printable(text), file=sys.stderr, flush=True)


def explain(error: Exception) -> str:
    """Give an error as a sentence, with the file that the system refused."""
    if not isinstance(error, OSError):
        return str(error)
    place = f"{error.filename}: " if error.filename else ""
    return f"{place}{error.strerror or error}."


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    """Gives `show(what, share)`; a share of None means that the end is not known."""
    if _listener:
        yield _listener.show
        return
    if not sys.stderr.isatty():
        yield lambda what, share: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:

        def show(what: str, share: float | None) -> None:
            if not progress.tasks or progress.tasks[0].description != what:
                for task in progress.task_ids:
                    progress.remove_task(task)
                progress.add_task(what, total=None if share is None else 1.0)
            progress.update(progress.task_ids[0], completed=share)

        yield show


def _printable(text: str) -> str:
    """Without the control characters with which a label could redraw the terminal."""
    encoding = sys.stdout.encoding or "utf-8"
    return _CONTROL.sub("\ufffd", text).encode(encoding, "replace").decode(encoding)
