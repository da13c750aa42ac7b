"""The whole-test trends of the main view."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....dsp.indices.rows import IndexRow
from ....dsp.measures import SeriesName
from ....dsp.records import Floats
from ....dsp.tilt.markers import meaning
from ...format import colours, names
from ...format.wording import fixed, one_line, sentence, significant
from ...plots.axes import Axis, fitted_axis, logarithm
from ...plots.picture import Band, Curve, Picture, Rule, Shade
from ...plots.reduction import runs
from .bedside import Bedside
from .course import STATUSES
from .figures import Figure, Key

THIN = 0.6
_ROW_GAP_S = 5.0


@dataclass(frozen=True)
class Flag:
    """A marker or an alert, to be labelled above the trends."""

    time_s: float
    label: str
    colour: str
    is_alert: bool = False


def flags(bedside: Bedside, axis: Axis) -> list[Flag]:
    """Those on the axis, by time. A marker that begins a phase is labelled by the phase's name."""
    starts_s = {phase.start_s for phase in bedside.course.phases}
    found = [
        Flag(marker.time_s, one_line(marker.label), colours.TEXT)
        for marker in bedside.course.markers_between(axis.low, min(axis.high, bedside.now_s))
        if not (marker.time_s in starts_s and meaning(marker.label) in ("tilt-up", "tilt-down"))
    ] + [
        Flag(
            alert.time_s, f"! {names.ALERTS[alert.name]}", colours.ALERT_TEXT[alert.priority], True
        )
        for alert in bedside.course.alerts
    ]
    shown = (flag for flag in found if axis.low <= flag.time_s <= bedside.now_s + 1)
    return sorted(shown, key=lambda flag: flag.time_s)


