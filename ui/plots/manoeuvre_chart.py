"""The chart of one manoeuvre, with its deciding points, for the windows and the report alike."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...dsp.history import BeatSeries, PulseSeries, ValueSeries
from ...dsp.manoeuvres.beat_course import beats_of_pulses
from ...dsp.manoeuvres.rows import DecidingPoint, Manoeuvre
from ..format import colours
from .axes import Axis, fitted_axis
from .picture import Curve, Dots, Picture, Shade

_BEFORE_S, _AFTER_S, _MARGIN_S = 12.0, 20.0, 4.0
_LEAST_SPANS = {"rr": 200.0, "sbp": 40.0, "expiratory": 50.0}
_LONGEST_JOINED_S = 2.5
_BEAT_DOT_SIZE = 0.35
_ROOM_FOR_LABELS = 0.3  # of the range, above and below
_LABELS = {
    "shortest_rr": "shortest",
    "longest_rr": "longest",
    "longest_pause": "longest",
    "early_minimum": "II early",
    "late_maximum": "II late",
    "trough": "III",
    "overshoot": "IV",
    "lowest_pressure": "lowest",
}
_MINIMA = ("shortest_rr", "early_minimum", "trough", "lowest_pressure")


@dataclass(frozen=True)
class ManoeuvrePanel:
    """One of the charts of a manoeuvre, which share their time axis."""

    title: str
    series: Literal["rr", "sbp", "expiratory"]
    picture: Picture


def manoeuvre_pictures(
    result: Manoeuvre,
    beats: BeatSeries,
    pulses: PulseSeries,
    expiratory: ValueSeries | None = None,
) -> list[ManoeuvrePanel]:
    """Give the intervals, the pressure where there is any, and a Valsalva's expiratory pressure."""
    x = _time_axis(result)
    pulses = pulses.between(x.low, x.high)
    from_ecg = result.source == "ecg"
    beats = beats.between(x.low, x.high) if from_ecg else beats_of_pulses(pulses)
    beats, pulses = beats[beats.trusted], pulses[pulses.trusted]
    title = "RR interval, ms" if from_ecg else "Pulse interval, ms"
    rr = Curve(beats.time_s, beats.rr_ms, colours.SIGNAL["ecg"])
    panels = [_panel(result, title, "rr", x, [rr])]
    if len(pulses):
        baseline = np.full(2, result.numbers.get("baseline_sbp_mmhg", math.nan))
        curves = [
            Curve(pulses.time_s, pulses.sbp_mmhg, colours.SIGNAL["bp"], max_gap=_LONGEST_JOINED_S),
            Curve(np.array([x.low, x.high]), baseline, colours.MUTED, 0.6, dashed=True),
        ]
        panels.append(_panel(result, "Systolic pressure, mmHg", "sbp", x, curves))
    if result.name == "valsalva" and expiratory and (blown := expiratory.between(x.low, x.high)):
        curve = Curve(blown.time_s, blown.value, colours.SIGNAL["resp"])
        panels.append(_panel(result, "Expiratory pressure, mmHg", "expiratory", x, [curve]))
    return panels


def _time_axis(result: Manoeuvre) -> Axis:
    times_s = [point.time_s for point in result.points]
    after_s = _MARGIN_S if result.name in ("deep-breathing", "stand") else _AFTER_S
    low = min(result.start_s - _BEFORE_S, min(times_s, default=math.inf) - _MARGIN_S)
    high = max(result.end_s + after_s, max(times_s, default=-math.inf) + _MARGIN_S)
    return Axis(math.floor(low), math.ceil(high), "time")


def _panel(
    result: Manoeuvre,
    title: str,
    series: Literal["rr", "sbp", "expiratory"],
    x: Axis,
    curves: list[Curve],
) -> ManoeuvrePanel:
    points = [point for point in result.points if point.series == series]
    dots = [_dot(point) for point in points]
    y = fitted_axis([curve.y for curve in curves] + [dot.y for dot in dots], _LEAST_SPANS[series])
    if any(any(dot.labels) for dot in dots):
        room = _ROOM_FOR_LABELS * y.span
        y = replace(y, low=y.low - room, high=y.high + room)
    shades = [Shade(result.start_s, result.end_s, colours.ACCENT)]
    course = curves[0]
    if series != "expiratory":
        dots.insert(0, Dots(course.x, course.y, course.colour, _BEAT_DOT_SIZE))
    note = "" if len(course.x) else "No beats were read"
    return ManoeuvrePanel(title, series, Picture(x, y, curves, shades=shades, dots=dots, note=note))


def _dot(point: DecidingPoint) -> Dots:
    """Hollow where its numbers are withheld."""
    label = _LABELS.get(point.name, "")
    return Dots(
        np.array([point.time_s]),
        np.array([point.value]),
        colours.ACCENT if point.moved else colours.TEXT,
        labels=(f"{label}?" if label and point.doubt else label,),
        below=point.name in _MINIMA,
        hollow=bool(point.doubt),
    )
