"""The CSV tables of a study: one for each kind of record, with a column for each field."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import MISSING, fields
from itertools import islice
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...dsp.records import Beat, Breath, ExtraSample, Haemodynamics, Pulse, WaveSample
from ..config.serialization import logged_fields
from ..errors import TiltwatchError
from ..spreadsheet import csv_rows, original_text
from .events import Event

Columns: TypeAlias = dict[str, NDArray[Any]]

_TRUTHS = {"true": True, "false": False, "": None}


class CsvTable:
    """The file of one kind of record."""

    def __init__(
        self, name: str, kind: type, columns: list[str] | None = None, former_name: str = ""
    ) -> None:
        self.name, self.kind, self._former_name = name, kind, former_name
        self._fields = {item.name: item for item in fields(kind)}
        self.columns = columns or logged_fields(kind)
        self._values = attrgetter(*self.columns)
        self._types = {item.name: _column_type(item.type) for item in fields(kind)}

    @property
    def file_name(self) -> str:
        """Its name in the study folder."""
        return f"{self.name}.csv"

    def encode(self, records: list[Any], header: bool = False) -> bytes:
        """Give the records as lines of the file."""
        rows = [self.columns] if header else []
        return csv_rows([*rows, *map(self._values, records)]).encode(errors="replace")

    def columns_of(self, records: Sequence[object]) -> Columns:
        """Give the records as columns, as `read` would."""
        kinds = {name: float if self._types[name] is float else object for name in self.columns}
        return {
            name: np.array([getattr(record, name) for record in records], dtype=kind)
            for name, kind in kinds.items()
        }

    def read(self, folder: Path) -> Columns:
        """Read numbers as floats, and text and truths as objects.

        What an older study lacks is undefined, and a row that a crash cut is left out.
        """
        return next(self.read_blocks(folder))

    def read_blocks(self, folder: Path, most_rows: int | None = None) -> Iterator[Columns]:
        """As `read`, but so many rows at a time, which takes less memory."""
        path = folder / self.file_name
        if self._former_name and not path.exists():
            path = folder / f"{self._former_name}.csv"
        rows = _whole_rows(path)
        header = next(rows, self.columns)
        yield self._parsed(path, header, list(islice(rows, most_rows)))
        while block := list(islice(rows, most_rows)):
            yield self._parsed(path, header, block)

    def _parsed(self, path: Path, header: list[str], rows: list[list[str]]) -> Columns:
        try:
            cells = dict(zip(header, zip(*rows, strict=True), strict=bool(rows)))
            return {
                name: self._column(name, self._cells(name, cells, len(rows)))
                for name in self.columns
            }
        except (ValueError, KeyError) as error:
            raise TiltwatchError(
                f"{path} has been changed and cannot be read ({error}). To compute it again, "
                f'run: tiltwatch analyze "{path.parent}"'
            ) from error

    def _cells(self, name: str, cells: dict[str, tuple[str, ...]], count: int) -> tuple[str, ...]:
        declared = self._fields[name]
        for stored_name in (name, declared.metadata.get("former_name")):
            if stored_name and stored_name in cells:
                return cells[stored_name]
        if count and declared.default is MISSING:  # No release has written the table without it.
            raise KeyError(name)
        return ("",) * count

    def _column(self, name: str, cells: tuple[str, ...]) -> NDArray[Any]:
        if self._types[name] is str:
            texts = {cell: original_text(cell) for cell in set(cells)}
            return np.array([texts[cell] for cell in cells], dtype=object)
        if self._types[name] is bool:
            return np.array([_TRUTHS[cell.lower()] for cell in cells], dtype=object)
        return np.array([float(cell) if cell else math.nan for cell in cells])


def _column_type(annotation: object) -> type:
    words = set(re.findall(r"\w+", str(annotation)))
    return bool if "bool" in words else float if words & {"float", "int"} else str


def _whole_rows(path: Path) -> Iterator[list[str]]:
    try:
        whole = io.BytesIO(path.read_bytes().rpartition(b"\n")[0] + b"\n")
    except FileNotFoundError:
        return
    text = io.TextIOWrapper(whole, "utf-8-sig", errors="replace", newline="")
    try:
        yield from filter(None, csv.reader(text, strict=True))
    except csv.Error as error:
        if "end of data" not in str(error):  # That one is a cut inside a quoted cell.
            raise TiltwatchError(f"{path} is damaged: {error}.") from error


EVENT_TABLE = CsvTable("events", Event)
_DETECTED = (
    CsvTable("beats", Beat),
    CsvTable("pulses", Pulse),
    CsvTable("breaths", Breath),
    CsvTable("resp", WaveSample, ["time_s", "value"]),
    CsvTable("msna", WaveSample, ["time_s", "value"]),
    CsvTable("haemodynamics", Haemodynamics),
    CsvTable("extras", ExtraSample),
)


def study_tables() -> dict[str, CsvTable]:
    """Give every table of a study, by name."""
    from ..engine.analyses import ANALYSES  # Loads Numba, so not before the window is up.

    analysed = [
        CsvTable(spec.name, spec.row, former_name=spec.former_name) for spec in ANALYSES if spec.row
    ]
    return {table.name: table for table in (*_DETECTED, *analysed, EVENT_TABLE)}
