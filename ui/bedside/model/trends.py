"""The whole-test trends of the main view."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ....dsp.alerts.rows import Alert
from ....dsp.indices.cautions import moved
from ....dsp.indices.change import INTERVAL_COLUMNS
from ....dsp.indices.rows import IndexRow
from ....dsp.measures import SeriesName
from ....dsp.tilt.markers import meaning
from ....stream.study.trends import DeclaredTrend
from ...format import colours, names
from ...format.wording import fixed, one_line, sentence, significant
from ...live_state import status_of
from ...plots import trends as charts
from ...plots.axes import Axis
from ...plots.picture import Band, Picture, Rule, Shade
from ...plots.trends import TrendChart, TrendLine
from .bedside import Bedside
from .figures import Figure, Key

_STALE_VALUE_S = 10.0


@dataclass(frozen=True)
class Flag:
    """A marker or an alert, to be labelled above the trends."""

    time_s: float
    label: str
    colour: str
    is_alert: bool = False


def flags(bedside: Bedside, axis: Axis) -> list[Flag]:
    """Those on the axis, by time. A marker that begins a phase is labelled by the phase's name."""
    starts_s = {phase.start_s for phase in bedside.live.phases}
    found = [
        Flag(marker.time_s, one_line(marker.label), colours.TEXT)
        for marker in bedside.live.markers_between(axis.low, min(axis.high, bedside.now_s))
        if not (marker.time_s in starts_s and meaning(marker.label) in ("tilt-up", "tilt-down"))
    ] + [
        Flag(
            alert.time_s, f"! {names.ALERTS[alert.name]}", colours.ALERT_TEXT[alert.priority], True
        )
        for alert in bedside.live.events
        if isinstance(alert, Alert)
    ]
    shown = (flag for flag in found if axis.low <= flag.time_s <= bedside.now_s + 1)
    return sorted(shown, key=lambda flag: flag.time_s)


def phase_shades(bedside: Bedside) -> list[Shade]:
    """Give the phases so far as tints, labelled with their names."""
    return [
        Shade(
            phase.start_s,
            min(phase.end_s, bedside.now_s),
            colours.PHASE[phase.kind],
            sentence(phase.name),
        )
        for phase in bedside.live.begun_phases
    ]


def on_timeline(bedside: Bedside, picture: Picture) -> Picture:
    """The picture with the phases, markers and frozen stretch behind it."""
    phases = [replace(shade, label="") for shade in phase_shades(bedside)]
    rules = [Rule(flag.time_s, flag.colour) for flag in flags(bedside, picture.x)]
    rules += [Rule(shade.start, shade.colour) for shade in phases[1:]]
    if frozen := bedside.viewport.frozen:
        phases.append(Shade(frozen.low, frozen.high, colours.TEXT))
        rules += [Rule(frozen.low, colours.ACCENT), Rule(frozen.high, colours.ACCENT)]
    return replace(picture, shades=[*phases, *picture.shades], rules=rules)


def pressure_trend(bedside: Bedside) -> Figure:
    """Chart systolic and diastolic pressure."""
    chart = charts.pressure_chart()
    return replace(_vital_trend(bedside, chart), keys=[_key(line) for line in chart.lines])


def heart_rate_trend(bedside: Bedside) -> Figure:
    """Chart the heart rate."""
    return _vital_trend(bedside, charts.rate_chart(has_ecg="ecg" in bedside.roles))


def power_trend(bedside: Bedside) -> Figure:
    """Chart LF and HF power of the leading series."""
    name = bedside.leading_series
    return _index_trend(bedside, name, charts.power_chart(name), labelled=True)


def ratio_trend(bedside: Bedside) -> Figure:
    """Chart LF/HF of the leading series."""
    name = bedside.leading_series
    return _index_trend(bedside, name, charts.ratio_chart(name))


def entropy_trend(bedside: Bedside, name: SeriesName | None = None) -> Figure:
    """Chart the detrended sample entropy, by default of the leading series."""
    name = name or bedside.leading_series
    return _index_trend(bedside, name, charts.entropy_chart(name))


def surrogate_trend(bedside: Bedside, name: SeriesName, measure: str) -> Figure:
    """Chart `sampen` or `apen`, over the range of its linear surrogates where there is one."""
    chart = charts.entropy_chart(name, measure)
    limits = bedside.history.surrogates[name].on(bedside.viewport.trend_axis(), chart.column_names)
    behind = [charts.surrogate_band(limits, chart)]
    figure = _index_trend(bedside, name, replace(chart, status="status", former=None), behind)
    mixed = _mixed_postures(bedside, name)
    is_mixed = bool(mixed) and mixed[-1].end >= bedside.now_s
    return Figure(
        f"{chart.title}, raw",
        replace(figure.picture, shades=[*figure.picture.shades, *mixed]),
        figure.keys,
        "Its beats span a change of posture" if is_mixed else figure.caution,
    )


