"""Draws the ticks, labels and grid of one of Matplotlib's axes as a single artist.

Matplotlib's own ticks are five artists each, and would take a third of a report's time.
"""

from collections.abc import Sequence
from functools import cache
from typing import Literal, cast

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Affine2D

TEXT_PT = 7.0

_FONT = FontProperties(family=["DejaVu Sans"], style="normal", weight="normal", size=TEXT_PT)
_DIGIT_HEIGHT_PT = 0.73 * TEXT_PT
_MARK_PT, _PAD_PT = 2.0, 1.5
_MARK_WIDTH_PT, _GRID_WIDTH_PT = 0.5, 0.3
_GRID_GREY = "0.8"
_OVER_SHADES = 0.5


def print_ticks(axes: Axes, side: Literal["x", "y"], ticks: Sequence[tuple[float, str]]) -> None:
    """Give an axis these ticks and labels in place of any others. `Axes.grid` rules them."""
    axes.add_artist(_Ticks(axes, side, ticks))


class _Ticks(Artist):
    def __init__(self, axes: Axes, side: str, ticks: Sequence[tuple[float, str]]) -> None:
        super().__init__()
        self._chart, self._is_upright, self._ticks = axes, side == "y", ticks
        self._axis = axes.yaxis if self._is_upright else axes.xaxis
        self._locator = NullLocator()
        self._axis.set_major_locator(self._locator)
        widest_pt = max((_width_pt(label) for _, label in ticks), default=0.0)
        self._axis.labelpad = _MARK_PT + 2 * _PAD_PT + (widest_pt if side == "y" else TEXT_PT)
        self.set_zorder(_OVER_SHADES)

    def draw(self, renderer: RendererBase) -> None:
        if self._axis.get_major_locator() is not self._locator or not self._chart.axison:
            return  # Other ticks have taken their place.
        box, pt = self._chart.bbox, cast("float", renderer.points_to_pixels(1.0))
        has_grid = self._axis.get_tick_params().get("gridOn", False)
        away, height = (_MARK_PT + _PAD_PT) * pt, _DIGIT_HEIGHT_PT * pt
        pen, grid = renderer.new_gc(), renderer.new_gc()
        pen.set_foreground("black")
        pen.set_linewidth(_MARK_WIDTH_PT)
        grid.set_foreground(_GRID_GREY)
        grid.set_linewidth(_GRID_WIDTH_PT)
        for value, label in self._ticks:
            x, y = self._chart.transData.transform((value, value))
            width = _width_pt(label) * pt
            if self._is_upright:
                foot, tip, end = (box.x0, y), (box.x0 - _MARK_PT * pt, y), (box.x1, y)
                left, baseline = box.x0 - away - width, y - height / 2
            else:
                foot, tip, end = (x, box.y0), (x, box.y0 - _MARK_PT * pt), (x, box.y1)
                left, baseline = x - width / 2, box.y0 - away - height
            if not box.padded(1).contains(*foot):
                continue
            if has_grid:
                renderer.draw_path(grid, Path([foot, end]), Affine2D())
            renderer.draw_path(pen, Path([foot, tip]), Affine2D())
            if renderer.flipy():
                baseline = renderer.get_canvas_width_height()[1] - baseline
            if label:
                renderer.draw_text(pen, left, baseline, label, _FONT, 0)


@cache
def _width_pt(label: str) -> float:
    return float(text_to_path.get_text_width_height_descent(label, _FONT, ismath=False)[0])
