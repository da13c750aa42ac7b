"""Charts with their legends, and tables of figures."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor

from ...format import colours
from ...format.wording import sentence
from ...plots.chart import AXIS_HEIGHT_EM, AXIS_WIDTH_EM, LINE_WIDTH_EM, SMALL_TEXT_EM, Chart
from ...plots.strokes import dashes, stroke
from ...widgets.layouts import column, row
from ...widgets.painting import RIGHT, Canvas
from ..model.bedside import Bedside
from ..model.figures import Fact, Facts, Figure, FigureSource, Key
from .panel import LEGEND_WIDTH_EM, Panel, Sign

_SAMPLE_EM = 1.5
_SLOW_PIXEL_S = 2.0
_TOP = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop

_Words = tuple[str, Sequence[Key], str]
"""A figure's title, keys and caution."""


class FigurePanel(Panel):
    """A chart with its legend, which stands beside it in a stack of trends, or else above."""

    is_costly = True

    def __init__(
        self, bedside: Bedside, source: FigureSource, *, beside: bool, x_labels: bool = True
    ) -> None:
        super().__init__("a chart", bedside)
        self.chart = Chart(x_labels=x_labels)
        self.figure: Figure | None = None
        self._source = source
        self._look: tuple[object, ...] = ()
        self._legend = _SideLegend(x_labels) if beside else _TopLegend()
        self.setLayout((row if beside else column)(self._legend, (self.chart, 1), gap_px=0))
        self.chart.clicked.connect(self._look_at)

    def refresh(self) -> None:
        """Make the figure anew, and draw it if that would show."""
        self.figure = figure = self._source(self.bedside)
        self._legend.display((figure.title, figure.keys, figure.caution))
        if self._would_look_different(figure):
            self.chart.draw(figure.picture)

    def _would_look_different(self, figure: Figure) -> bool:
        """Hours into a test, a trend takes many seconds to grow by a pixel."""
        picture = figure.picture
        pixel_s = picture.x.span / max(self.chart.width(), 1)
        look = figure.title, picture.x, picture.y, picture.rules, self.bedside.now_s // pixel_s
        is_same, self._look = look == self._look, look
        return not (is_same and picture.x.kind == "time" and pixel_s > _SLOW_PIXEL_S)

    def _look_at(self, time_s: float) -> None:
        axis = self.chart.picture.x
        if axis.kind == "time" and self.bedside.inputs and axis.low <= time_s <= self.bedside.now_s:
            self.bedside.viewport.look_at(time_s)


class _SideLegend(Sign[_Words]):
    def __init__(self, x_labels: bool) -> None:
        super().__init__(("", (), ""), LEGEND_WIDTH_EM)
        self._below_em = AXIS_HEIGHT_EM * x_labels

    def paint(self, canvas: Canvas) -> None:
        title, keys, caution = self.content
        name, unit = _name_and_unit(title)
        line = QRectF(0.3, 0, canvas.area.width() - 0.3, 0)
        room = canvas.area.height() - self._below_em
        has_spare_line = room > 1.15 * (2 + len(keys))
        head, tail = _broken(canvas, name, line.width()) if has_spare_line else (name, "")
        unit_left = canvas.width(head, 0.95) + 0.35
        is_broken = bool(tail) or (
            has_spare_line and unit_left + canvas.width(unit, 0.8) > line.width()
        )
        size = 0.95 if canvas.width(head, 0.95) <= line.width() else 0.8
        line.setHeight(min(1.3, room / (1 + is_broken + len(keys))))
        used = canvas.write(line, head, colours.TEXT, size)
        if is_broken:
            line.translate(0, line.height())
            used = canvas.write(line, tail, colours.TEXT, 0.95)
        canvas.write(line.adjusted(used + 0.35 * bool(used), 0, 0, 0), unit, colours.FAINT, 0.8)
        for key in keys:
            line.translate(0, line.height())
            _paint_key(canvas, line, key, is_doubtful=bool(caution))


