"""What an interrupted study holds, read so that its test can go on."""

import math
import mmap
import os
import sys
from collections import Counter, deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, fields
from itertools import islice
from pathlib import Path
from typing import Any, cast, get_args

import numpy as np

from ...dsp.records import Row
from ..engine.messages import Message
from ..engine.outputs import Notice
from ..errors import TiltwatchError
from ..formats.xdf_chunks import BOUNDARY, XdfChunk, XdfCut, XdfStream, parse_chunks
from .folder import SIGNALS
from .interrupted import obstacle_in_files, read_resume_point, time_away_s
from .journal import Journal, messages_in
from .lock import StudyLock
from .manifest import read_manifest
from .tables import EVENT_TABLE, Columns, CsvTable

_CHUNKS_IN_MEMORY = 64
_ROWS_IN_MEMORY = 1000
_TAIL_BYTES = 2**16


@dataclass(frozen=True)
class StoredRows:
    """Rows of a table, which are made as they are taken, and the time of the last."""

    last_s: float
    rows: Iterator[Row]


class EarlierPart:
    """An interrupted study, locked. Raises TiltwatchError where its test cannot go on."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest = read_manifest(folder)
        self.lock = StudyLock(folder)
        obstacle, point = obstacle_in_files(folder), read_resume_point(folder)
        if obstacle or point is None:
            self.lock.release()
            raise TiltwatchError(f"The test in {folder} cannot go on. {obstacle}")
        self.point = point
        self.away_s = max(time_away_s(folder), 0.0)
        self.journal = Journal()
        self._signals = folder / SIGNALS
        self.stored_bytes = self._signals.stat().st_size

    def recover_messages(self) -> Iterator[Message]:
        """Give the stored messages. Then a torn end is cut off the file, and `journal` goes on."""
        try:
            self.stored_bytes = _bytes_before_zeros(self._signals)
            yield from self.journal.go_on_after(self._whole_chunks(), self._signals)
            os.truncate(self._signals, self.stored_bytes)
        except OSError as error:
            raise TiltwatchError(f"Cannot go on in {self._signals}: {error.strerror}.") from error

    def messages(self) -> Iterator[Message]:
        """Give the recovered messages again, whatever has been written after them."""
        return messages_in(_chunks(self._signals, self.stored_bytes), self._signals)

    def rows(self, table: CsvTable, before_s: float) -> StoredRows | None:
        """Give a table's rows of whole seconds before a time; none if the table is damaged."""
        try:
            if b"\0" in (self.folder / table.file_name).read_bytes().rstrip(b"\0"):
                return None
            blocks = list(table.read_blocks(self.folder, _ROWS_IN_MEMORY))
        except (OSError, TiltwatchError):
            return None
        times_s = np.concatenate([block["time_s"] for block in blocks])
        # The last second may lack some of its rows.
        count = int(times_s.searchsorted(min(before_s, times_s.max(initial=0.0))))
        rows = (row for block in blocks for row in _records(table.kind, block))
        return StoredRows(float(times_s[count - 1]), islice(rows, count)) if count else None

    def other_notices(self, repeated: Iterable[Notice]) -> Iterator[Notice]:
        """Give the logged notices that the engine has not given again, such as the disk's."""
        given = Counter(notice.text for notice in repeated)
        kinds = get_args(Notice.__annotations__["kind"])
        with suppress(OSError, TiltwatchError):
            events = EVENT_TABLE.read(self.folder)
            columns = (events[name].tolist() for name in ("time_s", "kind", "label"))
            for time_s, kind, text in zip(*columns, strict=True):
                given[text] -= kind in kinds
                if kind in kinds and given[text] < 0:
                    yield Notice(time_s, kind, text)

    def _whole_chunks(self) -> Iterator[XdfChunk]:
        """Give the chunks, and then note where the last whole one ends."""
        last, has_streams = None, False
        for last in _chunks(self._signals, self.stored_bytes):
            has_streams = has_streams or isinstance(last, XdfStream)
            yield last
        ends_whole = _tail(self._signals, self.stored_bytes).endswith(BOUNDARY)
        if isinstance(last, XdfCut) and not ends_whole:
            self.stored_bytes = last.start_byte
        if not has_streams:
            self.stored_bytes = 0


def _chunks(path: Path, size: int) -> Iterator[XdfChunk]:
    """Give the chunks in the first bytes of a file, with little of it in memory at a time."""
    if not size:
        return
    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ) as data,
        closing(cast("Generator[XdfChunk]", parse_chunks(cast(bytes, data)))) as chunks,
    ):
        for number, chunk in enumerate(chunks):
            yield chunk
            if sys.platform != "win32" and number % _CHUNKS_IN_MEMORY == 0:
                data.madvise(mmap.MADV_DONTNEED)


def _bytes_before_zeros(path: Path) -> int:
    """A power cut can leave zeros, which may have filled up the last chunk that looks whole."""
    size = path.stat().st_size
    if _tail(path, size).endswith(b"\0"):
        last = deque(_chunks(path, size), maxlen=1)
        if last and isinstance(last[0], XdfCut):
            while zeros := len(tail := _tail(path, size)) - len(tail.rstrip(b"\0")):
                size -= zeros
    return size


def _tail(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size - file.seek(max(size - _TAIL_BYTES, 0)))


def _records(kind: type, columns: Columns) -> Iterator[Row]:
    counts = {item.name for item in fields(kind) if str(item.type).startswith("int")}
    cells = [_cells(column.tolist(), name in counts) for name, column in columns.items()]
    return (kind(**dict(zip(columns, row, strict=True))) for row in zip(*cells, strict=True))


def _cells(values: list[Any], are_counts: bool) -> list[Any]:
    return [None if math.isnan(one) else int(one) for one in values] if are_counts else values
