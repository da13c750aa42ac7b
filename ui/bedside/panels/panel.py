"""What the parts of the monitoring view have in common."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtWidgets import QWidget

from ...widgets.layouts import row
from ...widgets.painting import Painted
from ..model.bedside import Bedside

LEGEND_WIDTH_EM = 11.5
SIDE_WIDTH_EM = 29.0

Content = TypeVar("Content")


class Panel(QWidget):
    """A part that the view refreshes while it is on show. Its name is for an error message."""

    is_costly = False
    """Costly panels take turns, so that no frame is late."""
    is_moving = False
    """A moving panel is refreshed in every frame."""

    def __init__(self, name: str, bedside: Bedside) -> None:
        super().__init__()
        self.name = name
        self.bedside = bedside

    def refresh(self) -> None:
        """Show the test as it is now."""
        raise NotImplementedError


class Sign(Painted, Generic[Content]):
    """Paints one value, and again only when that changes."""

    def __init__(self, content: Content, width_em: float = 0.0, height_em: float = 0.0) -> None:
        super().__init__(width_em, height_em)
        self.content = content

    def display(self, content: Content) -> None:
        """Show this value."""
        if content != self.content:
            self.content = content
            self.update()


class SignPanel(Panel, Generic[Content]):
    """A sign that follows the test."""

    def __init__(
        self, name: str, bedside: Bedside, sign: Sign[Content], source: Callable[[Bedside], Content]
    ) -> None:
        super().__init__(name, bedside)
        self.sign, self._source = sign, source
        self.setLayout(row(sign))

    def refresh(self) -> None:
        """Give the sign its present value."""
        self.sign.display(self._source(self.bedside))
