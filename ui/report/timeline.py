"""The time axis that the report's trends share, with its phases and events."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator

from ...dsp.records import Floats
from ...dsp.tilt.markers import meaning
from ...stream.study.summary import Summary
from ..format.wording import sentence
from ..plots.axes import Axis
from ..plots.event_words import alert_title
from ..plots.printed_ticks import print_ticks
from .blocks import AXIS_MM, shortened, text_width_mm
from .pages import GREY, WIDTH_MM

TREND_WIDTH_MM = WIDTH_MM - AXIS_MM - 1
LABEL_ROWS = 3
LABEL_ROW_MM = 3.2

_LABEL_PT = 6.5
_MOST_RULES = 150
_SHADES = {"tilt": "0.92", "drug": "0.85"}


def on_timeline(axes: Axes, summary: Summary, labelled: bool = True) -> None:
    """Give a chart the test's time axis, with the upright phases shaded."""
    shade_phases(axes, summary)
    time_ticks(axes, Axis(0, max(summary.duration_s, 1.0), "time"), 12, labelled)
    if type(axes.yaxis.get_major_locator()) is AutoLocator:
        axes.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
    axes.grid(axis="y", color="0.8", lw=0.3)


def shade_phases(axes: Axes, summary: Summary) -> None:
    """Shade the upright phases, and rule a line where each phase starts."""
    for phase in summary.phases:
        if phase.kind in _SHADES:
            axes.axvspan(phase.start_s, phase.end_s, color=_SHADES[phase.kind], lw=0, zorder=0)
    _rule(axes, [phase.start_s for phase in summary.phases], "0.6", (0, ()))
    axes.set_axisbelow(True)


def time_ticks(axes: Axes, axis: Axis, most: int, labelled: bool = True) -> None:
    """Give a chart a stretch of the test as its time axis."""
    print_ticks(axes, "x", [(at_s, text * labelled) for at_s, text in axis.ticks(most)])
    axes.set_xlim(axis.low, axis.high)


def legend_above(axes: Axes) -> None:
    """Put the legend over the chart's right corner."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1.02), ncols=5)


def name_phases(axes: Axes, summary: Summary) -> None:
    """Name the phases along the top edge, where there is room."""
    mm_per_s = TREND_WIDTH_MM / max(summary.duration_s, 1.0)
    for phase in summary.phases:
        room_mm = (phase.end_s - phase.start_s) * mm_per_s - 0.5
        if room_mm > 6:
            name, middle_s = shortened(phase.name, room_mm, 7), (phase.start_s + phase.end_s) / 2
            place = axes.get_xaxis_transform()
            axes.text(middle_s, 0.985, sentence(name), transform=place, ha="center", va="top")


def events_of(summary: Summary) -> list[tuple[float, str, bool]]:
    """Time, label and whether it is an alert. A tilt's own marker shows as its phase."""
    starts_s = {phase.start_s for phase in summary.phases}
    markers = [
        (marker.time_s, marker.label, False)
        for marker in summary.markers
        if not (marker.time_s in starts_s and meaning(marker.label) in ("tilt-up", "tilt-down"))
    ]
    alerts = [(alert.start_s, alert_title(alert.name), True) for alert in summary.alerts]
    return sorted(markers + alerts)


def label_events(strip: Axes, trends: Sequence[Axes], summary: Summary, rows: int) -> int:
    """Write each event's label in the first row with room. Gives the number left without one."""
    end_s = max(summary.duration_s, 1.0)
    strip.set(xlim=(0, TREND_WIDTH_MM), ylim=(0, max(rows, 1)))
    strip.set_axis_off()
    events = events_of(summary)
    taken: list[list[tuple[float, float]]] = [[] for _ in range(rows)]
    for time_s, label, is_alert in sorted(events, key=_rank):
        text, at_mm = shortened(label, 30, _LABEL_PT), TREND_WIDTH_MM * time_s / end_s
        width_mm = text_width_mm(text, _LABEL_PT, is_alert) + 2.5
        sides = (at_mm - 1, at_mm + width_mm), (at_mm - width_mm, at_mm + 1)
        places = (
            (row, side)
            for row in range(rows)
            for side in sides
            if side[0] > -AXIS_MM and side[1] < TREND_WIDTH_MM + 2
            if all(side[1] < left or side[0] > right for left, right in taken[row])
        )
        if place := next(places, None):
            taken[place[0]].append(place[1])
            _flag(strip, at_mm, place[0], text, is_alert, to_the_right=place[1] == sides[0])
    for axes in trends:
        _rule(axes, [time_s for time_s, _, _ in events[:_MOST_RULES]], GREY, (0, (1, 2)))
    return len(events) - sum(map(len, taken))


def broken_at_gaps(times_s: Floats, values: Floats, gap_s: float) -> tuple[Floats, Floats]:
    """Put a NaN into each gap of a curve."""
    after = np.flatnonzero(np.diff(times_s) > gap_s) + 1
    return np.insert(times_s, after, np.nan), np.insert(values, after, np.nan)


def _rank(event: tuple[float, str, bool]) -> int:
    """Which labels get room first: a syncope or a drug, then the alerts, then the others."""
    _, label, is_alert = event
    return 1 if is_alert else 0 if meaning(label) in ("syncope", "drug") else 2


def _rule(axes: Axes, times_s: list[float], grey: str, dashes: tuple[int, tuple[int, ...]]) -> None:
    """Upright lines, as one artist."""
    x, y = np.repeat(times_s, 3), np.tile([0, 1, np.nan], len(times_s))
    place = axes.get_xaxis_transform()
    axes.add_artist(Line2D(x, y, color=grey, lw=0.4, ls=dashes, zorder=0.5, transform=place))


def _flag(strip: Axes, at_mm: float, row: int, text: str, alert: bool, to_the_right: bool) -> None:
    face = "black" if alert else "white"
    strip.plot(at_mm, row + 0.5, "v", ms=3.5, mfc=face, mec="black", mew=0.5, clip_on=False)
    strip.text(
        at_mm + (1.2 if to_the_right else -1.2),
        row + 0.45,
        text,
        size=_LABEL_PT,
        weight="bold" if alert else "normal",
        ha="left" if to_the_right else "right",
        va="center",
    )
