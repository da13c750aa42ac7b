"""What the pointer does: select, drag, measure, scroll and zoom."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from ...dsp.records import Marker, Role, Span
from ...stream.edits.marks import BeatMark
from ..format import colours
from ..plots.axes import Axis
from ..widgets.theme import em, translucent
from .model import browsing, editing
from .model.commands import Action
from .model.review import Review

Perform = Callable[[Action], None]
"""Runs an action, and shows what it did or why it was refused."""

REACH_EM = 0.7
CLICK_PX = 4
_NOTCH = 120
_ZOOM_PER_NOTCH = 1.3
_SCROLL_PER_NOTCH = 0.1


class TimeSurface(QWidget):
    """Takes the pointer over the whole test in the overview, and otherwise over the view."""

    line_top_em = 0.0
    """Where the line through the selection starts."""

    def __init__(
        self, review: Review, perform: Perform, *, overview: bool, role: Role | None = None
    ) -> None:
        super().__init__()
        self.review, self.role, self.is_overview = review, role, overview
        self._perform = perform
        self._pressed: QPointF | None = None
        self._drag: Callable[[float], None] | None = None
        self._held: BeatMark | Marker | None = None
        self._is_stretching = False
        self.setMouseTracking(True)

    @property
    def axis(self) -> Axis:
        """The stretch that it spans."""
        return self.review.view.whole if self.is_overview else self.review.view.axis

    @property
    def reach_s(self) -> float:
        """How near the pointer must be to take a thing."""
        return REACH_EM * em(self) * self.axis.span / max(self.width(), 1)

    @property
    def _is_measuring(self) -> bool:
        return self.review.is_measuring and self.role is not None and not self.is_overview

    def time_at(self, x_px: float) -> float:
        """Give the time under a pixel."""
        return self.axis.low + x_px / max(self.width(), 1) * self.axis.span

    def x_of(self, time_s: float) -> float:
        """Give the pixel of a time, never far outside the widget."""
        return min(max((time_s - self.axis.low) / self.axis.span, -1.0), 2.0) * self.width()

    def thing_at(self, point: QPointF) -> BeatMark | Marker | None:
        """What can be dragged from there."""
        return None

    def paint(self, painter: QPainter) -> None:
        """What lies under the selection."""

    def paintEvent(self, event: QPaintEvent) -> None:
        """Paint the content, and the selection over it."""
        with QPainter(self) as painter:
            self.paint(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            self._paint_selection(painter)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Take hold of what is there."""
        self._pressed, self._drag = event.position(), None
        is_shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        self._is_stretching = is_shifted or event.button() == Qt.MouseButton.RightButton
        is_busy = self._is_stretching or self._is_measuring
        self._held = None if is_busy else self.thing_at(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Drag, or show what could be dragged."""
        if self._pressed is None:
            is_over = self.thing_at(event.position()) is not None
            self.setCursor(Qt.CursorShape.SizeHorCursor if is_over else Qt.CursorShape.ArrowCursor)
            return
        if self._drag is None and abs(event.position().x() - self._pressed.x()) > CLICK_PX:
            self._drag = self._drag_from(self._pressed.x())
        if self._drag:
            self._perform(partial(self._drag, event.position().x()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """End a click or a drag."""
        pressed, self._pressed = self._pressed, None
        dragged_s, self.review.dragged_s = self.review.dragged_s, None
        if pressed is not None and self._drag is None:
            self._perform(partial(self._click, self.time_at(pressed.x())))
        elif self._held and dragged_s is not None:
            self._perform(partial(self._drop, self._held, dragged_s))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Add a beat or a pulse."""
        if not self.is_overview and (self.role == "ecg" or self.role == "bp"):
            time_s = self.time_at(event.position().x())
            self._perform(partial(editing.add_mark, self.review, self.role, time_s))
        else:
            self.mousePressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom, or scroll with Shift."""
        view, turn = self.review.view, event.angleDelta()
        if abs(turn.x()) > abs(turn.y()) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            notches = (turn.x() or turn.y()) / _NOTCH
            self._perform(partial(view.scroll, -notches * _SCROLL_PER_NOTCH))
        else:
            factor = _ZOOM_PER_NOTCH ** (-turn.y() / _NOTCH)
            self._perform(partial(view.zoom, factor, self.time_at(event.position().x())))

    def _click(self, time_s: float) -> None:
        review = self.review
        if self._held:
            review.selection = self._held
            review.view.reveal(self._held.time_s)
        elif self.is_overview:
            browsing.go_to(review, time_s)
        else:
            browsing.select_at(review, self.role, time_s, self.reach_s)

    def _drop(self, thing: BeatMark | Marker, time_s: float) -> None:
        # A key may have deleted it, or let go of it, on the way.
        if self.review.selection == thing:
            editing.move(self.review, thing, time_s)

    def _drag_from(self, from_px: float) -> Callable[[float], None]:
        review, from_s, began = self.review, self.time_at(from_px), self.review.view.axis

        def carry(x_px: float) -> None:
            review.dragged_s = self.time_at(min(max(x_px, 0), self.width()))

        def scroll(x_px: float) -> None:
            review.view.place(began.low - (x_px - from_px) / self.width() * began.span, began.span)

        if self._is_stretching:
            return lambda x_px: browsing.select_stretch(review, from_s, self.time_at(x_px))
        if self._is_measuring:
            return partial(self._measure, self._standing_leg_s(from_px))
        if self._held:
            review.selection = self._held
            return carry
        return (lambda x_px: review.view.centre(self.time_at(x_px))) if self.is_overview else scroll

    def _standing_leg_s(self, from_px: float) -> float:
        """A drag from one leg of the calipers leaves the other where it is."""
        legs_s = self.review.calipers_s or ()
        for taken_s, other_s in zip(legs_s, reversed(legs_s), strict=True):
            if abs(taken_s - self.time_at(from_px)) <= self.reach_s:
                return other_s
        return self._snapped_s(from_px)

    def _measure(self, from_s: float, x_px: float) -> None:
        self.review.calipers_s = from_s, self._snapped_s(min(max(x_px, 0), self.width()))

    def _snapped_s(self, x_px: float) -> float:
        time_s, within_s = self.time_at(x_px), self.time_at(CLICK_PX) - self.time_at(0)
        marks = self.review.found.marks
        mark = marks[self.role].near(time_s, within_s) if self.role in ("ecg", "bp") else None
        return mark.time_s if mark else time_s

    def _paint_selection(self, painter: QPainter) -> None:
        review, selection = self.review, self.review.selection
        if self.is_overview and review.view.axis != review.view.whole:
            self._paint_stretch(painter, review.view.axis.low, review.view.axis.high, colours.TEXT)
        if isinstance(selection, Span):
            self._paint_stretch(painter, selection.start_s, selection.end_s, colours.ACCENT)
        elif selection and (not self.is_overview or review.dragged_s is not None):
            time_s = selection.time_s if review.dragged_s is None else review.dragged_s
            line = QRectF(round(self.x_of(time_s)), self.line_top_em * em(self), 1, self.height())
            painter.fillRect(line, translucent(colours.ACCENT, 0.9))

    def _paint_stretch(self, painter: QPainter, start_s: float, end_s: float, colour: str) -> None:
        left, right = round(self.x_of(start_s)), round(self.x_of(end_s))
        painter.fillRect(left, 0, right - left, self.height(), translucent(colour, 0.16))
        for x_px in (left, max(right - 1, left + 1)):
            painter.fillRect(x_px, 0, 1, self.height(), translucent(colour, 0.8))
