"""Draws a `Picture` on Matplotlib's axes, in black and grey for any printer."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from .ecg_paper import caliper_words, millivolt_mark, ruling
from .picture import Band, Dots, Paper, Picture, Shade
from .printed_ticks import TEXT_PT, print_ticks
from .reduction import band_outlines, min_max
from .trends import TrendChart

_COLUMNS = 1500
"""Across a page, finer than a printer's line."""
_LINE_PT = 0.9
_DOT_PT = 4.0
_NARROW_CALIPERS_SHARE = 0.2
"""Of the chart. The reading of narrower calipers stands beside them."""
_POINTS_PER_INCH = 72
_LEAST_HATCHED_SHARE = 0.002


def print_picture(axes: Axes, picture: Picture, chart: TrendChart | None = None) -> None:
    """Draw curves, bands, shades, dots, the note and the upright axis.

    The time axis, phases and markers are the caller's. With `chart`, the axes get its heading, and
    the curves their labels for a legend.
    """
    axes.set(xlim=(picture.x.low, picture.x.high), ylim=(picture.y.low, picture.y.high))
    if picture.paper:
        _print_paper(axes, picture, picture.paper)
    for band in picture.bands:
        _print_band(axes, band)
    labels = [line.label for line in chart.lines] if chart else []
    for number, curve in enumerate(picture.curves):
        axes.plot(
            *min_max(curve.x, curve.y, picture.x.span / _COLUMNS, curve.max_gap),
            color="black" if number == 0 or curve.weight >= 1 else "0.4",
            lw=_LINE_PT * curve.weight,
            ls="--" if curve.dashed else "-",
            label=labels[number] if number < len(labels) else None,
        )
    for shade in picture.shades:
        if not shade.veil:
            axes.axvspan(shade.start, shade.end, color="0.9", lw=0, zorder=0)
    _print_veils(axes, [shade for shade in picture.shades if shade.veil], picture.x.span)
    for dots in picture.dots:
        _print_dots(axes, dots)
    height_pt = axes.bbox.height / axes.figure.dpi * _POINTS_PER_INCH
    print_ticks(axes, "y", picture.y.level_ticks(height_pt / TEXT_PT))
    if picture.note:
        axes.text(0.5, 0.5, picture.note, transform=axes.transAxes, ha="center", color="0.35")
    if chart:
        axes.set_title(chart.heading)


def print_calipers(axes: Axes, from_s: float, to_s: float) -> None:
    """Draw calipers low on a chart of time. The reading stands where their middle is in view."""
    place, (left_s, right_s) = axes.get_xaxis_transform(), axes.get_xlim()
    if to_s > left_s and from_s < right_s:
        axes.plot([from_s, to_s], [0.1, 0.1], "k|-", lw=0.6, ms=8, mew=0.6, transform=place)
        if left_s <= (middle_s := (from_s + to_s) / 2) < right_s:
            ground = {"facecolor": "white", "linewidth": 0, "pad": 1}
            words = caliper_words(to_s - from_s)
            is_narrow = to_s - from_s < _NARROW_CALIPERS_SHARE * (right_s - left_s)
            at_s, side = (
                (to_s + (right_s - left_s) / 100, "left") if is_narrow else (middle_s, "center")
            )
            axes.text(at_s, 0.1, words, transform=place, ha=side, va="center", bbox=ground)


def _print_paper(axes: Axes, picture: Picture, paper: Paper) -> None:
    x, y = picture.x, picture.y
    width_mm = x.span * paper.speed_mm_s
    height_mm = width_mm * axes.bbox.height / axes.bbox.width
    along, across = ruling(x, width_mm), ruling(y, height_mm)
    for times_s, levels, grey, width_pt in (
        (along.fine, across.fine, "0.87", 0.2),
        (along.bold, across.bold, "0.66", 0.35),
    ):
        lines = [[(at, y.low), (at, y.high)] for at in times_s]
        lines += [[(x.low, at), (x.high, at)] for at in levels]
        grid = LineCollection(lines, colors=grey, linewidths=width_pt, zorder=0.5)
        axes.add_collection(grid, autolim=False)
    if paper.unit == "mV":
        axes.plot(*millivolt_mark(x, y, height_mm), color="black", lw=0.6)


def _print_band(axes: Axes, band: Band) -> None:
    outlines = [np.column_stack(outline) for outline in band_outlines(band, _COLUMNS // 2)]
    shape = PolyCollection(outlines, facecolors="black", alpha=0.7 * band.opacity, linewidths=0)
    axes.add_collection(shape, autolim=False)


def _print_dots(axes: Axes, dots: Dots) -> None:
    size_pt, face = _DOT_PT * dots.size, "white" if dots.hollow else "black"
    axes.plot(dots.x, dots.y, "o", ms=size_pt, mfc=face, mec="black", mew=0.5, zorder=3)
    away_pt, side = (-size_pt, "top") if dots.below else (size_pt, "bottom")
    for x, y, label in zip(dots.x, dots.y, dots.labels, strict=False):
        axes.annotate(
            label, (x, y), (0, away_pt), textcoords="offset points", ha="center", va=side, size=6
        )


def _print_veils(axes: Axes, veils: list[Shade], span: float) -> None:
    """Even a doubtful second is wide enough to be seen."""
    ends = [(veil.start, max(veil.end, veil.start + _LEAST_HATCHED_SHARE * span)) for veil in veils]
    boxes = [[(start, 0), (end, 0), (end, 1), (start, 1)] for start, end in ends]
    place = axes.get_xaxis_transform()
    for style in (
        {"facecolors": "white", "alpha": 0.55},
        {"facecolors": "none", "edgecolors": "0.6", "hatch": "////"},
    ):
        if boxes:
            hatching = PolyCollection(boxes, linewidths=0, transform=place, zorder=2.2)
            hatching.update(style)
            axes.add_collection(hatching, autolim=False)
