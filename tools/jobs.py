"""Runs a command in a process of its own, for the home window.

There it can be cancelled at any moment, and takes no time from the interpreter of a live test.
"""

import _thread
import multiprocessing
import os
import shutil
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..stream.errors import TiltwatchError
from ..ui.home.actions import JobStatus
from .cli import console

_REPORT_EVERY_S = 0.1
_TIDYING_S = 1.5
"""How long a cancelled command may take to clear up, before its process ends."""


class CommandJob:
    """A `BackgroundJob`. With `is_new`, `result` is a new folder, which goes unless all is done."""

    def __init__(
        self, command: Callable[[], object], result: Path, *, is_new: bool = False
    ) -> None:
        self.result, self._is_new = result, is_new
        self._status = self._reported = JobStatus(detail="Starting")
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_work, args=(command, far_end))
        self._is_cancelled = self._has_begun = False
        with far_end:
            self._process.start()

    def poll(self) -> JobStatus:
        """Tell where the job stands. It is over only when its process has gone."""
        if self._status.is_over:
            return self._status
        is_alive = self._process.is_alive()
        with suppress(EOFError, OSError):
            while self._pipe.poll():
                self._reported, self._has_begun = self._pipe.recv(), True
        if not is_alive:
            self._end()
        elif self._is_cancelled:
            self._status = replace(self._status, state="cancelling")
        elif not self._reported.is_over:
            self._status = self._reported
        return self._status

    def cancel(self) -> None:
        """Ask the process to stop."""
        if not self.poll().is_over:
            self._is_cancelled = True
            with suppress(OSError):
                self._pipe.send("cancel")
            if not self._has_begun:  # It is still loading, and has nothing to clear up.
                self._process.kill()

    def _end(self) -> None:
        self._status = self._reported
        if self._status.state != "done":
            if self._is_cancelled:
                self._status = JobStatus("cancelled")
            elif not self._status.is_over:
                code = self._process.exitcode
                self._status = JobStatus("failed", f"Its process ended early, with code {code}.")
            if self._is_new:
                shutil.rmtree(self.result, ignore_errors=True)
        self._pipe.close()
        self._process.close()


class _Reporter:
    """A `console.Listener` that sends the job's status down the pipe."""

    def __init__(self, pipe: Any) -> None:
        self._pipe, self._status, self._sent_s = pipe, JobStatus(), 0.0

    def note(self, text: str) -> None:
        self._status = replace(self._status, notes=(*self._status.notes, text))

    def show(self, what: str, share: float | None) -> None:
        if what != self._status.detail or time.monotonic() > self._sent_s + _REPORT_EVERY_S:
            self.send(detail=what, share_done=share)

    def send(self, **changes: Any) -> None:
        self._status, self._sent_s = replace(self._status, **changes), time.monotonic()
        with suppress(OSError):
            self._pipe.send(self._status)


def _work(command: Callable[[], object], pipe: Any) -> None:
    reporter, is_cancelled = _Reporter(pipe), threading.Event()
    console.redirect(reporter)

    def interrupt(*_: object) -> None:
        # Ctrl-C in the terminal reaches every process, and is meant for the test.
        if is_cancelled.is_set():
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    threading.Thread(target=_await_cancel, args=(pipe, is_cancelled), daemon=True).start()
    try:
        command()
        reporter.send(state="done", detail="")
    except KeyboardInterrupt:
        reporter.send(state="cancelled", detail="")
    except (TiltwatchError, OSError) as error:
        reporter.send(state="failed", detail=console.explain(error))
    except Exception as error:
        traceback.print_exc()
        reporter.send(state="failed", detail=f"A fault in tiltwatch: {error!r}")


def _await_cancel(pipe: Any, is_cancelled: threading.Event) -> None:
    try:
        pipe.recv()
    except (EOFError, OSError):
        return  # The window has died. What was begun is still worth having.
    is_cancelled.set()
    _thread.interrupt_main()
    for worker in multiprocessing.active_children():
        worker.kill()
    time.sleep(_TIDYING_S)
    for worker in multiprocessing.active_children():
        worker.kill()
    os._exit(1)
