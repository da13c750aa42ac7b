"""The card on which the alert limits are changed during a test."""

import re
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout

from ..format import names
from ..format.wording import sentence
from ..widgets.buttons import KeyButton
from ..widgets.card import Card
from ..widgets.fields import NumberField
from ..widgets.layouts import row
from ..widgets.text import ShortenedText, Text
from .model.bedside import Bedside

_ROWS = 4
_WIDTH_EM = 66


class LimitsCard(Card):
    """A field for each limit, beside its value at the start where that differs."""

    def __init__(self, bedside: Bedside, dismiss: Callable[[], None]) -> None:
        super().__init__(_WIDTH_EM, self._apply)
        self._bedside, self._dismiss = bedside, dismiss
        self.fields: dict[str, NumberField] = {}
        self.problem = ShortenedText(look="problem")
        grid = QGridLayout()
        for index, (name, (title, unit)) in enumerate(names.LIMITS.items()):
            value, usual = (
                getattr(each, name) for each in (bedside.live.limits, bedside.settings.alerts)
            )
            self.fields[name] = NumberField(f"{value:g}")
            after = unit if value == usual else f"{unit} (was {usual:g})"
            side, line = divmod(index, _ROWS)
            for place, part in enumerate((Text(title), self.fields[name], Text(after, "muted"))):
                grid.addWidget(part, line, 3 * side + place)
            grid.setColumnStretch(3 * side + 2, 1)
        buttons = (
            KeyButton("Cancel", "Esc", dismiss),
            KeyButton("Apply", "Enter", self._apply, "primary"),
        )
        heading = (
            Text("Alert limits", "heading"),
            Text("for this test; each change is logged", "muted"),
        )
        self.fill(row(*heading, None), grid, row((self.problem, 1), *buttons))
        first = next(iter(self.fields.values()))
        first.selectAll()
        self.setFocusProxy(first)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Go from field to field with the arrow keys."""
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.focusNextPrevChild(event.key() == Qt.Key.Key_Down)
        else:
            event.ignore()

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Keep the keyboard among the fields."""
        fields = list(self.fields.values())
        place = next((i for i, field in enumerate(fields) if field is self.focusWidget()), 0)
        fields[(place + (1 if forward else -1)) % len(fields)].setFocus(
            Qt.FocusReason.TabFocusReason
        )
        return True

    def _apply(self) -> None:
        try:
            self._bedside.actions.set_limits({name: self._value(name) for name in self.fields})
        except ValueError as error:
            reason = str(error)
            for name, (title, _) in names.LIMITS.items():
                reason = re.sub(rf"\b{name}\b", f"“{title}”", reason)
            self.problem.setText(sentence(reason))
        else:
            self._dismiss()

    def _value(self, name: str) -> float:
        try:
            return float(self.fields[name].text().replace(",", "."))
        except ValueError:
            raise ValueError(f"{name} needs a number") from None
