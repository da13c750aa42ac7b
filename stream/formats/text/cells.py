"""What a cell of a table says: a number, a time of day, nothing, or text."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from ....dsp.records import Floats

POINT, COMMA = ".", ","

_MISSING = re.compile(
    r"|[-+]?(nan|inf(inity)?)|n\.?/?a\.?|nat|null|none|nil|missing|[-.?*–\u2014]{1,3}"
    r"|#(n/?a|n/?v|n/b|nv|null!|num!|value!|wert!|div/0!)|-?1\.#(qnan|ind|inf)0*",
    re.IGNORECASE,
)
_SPACERS = "' ’"
_NUMBER = {
    sign: re.compile(
        rf"[-+]?(([1-9]\d{{0,2}}([{other}{_SPACERS}]\d{{3}})+|\d+)([{sign}]\d*)?|[{sign}]\d+)"
        r"([eE][-+]?\d+)?"
    )
    for sign, other in ((POINT, COMMA), (COMMA, POINT))
}
_PLAIN = {
    sign: str.maketrans({**dict.fromkeys(other + _SPACERS), sign: "."})
    for sign, other in ((POINT, COMMA), (COMMA, POINT))
}
# A number in which the sign cannot be one that parts thousands, or the other sign must be.
_PROOF = {
    sign: re.compile(
        rf"^ *+[-+−]?((?![1-9]\d{{0,2}}[{sign}]\d{{3}} *$)[\d{other}{_SPACERS}\xa0\u202f]*+"
        rf"[{sign}]\d++([eE][-+]?\d+)?|[1-9]\d{{0,2}}([{other}]\d{{3}}){{2,}}) *$",
        re.MULTILINE,
    )
    for sign, other in ((POINT, COMMA), (COMMA, POINT))
}
_EITHER = re.compile(r"^ *+([-+]?[1-9]\d{0,2}([.,])\d{3}) *$", re.MULTILINE)
_HUNDREDS = re.compile(r"^ *+[-+]?\d{3} *$", re.MULTILINE)
_DATE = r"\d{1,4}[-./ ]\w{1,9}[-./ ]\d{1,4}"
_CLOCK = re.compile(
    rf"['\[ ]*+(?P<date>{_DATE}[T_, ]++)?(\d{{1,3}}):(\d\d?)(?::(\d\d?))?(?:[.,:](\d{{1,12}}))? ?"
    rf"(?:([ap])\.?m\.?)? ?(?:Z|UTC|([-+])(\d\d):?(\d\d))?(?: {_DATE})?['\] ]*+",
    re.IGNORECASE | re.ASCII,
)


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty or spells a missing value."""
    return _MISSING.fullmatch(cell.strip()) is not None


def is_value(cell: str) -> bool:
    """Whether a cell is a number, with either decimal sign, or a time of day."""
    return any(number(cell, sign) is not None for sign in _NUMBER) or clock_s(cell) is not None


def number(cell: str, sign: str) -> float | None:
    """Read a cell with this decimal sign; None where it is no number."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    text = text.strip().removeprefix("'")
    return float(text.translate(_PLAIN[sign])) if _NUMBER[sign].fullmatch(text) else None


def clock_s(cell: str) -> float | None:
    """Seconds from midnight in h:mm:ss.f, or from the full hour in mm:ss.f. A date is ignored."""
    match = _CLOCK.fullmatch(cell)
    if match is None:
        return None
    date, first, second, third, fraction, half_day, zone, zone_h, zone_min = match.groups()
    if third is None and not (date or half_day):
        first, second, third = "0", first, second
    hours = int(first) % 12 + 12 * (half_day in "pP") if half_day else int(first)
    seconds = 3600 * hours + 60 * int(second) + int(third or 0)
    if zone:
        seconds -= int(f"{zone}1") * (3600 * int(zone_h) + 60 * int(zone_min))
    return float(seconds + (int(fraction) / 10 ** len(fraction) if fraction else 0))


def plain_numbers(cells: Sequence[str], sign: str) -> Floats | None:
    """The fast way, for cells that all hold a plain number or are empty."""
    if sign == COMMA:
        joined = "\n".join(cells)
        if POINT in joined:
            return None
        cells = joined.replace(COMMA, POINT).split("\n")
    if "" in cells:
        cells = [cell or "nan" for cell in cells]
    try:
        values = np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None
    values[np.isinf(values)] = math.nan
    return values


def proven_sign(column: str) -> str | None:
    """The decimal sign that a column's cells, one on each line, leave no doubt about."""
    proven = [sign for sign, proof in _PROOF.items() if proof.search(column)]
    return max(proven, key=column.count, default=None)


def doubtful_number(column: str) -> tuple[str, str, bool] | None:
    """A cell such as 1.012, its sign, and whether cells such as 987 make it look like 1012."""
    match = _EITHER.search(column)
    return (match[1], match[2], _HUNDREDS.search(column) is not None) if match else None
