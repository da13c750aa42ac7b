"""What the strips of the overview and of the waveforms show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from ....dsp.records import Flags, Floats, Role
from ....stream.edits.marks import BeatMarks, MarkRole
from ....stream.engine.history_builder import EXCLUDED
from ...format import colours, names
from ...format.wording import one_line
from ...plots.axes import Axis, fitted_axis, logarithm
from ...plots.picture import Curve, Picture, Rule, Shade
from ...plots.reduction import runs
from .review import Review
from .viewport import BEAT_BY_BEAT_S

THIN = 0.6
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
_ROW_GAP_S = 1.5
_PULSE_GAP_S = 6.0


@dataclass(frozen=True)
class Dots:
    """Marks of one kind. One that lies off the scale is drawn at its edge."""

    x: Floats
    y: Floats
    letter: str
    colour: str


@dataclass(frozen=True)
class Sheet:
    title: str
    colour: str
    picture: Picture
    keys: Sequence[tuple[str, str]] = ()
    """Words after the title, each with its colour."""
    dots: Sequence[Dots] = ()
    is_lettered: bool = False
    """Whether the dots have room for their letters."""


def waveform(review: Review, role: Role) -> Sheet:
    signal, column, axis = review.signals[role], review.column_of(role), review.view.axis
    x, y, samples = review.levels[role][column].between(axis.low, axis.high)
    is_close = axis.span <= BEAT_BY_BEAT_S
    weight = 1.0 if axis.span <= 20 and role != "msna" else THIN
    max_gap_s = 2.5 * samples / signal.rate_hz if signal.rate_hz else math.inf
    curve = Curve(x, y, colours.SIGNAL[role], weight, max_gap=max_gap_s)
    scale = fitted_axis([y if is_close else _bulk(y, 0.2)], _LEAST_SPAN[role])
    dots: list[Dots] = []
    if (role == "ecg" or role == "bp") and scale.kind != "bare":
        marks = review.found.marks[role]
        # Room for the letters.
        scale = Axis(scale.low, scale.high + 0.16 * scale.span)
        rows = signal.times_s.searchsorted(marks.time_s).clip(0, len(signal.times_s) - 1)
        heights = signal.values[rows, column] if is_close else np.full(len(rows), np.inf)
        dots = _dots(review, marks, np.nan_to_num(heights, nan=np.inf, posinf=np.inf), axis)
    note = "No signal" if scale.kind == "bare" else ""
    picture = Picture(axis, scale, [curve], note=note, **_backdrop(review, role, axis, True))
    label = "" if signal.labels[column].casefold() == role else one_line(signal.labels[column])
    keys = [(", ".join(filter(None, (label, signal.unit))), colours.MUTED)]
    return Sheet(names.SIGNALS[role], colours.SIGNAL[role], picture, keys, dots, True)


def heart_period(review: Review, role: MarkRole, axis: Axis) -> Sheet:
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
    every, colour = review.history.pulses, colours.SIGNAL["bp"]
    pulses = every[_in_view(every.time_s, axis)]
    pulses = pulses[pulses.good | pulses.weak | pulses.ectopic]
    curves = [
        Curve(pulses.time_s, pulses.sbp_mmhg, colour, THIN, max_gap=_PULSE_GAP_S),
        Curve(pulses.time_s, pulses.dbp_mmhg, colours.DIASTOLIC, THIN, max_gap=_PULSE_GAP_S),
    ]
    scale = fitted_axis([pulses.sbp_mmhg, pulses.dbp_mmhg], least_span=40)
    picture = Picture(axis, scale, curves, **_backdrop(review, "bp", axis, not review.signals))
    dots = _dots(review, review.found.marks["bp"], every.sbp_mmhg, axis)
    return Sheet("Pressure", colour, picture, [("mmHg", colours.MUTED)], dots, not review.signals)


def power_trend(review: Review) -> Sheet:
    picture = _trend(review, {"lf_power": colours.LF, "hf_power": colours.HF}, labelled=True)
    unit = names.POWER_UNITS[review.series]
    keys = [("LF", colours.LF), ("HF", colours.HF), (unit, colours.MUTED)]
    return Sheet(f"{names.SERIES[review.series]} power", colours.TEXT, picture, keys)


def ratio_trend(review: Review) -> Sheet:
    keys = [(names.SERIES[review.series], colours.MUTED)]
    return Sheet("LF/HF", colours.RATIO, _trend(review, {"lf_hf": colours.RATIO}), keys)


def entropy_trend(review: Review) -> Sheet:
    picture = _trend(review, {"sampen": colours.ENTROPY}, logarithmic=False)
    return Sheet("SampEn", colours.ENTROPY, picture, [(names.SERIES[review.series], colours.MUTED)])


def _trend(
    review: Review, lines: dict[str, str], *, logarithmic: bool = True, labelled: bool = False
) -> Picture:
    axis, table = review.view.whole, review.results.indices
    backdrop = _backdrop(review, None, axis, False)
    if table is None or not (rows := table["series"] == review.series).any():
        return Picture(axis, note="No values" if review.results.has_indices else "", **backdrop)
    times_s, statuses = table["time_s"][rows], table["status"][rows]
    columns = [logarithm(table[name][rows]) if logarithmic else table[name][rows] for name in lines]
    scale = fitted_axis(columns, 1.5, "log") if logarithmic else fitted_axis(columns, 0.6)
    if scale.kind == "bare":
        return Picture(axis, note=f"No values: {table['reason'][rows][-1]}", **backdrop)
    if labelled:
        scale = replace(scale, high=scale.high + 0.45 * scale.span)
    hop_s = review.study.settings.spectrum.hop_s
    curves = [
        Curve(times_s, column, colour, max_gap=hop_s + _ROW_GAP_S)
        for column, colour in zip(columns, lines.values(), strict=True)
    ]
    backdrop["shades"] += [
        Shade(times_s[run][0] - hop_s, times_s[run][-1], colours.MUTED, status * labelled, True)
        for status in sorted(set(statuses) - {"ok"})
        for run in runs(statuses == status)
    ]
    return Picture(axis, scale, curves, **backdrop)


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


def _dots(review: Review, marks: BeatMarks, heights: Floats, axis: Axis) -> list[Dots]:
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
        Dots(marks.time_s[flags & is_seen], heights[flags & is_seen], *LOOKS[word])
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
