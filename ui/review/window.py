"""The review window: it runs the commands, and closes only once everything is written."""

from functools import partial

from PySide6.QtCore import QKeyCombination, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QLayout, QStackedWidget, QWidget

from ...dsp.records import Marker
from ...stream.edits.report_fields import load_fields
from ...stream.errors import TiltwatchError
from ..widgets.card import Card
from ..widgets.layouts import GAP_PX, column, row
from ..widgets.theme import SMALLEST_WINDOW_PX, style_sheet, text_px_for
from . import cards
from .attempt_view import AttemptView
from .bars import Bars
from .model import editing, words
from .model.commands import COMMANDS, Action, possible_actions
from .model.review import Review
from .report_form import ReportForm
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
        self.form: ReportForm | None = None
        self._is_closing = self._is_leaving = self._may_close = False
        self._text_px = 0
        self.bars = bars = Bars(review, self.run)
        self.overview = Stack(review, self.perform, overview=True)
        self.waveforms = Stack(review, self.perform, overview=False)
        self.side = Side(review, self.perform, bars.series)
        self.attempt_view = AttemptView(review, self.perform, bars.attempt_buttons())
        self._top = QStackedWidget()
        self._top.setSizePolicy(self.overview.sizePolicy())
        self._top.addWidget(self.overview)
        self._top.addWidget(self.attempt_view)
        self._charts = column(self._top, bars.navigation(), (self.waveforms, 11), gap_px=4)
        body = row((self._charts, 1), self.side, gap_px=10)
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
        self._top.setCurrentWidget(self.attempt_view if self.review.attempt else self.overview)
        self._charts.setStretch(0, 15 if self.review.attempt else 9)
        for part in (self.overview, self.attempt_view, self.waveforms, self.side):
            part.refresh()

    def leave(self) -> None:
        """Write what is due and close, with no question. Safe in a signal handler."""
        self._is_leaving = True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Pass a key to the open form or card, or else run its command."""
        name = _command_of(event)
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if self.form:
            is_held = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
            if name == "dismiss" or (is_enter and is_held):
                self._leave_form()
            elif name in ("report", "close") and self._leave_form():
                self.run(name)
            elif is_enter:
                self.focusNextChild()
        elif self.card and is_enter:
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
        if self.form:
            self.form.setGeometry(self.rect())

    def closeEvent(self, event: QCloseEvent) -> None:
        """Close only once the edits and the report are written."""
        review = self.review
        if self.form and not self._leave_form():
            if not self._is_leaving:
                event.ignore()
                return
            self.form.save(only_texts=True)  # A mistyped time must not cost the conclusion.
            self._drop_form()
        review.draft.save()
        if self._may_close or (review.reports.hold(review.revision) and not review.draft.problem):
            self._timer.stop()
            self.closed.emit()
            return
        event.ignore()
        if review.draft.problem:
            self._ask_about_trouble()
        else:
            if not review.reports.is_busy:
                review.reports.write(review.study, review.fields, always_pdf=False)
            self._lay(cards.closing_wait(self._put_away))
            self._is_closing = True
        self._redraw.start()

    def _actions(self) -> dict[str, Action]:
        review = self.review
        actions: dict[str, Action] = {
            **possible_actions(review),
            "marker": partial(self._ask_for_marker, None),
            "tab": self.side.next_tab,
            "table": self.side.next_table,
            "form": self._open_form,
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
            self.review.reports.write(self.review.study, self.review.fields, always_pdf=True)

    def _open_form(self) -> None:
        self._put_away()
        self.review.fields = load_fields(self.review.draft.folder)
        self.form = ReportForm(self.review, self._leave_form, self._drop_form)
        self.form.setParent(self)
        self.form.setGeometry(self.rect())
        self.form.show()
        self.form.setFocus()

    def _leave_form(self) -> bool:
        """Whether it was saved, and so could be left."""
        if self.form and self.form.save():
            self._drop_form()
            self.review.follow()
        return self.form is None

    def _drop_form(self) -> None:
        if self.form:
            self.form.hide()
            self.form.deleteLater()
        self.form = None
        self.setFocus()
        self._redraw.start()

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
            card.lay_over(self._top)
            card.move(max(card.x(), GAP_PX), max(card.y(), self._top.y()))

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
