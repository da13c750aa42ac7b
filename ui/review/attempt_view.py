"""One manoeuvre, in place of the overview: its charts, whose points can be dragged, and numbers."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...dsp.manoeuvres.rows import DecidingPoint, Manoeuvre
from ..format import colours
from ..plots import manoeuvre_words
from ..plots.chart import AXIS_WIDTH_EM, Chart
from ..plots.manoeuvre_chart import ManoeuvrePanel, manoeuvre_pictures
from ..plots.picture import Picture, Rule
from ..widgets.layouts import column, row
from ..widgets.painting import RIGHT, Canvas, Painted
from ..widgets.text import ShortenedText, Text
from ..widgets.theme import em
from .gestures import CLICK_PX, REACH_EM, Perform
from .model import attempts, browsing
from .model.review import Review

_MOST_CHARTS = 3
_NUMBERS_EM = 23.0
_LINE_EM = 1.35
_HOW = "Drag a point to another beat, or select it and press Shift ← →. Del puts it back."


class PointChart(Chart):
    """A chart of a manoeuvre. A click shows that moment in the waveforms."""

    def __init__(self, review: Review, perform: Perform) -> None:
        super().__init__()
        self._review, self._perform = review, perform
        self.panel: ManoeuvrePanel | None = None
        self._held: DecidingPoint | None = None
        self._pressed_px = 0.0
        self.setMouseTracking(True)

    def show_panel(self, panel: ManoeuvrePanel) -> None:
        """Draw a panel, with a line through the selected point."""
        self.panel, point = panel, self._review.selection
        is_own = isinstance(point, DecidingPoint) and point.series == panel.series
        self.draw(self._with_line(panel, self._review.selected_s if is_own else None))

    def x_of(self, time_s: float) -> float:
        """Give the pixel of a time."""
        axis, left_px = self.picture.x, round(AXIS_WIDTH_EM * em(self))
        return left_px + (time_s - axis.low) / axis.span * (self.width() - left_px)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Take hold of the point that is there."""
        self._pressed_px = event.position().x()
        self._held = self._point_at(self._pressed_px)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Show where the point would land, or that there is one to take."""
        x_px = event.position().x()
        if self._held and self.panel:
            self.draw(self._with_line(self.panel, self._time_at(x_px)))
        else:
            shape = Qt.CursorShape.SizeHorCursor if self._point_at(x_px) else None
            self.setCursor(shape or Qt.CursorShape.ArrowCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Move or select the point, or else go to the moment."""
        point, self._held, x_px = self._held, None, event.position().x()
        if point is None:
            self._perform(partial(browsing.go_to, self._review, self._time_at(x_px)))
        elif abs(x_px - self._pressed_px) > CLICK_PX:
            self._perform(partial(attempts.move_point, self._review, point, self._time_at(x_px)))
        else:
            self._perform(partial(attempts.select_point, self._review, point))

    def _with_line(self, panel: ManoeuvrePanel, time_s: float | None) -> Picture:
        lines = [] if time_s is None else [Rule(time_s, colours.ACCENT)]
        return replace(panel.picture, rules=[*panel.picture.rules, *lines])

    def _time_at(self, x_px: float) -> float:
        axis = self.picture.x
        share = (x_px - self.x_of(axis.low)) / (self.x_of(axis.high) - self.x_of(axis.low))
        return axis.low + min(max(share, 0.0), 1.0) * axis.span

    def _point_at(self, x_px: float) -> DecidingPoint | None:
        attempt, series = self._review.attempt, self.panel.series if self.panel else None
        points = [point for point in attempt.points if point.series == series] if attempt else []
        near = [p for p in points if abs(self.x_of(p.time_s) - x_px) <= REACH_EM * em(self)]
        return min(near, key=lambda point: abs(self.x_of(point.time_s) - x_px), default=None)


class AttemptView(QWidget):
    """Shows the attempt that is open. `buttons` stand under its numbers."""

    def __init__(self, review: Review, perform: Perform, buttons: list[QWidget]) -> None:
        super().__init__()
        self._review = review
        self._drawn: object = None
        self.heading, self.numbers = ShortenedText(look="heading"), _Numbers()
        self.charts = [PointChart(review, perform) for _ in range(_MOST_CHARTS)]
        self._titles = [Text(look="small") for _ in self.charts]
        self._panels = [QWidget() for _ in self.charts]
        for panel, title, chart in zip(self._panels, self._titles, self.charts, strict=True):
            panel.setLayout(column(title, (chart, 1), gap_px=0))
        top = row((self.heading, 1), *buttons)
        charts = column(*zip(self._panels, (5, 5, 4), strict=True), gap_px=0)
        body = row((charts, 1), self.numbers, gap_px=10)
        self.setLayout(column(top, (body, 1), gap_px=2))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def refresh(self) -> None:
        """Draw again where the attempt or the selection has changed."""
        review, attempt = self._review, self._review.attempt
        shown = review.study, review.attempt_key, review.selection
        if attempt is None or shown == self._drawn:
            return
        self._drawn = shown
        history = review.history.levelled(attempt.marker_s)
        panels = manoeuvre_pictures(attempt, history.beats, history.pulses, history.expiratory)
        for number, holder in enumerate(self._panels):
            holder.setVisible(number < len(panels))
        for panel, title, chart in zip(panels, self._titles, self.charts, strict=False):
            title.setText(panel.title)
            chart.show_panel(panel)
        place = f"{review.found.attempts.index(attempt) + 1} of {len(review.found.attempts)}"
        self.heading.setText(f"{manoeuvre_words.heading(attempt)} · {place}")
        self.numbers.attempt = attempt
        self.numbers.update()


class _Numbers(Painted):
    def __init__(self) -> None:
        super().__init__(_NUMBERS_EM)
        self.attempt: Manoeuvre | None = None

    def paint(self, canvas: Canvas) -> None:
        if self.attempt is None:
            return
        canvas.card(canvas.area, colours.PANEL)
        box = QRectF(0.6, 0.3, _NUMBERS_EM - 1.2, _LINE_EM)
        lines = manoeuvre_words.number_lines(self.attempt)
        for line in lines:
            colour = colours.MEDIUM_PRIORITY if line.outside else colours.TEXT
            canvas.write(box, line.title, colours.MUTED)
            canvas.write(
                box, line.value, colours.FAINT if self.attempt.rejected else colour, align=RIGHT
            )
            box.translate(0, _LINE_EM)
        remarks = [f"{line.title}: {line.remark}." for line in lines if line.remark]
        remarks += [*manoeuvre_words.remarks(self.attempt), _HOW * bool(self.attempt.points)]
        box.setBottom(canvas.area.bottom())
        top = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop
        canvas.wrap(box.adjusted(0, 0.4, 0, 0), "\n".join(remarks), colours.MUTED, 0.9, align=top)
