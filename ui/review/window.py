"""The review window: it runs the commands, and closes only once everything is written."""

from functools import partial

from PySide6.QtCore import QKeyCombination, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QLayout, QWidget

from ...dsp.records import Marker
from ...stream.errors import TiltwatchError
from ..widgets.card import Card
from ..widgets.layouts import GAP_PX, column, row
from ..widgets.theme import SMALLEST_WINDOW_PX, style_sheet, text_px_for
from . import cards
from .bars import Bars
from .model import editing, words
from .model.commands import COMMANDS, Action, possible_actions
from .model.review import Review
from .side import Side
from .stacks import Stack

_POLL_MS = 15
_COMMAND_OF_KEY = {key: name for name, command in COMMANDS.items() for key in command.keys}


class ReviewWindow(QWidget):
    """The window of one review."""

    closed = Signal()

    def __init__(self, review: Review) -> None:
        super().__init__()
        self.review = review
        self.card: Card | None = None
        self._is_closing = self._is_leaving = self._may_close = False
        self._text_px = 0
        self.bars = bars = Bars(review, self.run)
        self.overview = Stack(review, self.perform, overview=True)
        self.waveforms = Stack(review, self.perform, overview=False)
        self.side = Side(review, self.perform, bars.series)
        charts = column((self.overview, 8), bars.navigation(), (self.waveforms, 11), gap_px=4)
        body = row((charts, 1), self.side, gap_px=10)
        parts = bars.header(), bars.banner, (body, 1), bars.tools(), bars.footer()
        layout = column(*parts, gap_px=4, margin_px=GAP_PX)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self.setLayout(layout)
        self.setWindowTitle("tiltwatch review")
        self.setMinimumSize(*SMALLEST_WINDOW_PX)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        # Many wheel or drag events between two frames cost one redrawing.
        self._redraw = QTimer(self, interval=0, singleShot=True)
        self._redraw.timeout.connect(self.refresh)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        self._timer.start()
        self.refresh()

    def run(self, name: str) -> None:
        """Run a command by its name, or say why it is not possible."""
        if action := self._actions().get(name):
            self.perform(action)
        else:
            self.review.say(COMMANDS[name].hint, is_refusal=True)
            self._redraw.start()

    def perform(self, action: Action) -> None:
        """Run an action, and show what it did or why it was refused."""
        self.review.say("")
        if self._is_closing:
            self._put_away()
        try:
            action()
        except TiltwatchError as error:
            self.review.say(str(error), is_refusal=True)
        self.review.follow()
        self._redraw.start()

    def refresh(self) -> None:
        """Bring every part up to date."""
        self.bars.refresh(self._actions())
        for part in (self.overview, self.waveforms, self.side):
            part.refresh()

    def leave(self) -> None:
        """Write what is due and close, with no question. Safe in a signal handler."""
        self._is_leaving = True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Pass a key to the open card, or else run its command."""
        name = _command_of(event)
        if self.card and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.card.accept:
                self.card.accept()
        elif self.card:
            if name in ("dismiss", "help"):
                self._put_away()
        elif name and (COMMANDS[name].repeats or not event.isAutoRepeat()):
            self.run(name)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Fit the text to the window."""
        text_px = text_px_for(self.width(), self.height())
        if text_px != self._text_px:
            self._text_px = text_px
            self.setStyleSheet(style_sheet(text_px))
        self._redraw.start()
        self._place_card()

    def closeEvent(self, event: QCloseEvent) -> None:
        """Close only once the edits and the report are written."""
        review = self.review
        review.draft.save()
        if self._may_close or (
            review.reports.hold(review.study.edits) and not review.draft.problem
        ):
            self._timer.stop()
            self.closed.emit()
            return
        event.ignore()
        if review.draft.problem:
            self._ask_about_trouble()
        else:
            if not review.reports.is_busy:
                review.reports.write(review.study, always_pdf=False)
            self._lay(cards.closing_wait(self._put_away))
            self._is_closing = True
        self._redraw.start()

    def _actions(self) -> dict[str, Action]:
        review = self.review
        actions: dict[str, Action] = {
            **possible_actions(review),
            "marker": partial(self._ask_for_marker, None),
            "tab": self.side.next_tab,
            "dismiss": partial(setattr, review, "selection", None),
            "help": lambda: self._lay(cards.keys(self._put_away)),
            "close": self.close,
        }
        if isinstance(review.selection, Marker):
            actions["rename"] = partial(self._ask_for_marker, review.selection)
        if not review.reports.is_busy:
            actions["report"] = self._write_report
        return actions

    def _poll(self) -> None:
        reports = self.review.reports
        if self.review.results.collect():
            self._redraw.start()
        if reports.collect():
            self._redraw.start()
            if self._is_closing and reports.problem:
                self._ask_about_trouble()
            elif self._is_closing:
                self.close()
        if self._is_leaving and not self._is_closing and not self._may_close:
            self.close()

    def _write_report(self) -> None:
        """A report must not hold edits that the study lacks."""
        self.review.draft.save()
        if not self.review.draft.problem:
            self.review.reports.write(self.review.study, always_pdf=True)

    def _ask_for_marker(self, old: Marker | None) -> None:
        self._lay(cards.marker_form(self.review, old, self._write_marker, self._put_away))

    def _write_marker(self, old: Marker | None, new: Marker) -> None:
        self._put_away()
        if old is None or old in self.review.history.markers:
            self.perform(partial(editing.write_marker, self.review, old, new))

    def _ask_about_trouble(self) -> None:
        if self._is_leaving:
            QTimer.singleShot(0, self, self._close_anyway)
        trouble = words.trouble(self.review)
        self._lay(cards.closing_question(trouble, self.close, self._close_anyway, self._put_away))

    def _close_anyway(self) -> None:
        self._may_close = True
        self.close()

    def _lay(self, card: Card) -> None:
        self._put_away()
        self.card = card
        card.setParent(self)
        card.show()
        self._place_card()
        if card.focusProxy():
            card.setFocus()

    def _place_card(self) -> None:
        if card := self.card:
            card.lay_over(self.overview)
            card.move(max(card.x(), GAP_PX), max(card.y(), self.overview.y()))

    def _put_away(self) -> None:
        self._is_closing = False
        if self.card:
            self.card.hide()
            self.card.deleteLater()
        self.card = None
        self.setFocus()


def _command_of(event: QKeyEvent) -> str | None:
    """Shift counts for nothing where it is only the way to a sign, as to + on many keyboards."""
    held = event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
    for modifiers in (held, held & ~Qt.KeyboardModifier.ShiftModifier):
        keys = QKeySequence(QKeyCombination(modifiers, event.keyCombination().key())).toString()
        if keys in _COMMAND_OF_KEY:
            return _COMMAND_OF_KEY[keys]
    return None