class _TopLegend(Sign[_Words]):
    def __init__(self) -> None:
        super().__init__(("", (), ""), height_em=1.5)

    def paint(self, canvas: Canvas) -> None:
        title, keys, caution = self.content
        line = canvas.area.adjusted(AXIS_WIDTH_EM, 0, 0, 0)
        name, unit = _name_and_unit(title)
        line.setLeft(line.left() + canvas.write(line, name, colours.TEXT, 0.95) + 0.35)
        line.setLeft(line.left() + canvas.write(line, unit, colours.FAINT, 0.8) + 0.5)
        if status := caution.partition(":")[0].lower():
            line.setLeft(line.left() + canvas.write(line, f"({status})", colours.MUTED, 0.8) + 0.4)
        for key in reversed(keys):
            left = line.right() - canvas.width(key.text, 0.95) - _SAMPLE_EM
            if left >= line.left():
                _paint_key(canvas, QRectF(left, 0, line.right() - left, line.height()), key)
            line.setRight(left - 0.8)


def _paint_key(canvas: Canvas, line: QRectF, key: Key, *, is_doubtful: bool = False) -> None:
    x_px = (line.left() + np.array([0, _SAMPLE_EM - 0.4])) * canvas.em
    y_px = np.full(2, round(line.center().y() * canvas.em) + 0.5)
    draw = dashes if key.dashed else stroke
    draw(canvas.painter, x_px, y_px, QColor(key.colour), key.weight * LINE_WIDTH_EM * canvas.em)
    ink = colours.FAINT if is_doubtful else key.colour
    used = _SAMPLE_EM + canvas.write(line.adjusted(_SAMPLE_EM, 0, 0, 0), key.text, ink, 0.95)
    canvas.write(line.adjusted(used + 0.35, 0, 0, 0), key.aside, colours.FAINT, 0.8)


def _name_and_unit(title: str) -> tuple[str, str]:
    name, comma, unit = title.rpartition(", ")
    return (name, unit) if comma else (title, "")


def _broken(canvas: Canvas, text: str, room_em: float) -> tuple[str, str]:
    """The words that fit on a first line, and the rest."""
    head = text
    while " " in head and canvas.width(head, 0.95) > room_em:
        head = head.rpartition(" ")[0]
    return head, text[len(head) :].strip()


def _paint_fact(canvas: Canvas, line: QRectF, fact: Fact) -> None:
    is_heading = fact.value is None
    ink = colours.MEDIUM_PRIORITY if fact.is_notable else colours.TEXT
    used = canvas.write(line, fact.value or "", ink, 0.95, bold=fact.is_notable, align=RIGHT)
    line = line.adjusted(0, 0, -used - 0.6 * bool(used), 0)
    name_ink = colours.TEXT if is_heading else colours.MUTED
    line.setLeft(line.left() + canvas.write(line, fact.name, name_ink, 0.95, bold=is_heading) + 0.6)
    remark_ink = ink if fact.is_notable else colours.MUTED
    canvas.write(line, fact.remark, remark_ink, SMALL_TEXT_EM, align=RIGHT)


class FactsSign(Sign[Facts]):
    """A table of names and values."""

    def __init__(self, width_em: float = 0.0, height_em: float = 0.0, note_em: float = 3.0) -> None:
        super().__init__(Facts(), width_em, height_em)
        self._note_em = note_em

    def paint(self, canvas: Canvas) -> None:
        """Write the lines, closer together where there are many."""
        facts = self.content
        canvas.card(canvas.area, colours.PANEL)
        inside = canvas.area.adjusted(0.8, 0.4, -0.8, -0.4)
        headings = sum(fact.value is None for fact in facts.lines[1:])
        room = inside.height() - self._note_em
        step = min(1.7, room / max(len(facts.lines) + 0.4 * headings, 1))
        line = QRectF(inside.left(), inside.top(), inside.width(), step)
        for index, fact in enumerate(facts.lines):
            if fact.value is None:
                line.translate(0, 0.4 * step * bool(index))
            _paint_fact(canvas, line, fact)
            line.translate(0, step)
        inside.setTop(line.top() + 0.4)
        canvas.wrap(inside, sentence(facts.note), colours.MUTED, SMALL_TEXT_EM, align=_TOP)
