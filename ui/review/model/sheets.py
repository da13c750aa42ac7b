"""What the strips of the overview and of the waveforms show."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from ....dsp.measures import SeriesName
from ....dsp.records import Flags, Floats, Role
from ....stream.edits.marks import BeatMarks, MarkRole, mark_heights
from ....stream.engine.history_builder import EXCLUDED
from ....stream.study.trends import DeclaredTrend
from ...format import colours, names
from ...format.wording import one_line
from ...plots.axes import Axis, fitted_axis
from ...plots.ecg_paper import paper_scale, scale_words
from ...plots.picture import Curve, Paper, Picture, Rule, Shade
from ...plots.trends import THIN, TrendChart, declared_chart, power_chart
from .review import Review
from .viewport import BEAT_BY_BEAT_S

LOOKS = {
    "good": ("", colours.TEXT),
    "ectopic": ("E", colours.LF),
    "weak": ("w", colours.HF),
    "rejected": ("×", colours.FAINT),
    "doubtful": ("?", colours.MEDIUM_PRIORITY),
}
"""The letter and the colour of each kind of mark."""

_LEAST_SPAN: dict[Role, float] = {"ecg": 1e-6, "bp": 30.0, "resp": 1e-6, "msna": 1e-6}
_MOST_GOOD_DOTS = 150
_THICK_UP_TO_S = 20.0
_GAP_SAMPLES = 2.5
_LEAST_PAPER_MM, _WIDEST_PAPER_MM = 15.0, 400.0
_LETTER_ROOM_SHARE = 0.16
_LABEL_ROOM_SHARE = 0.25
_PULSE_GAP_S = 6.0


@dataclass(frozen=True)
class MarkDots:
    """Marks of one kind. One that lies off the scale is drawn at its edge."""

    x: Floats
    y: Floats
    letter: str
    colour: str


@dataclass(frozen=True)
class Sheet:
    """What one strip shows."""

    title: str
    colour: str
    picture: Picture
    keys: Sequence[tuple[str, str]] = ()
    """Words after the title, each with its colour."""
    dots: Sequence[MarkDots] = ()
    is_lettered: bool = False
    """Whether the dots have room for their letters."""
    paper_unit: str | None = None
    """The unit of an ECG, which is put on paper where the view suits."""


def waveform(review: Review, role: Role) -> Sheet:
    """Show a signal in the view, with its marks."""
    signal, column, axis = review.signals[role], review.column_of(role), review.view.axis
    x, y, samples = review.levels[role][column].between(axis.low, axis.high)
    is_close = axis.span <= BEAT_BY_BEAT_S
    weight = 1.0 if axis.span <= _THICK_UP_TO_S and role != "msna" else THIN
    max_gap_s = _GAP_SAMPLES * samples / signal.rate_hz if signal.rate_hz else math.inf
    curve = Curve(x, y, colours.SIGNAL[role], weight, max_gap=max_gap_s)
    scale = fitted_axis([y if is_close else _bulk(y, 0.2)], _LEAST_SPAN[role])
    dots: list[MarkDots] = []
    if (role == "ecg" or role == "bp") and scale.kind != "bare":
        marks = review.found.marks[role]
        scale = Axis(scale.low, scale.high + _LETTER_ROOM_SHARE * scale.span)
        heights = np.full(len(marks.time_s), np.inf)
        if is_close:
            heights = mark_heights(review.study, role, signal, column)
        dots = _dots(review, marks, np.nan_to_num(heights, nan=np.inf, posinf=np.inf), axis)
    note = "No signal" if scale.kind == "bare" else ""
    picture = Picture(axis, scale, [curve], note=note, **_backdrop(review, role, axis, True))
    label = "" if signal.labels[column].casefold() == role else one_line(signal.labels[column])
    keys = [(", ".join(filter(None, (label, signal.unit))), colours.MUTED)]
    if role == "bp" and any(each.time_s < axis.high for each in review.history.corrections):
        keys = [(f"{signal.unit}, uncorrected", colours.MUTED)]
    unit = signal.unit if role == "ecg" else None
    return Sheet(names.SIGNALS[role], colours.SIGNAL[role], picture, keys, dots, True, unit)


def on_paper(sheet: Sheet, speed_mm_s: int, aspect: float) -> Sheet:
    """Put an ECG on paper. `aspect` is the chart's height over its width. Other sheets stay."""
    picture, unit = sheet.picture, sheet.paper_unit
    width_mm = picture.x.span * speed_mm_s
    fits = width_mm * aspect >= _LEAST_PAPER_MM and width_mm <= _WIDEST_PAPER_MM
    if unit is None or picture.y.kind == "bare" or not fits:
        return sheet
    y = paper_scale(picture.curves[0].y, unit, width_mm * aspect)
    words = scale_words(speed_mm_s, y, unit, width_mm * aspect)
    picture = replace(picture, y=y, paper=Paper(speed_mm_s, unit))
    return replace(
        sheet, picture=picture, keys=[*sheet.keys, *((word, colours.MUTED) for word in words)]
    )


def heart_period(review: Review, role: MarkRole, axis: Axis) -> Sheet:
    """Show the intervals between beats or pulses."""
    marks = review.found.marks[role]
    rows = _in_view(marks.time_s, axis)
    intervals_s = marks.interval_ms / 1000
    scale = fitted_axis([_bulk(intervals_s[rows], 0.5)], least_span=0.15)
    curve = Curve(marks.time_s[rows], intervals_s[rows], colours.SIGNAL[role], THIN)
    picture = Picture(axis, scale, [curve], **_backdrop(review, role, axis, not review.signals))
    dots = _dots(review, marks, intervals_s, axis)
    title = "RR" if role == "ecg" else "Pulse interval"
    return Sheet(
        title, colours.SIGNAL[role], picture, [("s", colours.MUTED)], dots, not review.signals
    )


