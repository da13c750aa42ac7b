"""The channels in reach, each with a preview and a role."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QLineEdit, QScrollArea, QSizePolicy, QWidget

from ....dsp.records import ROLES, Floats
from ....stream.channels.choices import Choice
from ....stream.channels.mapping import wire
from ....stream.channels.wiring import SignalSettings
from ....stream.errors import TiltwatchError
from ....stream.recording import BEAT_TABLE, StreamHeader
from ...format import colours, names
from ...format.wording import one_line, significant
from ...plots.reduction import min_max
from ...plots.strokes import stroke
from ...widgets.layouts import Item, column, holding, row
from ...widgets.painting import CENTRE, RIGHT, Canvas, Painted
from ...widgets.text import ShortenedText, Text
from .dialogs import Chooser
from .extra_assignment import USES
from .role_assignment import RoleAssignment

_NAME, _PREVIEW, _ROLE, _FIELD = 9, 21, 11, 5
"""Each column's share of the width."""
_HEIGHT_EM = 4.2


class ChannelList(QScrollArea):
    """A scrolling list with a row for each channel in reach."""

    changed = Signal()

    def __init__(self, preview: Callable[[str, int], Floats]) -> None:
        super().__init__()
        self.rows: list[ChannelRow] = []
        self._preview = preview
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def rebuild(self, assignment: RoleAssignment, when_empty: str) -> None:
        """List the streams anew, or show `when_empty` where there is none."""
        self.rows = []
        parts: list[Item] = []
        for header, columns in assignment.offered():
            rows = [ChannelRow(assignment, header, index) for index in columns]
            self.rows += rows
            parts += [_heading(header), *rows]
        for each in self.rows:
            each.changed.connect(self._follow)
        self.setWidget(holding(column(*(parts or [Text(when_empty, "muted", wrap=True)]), None)))
        self._follow()

    def refresh_previews(self) -> None:
        """Fetch new samples for the rows that are in sight."""
        for each in self.rows:
            if not each.visibleRegion().isEmpty():
                each.show_samples(self._preview(each.header.name, each.column))

    def _follow(self) -> None:
        for each in self.rows:
            each.follow()
        self.changed.emit()


class ChannelRow(QWidget):
    """One channel: its name, preview, role, unit, gain and rate."""

    changed = Signal()

    def __init__(self, assignment: RoleAssignment, header: StreamHeader, index: int) -> None:
        super().__init__()
        self.header, self.column, self._assignment = header, index, assignment
        channel = header.channels[index]
        self.preview = _Preview()
        self.role = Chooser()
        self._roles = () if header.kind == BEAT_TABLE else ROLES
        self._uses: list[str | None] = [None, *self._roles, *USES]
        self.role.addItems(["Not used", *map(names.SIGNALS.__getitem__, self._roles)])
        self.role.addItems(list(USES.values()))
        self.role.activated.connect(self._choose)
        self.unit = QLineEdit(placeholderText=one_line(channel.unit))
        self.gain = QLineEdit()
        self.rate = QLineEdit(placeholderText=f"{header.rate_hz:.5g}" if header.rate_hz else "?")
        for field in (self.unit, self.gain, self.rate):
            field.textEdited.connect(self._edit)
        name = ShortenedText(one_line(channel.label) or f"Channel {index + 1}")
        self.setLayout(
            row(*_shared(name, self.preview, self.role, self.unit, self.gain, self.rate))
        )

    def follow(self) -> None:
        """Show the role and the fields that the channel has now."""
        role = self._assignment.role_of(self.header, self.column)
        use = self._assignment.extras.chosen.get(Choice(self.header, (self.column,)))
        self.role.setCurrentIndex(self._uses.index(role or use))
        unassigned = colours.TEXT if use else colours.FAINT
        self.preview.colour = colours.SIGNAL[role] if role else unassigned
        chosen = self._assignment.assigned[role] if role else None
        texts = (chosen.unit, chosen.gain, chosen.rate) if chosen else ("", "", "")
        for field, text in zip((self.unit, self.gain, self.rate), texts, strict=True):
            field.setEnabled(chosen is not None)
            if field.text() != text:
                field.setText(text)

    def show_samples(self, stored: Floats) -> None:
        """Preview samples in the unit that the test would have, so that a wrong gain shows."""
        channel = self.header.channels[self.column]
        gain, offset, unit = channel.scale, 0.0, channel.unit
        if role := self._assignment.role_of(self.header, self.column):
            with suppress(TiltwatchError):
                signals = dict.fromkeys(ROLES, SignalSettings("none"))
                signals[role] = self._assignment.settings_of(role)
                (source,) = wire([self.header], signals).inputs
                gain, offset, unit = source.gain, source.offset, source.unit
        self.preview.display(stored * gain + offset, one_line(unit))

    def _choose(self, index: int) -> None:
        use = self._uses[index]
        role = next((role for role in self._roles if role == use), None)
        self._assignment.choose(self.header, self.column, role, None if role else use)
        self.changed.emit()

    def _edit(self) -> None:
        if role := self._assignment.role_of(self.header, self.column):
            self._assignment.edit(role, self.unit.text(), self.gain.text(), self.rate.text())
            self.changed.emit()


class _Preview(Painted):
    def __init__(self) -> None:
        super().__init__(height_em=_HEIGHT_EM)
        self.colour = colours.FAINT
        self.range = ""
        self._values: Floats = np.empty(0)

    def display(self, values: Floats, unit: str) -> None:
        finite = values[np.isfinite(values)]
        self._values, self.range = np.where(np.isfinite(values), values, np.nan), ""
        if len(finite):
            self.range = f"{significant(finite.min())} to {significant(finite.max(), unit)}"
        self.update()

    def paint(self, canvas: Canvas) -> None:
        canvas.card(canvas.area, colours.PANEL)
        if not self.range:
            canvas.write(canvas.area, "No samples yet", colours.FAINT, 0.9, align=CENTRE)
            return
        values, area = self._values, canvas.pixels(canvas.area.adjusted(0.4, 0.3, -0.4, -1.2))
        low, high = np.nanmin(values), np.nanmax(values)
        x_px, values = min_max(np.linspace(area.left(), area.right(), len(values)), values, 1.0)
        y_px = area.center().y() - (values - (low + high) / 2) / (high - low or 1) * area.height()
        stroke(canvas.painter, x_px, y_px, QColor(self.colour), 0.1 * canvas.em)
        foot = QRectF(0, _HEIGHT_EM - 1.2, canvas.area.width() - 0.4, 1.1)
        canvas.write(foot, self.range, colours.MUTED, 0.8, align=RIGHT)


def _heading(header: StreamHeader) -> QWidget:
    titles = [Text(title, "small") for title in ("Role", "Unit", "Gain", "Rate, Hz")]
    name = ShortenedText(one_line(header.name), "strong")
    name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    layout = row((name, _NAME + _PREVIEW), *_shared(*titles))
    layout.setContentsMargins(0, 10, 0, 0)
    return holding(layout)


def _shared(*widgets: QWidget) -> list[Item]:
    """The last columns, each with its share of the width whatever it holds."""
    for widget in widgets:
        widget.setSizePolicy(QSizePolicy.Policy.Ignored, widget.sizePolicy().verticalPolicy())
    shares = (_NAME, _PREVIEW, _ROLE, _FIELD, _FIELD, _FIELD)[-len(widgets) :]
    return list(zip(widgets, shares, strict=True))
