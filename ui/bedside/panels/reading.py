"""A large number with its change from baseline."""

from PySide6.QtCore import QRectF

from ....dsp.records import Role
from ...format import colours
from ...format.wording import DASH
from ...widgets.painting import RIGHT, Canvas
from ..model.readings import Reading
from .panel import SIDE_WIDTH_EM, Sign

_BESIDE_EM = 8.6
_TITLE_EM = 1.7


class ReadingSign(Sign[Reading]):
    """The tile of one large number."""

    def __init__(self, role: Role) -> None:
        super().__init__(Reading("", "", ""), SIDE_WIDTH_EM)
        self._colour = colours.SIGNAL[role]

    def paint(self, canvas: Canvas) -> None:
        """Write the number as large as the tile allows."""
        reading = self.content
        outline = colours.ALERT_TEXT[reading.alert] if reading.alert else None
        canvas.card(
            canvas.area, colours.HIGH_PRIORITY if reading.is_count else colours.PANEL, outline
        )
        inside = canvas.area.adjusted(0.8, 0.2, -0.8, -0.1)
        self._paint_title(canvas, QRectF(inside.left(), inside.top(), inside.width(), _TITLE_EM))
        body = inside.adjusted(0, _TITLE_EM - 0.2, 0, 0)
        digits = body.adjusted(0, 0, -_BESIDE_EM, 0)
        width = max(
            canvas.width(text, 5, bold=True) / 5 for text in (reading.widest, reading.value)
        )
        size = min(1.02 * digits.height(), (digits.width() - 0.3) / max(width, 1), 9)
        ink = colours.FAINT if reading.doubtful else self._ink
        used = canvas.write(digits, reading.value, ink, size, bold=True)
        beside = body.adjusted(used + 0.5, 0, 0, 0)
        if reading.doubtful:
            size = 2.1 if reading.alert and reading.value == DASH else 1.05
            canvas.wrap(beside, reading.note, outline or colours.TECHNICAL, size, align=RIGHT)
        else:
            self._paint_change(canvas, beside)

    @property
    def _ink(self) -> str:
        return colours.TEXT if self.content.is_count else self._colour

    def _paint_title(self, canvas: Canvas, line: QRectF) -> None:
        reading = self.content
        title = f"! {reading.title}" if reading.alert else reading.title
        line.setLeft(line.left() + canvas.write(line, title, self._ink, 1.05, bold=True) + 0.5)
        line.setLeft(line.left() + canvas.write(line, reading.unit, colours.MUTED, 0.9) + 0.5)
        ink = colours.MEDIUM_PRIORITY if reading.is_aside_notable else colours.MUTED
        canvas.write(line, reading.aside, ink, 1.05, bold=reading.is_aside_notable, align=RIGHT)

    def _paint_change(self, canvas: Canvas, area: QRectF) -> None:
        reading = self.content
        size = min(1.6, area.width() / max(canvas.width(reading.change, bold=True), 1) - 0.05)
        lines = [
            (reading.change, colours.TEXT, size, True),
            (reading.baseline, colours.MUTED, 0.9, False),
            (reading.note, colours.MUTED, 0.9, False),
        ]
        lines = [line for line in lines if line[0]]
        top = area.center().y() - sum(1.25 * size for _, _, size, _ in lines) / 2
        for text, ink, size, bold in lines:
            line = QRectF(area.left(), top, area.width(), 1.25 * size)
            canvas.write(line, text, ink, size, bold=bold, align=RIGHT)
            top = line.bottom()
