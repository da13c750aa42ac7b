"""A manoeuvre's result in words, for the windows and the report alike."""

import math
from dataclasses import dataclass

from ...dsp.manoeuvres.rows import NUMBERS, TITLES, Manoeuvre, NormalLimit, point_title
from ..format.wording import clock, fixed, sentence


@dataclass(frozen=True)
class NumberLine:
    """One number, ready to show."""

    title: str
    value: str
    """With its unit; a dash where it is withheld."""
    remark: str
    """Why it is withheld, or how it stands to the lab's limit."""
    outside: bool
    """Whether it lies outside that limit."""


def heading(result: Manoeuvre) -> str:
    """Name an attempt, such as "Carotid massage, left, upright, at 12:30"."""
    posture = "upright" if result.upright and result.name != "stand" else ""
    named = ", ".join(filter(None, (TITLES[result.name], result.side, posture)))
    state = " (rejected)" if result.rejected else " (so far)" if result.provisional else ""
    return f"{named}{',' * (',' in named)} at {clock(result.start_s)}{state}"


def number_lines(result: Manoeuvre) -> list[NumberLine]:
    """List the numbers. A reason that withholds them all is left to `remarks`."""
    limits = {limit.number: limit for limit in result.limits}
    lines = []
    for key, value in result.numbers.items():
        measure, limit = NUMBERS[result.name][key], limits.get(key)
        digits, remark, verdict = measure.digits or 0, "", ""
        if math.isnan(value):
            remark = "" if _has_one_reason(result) else result.withheld.get(key, "")
        elif limit and not result.rejected:
            verdict = limit.verdict(round(value, digits))  # of the value that the reader sees
            remark = f"{verdict}; " * bool(verdict) + f"normal is {_normal_range(limit)}"
        shown = fixed(value, digits, measure.unit)
        lines.append(NumberLine(measure.title, shown, remark, bool(verdict)))
    return lines


def remarks(result: Manoeuvre) -> list[str]:
    """Give the sentences that go under the numbers."""
    sentences = [f"Withheld: {result.reason}."] if _has_one_reason(result) else []
    moved = [point_title(point.name).lower() for point in result.points if point.moved]
    sentences += [sentence(f"moved by the reader: {', '.join(moved)}.")] if moved else []
    return [*sentences, *result.notes]


def _has_one_reason(result: Manoeuvre) -> bool:
    return len(result.withheld) > 1 and len(set(result.withheld.values())) == 1


def _normal_range(limit: NormalLimit) -> str:
    if limit.high is None:
        return f"{limit.low:g} or more"
    return f"up to {limit.high:g}" if limit.low is None else f"{limit.low:g} to {limit.high:g}"
