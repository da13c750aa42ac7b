"""A base for widgets that paint themselves, measured in the size of their text."""

import math

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from .theme import em, sized_font

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


class Canvas:
    """A painter whose lengths are all in em."""

    def __init__(self, painter: QPainter, widget: QWidget) -> None:
        self.painter = painter
        self.em = em(widget)
        self.area = QRectF(0, 0, widget.width() / self.em, widget.height() / self.em)
        self._widget = widget

    def card(
        self, area: QRectF, colour: str, outline: str | None = None, line: float = 0.16
    ) -> None:
        """Fill a rounded rectangle, with an outline if one is given."""
        inset = max(round(line * self.em), 1) / 2 if outline else 0.0
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.painter.setBrush(QColor(colour))
        self.painter.setPen(QPen(QColor(outline), 2 * inset) if outline else Qt.PenStyle.NoPen)
        inner = QRectF(self.pixels(area).toRect()).adjusted(inset, inset, -inset, -inset)
        self.painter.drawRoundedRect(inner, 0.4 * self.em, 0.4 * self.em)

    def write(
        self,
        area: QRectF,
        text: str,
        colour: str,
        size: float = 1.0,
        *,
        bold: bool = False,
        align: Qt.AlignmentFlag = LEFT,
    ) -> float:
        """One line, with an ellipsis where it has no room. Gives its width."""
        metrics = self._choose(colour, size, bold)
        box = self.pixels(area)
        text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width() + 1)
        self.painter.drawText(box, align | Qt.TextFlag.TextDontClip, text)
        return metrics.horizontalAdvance(text) / self.em

    def wrap(
        self,
        area: QRectF,
        text: str,
        colour: str,
        size: float = 1.0,
        *,
        bold: bool = False,
        align: Qt.AlignmentFlag = LEFT,
    ) -> None:
        """As many lines as there is room for."""
        metrics = self._choose(colour, size, bold)
        box, flags = self.pixels(area), align | Qt.TextFlag.TextWordWrap
        while " " in text and metrics.boundingRect(box, flags, text).height() > box.height() + 1:
            text = text.rpartition(" ")[0] + "…"
        self.painter.drawText(box, flags, text)

    def width(self, text: str, size: float = 1.0, *, bold: bool = False) -> float:
        """Measure a line of text."""
        font = sized_font(self._widget, size * self.em, bold=bold)
        return QFontMetricsF(font).horizontalAdvance(text) / self.em

    def pixels(self, area: QRectF) -> QRectF:
        """Turn an area from em into pixels."""
        return QRectF(area.topLeft() * self.em, area.size() * self.em)

    def _choose(self, colour: str, size: float, bold: bool) -> QFontMetricsF:
        font = sized_font(self._widget, size * self.em, bold=bold)
        self.painter.setFont(font)
        self.painter.setPen(QColor(colour))
        return QFontMetricsF(font)


class Painted(QWidget):
    """A widget that paints itself. A size that is given is fixed; any other takes the room."""

    def __init__(self, width_em: float = 0.0, height_em: float = 0.0) -> None:
        super().__init__()
        self._size_em = (width_em, height_em)
        fixed, growing = QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding
        self.setSizePolicy(fixed if width_em else growing, fixed if height_em else growing)

    def paint(self, canvas: Canvas) -> None:
        """Paint the content. Left empty, the widget is a spacer."""

    def sizeHint(self) -> QSize:
        """Give the fixed sizes in pixels."""
        width_px, height_px = (math.ceil(size * em(self)) for size in self._size_em)
        return QSize(width_px, height_px)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Call `paint` with a canvas."""
        with QPainter(self) as painter:
            self.paint(Canvas(painter, self))
