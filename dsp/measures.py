"""Declares what a field of a record or of the settings means, once for every place that shows it.

A measure's field gives its CSV column, its History column and its outlet channel. With `trend`, it
also gives a trend in the windows and the report, and a mean by phase in the summary, the phase
table and the cohort.
"""

import math
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from typing import Any, Literal, TypeAlias, TypeVar

T = TypeVar("T")
SeriesName: TypeAlias = Literal["rr", "sbp", "dbp", "resp"]

SERIES_POWER = "{series}²"
"""The unit of a power: the square of the unit of the row's series."""
SERIES_UNITS: dict[SeriesName, str] = {"rr": "ms", "sbp": "mmHg", "dbp": "mmHg", "resp": "a.u."}
SERIES_TITLES: dict[SeriesName, str] = {
    "rr": "RR",
    "sbp": "Systolic",
    "dbp": "Diastolic",
    "resp": "Breathing",
}


@dataclass(frozen=True)
class Measure:
    """A number that a record holds, with what a reader needs to know about it."""

    name: str
    title: str
    unit: str
    digits: int | None
    """Decimal places to show; None for three significant digits."""
    trend: bool
    kind: str
    """The type of its channel in LSL."""

    def unit_of(self, series: SeriesName | None = None) -> str:
        """Give the unit in a row of that series, such as ms² for a power of `rr`."""
        return self.unit.replace("{series}", SERIES_UNITS[series] if series else "")


def measure(
    title: str,
    unit: str = "",
    *,
    digits: int | None = None,
    trend: bool = False,
    kind: str = "Index",
    former_name: str = "",
) -> Any:
    """Declare a dataclass field as a measure, which is NaN by default."""
    metadata = {"measure": (title, unit, digits, trend, kind), "former_name": former_name}
    return field(default=math.nan, metadata=metadata)


def changed(default: T, *, former_value: object = MISSING, former_name: str = "") -> T:
    """Declare a field that older studies lack, or hold under another name.

    A setting that a study lacks takes `former_value`, which gives that study's own behaviour.
    """
    metadata = {"former_value": former_value, "former_name": former_name}
    return field(default=default, metadata=metadata)


@cache
def measures_of(record_type: type) -> tuple[Measure, ...]:
    """List the measures of a kind of record, in the order of its fields."""
    declared = (item for item in fields(record_type) if "measure" in item.metadata)
    return tuple(Measure(item.name, *item.metadata["measure"]) for item in declared)
