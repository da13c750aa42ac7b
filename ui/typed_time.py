"""Reads a time as the user types it: in seconds, or as the screen shows it."""

import re

from .format.wording import parse_clock

# The screen counts hours from minute 60 on, so the 600 of 600:12:label is still seconds.
_LABELLED_CLOCK = re.compile(r"((?:\d:[0-5]\d|\d\d?):[0-5]\d(?:\.\d+)?):(.*\S.*)", re.DOTALL)


def parse_time(text: str) -> float:
    """Give the seconds of 323, 5:23 or 1:05:23. Raises ValueError for any other text."""
    return parse_clock(text) if ":" in text else float(text)


def split_labelled_time(text: str) -> tuple[float, str]:
    """Give the seconds and the label of 5:23:tilt-up or 600:tilt-up. Raises ValueError."""
    match = _LABELLED_CLOCK.fullmatch(text.lstrip())
    time, label = match.groups() if match else text.partition(":")[::2]
    return parse_time(time), label.strip()
