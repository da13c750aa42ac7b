"""Writes a study in a thread of its own, so that nothing waits for the disk."""

import os
import tempfile
import threading
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Literal, TypeVar

from ...dsp.records import WaveSample
from ...dsp.vitals.rows import Vitals
from ..channels.wiring import Wiring
from ..config.settings import Settings
from ..engine.batching import coalesce
from ..engine.messages import Message, Origin
from ..engine.outputs import Notice, Output
from ..errors import TiltwatchError
from ..formats.xdf_writer import boundary
from .durable import DurableFile
from .events import EventLog
from .folder import EVENTS, MANIFEST, SIGNALS, open_private
from .journal import Journal
from .manifest import Manifest
from .tables import EVENT_TABLE, study_tables

T = TypeVar("T")

_SAVE_EVERY_S = 0.25
_SAVES_PER_SYNC = 4
_SAVES_PER_BOUNDARY = 40


class StudyWriter:
    """Writes a study. `problem` says why it cannot be saved just now; all is held until it can."""

    def __init__(self, folder: Path, settings: Settings, wiring: Wiring) -> None:
        self.folder = folder
        self.problem = ""
        self.notices: deque[Notice] = deque(maxlen=100)
        """What the operator should hear about the disk. Take them as they come."""
        start_time = datetime.now().astimezone().isoformat(timespec="seconds")
        self._manifest = Manifest(start_time, wiring, settings)
        self._messages: deque[Message] = deque()
        self._outputs: deque[Sequence[Output]] = deque()
        self._journal = Journal()
        leads = (item.labels for item in wiring.inputs if item.role == "ecg")
        self._event_log = EventLog(next(leads, ()))
        self._events_written = 0
        self._reached_s = 0.0
        self._tables = study_tables()
        self._table_of_kind = {table.kind: name for name, table in self._tables.items()}
        names = (MANIFEST, SIGNALS, *(table.file_name for table in self._tables.values()))
        self._files = {name: DurableFile(folder.absolute() / name) for name in names}
        self._begin()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="study writer", daemon=True)
        self._thread.start()

    def log_message(self, message: Message) -> None:
        """Queue a message. Call it in the order in which the engine takes them."""
        self._messages.append(message)

    def log_outputs(self, outputs: Sequence[Output]) -> None:
        """Queue results for the tables and the events."""
        self._outputs.append(outputs)

    def close(self, duration_s: float | None = None) -> None:
        """Save all that is left. Raises TiltwatchError where the folder would not take it."""
        if self._closing.is_set():
            return
        self._closing.set()
        self._thread.join()
        self._encode()
        self._journal.close()
        self._files[SIGNALS].append(self._journal.take_bytes())
        self._event_log.events.sort(key=lambda event: event.time_s)
        self._rewrite_events()
        closed = replace(self._manifest, duration_s=duration_s or self._reached_s)
        self._files[MANIFEST].replace(closed.encode())
        self._save(sync=True)
        try:
            if self.problem:
                raise TiltwatchError(
                    f"The study could not be saved in {self.folder}: {self._rescue()}"
                )
        finally:
            for file in self._files.values():
                file.close()

    def _begin(self) -> None:
        try:
            # Of two tests that were given one folder, only one can make this file.
            open_private(self.folder / SIGNALS, os.O_CREAT | os.O_EXCL).close()
        except OSError as error:
            raise TiltwatchError(
                f"Cannot start a study in {self.folder}: {error.strerror}. Give another --out."
            ) from error
        self._files[MANIFEST].replace(self._manifest.encode())
        for table in self._tables.values():
            self._files[table.file_name].append(table.encode([], header=True))
        self._encode()
        self._save(sync=False)

    def _run(self) -> None:
        saves = 0
        while not self._closing.wait(_SAVE_EVERY_S):
            saves += 1
            self._encode()
            if saves % _SAVES_PER_BOUNDARY == 0:
                self._files[SIGNALS].append(boundary())
            self._save(sync=saves % _SAVES_PER_SYNC == 0)

    def _encode(self) -> None:
        """One faulty record must not end the logging of the others."""
        for message in coalesce(_drained(self._messages)):
            try:
                self._journal.add(message)
            except Exception as error:
                self._note("error", f"a {type(message).__name__} could not be logged: {error!r}")
        try:
            self._encode_outputs(item for batch in _drained(self._outputs) for item in batch)
        except Exception as error:
            self._note("error", f"results could not be logged: {error!r}")
        self._files[SIGNALS].append(self._journal.take_bytes())
        self._encode_events()

    def _encode_outputs(self, outputs: Iterable[Output]) -> None:
        rows: dict[str, list[Output]] = defaultdict(list)
        for output in outputs:
            if isinstance(output, WaveSample):
                rows[output.signal].append(output)
            elif name := self._table_of_kind.get(type(output)):
                rows[name].append(output)
            elif isinstance(output, Origin):
                self._journal.set_origin(output.stamp_s)
            else:
                self._event_log.add(output)
            if isinstance(output, Vitals):
                self._reached_s = output.time_s
        for name, records in rows.items():
            self._files[self._tables[name].file_name].append(self._tables[name].encode(records))

    def _encode_events(self) -> None:
        events = self._event_log.events
        if self._event_log.was_revised:
            self._rewrite_events()
        else:
            self._files[EVENTS].append(EVENT_TABLE.encode(events[self._events_written :]))
        self._events_written, self._event_log.was_revised = len(events), False

    def _rewrite_events(self) -> None:
        self._files[EVENTS].replace(EVENT_TABLE.encode(self._event_log.events, header=True))

    def _save(self, sync: bool) -> None:
        problem = ""
        for file in self._files.values():
            try:
                file.save(sync)
            except OSError as error:
                problem = problem or f"{error.strerror or error} ({file.path.name})"
        if bool(problem) != bool(self.problem):
            self._note("warning", f"cannot save: {problem}" if problem else "saving again")
        if self._files[SIGNALS].was_restored:
            self._files[SIGNALS].was_restored = False
            self._note("warning", "the study's files had vanished, and were restored")
        self.problem = problem

    def _note(self, kind: Literal["warning", "error"], text: str) -> None:
        notice = Notice(self._reached_s, kind, text)
        self._event_log.add(notice)
        self.notices.append(notice)

    def _rescue(self) -> str:
        """Put the study on another disk, and say what became of it."""
        for parent in (Path.home(), Path(tempfile.gettempdir())):
            try:
                folder = Path(tempfile.mkdtemp(prefix="tiltwatch-rescued-", dir=parent))
                for file in self._files.values():
                    file.rescue(folder)
            except OSError:
                continue
            return f"{self.problem}. It was saved in {folder} instead."
        return f"{self.problem}. No other folder could be written, so its last part is lost."


def _drained(queue: deque[T]) -> Iterator[T]:
    return (queue.popleft() for _ in range(len(queue)))
