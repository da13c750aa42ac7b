"""What an interrupted study holds, read so that its test can go on."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args

from ...dsp.records import Row
from ..engine.messages import Message
from ..engine.outputs import Notice, Output
from ..errors import TiltwatchError
from ..formats.xdf_chunks import BOUNDARY, XdfChunk, XdfCut, parse_chunks
from .folder import SIGNALS
from .interrupted import obstacle_in_files, read_resume_point, time_away_s
from .journal import Journal, messages_in
from .lock import StudyLock
from .manifest import read_manifest
from .tables import EVENT_TABLE, CsvTable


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

    def recover_messages(self) -> list[Message]:
        """Give the stored messages. Cuts a torn end off the file, and sets `journal` to go on."""
        path = self.folder / SIGNALS
        try:
            chunks, whole_bytes = _whole_chunks(path.read_bytes())
            messages = list(messages_in(chunks, path))
            os.truncate(path, whole_bytes if chunks else 0)
        except OSError as error:
            raise TiltwatchError(f"Cannot go on in {path}: {error.strerror}.") from error
        if chunks:
            self.journal.go_on_after(chunks, messages)
        return messages

    def rows(self, table: CsvTable, before_s: float) -> list[Row]:
        """Give a table's rows of whole seconds before a time; none if the table is damaged."""
        try:
            if b"\0" in (self.folder / table.file_name).read_bytes().rstrip(b"\0"):
                return []
            columns = table.read(self.folder)
        except (OSError, TiltwatchError):
            return []
        # The last second may lack some of its rows.
        count = columns["time_s"].searchsorted(min(before_s, columns["time_s"].max(initial=0.0)))
        counts = {item.name for item in fields(table.kind) if str(item.type).startswith("int")}
        cells = [_cells(columns[name][:count].tolist(), name in counts) for name in columns]
        return [
            table.kind(**dict(zip(columns, row, strict=True))) for row in zip(*cells, strict=True)
        ]

    def other_notices(self, repeated: Sequence[Output]) -> Iterator[Notice]:
        """Give the logged notices that the engine has not given again, such as the disk's."""
        given = Counter(output.text for output in repeated if isinstance(output, Notice))
        kinds = get_args(Notice.__annotations__["kind"])
        with suppress(OSError, TiltwatchError):
            events = EVENT_TABLE.read(self.folder)
            columns = (events[name].tolist() for name in ("time_s", "kind", "label"))
            for time_s, kind, text in zip(*columns, strict=True):
                given[text] -= kind in kinds
                if kind in kinds and given[text] < 0:
                    yield Notice(time_s, kind, text)


def _whole_chunks(data: bytes) -> tuple[list[XdfChunk], int]:
    """Give the chunks before a torn end, and the number of bytes up to it."""
    chunks = list(parse_chunks(data))
    if not (chunks and isinstance(chunks[-1], XdfCut)) or data.endswith(BOUNDARY):
        return chunks, len(data)
    if data.endswith(b"\0"):
        # A power cut can leave zeros, which may have filled up the last chunk that looks whole.
        return _whole_chunks(data.rstrip(b"\0"))
    return chunks[:-1], chunks[-1].start_byte


def _cells(values: list[Any], are_counts: bool) -> list[Any]:
    return [None if math.isnan(one) else int(one) for one in values] if are_counts else values
