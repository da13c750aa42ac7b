"""Numbers and times as the windows write them. What is undefined is a dash."""

import math
import re
from contextlib import suppress

from ...stream.errors import TiltwatchError

DASH = "–"


def clock(time_s: float) -> str:
    """Minutes and seconds, with hours from the first hour on."""
    minutes, seconds = divmod(int(abs(time_s)), 60)
    hours, minutes = divmod(minutes, 60)
    sign = "−" if time_s <= -1 else ""
    return f"{sign}{hours}:{minutes:02}:{seconds:02}" if hours else f"{sign}{minutes}:{seconds:02}"


def parse_clock(text: str) -> float:
    """Read a time as `clock` writes it, in seconds. Raises ValueError for anything else."""
    if not (
        match := re.fullmatch(
            r"(?:(\d{1,3}):(?=[0-5]?\d:))?(\d{1,4}):([0-5]\d(?:\.\d+)?)", text.strip()
        )
    ):
        raise ValueError("write the time as minutes and seconds, such as 12:30")
    hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return 3600 * hours + 60 * minutes + seconds


def parse_number(text: str, what: str) -> float | None:
    """Read a typed number, with a decimal point or comma; None for an empty field."""
    if not text.strip():
        return None
    with suppress(ValueError):
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    raise TiltwatchError(f"{what} must be a number, not “{text.strip()}”.")


def typed(value: float | None) -> str:
    """Write a number as a field shows it."""
    return "" if value is None else f"{value:.12g}"


def duration(length_s: float) -> str:
    """Write a length of time with its units, so that it cannot be taken for a time of the test."""
    minutes, seconds = divmod(int(length_s), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes:02} min"
    return f"{minutes} min {seconds:02} s" if minutes else f"{seconds} s"


def finished_duration(length_s: float) -> str:
    """As `duration`, for one that no longer runs: rounded, and with no zero seconds."""
    return duration(round(length_s)).removesuffix(" 00 s")


def fixed(value: float, decimals: int = 0, unit: str = "") -> str:
    """Write a number with so many decimals, and its unit."""
    if not math.isfinite(value):
        return DASH
    return f"{round(value, decimals) + 0.0:.{decimals}f} {unit}".replace("-", "−").rstrip()


def significant(value: float, unit: str = "") -> str:
    """About three digits, and never an exponent."""
    size = abs(value)
    if 0 < size < 0.095:
        return fixed(value, min(1 - math.floor(math.log10(size)), 6), unit)
    return fixed(value, 0 if size >= 99.95 else 1 if size >= 9.995 else 2, unit)


def signed(value: float, decimals: int = 0, unit: str = "") -> str:
    """Write a change, with its sign."""
    is_positive = math.isfinite(value) and round(value, decimals) > 0
    return ("+" if is_positive else "") + fixed(value, decimals, unit)


def one_line(text: str) -> str:
    """Join a text's lines and spaces into single spaces."""
    return " ".join(text.split())


def sentence(text: str) -> str:
    """The text with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]
