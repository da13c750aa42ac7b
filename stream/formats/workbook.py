"""Turns a sheet of an Excel workbook into the text that the same cells would be saved as."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import TiltwatchError
from .library import reading
from .text import cells

ZIP_MAGIC = b"PK\x03\x04"

_PROBE_ROWS = 200
_LEAST_ROWS = 8
"""A sheet with fewer rows of numbers is one of notes, where another has more."""
_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")
_NEEDS_QUOTES = re.compile(r'[\t\n\r"]')


def holds_numbers(rows: list[list[str]]) -> int:
    """Rate a sheet as a recording: 2 with many rows of numbers, 1 with a few, else 0."""
    count = sum(any(map(cells.is_value, row)) for row in rows)
    return (count > 0) + (count >= _LEAST_ROWS)


def workbook_text(
    path: Path, sheet: str | None = None, merit: Callable[[list[list[str]]], int] = holds_numbers
) -> str:
    """Give a sheet as lines of cells parted by tabs. Formulas give their stored values.

    Without a `sheet`, by name or by number from 1, it is the visible one whose first rows have the
    highest `merit`. Raises TiltwatchError where several have.
    """
    with reading(path, "an Excel workbook"), path.open("rb") as file:
        with zipfile.ZipFile(file) as archive:
            parts = archive.infolist()
        if not any(part.filename.endswith("workbook.xml") for part in parts):
            raise TiltwatchError(
                f"{path} is a zip archive, but no Excel workbook (.xlsx). Unpack it, or save it as "
                ".xlsx, CSV or text."
            )
        limits.check_expansion(path.stat().st_size, sum(p.file_size for p in parts), str(path))
        from openpyxl import load_workbook

        with closing(load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
            text = io.StringIO()
            for row in _rows(_chosen(book.worksheets, sheet, merit, path), path):
                text.write("\t".join(map(_quoted, row)) + "\n")
                limits.check_expansion(path.stat().st_size, text.tell(), str(path))
            return text.getvalue()


def _chosen(
    sheets: list[Any], wanted: str | None, merit: Callable[[list[list[str]]], int], path: Path
) -> Any:
    if wanted is None:
        sheets = [one for one in sheets if one.sheet_state == "visible"] or sheets
        merits = [merit(list(islice(_rows(one, path), _PROBE_ROWS))) for one in sheets]
        found = [one for one, own in zip(sheets, merits, strict=True) if own == max(merits)]
        if len(found) == 1 or not max(merits):
            return found[0]
        problem = f"{len(found)} sheets of {path} could be meant."
    else:
        named = [one for one in sheets if one.title.strip().casefold() == wanted.strip().casefold()]
        numbered = [one for number, one in enumerate(sheets, 1) if str(number) == wanted.strip()]
        if named or numbered:
            return (named or numbered)[0]
        found, problem = sheets, f'{path} has no sheet "{wanted}".'
    choices = " or ".join(f'--sheet "{one.title}"' for one in found)
    raise TiltwatchError(f"{problem} Choose {choices}.")


def _rows(sheet: Any, path: Path) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut or pad the rows.
    for count, row in enumerate(sheet.iter_rows(values_only=True), 1):
        limits.check_channels(len(row), str(path))
        limits.check_sheet_rows(count, str(path))
        yield [_text(value) for value in row]


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value)
        # A fourth decimal shows that the point parts no thousands.
        return f"{text}0" if _THREE_DECIMALS.fullmatch(text) else text
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value)


def _quoted(cell: str) -> str:
    return '"{}"'.format(cell.replace('"', '""')) if _NEEDS_QUOTES.search(cell) else cell