def pressures(review: Review, axis: Axis) -> Sheet:
    """Show systolic and diastolic pressure, pulse by pulse."""
    every, colour = review.history.pulses, colours.SIGNAL["bp"]
    pulses = every[_in_view(every.time_s, axis)]
    pulses = pulses[pulses.trusted]
    curves = [
        Curve(pulses.time_s, pulses.sbp_mmhg, colour, THIN, max_gap=_PULSE_GAP_S),
        Curve(pulses.time_s, pulses.dbp_mmhg, colours.DIASTOLIC, THIN, max_gap=_PULSE_GAP_S),
    ]
    scale = fitted_axis([pulses.sbp_mmhg, pulses.dbp_mmhg], least_span=40)
    picture = Picture(axis, scale, curves, **_backdrop(review, "bp", axis, not review.signals))
    dots = _dots(review, review.found.marks["bp"], every.sbp_mmhg, axis)
    return Sheet("Pressure", colour, picture, [("mmHg", colours.MUTED)], dots, not review.signals)


def index_trend(review: Review, describe: Callable[[SeriesName], TrendChart]) -> Sheet:
    """Show a trend of the chosen series' indices."""
    chart, table, axis = describe(review.series), review.results.indices, review.view.whole
    if table is None:
        return _trend_sheet(review, chart, Picture(axis))
    labelled = describe is power_chart
    picture = chart.picture(table, axis, labelled=labelled)
    if picture.y.kind == "bare" and review.results.has_indices:
        rows = chart.rows_of(table)
        own = rows["entropy_reason"][-1:].tolist() if chart.status == "entropy_status" else []
        reason = next(filter(None, (*own, *rows["reason"][-1:])), "")
        picture = replace(picture, note=f"No values: {reason}" if reason else "No values")
    elif labelled:
        scale = replace(picture.y, high=picture.y.high + _LABEL_ROOM_SHARE * picture.y.span)
        picture = replace(picture, y=scale)
    return _trend_sheet(review, chart, picture)


def declared_trend(review: Review, trend: DeclaredTrend) -> Sheet:
    """Show a declared measure, as it was when the results were last computed."""
    chart, axis = declared_chart(trend), review.view.whole
    columns = review.results.declared.get(trend)
    return _trend_sheet(review, chart, chart.picture(columns, axis) if columns else Picture(axis))


def _trend_sheet(review: Review, chart: TrendChart, picture: Picture) -> Sheet:
    backdrop = _backdrop(review, None, picture.x, False)
    shades = [*backdrop["shades"], *picture.shades]
    keys = [(line.label, line.colour) for line in chart.lines] if chart.lines[1:] else []
    colour = colours.TEXT if keys else chart.lines[0].colour
    picture = replace(picture, shades=shades, rules=backdrop["rules"])
    return Sheet(chart.title, colour, picture, [*keys, (chart.unit, colours.MUTED)])


class _Backdrop(TypedDict):
    shades: list[Shade]
    rules: list[Rule]


def _backdrop(review: Review, role: Role | None, axis: Axis, labelled: bool) -> _Backdrop:
    """Phases and markers, and the faults and exclusions of a signal."""
    history = review.history
    shades = [
        Shade(phase.start_s, min(phase.end_s, axis.high), colours.PHASE[phase.kind])
        for phase in history.phases
    ]
    for span in history.faults.get(role, ()) if role else ():
        colour = colours.MEDIUM_PRIORITY if span.label == EXCLUDED else colours.TECHNICAL
        has_label = labelled and (span.label != EXCLUDED or role in review.found.marks)
        label = names.STATES.get(span.label, span.label) if has_label else ""
        end_s = min(span.end_s, axis.high)
        shades += [
            Shade(span.start_s, end_s, colour),
            Shade(span.start_s, end_s, colour, label, True),
        ]
    times_s = (marker.time_s for marker in history.markers)
    return {
        "shades": [shade for shade in shades if shade.end > axis.low and shade.start < axis.high],
        "rules": [
            Rule(time_s, colours.MUTED) for time_s in times_s if axis.low < time_s < axis.high
        ],
    }


def _dots(review: Review, marks: BeatMarks, heights: Floats, axis: Axis) -> list[MarkDots]:
    """Good marks are left out where they would hide the curve."""
    is_seen = (marks.time_s >= axis.low) & (marks.time_s <= axis.high)
    is_seen &= ~np.isnan(heights)
    is_odd = np.isin(marks.time_s, review.found.doubtful_s[marks.role])
    kinds: dict[str, Flags] = {word: marks.quality == word for word in LOOKS}
    is_artefact = ~(kinds["good"] | kinds["ectopic"] | kinds["weak"])
    kinds["rejected"] = is_artefact & ~is_odd
    kinds["doubtful"] = (is_artefact | kinds["good"]) & is_odd
    kinds["good"] &= ~is_odd & (is_seen.sum() <= _MOST_GOOD_DOTS)
    return [
        MarkDots(marks.time_s[flags & is_seen], heights[flags & is_seen], *LOOKS[word])
        for word, flags in kinds.items()
    ]


def _in_view(times_s: Floats, axis: Axis) -> slice:
    """With one more at each end, so that a curve reaches the edges."""
    first, stop = times_s.searchsorted([axis.low, axis.high])
    return slice(max(first - 1, 0), stop + 1)


def _bulk(values: Floats, outer_percent: float) -> Floats:
    """The range without the few values that would flatten all others."""
    values = values[np.isfinite(values)]
    if len(values) * outer_percent < 100:
        return values
    return np.percentile(values, [outer_percent, 100 - outer_percent])
