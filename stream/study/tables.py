"""The CSV tables of a study: one for each kind of record, with a column for each field."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import fields
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...dsp.coupling.rows import CouplingRow
from ...dsp.indices.rows import IndexRow, SurrogateRow
from ...dsp.ramps.rows import Ramp
from ...dsp.records import Beat, Breath, Pulse, WaveSample
from ...dsp.vitals.rows import Vitals
from ..config.serialization import logged_fields
from ..errors import TiltwatchError
from ..spreadsheet import csv_row, original_text
from .events import Event

Columns: TypeAlias = dict[str, NDArray[Any]]

_TRUTHS = {"true": True, "false": False, "": None}


class CsvTable:
    def __init__(self, name: str, kind: type, columns: list[str] | None = None) -> None:
        self.name, self.kind = name, kind
        self.columns = columns or logged_fields(kind)
        self._values = attrgetter(*self.columns)
        self._types = {item.name: _column_type(item.type) for item in fields(kind)}

    @property
    def file_name(self) -> str:
        return f"{self.name}.csv"

    def encode(self, records: list[Any], header: bool = False) -> bytes:
        rows = [self.columns] if header else []
        text = "".join(map(csv_row, [*rows, *map(self._values, records)]))
        return text.encode(errors="replace")

    def columns_of(self, records: Sequence[object]) -> Columns:
        """As `read` would give them."""
        kinds = {name: float if self._types[name] is float else object for name in self.columns}
        return {
            name: np.array([getattr(record, name) for record in records], dtype=kind)
            for name, kind in kinds.items()
        }

    def read(self, folder: Path) -> Columns:
        """Numbers as floats, text and truths as objects. A row that a crash cut is left out."""
        path = folder / self.file_name
        header, *rows = _whole_rows(path) or [self.columns]
        try:
            cells = dict(zip(header, zip(*rows, strict=True), strict=bool(rows)))
            return {name: self._column(name, cells[name] if rows else ()) for name in self.columns}
        except (ValueError, KeyError) as error:
            raise TiltwatchError(
                f"{path} has been changed and cannot be read ({error}). To compute it again, "
                f'run: tiltwatch analyze "{folder}"'
            ) from error

    def _column(self, name: str, cells: tuple[str, ...]) -> NDArray[Any]:
        if self._types[name] is str:
            return np.array([original_text(cell) for cell in cells], dtype=object)
        if self._types[name] is bool:
            return np.array([_TRUTHS[cell.lower()] for cell in cells], dtype=object)
        return np.array([float(cell) if cell else math.nan for cell in cells])


def _column_type(annotation: object) -> type:
    words = set(re.findall(r"\w+", str(annotation)))
    return bool if "bool" in words else float if words & {"float", "int"} else str


def _whole_rows(path: Path) -> list[list[str]]:
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return []
    text = content[: content.rfind(b"\n") + 1].decode("utf-8-sig", errors="replace")
    rows: list[list[str]] = []
    try:
        rows.extend(filter(None, csv.reader(io.StringIO(text, newline=""), strict=True)))
    except csv.Error as error:
        if "end of data" not in str(error):  # That one is a cut inside a quoted cell.
            raise TiltwatchError(f"{path} is damaged: {error}.") from error
    return rows


TABLES = {
    table.name: table
    for table in (
        CsvTable("beats", Beat),
        CsvTable("pulses", Pulse),
        CsvTable("breaths", Breath),
        CsvTable("indices", IndexRow),
        CsvTable("surrogates", SurrogateRow),
        CsvTable("ramps", Ramp),
        CsvTable("coupling", CouplingRow),
        CsvTable("vitals", Vitals),
        CsvTable("resp", WaveSample, ["time_s", "value"]),
        CsvTable("msna", WaveSample, ["time_s", "value"]),
        CsvTable("events", Event),
    )
}
