"""Reads a time as the user types it: in seconds, or as the screen shows it."""

import re

_SECONDS = r"[0-5]\d(?:\.\d+)?"
_CLOCK = re.compile(rf"(?:\d+:[0-5]\d|\d+):{_SECONDS}")
# The screen counts hours from minute 60 on, so the 600 of 600:12:label is still seconds.
_LABELLED_CLOCK = re.compile(rf"((?:\d:[0-5]\d|\d\d?):{_SECONDS}):(.*\S.*)", re.DOTALL)


def parse_time(text: str) -> float:
    """Give the seconds of 323, 5:23 or 1:05:23. Raises ValueError for any other text."""
    if not _CLOCK.fullmatch(text.strip()):
        return float(text)
    return sum(float(part) * 60.0**place for place, part in enumerate(text.split(":")[::-1]))


def split_labelled_time(text: str) -> tuple[float, str]:
    """Give the seconds and the label of 5:23:tilt-up or 600:tilt-up. Raises ValueError."""
    match = _LABELLED_CLOCK.fullmatch(text.lstrip())
    time, label = match.groups() if match else text.partition(":")[::2]
    return parse_time(time), label.strip()
