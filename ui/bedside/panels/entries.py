"""What is typed in the place of the buttons: a note, a reading of the arm cuff, a correction."""

import re
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from ....dsp.cuff import cuff_readings, parse_cuff
from ....dsp.records import Marker
from ....dsp.tilt.markers import meaning
from ....stream.limits import MAX_MARKER_CHARACTERS
from ...format.wording import clock, one_line, parse_clock, sentence
from ...widgets.buttons import KeyButton
from ...widgets.fields import NumberField
from ...widgets.layouts import row
from ...widgets.text import ShortenedText, Text
from ..model.bedside import Bedside
from ..model.journal import marker_kind

_STEPS: dict[int, int] = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}


class Entry(QWidget):
    """A line that has the keyboard until it is accepted or cancelled."""

    closed = Signal()

    def __init__(self, bedside: Bedside, field: QLineEdit) -> None:
        super().__init__()
        self.bedside, self.field = bedside, field
        self.problem = ShortenedText(look="problem")
        self.cancel = KeyButton("Cancel", "Esc", self.closed.emit)
        self.setFocusProxy(field)
        field.textEdited.connect(self.problem.clear)

    def accept(self) -> None:
        """Do what Enter does."""
        raise NotImplementedError

    def press(self, event: QKeyEvent) -> bool:
        """Take a key that no field took, and tell whether it is used up."""
        self.field.setFocus()
        self.field.insert(event.text() if event.text().isprintable() else "")
        return True

    def _close_after(self, action: Callable[[], object]) -> None:
        """A refused action leaves the entry open, with the reason."""
        try:
            action()
        except ValueError as error:
            self.problem.setText(sentence(str(error)))
        else:
            self.closed.emit()


class NoteEntry(Entry):
    """A note, which is about the moment at which it is begun."""

    def __init__(self, bedside: Bedside) -> None:
        super().__init__(bedside, QLineEdit(maxLength=MAX_MARKER_CHARACTERS))
        self._time_s = bedside.monitor.newest_s
        title = Text(f"Note at {clock(self._time_s)}", "strong")
        add = KeyButton("Add note", "Enter", self.accept, "primary")
        self.setLayout(row(title, (self.field, 1), self.problem, add, self.cancel))

    def accept(self) -> None:
        """Add the note, unless it is empty."""
        if text := self.field.text().strip():
            self._close_after(partial(self.bedside.actions.mark, text, self._time_s))
        else:
            self.closed.emit()


class CuffEntry(Entry):
    """A reading of the arm cuff, to be noted, or to correct finger pressure from now on."""

    def __init__(self, bedside: Bedside) -> None:
        super().__init__(bedside, NumberField(length=9, example="sys/dia"))
        note = KeyButton("Note the reading", "Enter", self.accept, "primary")
        self._calibrate = KeyButton("Also correct the finger to it", "C", self.calibrate)
        self._calibrate.setEnabled("bp" in bedside.roles)
        reading = Text("Arm cuff", "strong"), self.field, Text("mmHg", "muted")
        self.setLayout(row(*reading, (self.problem, 1), note, self._calibrate, self.cancel))

    def accept(self) -> None:
        """Note the reading."""
        self._close_after(partial(self._mark, "cuff"))

    def calibrate(self) -> None:
        """Note the reading, and correct finger pressure to it."""
        self._close_after(partial(self._mark, "calibrate"))

    def press(self, event: QKeyEvent) -> bool:
        """Calibrate on C. Other letters stay commands, so that the table can always come down."""
        if event.key() == Qt.Key.Key_C:
            if not (
                event.isAutoRepeat() or event.modifiers() & Qt.KeyboardModifier.ControlModifier
            ):
                self._calibrate.click()
            return True
        return not event.text().isalpha() and super().press(event)

    def _mark(self, kind: str) -> None:
        numbers = re.sub(r"\s*/\s*|\s+", "/", self.field.text().strip())
        if (cuff := parse_cuff(f"{kind} {numbers}")) is None:
            raise ValueError("type systolic and diastolic pressure, such as 128/76")
        marker = Marker(self.bedside.now_s, cuff.label)
        (reading,) = cuff_readings([marker], self.bedside.history.pulses)
        if cuff.calibrates and reading.reason:
            raise ValueError(f"nothing to correct: {reading.reason}")
        self.bedside.actions.mark(cuff.label)


class CorrectionEntry(Entry):
    """The time and text of a marker. The arrow keys go to an earlier or a later one."""

    def __init__(self, bedside: Bedside, marker: Marker) -> None:
        super().__init__(bedside, QLineEdit(maxLength=MAX_MARKER_CHARACTERS))
        self.time = NumberField(length=8)
        self._kind = Text(look="muted")
        self._marker = marker
        self.field.textChanged.connect(self._show_kind)
        self._show(marker)
        steps = (
            KeyButton(text, cap, partial(self._step, by), "quiet")
            for text, cap, by in (("Earlier", "↑", -1), ("Later", "↓", 1))
        )
        fields = Text("Correct", "strong"), self.time, (self.field, 1), self._kind, self.problem
        remove = KeyButton("Remove", "", self._remove)
        save = KeyButton("Save", "Enter", self.accept, "primary")
        self.setLayout(row(*fields, *steps, remove, save, self.cancel))
        self.setTabOrder(self.field, self.time)

    def accept(self) -> None:
        """Put the corrected marker in the old one's place."""
        self._close_after(self._correct)

    def press(self, event: QKeyEvent) -> bool:
        """Go to another marker on an arrow key."""
        if event.key() not in _STEPS:
            return super().press(event)
        self._step(_STEPS[event.key()])
        return True

    def _show(self, marker: Marker) -> None:
        self._marker = marker
        self.time.setText(clock(marker.time_s))
        # After the colon, any words leave it a drug or a symptom.
        is_bare = marker.label in ("drug", "symptom")
        self.field.setText(f"{marker.label}: " if is_bare else one_line(marker.label))

    def _show_kind(self, text: str) -> None:
        self._kind.setText(f"counts as: {marker_kind(text).lower()}")

    def _step(self, by: int) -> None:
        markers = self.bedside.live.markers_between(0, self.bedside.now_s)
        if self._marker in markers and 0 <= (place := markers.index(self._marker) + by) < len(
            markers
        ):
            self._show(markers[place])

    def _remove(self) -> None:
        self._close_after(partial(self.bedside.actions.remove, self._marker))

    def _correct(self) -> None:
        old, text = self._marker, self.field.text().strip().removesuffix(":")
        if not text:
            raise ValueError("type a text, or choose Remove")
        is_moved = self.time.text() != clock(old.time_s)
        time_s = parse_clock(self.time.text()) if is_moved else old.time_s
        self.bedside.actions.correct(old, Marker(time_s, text))


def marker_to_correct(bedside: Bedside) -> Marker | None:
    """Give the newest marker that does not move the table, or else the newest."""
    markers = bedside.live.markers_between(0, bedside.now_s)
    worded = [marker for marker in markers if meaning(marker.label) not in ("tilt-up", "tilt-down")]
    return next(reversed(worded or markers), None)
