"""Writes a study in a thread of its own, so that nothing waits for the disk."""

import os
import tempfile
import threading
import time
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import astuple, replace
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from ...dsp.records import WaveSample
from ...dsp.vitals.rows import Vitals
from ..channels.wiring import Wiring
from ..config.settings import Settings
from ..engine.batching import coalesce
from ..engine.guard import Guard
from ..engine.messages import Mark, Message, Origin, StreamMarker, Unmark
from ..engine.outputs import Notice, Output
from ..errors import TiltwatchError
from ..formats.xdf_writer import boundary
from ..system import HELD_FILE_PATIENCE_S, sync_folder
from .durable import DurableFile
from .earlier import EarlierPart
from .events import EventLog
from .failure_log import FailureLog
from .folder import (
    EVENTS,
    LOG,
    MANIFEST,
    RESUME,
    RETRY_S,
    SIGNALS,
    new_private_folder,
    open_private,
    replace_file,
)
from .interrupted import ResumePoint
from .journal import Journal
from .lock import StudyLock
from .manifest import Manifest
from .tables import EVENT_TABLE, study_tables

T = TypeVar("T")

_SAVE_EVERY_S = 0.25
_SAVES_PER_SYNC = 4
_SAVES_PER_BOUNDARY = 40
_RESULTS = "the logging of results"
_MESSAGES = "the logging of samples and markers"