def declared_trend(bedside: Bedside, trend: DeclaredTrend) -> Figure:
    """Chart a measure that is declared as a trend, with its newest value."""
    chart, axis = charts.declared_chart(trend), bedside.viewport.trend_axis()
    times_s, values = bedside.history.declared[trend].between(axis.low, axis.high, trend.key)
    picture = chart.picture({"time_s": times_s, trend.key: values}, axis)
    live, digits = bedside.live, trend.measure.digits
    is_fresh = len(times_s) and live.now_s - times_s[-1] < _STALE_VALUE_S
    value = float(values[-1]) if is_fresh and not live.status.lost >= live.roles else math.nan
    text = significant(value) if digits is None else fixed(value, digits)
    key = replace(_key(chart.lines[0]), text=text, aside=one_line(chart.unit))
    return Figure(f"{one_line(chart.title)}, ", on_timeline(bedside, picture), [key])


def caution(row: IndexRow, index: str = "lf_hf") -> str:
    """Give an index's status, unless it is `ok`, and the main reason for it."""
    if (status := status_of(row, index)) == "ok":
        return ""
    reason = (row.entropy_reason if index == "sampen_detrended" else row.reason).partition("; ")[0]
    names_its_cause = ": " in reason
    return sentence(reason if names_its_cause else f"{status}: {reason}" if reason else status)


def _mixed_postures(bedside: Bedside, name: SeriesName) -> list[Shade]:
    """Veils for as long as the paper's entropy still holds beats from before the table moved."""
    beats = bedside.history.beats if name == "rr" else bedside.history.pulses
    count, veils = int(bedside.settings.entropy.beats), []
    for before, phase in pairwise(bedside.live.begun_phases):
        if moved(before, phase):
            after_s = beats.between(phase.start_s, math.inf).time_s
            end_s = float(after_s[count]) if len(after_s) > count else bedside.now_s
            veils.append(Shade(phase.start_s, end_s, colours.MUTED, veil=True))
    return veils


def _vital_trend(bedside: Bedside, chart: TrendChart) -> Figure:
    axis = bedside.viewport.trend_axis()
    picture = chart.picture(bedside.history.vitals.on(axis, chart.column_names), axis)
    return Figure(chart.heading, on_timeline(bedside, picture))


def _index_trend(
    bedside: Bedside,
    name: SeriesName,
    chart: TrendChart,
    behind: Sequence[Band] = (),
    *,
    labelled: bool = False,
) -> Figure:
    axis, row = bedside.viewport.trend_axis(), bedside.live.indices(name)
    columns = bedside.history.indices[name].on(axis, chart.column_names)
    picture = chart.picture(columns, axis, labelled=labelled, behind=behind)
    index = chart.lines[0].column
    why = caution(row, index) or (sentence(row.reason) if math.isnan(getattr(row, index)) else "")
    if picture.y.kind == "bare":
        picture = replace(picture, note=why)
    keys = [_index_key(bedside, row, line, is_named=len(chart.lines) > 1) for line in chart.lines]
    return Figure(chart.heading, on_timeline(bedside, picture), keys, why)


def _index_key(bedside: Bedside, row: IndexRow, line: TrendLine, *, is_named: bool) -> Key:
    """The newest value, its change from rest, and the length of signal that it rests on."""
    index, value = line.column, getattr(row, line.column)
    text = fixed(value, 2) if index.startswith(("sampen", "apen")) else significant(value)
    change = bedside.live.change_from_rest(row.series, index) if index in INTERVAL_COLUMNS else None
    text = " ".join(filter(None, (line.label * is_named, text, names.CHANGES[change])))
    if not math.isfinite(value) or index not in INTERVAL_COLUMNS:
        basis = ""
    elif index == "sampen_detrended":
        basis = f"last {row.entropy_beats} {'samples' if row.series == 'resp' else 'beats'}"
    else:
        basis = f"last {fixed(row.window_s, 0, 's')}"
    return replace(_key(line), text=text, aside=basis)


def _key(line: TrendLine) -> Key:
    return Key(line.label, line.colour, line.weight)
