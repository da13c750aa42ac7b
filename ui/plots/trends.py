"""Describes each trend chart once, for the bedside, the review and the report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from ...dsp.indices.rows import Status
from ...dsp.measures import SERIES_TITLES, SeriesName
from ...dsp.records import Flags, Floats
from ...stream.study.trends import DeclaredTrend, declared_trends
from ..format import colours, names
from .axes import Axis, fitted_axis, logarithm
from .picture import Band, Curve, Picture, Shade
from .reduction import runs

if TYPE_CHECKING:
    from ...stream.edits.revised import RevisedStudy  # Loads Numba.

NamedColumns: TypeAlias = Mapping[str, NDArray[Any]]
"""`time_s` and other columns by name. A status is a word, or its place in `STATUSES`."""

THIN = 0.6
STATUSES: tuple[Status, ...] = get_args(Status)

_LATE_ROW_S = 5.0
"""A curve breaks where a row comes this much later than is usual."""
_ROWS_TIMED = 32
_INTERVAL_OPACITY = 0.2
_FILL_OPACITY = 0.12
_LEAST_SHARE_OF_LEVEL = 0.2
"""A chart with no least span of its own shows this share of its level, so that noise stays low."""


@dataclass(frozen=True)
class TrendLine:
    """One curve of a trend chart."""

    column: str
    label: str
    colour: str
    weight: float = 1.0
    interval: tuple[str, ...] = ()
    """The columns with the two ends of its 95% interval."""


@dataclass(frozen=True)
class TrendChart:
    """What a chart of the whole test shows, whatever draws it."""

    title: str
    unit: str
    lines: tuple[TrendLine, ...]
    least_span: float = 0.0
    """Of the upright axis, in decades where that is logarithmic."""
    logarithmic: bool = False
    filled: bool = False
    """Whether the area between its two lines is tinted."""
    status: str = ""
    """The column that says which rows are doubtful."""
    series: SeriesName | None = None
    """Whose rows it shows, where a table has those of several series."""
    former: "TrendChart | None" = None
    """What stands in for it where a study is older than its status column."""

    @property
    def heading(self) -> str:
        """Give the title with the unit."""
        return f"{self.title}, {self.unit}" if self.unit else self.title

    @property
    def column_names(self) -> tuple[str, ...]:
        """List what it can use beside `time_s`. A table may lack any but the lines' own."""
        own = [name for line in self.lines for name in (line.column, *line.interval)]
        former = self.former.column_names if self.former else ()
        return tuple(filter(None, dict.fromkeys((*own, self.status, *former))))

    def for_table(self, columns: NamedColumns) -> "TrendChart":
        """Give the chart that this table can fill: this one, or the former in an old study."""
        if self.former is None:
            return self
        statuses = columns.get(self.status)
        is_older = statuses is None or (statuses.dtype == object and (statuses == "").any())
        return self.former if is_older else self

    def picture(
        self,
        columns: NamedColumns,
        axis: Axis,
        *,
        labelled: bool = False,
        behind: Sequence[Band] = (),
    ) -> Picture:
        """Draw the curves with their intervals, hatched where doubtful.

        With `labelled`, each hatching names its status. Without a value, `y.kind` is `bare`.
        """
        if (chart := self.for_table(columns)) is not self:
            return chart.picture(columns, axis, labelled=labelled, behind=behind)
        rows = self.rows_of(columns)
        times_s = rows["time_s"]
        step_s = _usual_step_s(times_s)
        gap_s = step_s + _LATE_ROW_S
        curves = [
            Curve(times_s, self._scaled(rows[line.column]), line.colour, line.weight, max_gap=gap_s)
            for line in self.lines
        ]
        if not any(np.isfinite(curve.y).any() for curve in curves):
            return Picture(axis)
        intervals = list(self._intervals(rows, gap_s))
        doubts = _doubtful_rows(rows.get(self.status))
        # The wide interval of a doubtful row must not flatten the others.
        is_sound = ~np.any([np.zeros(len(times_s), dtype=bool), *doubts.values()], axis=0)
        edges = [edge[is_sound] for band in intervals for edge in (band.low, band.high)]
        edges += [edge for band in behind for edge in (band.low, band.high)]
        if self.filled:
            upper, lower = curves
            intervals.append(Band(times_s, lower.y, upper.y, upper.colour, _FILL_OPACITY, gap_s))
        veils = [
            Shade(times_s[run][0] - step_s, times_s[run][-1], colours.MUTED, word * labelled, True)
            for word, flags in doubts.items()
            for run in runs(flags)
        ]
        scale = self._scale([curve.y for curve in curves] + edges)
        return Picture(axis, scale, curves, [*behind, *intervals], veils)

    def rows_of(self, columns: NamedColumns) -> NamedColumns:
        """Give the rows of its series."""
        if self.series is None or "series" not in columns:
            return columns
        own = columns["series"] == self.series
        wanted = ("time_s", "reason", "entropy_reason", *self.column_names)
        return {name: columns[name][own] for name in wanted if name in columns}

    def _scaled(self, values: Floats) -> Floats:
        return logarithm(values) if self.logarithmic else values

    def _intervals(self, rows: NamedColumns, gap_s: float) -> Iterator[Band]:
        for line in self.lines:
            if line.interval and all(name in rows for name in line.interval):
                low, high = (self._scaled(rows[name]) for name in line.interval)
                if np.isfinite(low).any():
                    yield Band(rows["time_s"], low, high, line.colour, _INTERVAL_OPACITY, gap_s)

    def _scale(self, curves: list[Floats]) -> Axis:
        least_span = self.least_span or _LEAST_SHARE_OF_LEVEL * np.nanmedian(np.abs(curves[0]))
        return fitted_axis(curves, least_span or 1.0, "log" if self.logarithmic else "linear")


