"""CSV cells in which text stays text and an undefined number stays empty."""

import math
import re
from collections.abc import Iterable

_GUARD = "'"
_NEEDS_GUARD = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|['\t\r\n]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def csv_row(values: Iterable[object]) -> str:
    """Write one line, in which no text can run as a formula."""
    return ",".join(map(_cell, values)) + "\n"


def original_text(cell: str) -> str:
    """A cell's text without the apostrophe that keeps a spreadsheet from running it."""
    return cell.removeprefix(_GUARD)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.11g}" if math.isfinite(value) else ""
    if isinstance(value, str):
        text = _GUARD + value if _NEEDS_GUARD.match(value) else value
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    return "" if value is None else str(value).lower()
