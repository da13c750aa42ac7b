"""Buttons that show their key."""

from collections.abc import Callable
from typing import Literal, TypeAlias

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from ..format import colours
from .painting import CENTRE, Canvas
from .theme import em, sized_font

Look: TypeAlias = Literal["plain", "primary", "quiet"]

_KEY_EM = 0.8
_PADDING_EM = 0.7


class KeyButton(QAbstractButton):
    """A button that shows its key, and is at least as wide as the text `widest`.

    It never takes the keyboard, so that no key presses the button that was clicked last.
    """

    def __init__(
        self,
        text: str,
        key: str,
        action: Callable[[], object],
        look: Look = "plain",
        *,
        height_em: float = 2.9,
        widest: str = "",
    ) -> None:
        super().__init__()
        self._key, self._look, self._height_em, self._widest = key, look, height_em, widest
        self.setText(text)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Fixed)
        self.clicked.connect(lambda: action())

    def set_look(self, look: Look) -> None:
        """Change its colours."""
        if look != self._look:
            self._look = look
            self.update()

    def sizeHint(self) -> QSize:
        """Give room for the text and the key."""
        metrics = QFontMetricsF(sized_font(self, em(self)))
        text_px = max(map(metrics.horizontalAdvance, (self.text(), self._widest)))
        width_px = text_px + (self._key_width_em() + 2 * _PADDING_EM) * em(self)
        return QSize(round(width_px), round(self._height_em * em(self)))

    def paintEvent(self, event: QPaintEvent) -> None:
        """Paint the face, the text and the key."""
        with QPainter(self) as painter:
            canvas = Canvas(painter, self)
            fill, ink, key_ink = self._colours()
            lit = self.underMouse() and self.isEnabled()
            canvas.card(canvas.area, fill, colours.ACCENT if lit else None, 0.06)
            key_em = self._key_width_em()
            text_em = min(canvas.width(self.text()), canvas.area.width() - key_em - 0.4)
            left = (canvas.area.width() - text_em - key_em) / 2
            canvas.write(QRectF(left, 0, text_em, canvas.area.height()), self.text(), ink)
            if self._key:
                cap = QRectF(
                    left + text_em + 0.5, canvas.area.center().y() - 0.7, key_em - 0.5, 1.4
                )
                canvas.card(cap, fill, colours.FAINT if self.isEnabled() else colours.LINE, 0.06)
                canvas.write(cap, self._key, key_ink, _KEY_EM, align=CENTRE)

    def _key_width_em(self) -> float:
        metrics = QFontMetricsF(sized_font(self, _KEY_EM * em(self)))
        return max(metrics.horizontalAdvance(self._key) / em(self), 0.6) + 1.3 if self._key else 0.0

    def _colours(self) -> tuple[str, str, str]:
        """Of the face, the text and the key."""
        if not self.isEnabled():
            return colours.PANEL, colours.FAINT, colours.FAINT
        if self._look == "primary":
            return colours.ACCENT, colours.BACKGROUND, colours.BACKGROUND
        if self.isDown():
            return colours.LINE, colours.TEXT, colours.TEXT
        if self._look == "quiet":
            return colours.PANEL, colours.MUTED, colours.MUTED
        return colours.CONTROL, colours.TEXT, colours.MUTED