class StudyWriter:
    """Writes a study. `problem` says why it cannot be saved just now; all is held until it can.

    A new live test gives a `resume` point, and one that goes on gives its earlier part. That one's
    tables stay as they are until `log_earlier` has given all that they are to begin with.
    """

    def __init__(
        self,
        folder: Path,
        settings: Settings,
        wiring: Wiring,
        resume: ResumePoint | EarlierPart | None = None,
    ) -> None:
        self.folder = folder
        self.problem = ""
        self.notices: deque[Notice] = deque(maxlen=100)
        """What the operator should hear about the disk. Take them as they come."""
        self._messages: deque[Message] = deque()
        self._outputs: deque[Sequence[Output]] = deque()
        leads = (item.labels for item in wiring.inputs if item.role == "ecg")
        self._event_log = EventLog(next(leads, ()))
        self._events_written = 0
        self._reached_s = 0.0
        self._guard = Guard()
        self._tables = study_tables()
        self._table_of_kind = {table.kind: name for name, table in self._tables.items()}
        # study.json comes last, so that it never calls a study closed whose end is not yet saved.
        names = (SIGNALS, *(table.file_name for table in self._tables.values()), LOG, MANIFEST)
        self._files = {name: DurableFile(folder.absolute() / name) for name in names}
        self._earlier_blocks: Iterator[Sequence[Output]] | None = None
        self._tables_have_begun = False
        if isinstance(resume, EarlierPart):
            self._go_on(resume)
        else:
            self._begin(settings, wiring, resume)
        self._failures = FailureLog(folder)
        for text in astuple(settings.subject):
            self._failures.hide(text if isinstance(text, str) else "")
        self._encode()
        self._save(sync=False)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="study writer", daemon=True)
        self._thread.start()

    def log_message(self, message: Message) -> None:
        """Queue a message. Call it in the order in which the engine takes them."""
        self.keep_private(message)
        self._messages.append(message)

    def keep_private(self, message: Message) -> None:
        """Keep a marker's text out of the log of failures."""
        if isinstance(message, Mark | Unmark | StreamMarker):
            self._failures.hide(str(message.label))

    def log_outputs(self, outputs: Sequence[Output]) -> None:
        """Queue results for the tables and the events."""
        self._outputs.append(outputs)

    def log_earlier(self, blocks: Iterator[Sequence[Output]]) -> None:
        """Write the tables anew, beginning with the results from before an interruption."""
        self._earlier_blocks = blocks

    def close(self, duration_s: float | None = None) -> None:
        """Save all that is left. Raises TiltwatchError where the folder would not take it."""
        if self._closing.is_set():
            return
        self._closing.set()
        self._thread.join()
        with ExitStack() as closing:
            closing.callback(self._lock.release)
            closing.callback(self._failures.close)
            for file in self._files.values():
                closing.callback(file.close)
            self._encode()
            if self._tables_have_begun:
                self._encode_end(duration_s or self._reached_s)
            self._save_patiently()
            if self.problem:
                raise TiltwatchError(
                    f"The study could not be saved in {self.folder}: {self._rescue()}"
                )
            if self._tables_have_begun:
                with suppress(OSError):
                    (self.folder / RESUME).unlink(missing_ok=True)

    def _begin(self, settings: Settings, wiring: Wiring, point: ResumePoint | None) -> None:
        try:
            # Of two tests that were given one folder, only one can make this file.
            open_private(self.folder / SIGNALS, os.O_CREAT | os.O_EXCL).close()
            if point:
                replace_file(self.folder / RESUME, point.encode())
        except OSError as error:
            raise TiltwatchError(
                f"Cannot start a study in {self.folder}: {error.strerror}. Give another --out."
            ) from error
        self._lock, self._journal = StudyLock(self.folder), Journal()
        start_time = datetime.now().astimezone().isoformat(timespec="seconds")
        self._manifest = Manifest(start_time, wiring, settings)
        self._files[MANIFEST].replace(self._manifest.encode())
        for table in self._tables.values():
            self._files[table.file_name].append(table.encode([], header=True))
        self._tables_have_begun = True

    def _go_on(self, earlier: EarlierPart) -> None:
        self._lock, self._journal, self._manifest = earlier.lock, earlier.journal, earlier.manifest
        for name in (SIGNALS, LOG, MANIFEST):
            path = self._files[name].path
            self._files[name] = DurableFile(path, path.stat().st_size if path.exists() else 0)

    def _run(self) -> None:
        saves = 0
        sync_folder(self.folder)
        while not self._closing.wait(_SAVE_EVERY_S):
            saves += 1
            self._encode()
            if saves % _SAVES_PER_BOUNDARY == 0:
                self._files[SIGNALS].append(boundary())
            self._save(sync=saves % _SAVES_PER_SYNC == 0)
            if saves % _SAVES_PER_SYNC == 0:
                self._lock.renew()

    def _encode(self) -> None:
        """Turn all that is queued into bytes. A faulty record is the only one to be lost."""
        run, messages = self._guard.run, list(_drained(self._messages))
        for message in run(_MESSAGES, self._reached_s, coalesce, messages) or messages:
            run(_MESSAGES, self._reached_s, self._journal.add, message)
        if self._earlier_blocks and not self._tables_have_begun:
            self._tables_have_begun = True
            for table in self._tables.values():
                self._files[table.file_name].replace(table.encode([], header=True))
            for block in self._earlier_blocks:
                self._encode_outputs([block])
        if self._tables_have_begun:
            self._encode_outputs(_drained(self._outputs))
        self._files[SIGNALS].append(self._journal.take_bytes())
        self._files[LOG].append(self._failures.take_bytes())

    def _encode_outputs(self, batches: Iterable[Sequence[Output]]) -> None:
        rows: dict[str, list[Output]] = defaultdict(list)
        for batch in batches:
            for output in batch:
                self._guard.run(_RESULTS, self._reached_s, self._sort_out, output, rows)
        for name, records in rows.items():
            self._files[self._tables[name].file_name].append(self._lines(name, records))
        for notice in self._guard.take_notices():
            self._event_log.add(notice)
            self.notices.append(notice)
        self._encode_events()

    def _sort_out(self, output: Output, rows: dict[str, list[Output]]) -> None:
        if isinstance(output, WaveSample):
            rows[self._tables[output.signal].name].append(output)
        elif name := self._table_of_kind.get(type(output)):
            rows[name].append(output)
        elif isinstance(output, Origin):
            self._journal.set_origin(output.stamp_s)
        else:
            self._event_log.add(output)
        if isinstance(output, Vitals):
            self._reached_s = float(output.time_s)

    def _lines(self, table_name: str, records: Sequence[object]) -> bytes:
        encode = self._tables[table_name].encode
        with suppress(Exception):
            return encode(list(records))
        lines = (self._guard.run(_RESULTS, self._reached_s, encode, [one]) for one in records)
        return b"".join(map(bytes, lines))

    def _encode_events(self) -> None:
        events = self._event_log.events
        if self._event_log.was_revised:
            self._rewrite_events()
        else:
            self._files[EVENTS].append(self._lines("events", events[self._events_written :]))
        self._events_written, self._event_log.was_revised = len(events), False

    def _rewrite_events(self) -> None:
        header = EVENT_TABLE.encode([], header=True)
        self._files[EVENTS].replace(header + self._lines("events", self._event_log.events))

    def _encode_end(self, duration_s: float) -> None:
        self._journal.close()
        self._files[SIGNALS].append(self._journal.take_bytes())
        with suppress(TypeError):
            self._event_log.events.sort(key=lambda event: event.time_s)
        self._rewrite_events()
        self._files[MANIFEST].replace(replace(self._manifest, duration_s=duration_s).encode())

    def _save(self, sync: bool) -> None:
        problem = ""
        for file in self._files.values():
            try:
                file.save(sync)
            except OSError as error:
                problem = problem or f"{error.strerror or error} ({file.path.name})"
        if bool(problem) != bool(self.problem):
            self._warn(f"cannot save: {problem}" if problem else "saving again")
        if self._files[SIGNALS].was_restored:
            self._files[SIGNALS].was_restored = False
            self._warn("the study's files had vanished, and were restored")
        self.problem = problem

    def _save_patiently(self) -> None:
        """A virus scanner may hold a file for a moment."""
        give_up_s = time.monotonic() + HELD_FILE_PATIENCE_S
        self._save(sync=True)
        while self.problem and time.monotonic() < give_up_s:
            time.sleep(RETRY_S)
            self._save(sync=True)

    def _warn(self, text: str) -> None:
        notice = Notice(self._reached_s, "warning", text)
        self.log_outputs([notice])
        self.notices.append(notice)

    def _rescue(self) -> str:
        """Put the study on another disk, and say what became of it."""
        for parent in (Path.home(), Path(tempfile.gettempdir())):
            try:
                folder = new_private_folder(parent, "tiltwatch-rescued-")
                for file in self._files.values():
                    file.rescue(folder)
            except OSError:
                continue
            return f"{self.problem}. It was saved in {folder} instead."
        return f"{self.problem}. No other folder could be written, so its last part is lost."


def _drained(queue: deque[T]) -> Iterator[T]:
    return (queue.popleft() for _ in range(len(queue)))
