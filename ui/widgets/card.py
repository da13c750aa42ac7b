"""A question or a help text, laid over a part of a window."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QLayout, QWidget

from .layouts import column
from .theme import em

_MARGIN_PX = 16


class Card(QFrame):
    """A raised panel. Enter runs `accept`, where there is one, and Esc puts it away."""

    def __init__(self, width_em: float, accept: Callable[[], object] | None = None) -> None:
        super().__init__()
        self.accept = accept
        self._width_em = width_em
        self.setProperty("look", "raised")

    def lay_over(self, area: QWidget) -> None:
        """Centre the card on a sibling."""
        width_px = round(self._width_em * em(self))
        self.resize(width_px, max(self.heightForWidth(width_px), 0) or self.sizeHint().height())
        place = self.rect()
        place.moveCenter(area.geometry().center())
        place.moveBottom(min(place.bottom(), area.geometry().bottom()))
        self.move(place.topLeft())

    def fill(self, *parts: QWidget | QLayout) -> "Card":
        """Put the parts into the card, from top to bottom."""
        self.setLayout(column(*parts, gap_px=10, margin_px=_MARGIN_PX))
        return self
