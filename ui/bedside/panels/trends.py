"""Trends that share one time axis, under the names of the phases and the labels of the markers."""

from collections.abc import Mapping

from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainter

from ...format import colours
from ...plots.axes import Axis
from ...plots.chart import AXIS_WIDTH_EM, SMALL_TEXT_EM
from ...plots.picture import Shade
from ...widgets.layouts import column, row
from ...widgets.painting import CENTRE, Canvas
from ...widgets.theme import translucent
from ..model.bedside import Bedside
from ..model.figures import FigureSource
from ..model.labels import place
from ..model.trends import Flag, flags, phase_shades
from .figures import FigurePanel
from .panel import LEGEND_WIDTH_EM, Panel, Sign

_LONGEST_LABEL_EM = 13.0
_LINE_EM = 1.25
_LEADER_EM = 0.5
_HEIGHT_EM = 2 * _LINE_EM + _LEADER_EM


class TrendStack(Panel):
    """Charts above one another, with the phases and markers on top."""

    def __init__(
        self, bedside: Bedside, heights: Mapping[FigureSource, int], hint: str = ""
    ) -> None:
        """Each trend comes with its share of the height, of which 10 is usual.

        The `hint` on how to read them gives way to any caution.
        """
        super().__init__("the markers", bedside)
        self._hint = hint
        sources, shares = list(heights), list(heights.values())
        self.timeline, self.caution = _TimelineSign(), _CautionSign()
        self._trends = [
            FigurePanel(bedside, source, beside=True, x_labels=source is sources[-1])
            for source in sources
        ]
        shares[-1] += len(sources) - 1  # for the time axis
        top = row(self.caution, self.timeline, gap_px=0)
        self.setLayout(column(top, *zip(self._trends, shares, strict=True), gap_px=3))

    def refresh(self) -> None:
        """Label the phases and markers, and show the first caution."""
        axis = self._trends[0].chart.picture.x
        self.timeline.display((axis, phase_shades(self.bedside), flags(self.bedside, axis)))
        figures = [trend.figure for trend in self._trends if trend.figure]
        cautions = (
            f"{each.title.partition(', ')[0]} · {each.caution}" for each in figures if each.caution
        )
        self.caution.display(next(cautions, self._hint))


class _CautionSign(Sign[str]):
    def __init__(self) -> None:
        super().__init__("", LEGEND_WIDTH_EM + AXIS_WIDTH_EM, _HEIGHT_EM)

    def paint(self, canvas: Canvas) -> None:
        canvas.wrap(canvas.area.adjusted(0.3, 0, -0.5, 0), self.content, colours.MUTED, 0.8)


class _TimelineSign(Sign[tuple[Axis, list[Shade], list[Flag]]]):
    def __init__(self) -> None:
        super().__init__((Axis(), [], []), height_em=_HEIGHT_EM)

    def paint(self, canvas: Canvas) -> None:
        axis, phases, shown = self.content
        room = canvas.area.width()

        def x_of(time_s: float) -> float:
            return min(max((time_s - axis.low) / axis.span, 0), 1) * room

        def width_of(label: str) -> float:
            return min(canvas.width(label, SMALL_TEXT_EM), _LONGEST_LABEL_EM) + 0.8

        for phase in phases:
            left, right = x_of(phase.start), x_of(phase.end)
            _paint_phase(canvas, QRectF(left, _LINE_EM + _LEADER_EM, right - left, _LINE_EM), phase)
        canvas.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for flag, left in place(shown, x_of, width_of, room):
            box = QRectF(left + 0.4, 0, width_of(flag.label) - 0.8, _LINE_EM)
            canvas.write(box, flag.label, flag.colour, SMALL_TEXT_EM)
            x = x_of(flag.time_s)
            foot = min(max(x, box.left() + 0.5), box.right() - 0.5)
            canvas.painter.setPen(translucent(flag.colour, 0.6))
            ends = (foot, _LINE_EM - 0.1, x, _LINE_EM + _LEADER_EM)
            canvas.painter.drawLine(QLineF(*(end * canvas.em for end in ends)))


def _paint_phase(canvas: Canvas, bar: QRectF, phase: Shade) -> None:
    is_rest = phase.colour == colours.PHASE["rest"]
    fill = translucent(colours.MUTED, 0.16) if is_rest else translucent(phase.colour, 0.42)
    canvas.painter.fillRect(canvas.pixels(bar).adjusted(0, 0, -1, 0), fill)
    if bar.width() > 2.2:
        canvas.write(bar, phase.label, colours.TEXT, SMALL_TEXT_EM, align=CENTRE)
