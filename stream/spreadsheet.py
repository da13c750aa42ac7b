"""CSV cells in which text stays text and an undefined number stays empty."""

import math
import re
from collections.abc import Iterable, Sequence

_GUARD = "'"
_MANY_ROWS = 16
_NEEDS_GUARD = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|['\t\r\n]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def csv_row(values: Iterable[object]) -> str:
    """Write one line, in which no text can run as a formula."""
    return ",".join(map(_cell, values)) + "\n"


def csv_rows(rows: Sequence[Sequence[object]]) -> str:
    """Write lines as `csv_row` does. Many of one length go faster column by column."""
    if len(rows) < _MANY_ROWS:
        return "".join(map(csv_row, rows))
    columns = map(_cells, zip(*rows, strict=True))
    return "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def original_text(cell: str) -> str:
    """A cell's text without the apostrophe that keeps a spreadsheet from running it."""
    return cell.removeprefix(_GUARD)


def _cells(column: tuple[object, ...]) -> Iterable[str]:
    kinds = set(map(type, column))
    if all(issubclass(kind, float) for kind in kinds):
        text = "%.11g," * len(column) % column
        return text.replace("nan", "").replace("-inf", "").replace("inf", "").split(",")[:-1]
    if len(kinds - {type(None)}) > 1 or not kinds <= {str, int, bool, type(None)}:
        return map(_cell, column)
    return map({value: _cell(value) for value in set(column)}.__getitem__, column)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.11g}" if math.isfinite(value) else ""
    if isinstance(value, str):
        text = _GUARD + value if _NEEDS_GUARD.match(value) else value
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    return "" if value is None else str(value).lower()
