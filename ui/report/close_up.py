"""The minutes around a collapse, beat by beat, and the waveforms at its worst."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from ...dsp.history import History
from ...dsp.records import Span
from ...dsp.tilt.markers import meaning
from ...dsp.vitals.intervals import heart_intervals
from ...stream.edits.revised import RevisedStudy
from ...stream.study.summary import Summary
from ..format import colours
from ..format.wording import clock
from ..plots.axes import Axis, fitted_axis
from ..plots.picture import Curve, Picture
from ..plots.printing import print_picture
from ..plots.trends import THIN, pressure_chart, rate_chart
from . import timeline
from .blocks import AXIS_MM
from .pages import WIDTH_MM, Block, Page
from .strips import plot_waveform, waveforms_of

LEAST_HEIGHT_MM, MOST_HEIGHT_MM = 34.0, 56.0

_BEFORE_S, _AFTER_S = 150.0, 60.0
_BEFORE_ONSET_S, _LONGEST_S = 30.0, 420.0
_WAVES_BEFORE_S, _WAVES_AFTER_S = 14.0, 10.0
_AROUND_PAUSE_S, _LONGEST_WAVES_S = 3.0, 60.0
_BEFORE_ALERT_S = 10.0
_TOUCHING_S = 0.5
_TITLE_MM, _TICKS_MM, _GAP_MM = 5.0, 4.5, 1.5
_TRENDS_SHARE = 0.52
_PRESSURE_SHARE = 0.58


def collapse_of(summary: Summary) -> Span | None:
    """Give the collapse from its onset to its worst moment, or else a marked syncope."""
    for finding in summary.findings:
        if finding.name == "reflex-fall":
            return Span(finding.numbers["onset_time_s"], finding.time_s, "collapse")
    marked_s = (m.time_s for m in summary.markers if meaning(m.label) == "syncope")
    return next((Span(time_s, time_s, "marked syncope") for time_s in marked_s), None)


def close_up(study: RevisedStudy, summary: Summary, collapse: Span, height_mm: float) -> Block:
    """Show pressure and rate at the left, and the waveforms of the bracketed part at the right."""
    worst_s, signals = collapse.end_s, waveforms_of(study)
    start_s = max(
        min(worst_s - _BEFORE_S, collapse.start_s - _BEFORE_ONSET_S), worst_s - _LONGEST_S
    )
    x = Axis(max(start_s, 0.0), max(min(worst_s + _AFTER_S, summary.duration_s), 1.0), "time")
    waves = _waves_axis(summary, worst_s)
    width_mm = WIDTH_MM * (_TRENDS_SHARE if signals else 1)

    def panels(page: Page, top_mm: float, left_mm: float, right_mm: float, two: bool) -> list[Axes]:
        room_mm, top_mm = height_mm - _TITLE_MM - _TICKS_MM, top_mm + _TITLE_MM
        heights_mm = [room_mm * _PRESSURE_SHARE, room_mm * (1 - _PRESSURE_SHARE)]
        parts = [(0.0, heights_mm[0] - _GAP_MM), (heights_mm[0], heights_mm[1])]
        return [
            page.axes(left_mm + AXIS_MM, top_mm + down_mm, right_mm - left_mm - AXIS_MM - 1, mm)
            for down_mm, mm in (parts if two else [(0.0, room_mm)])
        ]

    def draw(page: Page, top_mm: float) -> None:
        title = f"The {collapse.label} at {clock(worst_s)}, beat by beat"
        page.text(AXIS_MM, top_mm + 3.5, title, 7.5, bold=True)
        plots = [_plot_pressure, _plot_rate] if len(study.history.pulses) else [_plot_rate]
        trends = panels(page, top_mm, 0, width_mm, len(plots) == 2)
        for plot, axes in zip(plots, trends, strict=True):
            plot(axes, study.history, x)
            timeline.shade_phases(axes, summary)
            timeline.time_ticks(axes, x, 7, labelled=axes is trends[-1])
            axes.grid(axis="y", color="0.8", lw=0.3)
        if signals:
            _bracket(trends[0], waves)
            page.text(width_mm + AXIS_MM, top_mm + 3.5, "Waveforms in the bracket", 7.5, bold=True)
            charts = panels(page, top_mm, width_mm, WIDTH_MM, len(signals) == 2)
            for (role, signal), axes in zip(reversed(signals.items()), charts, strict=True):
                plot_waveform(axes, study, role, signal, waves)
                timeline.time_ticks(axes, waves, 6, labelled=axes is charts[-1])

    return Block(height_mm, draw)


def _waves_axis(summary: Summary, worst_s: float) -> Axis:
    """It grows to hold the last beats before a pause, and the first after it."""
    low_s, high_s = worst_s - _WAVES_BEFORE_S, worst_s + _WAVES_AFTER_S
    for alert in summary.alerts:
        if (
            alert.name in ("pause", "no-pulse")
            and 0 <= worst_s - alert.start_s < _LONGEST_WAVES_S / 2
        ):
            low_s = min(low_s, alert.start_s - _BEFORE_ALERT_S)
    pause_s = summary.extremes.longest_pause_time_s
    resumed_s = pause_s + summary.extremes.longest_pause_s
    if pause_s < high_s and resumed_s > low_s:
        low_s = min(low_s, max(pause_s - _AROUND_PAUSE_S, worst_s - _LONGEST_WAVES_S / 2))
        high_s = min(max(high_s, resumed_s + _AROUND_PAUSE_S), low_s + _LONGEST_WAVES_S)
    return Axis(max(low_s, 0.0), max(min(high_s, summary.duration_s), 1.0), "time")


def _plot_pressure(axes: Axes, history: History, x: Axis) -> None:
    pulses = history.pulses.between(x.low, x.high)
    pulses = pulses[pulses.trusted]
    columns = {"time_s": pulses.time_s, "sbp_mmhg": pulses.sbp_mmhg, "dbp_mmhg": pulses.dbp_mmhg}
    print_picture(axes, replace(pressure_chart(), filled=False).picture(columns, x))
    axes.set_ylabel("mmHg")


def _plot_rate(axes: Axes, history: History, x: Axis) -> None:
    intervals = heart_intervals(history, x.low, x.high)
    # Each interval is a step as long as itself, so that a pause shows as one.
    between_s = (intervals.end_s + np.append(intervals.start_s[1:], intervals.end_s[-1:])) / 2
    times_s = np.column_stack((intervals.start_s, intervals.end_s, between_s))
    rates = np.repeat(60 / intervals.length_s[:, None], 3, axis=1)
    rates[:-1, 2][intervals.start_s[1:] > intervals.end_s[:-1] + _TOUCHING_S] = np.nan
    y = fitted_axis([rates.ravel()], rate_chart(True).least_span)
    print_picture(axes, Picture(x, y, [Curve(times_s.ravel(), rates.ravel(), colours.TEXT, THIN)]))
    axes.set_ylabel("/min")


def _bracket(axes: Axes, x: Axis) -> None:
    place = axes.get_xaxis_transform()
    axes.plot([x.low, x.low, x.high, x.high], [0.9, 1, 1, 0.9], "k", transform=place, clip_on=False)
