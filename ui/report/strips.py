"""The waveforms around each alert, with the ECG at its true size on paper."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ...dsp.records import Span
from ...stream.edits.marks import MARK_ROLES, MarkRole, mark_heights
from ...stream.edits.revised import RevisedStudy
from ...stream.study.signals import Signal
from ...stream.study.summary import AlertEpisode, Summary
from ..format import colours
from ..format.wording import clock
from ..plots.axes import Axis, fitted_axis
from ..plots.ecg_paper import paper_scale, scale_words
from ..plots.event_words import alert_title
from ..plots.picture import Curve, Dots, Paper, Picture
from ..plots.printing import print_calipers, print_picture
from .blocks import AXIS_MM, heading, introduction, note
from .pages import GREY, Block, Page
from .timeline import TREND_WIDTH_MM, time_ticks

_BEFORE_S, _AFTER_S = 8.0, 12.0
_SHARED_S = 8.0
_MOST_STRIPS = 60
_MOST_ON_PAPER = 12
_TRACE_MM = 15.0
_TRACE_WEIGHT = 0.5
_GAP_SAMPLES = 3
_LEAST_SPANS: dict[MarkRole, float] = {"ecg": 1e-6, "bp": 30.0}
_PAPER_MM, _PAPER_CAPTION_MM = 25.0, 5.0
_MOST_PAPER_ROWS = 4
_AROUND_INTERVAL_S = 1.0
_MARK_ROOM_S = 0.32
"""Each row starts with the 1 mV mark."""
_ECG_ALERTS = ("pause", "bradycardia", "tachycardia")


def waveforms_of(study: RevisedStudy) -> dict[MarkRole, Signal]:
    """Give the ECG and the pressure, where the study has their samples."""
    return {role: signal for role in MARK_ROLES if (signal := study.stored.signal(role))}


def plot_waveform(axes: Axes, study: RevisedStudy, role: MarkRole, signal: Signal, x: Axis) -> None:
    """Draw a signal with a ring on each beat or pulse."""
    column = study.stored.lead_at((x.low + x.high) / 2) if role == "ecg" else 0
    curve = _curve(signal, column, x)
    times_s = (study.history.beats if role == "ecg" else study.history.pulses).time_s
    rows = slice(*times_s.searchsorted([x.low, x.high]))
    heights = mark_heights(study, role, signal, column)[rows]
    y = fitted_axis([curve.y], _LEAST_SPANS[role])
    rings = Dots(times_s[rows], heights, colours.TEXT, 0.45, hollow=True)
    missing = "No signal" * (y.kind == "bare")
    y = Axis(y.low, y.high, "bare") if role == "ecg" else y
    print_picture(axes, Picture(x, y, [curve], dots=[rings], note=missing))
    is_raw = any(correction.time_s < x.high for correction in study.history.corrections)
    axes.set_ylabel("ECG" if role == "ecg" else signal.unit + ",\nuncorrected" * is_raw)
    axes.grid(color="0.85", lw=0.3)


def strips_section(study: RevisedStudy, summary: Summary, speed_mm_s: int) -> list[Block]:
    """Show the waveforms at each alert. Alerts that follow each other closely share a strip."""
    if not summary.alerts:
        return []
    signals = waveforms_of(study)
    blocks = [heading("Waveforms at each alert")]
    if not signals:
        return blocks + note("The study holds no waveforms. Its alerts are listed under Events.")
    groups: list[list[AlertEpisode]] = []
    for alert in summary.alerts:
        if groups and alert.start_s - groups[-1][0].start_s < _SHARED_S:
            groups[-1].append(alert)
        else:
            groups.append([alert])
    shown = groups[:_MOST_STRIPS]
    by_urgency = sorted(shown, key=lambda group: all(a.name not in _ECG_ALERTS for a in group))
    for alerts in shown:
        texts = (f"▼ {clock(a.start_s)} {alert_title(a.name)}: {a.detail}." for a in alerts)
        blocks += introduction("  ".join(texts), colour="black")
        draw = partial(_draw_strip, study, signals, alerts)
        on_paper = "ecg" in signals and alerts in by_urgency[:_MOST_ON_PAPER]
        blocks.append(Block(_TRACE_MM * len(signals) + 5, draw, keep_with_next=on_paper))
        if on_paper:
            blocks += _paper_rows(study, signals["ecg"], alerts, speed_mm_s)
        blocks.append(Block(2))
    if len(groups) > _MOST_STRIPS:
        blocks += note(f"{len(groups) - _MOST_STRIPS} more strips are left out; see the review.")
    return blocks


def _curve(signal: Signal, column: int, x: Axis) -> Curve:
    rows = slice(*signal.times_s.searchsorted([x.low, x.high]))
    times_s, values = signal.times_s[rows], signal.values[rows, column]
    return Curve(
        times_s, values, colours.TEXT, _TRACE_WEIGHT, max_gap=_GAP_SAMPLES / signal.rate_hz
    )


def _strip_axis(alerts: Sequence[AlertEpisode]) -> Axis:
    start_s = max(math.floor(alerts[0].start_s - _BEFORE_S), 0.0)
    return Axis(start_s, start_s + _BEFORE_S + _AFTER_S, "time")


def _draw_strip(
    study: RevisedStudy,
    signals: dict[MarkRole, Signal],
    alerts: list[AlertEpisode],
    page: Page,
    top_mm: float,
) -> None:
    x = _strip_axis(alerts)
    for row, (role, signal) in enumerate(signals.items()):
        axes = page.axes(AXIS_MM, top_mm + 1 + row * _TRACE_MM, TREND_WIDTH_MM, _TRACE_MM - 1.5)
        plot_waveform(axes, study, role, signal, x)
        time_ticks(axes, x, 10, labelled=row == len(signals) - 1)
        for alert in alerts:
            axes.axvline(alert.start_s, color="black", lw=0.5, ls=(0, (1, 2)))
            if row == 0:
                place = axes.get_xaxis_transform()
                axes.plot(alert.start_s, 1.05, "kv", ms=3.5, transform=place, clip_on=False)


def _deciding_interval(study: RevisedStudy, alerts: Sequence[AlertEpisode]) -> Span | None:
    """The longest RR interval that touches the alerts, or the shortest for a tachycardia."""
    beats = study.history.beats
    starts_s = beats.time_s - beats.rr_ms / 1000
    first_s, last_s = alerts[0].start_s - _AROUND_INTERVAL_S, alerts[-1].start_s
    rows = np.flatnonzero((beats.time_s >= first_s) & (starts_s <= last_s) & beats.trusted)
    if not len(rows):
        return None
    is_fast = all(alert.name == "tachycardia" for alert in alerts)
    row = rows[(np.argmin if is_fast else np.argmax)(beats.rr_ms[rows])]
    return Span(float(starts_s[row]), float(beats.time_s[row]))


def _paper_rows(
    study: RevisedStudy, ecg: Signal, alerts: Sequence[AlertEpisode], speed_mm_s: int
) -> list[Block]:
    """As many rows as hold the deciding interval, with a beat on either side."""
    row_s = TREND_WIDTH_MM / speed_mm_s - _MARK_ROOM_S
    interval = _deciding_interval(study, alerts)
    wanted = interval or Span(alerts[0].start_s, alerts[0].start_s)
    length_s = wanted.end_s - wanted.start_s
    count = min(math.ceil((length_s + _AROUND_INTERVAL_S) / row_s), _MOST_PAPER_ROWS)
    start_s = max(wanted.start_s - max(count * row_s - length_s, _AROUND_INTERVAL_S) / 2, 0.0)
    column = study.stored.lead_at(start_s)
    whole = _curve(ecg, column, Axis(start_s, start_s + count * row_s))
    y = paper_scale(whole.y, ecg.unit, _PAPER_MM)
    if y.kind == "bare":
        return []

    def draw(from_s: float, page: Page, top_mm: float) -> None:
        axes = page.axes(AXIS_MM, top_mm, TREND_WIDTH_MM, _PAPER_MM)
        x = Axis(from_s - _MARK_ROOM_S, from_s + row_s)
        curve = _curve(ecg, column, Axis(from_s, x.high))
        scale = Axis(y.low, y.high, "bare")
        print_picture(axes, Picture(x, scale, [curve], paper=Paper(speed_mm_s, ecg.unit)))
        axes.set_axis_off()
        if interval:
            print_calipers(axes, interval.start_s, interval.end_s)
        scales = ", ".join(scale_words(speed_mm_s, y, ecg.unit, _PAPER_MM))
        caption = f"ECG from {clock(from_s)}; {scales} when printed at actual size."
        page.text(AXIS_MM, top_mm + _PAPER_MM + 2.8, caption, 6.5, colour=GREY)

    height_mm = _PAPER_MM + _PAPER_CAPTION_MM
    return [Block(height_mm, partial(draw, start_s + row * row_s)) for row in range(count)]
