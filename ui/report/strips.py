"""The waveforms around each alert."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ...dsp.records import Floats, Role, Span
from ...stream.edits.revised import RevisedStudy
from ...stream.study.signals import Signal
from ...stream.study.summary import AlertEpisode, Summary
from ..format.wording import clock
from ..plots.axes import Axis
from ..plots.reduction import min_max
from .blocks import AXIS_MM, heading, introduction, note
from .pages import Block, Page
from .timeline import TREND_WIDTH_MM, alert_title

_BEFORE_S, _AFTER_S = 8.0, 12.0
_SHARED_S = 8.0
_MOST_STRIPS = 60
_TRACE_MM = 17.0
_COLUMNS = 1500


def strips_section(study: RevisedStudy, summary: Summary) -> list[Block]:
    """Alerts that follow each other closely share a strip."""
    if not summary.alerts:
        return []
    roles: tuple[Role, ...] = ("ecg", "bp")
    signals = {role: signal for role in roles if (signal := study.stored.signal(role))}
    blocks = [heading("Waveforms at each alert")]
    if not signals:
        return blocks + note("The study holds no waveforms. Its alerts are listed under Events.")
    groups: list[list[AlertEpisode]] = []
    for alert in summary.alerts:
        if groups and alert.start_s - groups[-1][0].start_s < _SHARED_S:
            groups[-1].append(alert)
        else:
            groups.append([alert])
    for alerts in groups[:_MOST_STRIPS]:
        texts = (f"▼ {clock(a.start_s)} {alert_title(a.name)}: {a.detail}." for a in alerts)
        blocks += introduction("  ".join(texts), colour="black")
        blocks.append(Block(_TRACE_MM * len(signals) + 8, partial(_draw, study, signals, alerts)))
    if len(groups) > _MOST_STRIPS:
        blocks += note(
            f"{len(groups) - _MOST_STRIPS} more strips are left out; see tiltwatch review."
        )
    return blocks


def _draw(
    study: RevisedStudy,
    signals: dict[Role, Signal],
    alerts: list[AlertEpisode],
    page: Page,
    top_mm: float,
) -> None:
    start_s = max(math.floor(alerts[0].start_s - _BEFORE_S), 0.0)
    span = Span(start_s, start_s + _BEFORE_S + _AFTER_S)
    ticks = Axis(span.start_s, span.end_s, "time").ticks(10)
    for row, (role, signal) in enumerate(signals.items()):
        axes = page.axes(AXIS_MM, top_mm + 1 + row * _TRACE_MM, TREND_WIDTH_MM, _TRACE_MM - 1.5)
        column = study.stored.lead_at(alerts[0].start_s) if role == "ecg" else 0
        marks_s = (study.history.beats if role == "ecg" else study.history.pulses).time_s
        _plot(axes, signal, column, marks_s, span)
        is_last = row == len(signals) - 1
        axes.set_xticks([at_s for at_s, _ in ticks], [text * is_last for _, text in ticks])
        axes.set(xlim=(span.start_s, span.end_s), ylabel=signal.unit if role == "bp" else "ECG")
        for alert in alerts:
            axes.axvline(alert.start_s, color="black", lw=0.5, ls=(0, (1, 2)))
            if row == 0:
                place = axes.get_xaxis_transform()
                axes.plot(alert.start_s, 1.05, "kv", ms=3.5, transform=place, clip_on=False)


def _plot(axes: Axes, signal: Signal, column: int, marks_s: Floats, span: Span) -> None:
    rows = slice(*signal.times_s.searchsorted([span.start_s, span.end_s]))
    times_s, values = signal.times_s[rows], signal.values[rows, column]
    width_s = (span.end_s - span.start_s) / _COLUMNS
    axes.plot(*min_max(times_s, values, width_s, 3 / signal.rate_hz), color="black", lw=0.45)
    marks_s = marks_s[slice(*marks_s.searchsorted([span.start_s, span.end_s]))]
    if len(times_s):
        axes.plot(
            marks_s, np.interp(marks_s, times_s, values), "o", ms=2, mfc="none", mec="0.3", mew=0.4
        )
    axes.margins(y=0.1)
    axes.locator_params(axis="y", nbins=3)
    axes.grid(color="0.85", lw=0.3)
