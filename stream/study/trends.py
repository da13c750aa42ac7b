"""The measures that are declared with `trend`, for the windows, the summary and the cohort."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...dsp.measures import SERIES_TITLES, Measure, SeriesName, measures_of
from ...dsp.records import EXPIRATORY, HAEMODYNAMICS, TRUSTED, ExtraSample, Floats, Haemodynamics
from ..channels.wiring import ExtraInput
from .tables import Columns, study_tables


@dataclass(frozen=True)
class DeclaredTrend:
    """One curve: a measure of a table, for one series where the table has several."""

    table: str
    record_type: type
    measure: Measure
    series: SeriesName | None = None

    @property
    def key(self) -> str:
        """Name it in a phase's `measures`, and as a column of the cohort."""
        return f"{self.series}_{self.measure.name}" if self.series else self.measure.name

    @property
    def title(self) -> str:
        """Name it for a reader."""
        return (
            f"{SERIES_TITLES[self.series]} {self.measure.title}"
            if self.series
            else self.measure.title
        )

    @property
    def unit(self) -> str:
        """Give its unit, which is empty for a plain number."""
        return self.measure.unit_of(self.series)

    def value_of(self, record: object) -> float | None:
        """Give a live record's value: NaN where it is doubtful, None where it is not of this."""
        if isinstance(record, ExtraSample):
            is_own = self.record_type is ExtraSample and record.channel == self.measure.name
            return record.value if is_own else None
        if type(record) is not self.record_type or getattr(record, "series", None) != self.series:
            return None
        sound = getattr(record, "quality", "good") in TRUSTED
        value: float = getattr(record, self.measure.name)
        if isinstance(record, Haemodynamics) and math.isnan(value):
            return None
        return value if sound and getattr(record, "status", "ok") == "ok" else math.nan

    def curve(self, columns: Columns) -> tuple[Floats, Floats]:
        """Give the times and values in a stored table, with NaN where a row is doubtful."""
        if self.record_type is ExtraSample:
            rows = columns["channel"] == self.measure.name
            return columns["time_s"][rows], columns["value"][rows]
        if self.record_type is Haemodynamics:
            rows = ~np.isnan(columns[self.measure.name])
            return columns["time_s"][rows], columns[self.measure.name][rows]
        sound = np.ones(len(columns["time_s"]), dtype=bool)
        if "quality" in columns:
            sound &= np.isin(columns["quality"], TRUSTED)
        if "status" in columns:
            sound &= columns["status"] == "ok"
        own = columns["series"] == self.series if self.series else slice(None)
        return columns["time_s"][own], np.where(sound, columns[self.measure.name], np.nan)[own]


def declared_trends(extras: Sequence[ExtraInput] = ()) -> list[DeclaredTrend]:
    """List them, then the extra channels. A view leaves out those that have no value."""
    chosen = [
        DeclaredTrend(
            "extras", ExtraSample, Measure(each.name, each.name, each.unit, None, True, "")
        )
        for each in extras
        if each.name not in (*HAEMODYNAMICS, EXPIRATORY)
    ]
    declared = [
        DeclaredTrend(table.name, table.kind, measure, series)
        for table in study_tables().values()
        for measure in measures_of(table.kind)
        if measure.trend
        for series in (SERIES_TITLES if "series" in table.columns else [None])
    ]
    return declared + chosen