def pressure_chart() -> TrendChart:
    """Describe systolic and diastolic pressure, from the vitals or from the pulses."""
    lines = (
        TrendLine("sbp_mmhg", "Systolic", colours.SIGNAL["bp"]),
        TrendLine("dbp_mmhg", "Diastolic", colours.DIASTOLIC, THIN),
    )
    return TrendChart("Pressure", "mmHg", lines, least_span=60, filled=True)


def rate_chart(has_ecg: bool) -> TrendChart:
    """Describe the heart rate, which is a pulse rate without an ECG."""
    title = "Heart rate" if has_ecg else "Pulse rate"
    line = TrendLine("heart_rate_bpm", title, colours.SIGNAL["ecg"])
    return TrendChart(title, "/min", (line,), least_span=30)


def power_chart(series: SeriesName) -> TrendChart:
    """Describe LF and HF power, from the indices."""
    lines = (
        TrendLine("lf_power", "LF", colours.LF, interval=("lf_low", "lf_high")),
        TrendLine("hf_power", "HF", colours.HF, THIN, ("hf_low", "hf_high")),
    )
    title, unit = f"{SERIES_TITLES[series]} power", names.POWER_UNITS[series]
    return TrendChart(title, unit, lines, 1.2, logarithmic=True, status="status", series=series)


def ratio_chart(series: SeriesName) -> TrendChart:
    """Describe LF/HF, from the indices."""
    line = TrendLine("lf_hf", "LF/HF", colours.RATIO, interval=("lf_hf_low", "lf_hf_high"))
    title = f"{SERIES_TITLES[series]} LF/HF"
    return TrendChart(title, "", (line,), 1.2, logarithmic=True, status="status", series=series)


def entropy_chart(series: SeriesName, measure: str = "sampen_detrended") -> TrendChart:
    """Describe `sampen_detrended`, `sampen` or `apen`, from the indices."""

    def chart(column: str, status: str) -> TrendChart:
        label = "ApEn" if column == "apen" else "SampEn"
        interval = (f"{column}_low", f"{column}_high")
        line = TrendLine(column, label, colours.ENTROPY, interval=interval)
        title = f"{SERIES_TITLES[series]} {label}"
        return TrendChart(title, "", (line,), 0.6, status=status, series=series)

    former = chart(measure.removesuffix("_detrended"), "status")
    return replace(chart(measure, "entropy_status"), former=former)


def surrogate_band(columns: NamedColumns, chart: TrendChart) -> Band:
    """Give the central 95% of the surrogates, to lie behind a chart of entropy."""
    line, rows = chart.lines[0], chart.rows_of(columns)
    low, high = (rows[name] for name in line.interval)
    return Band(rows["time_s"], low, high, line.colour, _INTERVAL_OPACITY)


def declared_chart(trend: DeclaredTrend) -> TrendChart:
    """Describe a declared measure. Its one column is named `trend.key`."""
    return TrendChart(trend.title, trend.unit, (TrendLine(trend.key, trend.title, colours.TEXT),))


def declared_values(study: "RevisedStudy") -> dict[DeclaredTrend, NamedColumns]:
    """Give each declared trend that has a value in a study, with the columns for its chart."""
    trends = declared_trends(study.stored.manifest.sources.extras)
    curves = ((trend, trend.curve(study.columns(trend.table))) for trend in trends)
    return {
        trend: {"time_s": times_s, trend.key: values}
        for trend, (times_s, values) in curves
        if np.isfinite(values).any()
    }


def _usual_step_s(times_s: Floats) -> float:
    return float(np.median(np.diff(times_s[-_ROWS_TIMED:]))) if len(times_s) > 1 else 0.0


def _doubtful_rows(statuses: NDArray[Any] | None) -> dict[str, Flags]:
    """The rows of each status but `ok`."""
    if statuses is None:
        return {}
    if statuses.dtype.kind in "OU":
        return {word: statuses == word for word in sorted(set(statuses.tolist()) - {"ok"})}
    return {word: statuses == code for code, word in enumerate(STATUSES) if word != "ok"}