def phase_shades(bedside: Bedside) -> list[Shade]:
    """Labelled with the phases' names."""
    return [
        Shade(
            phase.start_s,
            min(phase.end_s, bedside.now_s),
            colours.PHASE[phase.kind],
            sentence(phase.name),
        )
        for phase in bedside.course.phases_until(bedside.now_s)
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
    axis = bedside.viewport.trend_axis()
    table = bedside.course.vital_trends
    times_s, systolic, diastolic = table.between(axis.low, axis.high, "sbp_mmhg", "dbp_mmhg")
    picture = Picture(
        axis,
        fitted_axis([systolic, diastolic], least_span=60),
        curves=[
            Curve(times_s, systolic, colours.SIGNAL["bp"], max_gap=_ROW_GAP_S),
            Curve(times_s, diastolic, colours.DIASTOLIC, THIN, max_gap=_ROW_GAP_S),
        ],
        bands=[Band(times_s, diastolic, systolic, colours.SIGNAL["bp"], 0.12)],
    )
    keys = [Key("Systolic", colours.SIGNAL["bp"]), Key("Diastolic", colours.DIASTOLIC, THIN)]
    return Figure("Pressure, mmHg", on_timeline(bedside, picture), keys)


def heart_rate_trend(bedside: Bedside) -> Figure:
    axis = bedside.viewport.trend_axis()
    times_s, rate = bedside.course.vital_trends.between(axis.low, axis.high, "heart_rate_bpm")
    curve = Curve(times_s, rate, colours.SIGNAL["ecg"], max_gap=_ROW_GAP_S)
    picture = Picture(axis, fitted_axis([rate], least_span=30), [curve])
    title = "Heart rate, /min" if "ecg" in bedside.roles else "Pulse rate, /min"
    return Figure(title, on_timeline(bedside, picture))


def power_trend(bedside: Bedside) -> Figure:
    name = bedside.leading_series
    row = current_row(bedside, name)
    keys = {
        "lf_power": Key(f"LF {significant(row.lf_power)}", colours.LF),
        "hf_power": Key(f"HF {significant(row.hf_power)}", colours.HF, THIN),
    }
    picture = _index_picture(bedside, name, keys, logarithmic=True, labelled=True)
    title = f"{names.SERIES[name]} power, {names.POWER_UNITS[name]}"
    return Figure(title, picture, list(keys.values()), caution(bedside, name))


def ratio_trend(bedside: Bedside) -> Figure:
    name = bedside.leading_series
    key = Key(significant(current_row(bedside, name).lf_hf), colours.RATIO)
    picture = _index_picture(bedside, name, {"lf_hf": key}, logarithmic=True)
    return Figure(f"{names.SERIES[name]} LF/HF", picture, [key], caution(bedside, name))


def leading_entropy_trend(bedside: Bedside) -> Figure:
    return entropy_trend(bedside, bedside.leading_series, "sampen")


def entropy_trend(bedside: Bedside, name: SeriesName, measure: str) -> Figure:
    """`sampen` or `apen`, over the range of its linear surrogates where there is one."""
    row = current_row(bedside, name)
    value, label = (row.sampen, "SampEn") if measure == "sampen" else (row.apen, "ApEn")
    key = Key(fixed(value, 2), colours.ENTROPY)
    axis = bedside.viewport.trend_axis()
    surrogates = bedside.course.series[name].surrogates
    times_s, low, high = surrogates.between(
        axis.low, axis.high, f"{measure}_low", f"{measure}_high"
    )
    band = Band(times_s, low, high, colours.ENTROPY, 0.22)
    picture = _index_picture(bedside, name, {measure: key}, bands=[band])
    if picture.y.kind == "bare":
        picture = replace(picture, note=caution(bedside, name) or sentence(row.reason))
    why = caution(bedside, name) or (sentence(row.reason) if np.isnan(value) else "")
    return Figure(f"{names.SERIES[name]} {label}", picture, [key], why)


def current_row(bedside: Bedside, name: SeriesName) -> IndexRow:
    """The newest row, or an empty one with the reason where that is no longer true."""
    row = bedside.course.series[name].latest
    if names.SERIES_SOURCES[name] in bedside.status.lost and bedside.is_running:
        return IndexRow(bedside.now_s, name, "gap", reason="no signal")
    if row is None:
        return IndexRow(bedside.now_s, name, "filling")
    if bedside.now_s - row.time_s > bedside.settings.spectrum.hop_s + 2 * _ROW_GAP_S:
        return IndexRow(bedside.now_s, name, "gap", reason="not being updated")
    return row


def caution(bedside: Bedside, name: SeriesName) -> str:
    """The status, and the main reason for it."""
    row = current_row(bedside, name)
    if row.status == "ok":
        return ""
    reason = row.reason.partition("; ")[0]
    return sentence(f"{row.status}: {reason}" if reason else row.status)


def _index_picture(
    bedside: Bedside,
    name: SeriesName,
    keys: dict[str, Key],
    *,
    logarithmic: bool = False,
    labelled: bool = False,
    bands: Sequence[Band] = (),
) -> Picture:
    axis = bedside.viewport.trend_axis()
    table = bedside.course.series[name].indices
    times_s, statuses, *columns = table.between(axis.low, axis.high, "status", *keys)
    if logarithmic:
        columns = [logarithm(column) for column in columns]
        y = fitted_axis(columns, least_span=1.2, kind="log")
    else:
        edges = [edge for band in bands for edge in (band.low, band.high)]
        y = fitted_axis(columns + edges, least_span=0.6)
    max_gap_s = bedside.settings.spectrum.hop_s + _ROW_GAP_S
    curves = [
        Curve(times_s, column, key.colour, key.weight, max_gap=max_gap_s)
        for column, key in zip(columns, keys.values(), strict=True)
    ]
    veils = _veils(times_s, statuses, labelled) if y.kind != "bare" else []
    note = caution(bedside, name) if y.kind == "bare" else ""
    return on_timeline(bedside, Picture(axis, y, curves, bands, veils, note=note))


def _veils(times_s: Floats, statuses: Floats, labelled: bool) -> list[Shade]:
    """Over the stretches whose status was not `ok`."""
    return [
        Shade(times_s[run][0], times_s[run][-1], colours.MUTED, status * labelled, veil=True)
        for code, status in enumerate(STATUSES)
        if status != "ok"
        for run in runs(np.equal(statuses, code))
    ]
