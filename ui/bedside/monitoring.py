"""The view of a test in progress."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QLayout, QWidget

from ...dsp.manoeuvres.markers import MARKER_LABELS
from ...dsp.records import Marker, Role
from ..format import names
from ..format.wording import one_line
from ..widgets.card import Card
from ..widgets.layouts import GAP_PX, Item, column, row
from . import cards
from .commands import Commands
from .limits import LimitsCard
from .model.banner import Banner, banner
from .model.beats import recent_beats
from .model.bedside import Bedside
from .model.manoeuvres import label_of
from .model.progress import progress, upcoming
from .model.readings import reading, shown_readings
from .pacing import Pacer
from .panels.controls import AlertButtons, ControlBar, LimitsButton
from .panels.entries import CorrectionEntry, CuffEntry, Entry, NoteEntry, marker_to_correct
from .panels.figures import FigurePanel
from .panels.footer import FooterSign, footer
from .panels.header import BannerSign, DiskSign, FaultSign, OriginSign, ProgressSign
from .panels.lanes import Lane, Ruler
from .panels.pages import MANOEUVRES
from .panels.panel import SignPanel
from .panels.reading import ReadingSign
from .panels.tabs import Tabs
from .sound import Speaker

_SHARES: dict[Role, int] = {"ecg": 10, "bp": 10, "resp": 7, "msna": 7}
_SCROLLED_SCREENS = 0.25
_FLASHES_PER_S = 1.25
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class MonitoringView(QWidget):
    """Lays out the panels, and passes the keyboard's commands to the test."""

    ended = Signal()
    """The operator has ended the test."""
    left = Signal(bool)
    """The operator is done with the window; true for the review."""

    def __init__(self, bedside: Bedside, speaker: Speaker) -> None:
        super().__init__()
        self.bedside = bedside
        self.card: Card | None = None
        self._speaker = speaker
        self._pacer = Pacer(self, bedside)
        self._commands = Commands(self._actions(), self._show_at_once)
        self.tabs = Tabs(bedside, self._commands)
        self.controls = ControlBar(bedside, self._commands)
        self._disk = DiskSign()
        foot = SignPanel("the last line", bedside, FooterSign(), footer)
        upper = (self._signals(), 6 + 2 * min(max(len(bedside.inputs), 2), 4))
        parts = self._header(), self._disk, upper, (self.tabs, 14), self.controls, foot
        origin = [OriginSign(bedside.live.origin)] if bedside.live.origin in names.ORIGINS else []
        self.setLayout(column(*origin, *parts, margin_px=GAP_PX))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.tabs.turned.connect(self._find_panels)
        self.controls.entry_closed.connect(self._take_keyboard)
        self.controls.left.connect(self.left)
        self._pacer.find_panels()

    def frame(self, wall_s: float) -> None:
        """Take the newest results, sound what is due, and redraw what has changed."""
        bedside = self.bedside
        bedside.sound_problem = self._speaker.problem
        is_pressing = bedside.advance(wall_s)
        if tone := bedside.alarms.tone_due(wall_s):
            bedside.attempt("the sound", partial(self._speaker.play, tone))
        self._disk.display(one_line(bedside.status.disk_problem))
        bedside.attempt("the tabs", self.tabs.follow)
        self._pacer.frame(is_pressing=is_pressing)

    def ask_to_end(self) -> None:
        """Ask before ending a test that runs; leave one that is over."""
        if self.bedside.is_running:
            self.controls.add_note()
            self._lay(cards.end_question(self._end, self.dismiss))
        elif self.bedside.status.state != "closing":
            self.left.emit(False)

    def show_ending(self) -> None:
        """Say that the study is saved, or why the test failed."""
        status, folder = self.bedside.status, self.bedside.monitor.folder.absolute()
        self.controls.close_entry()
        if status.state == "failed":
            self._lay(cards.failure(status.detail, folder, self.left.emit))
        else:
            self._lay(cards.saved(folder, self.left.emit, self.dismiss))

    def dismiss(self) -> None:
        """Put away the card on show."""
        if self.card:
            self.setFocus()
            self.card.hide()
            self.card.deleteLater()
            self.card = None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Give the key to the open entry or card, or else run its command."""
        key = event.key()
        if key in _ENTER:
            if not event.isAutoRepeat():
                self._enter()
        elif key == Qt.Key.Key_Escape:
            self._escape()
        elif self.controls.entry and self.controls.entry.press(event):
            return
        elif Qt.Key.Key_0 <= key <= Qt.Key.Key_9:
            self.tabs.turn_to((key - Qt.Key.Key_1) % 10)
        else:
            self._commands.press(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keep the card over the trends."""
        if self.card:
            self.card.lay_over(self.tabs)

    def _header(self) -> QLayout:
        bedside = self.bedside
        return row(
            SignPanel("the protocol", bedside, ProgressSign(), progress),
            (SignPanel("the alerts", bedside, BannerSign(), _flashing_banner), 1),
            AlertButtons(bedside, self._commands),
            SignPanel("the faults", bedside, FaultSign(), lambda _: bedside.alarms.faults),
        )

    def _signals(self) -> QLayout:
        """The traces beside the large numbers; for a table of beats, its values in their place."""
        bedside = self.bedside
        numbers: list[Item] = [
            (
                SignPanel("a number", bedside, ReadingSign(role), partial(reading, role=role)),
                _SHARES[role],
            )
            for role in shown_readings(bedside)
        ]
        traces: list[Item]
        if bedside.inputs:
            traces = [(Lane(bedside, role), _SHARES[role]) for role in bedside.inputs]
            traces.append(Ruler(bedside))
        else:
            traces = [
                (FigurePanel(bedside, partial(recent_beats, role=role), beside=True), 1)
                for role in _SHARES
                if role in bedside.roles
            ]
        numbers.append(LimitsButton(bedside, self._commands))
        return row((column(*traces, gap_px=3), 1), column(*numbers, gap_px=3))

    def _actions(self) -> dict[str, Callable[..., object]]:
        bedside, viewport = self.bedside, self.bedside.viewport
        in_test: dict[str, Callable[..., object]] = {
            label: partial(bedside.actions.mark, label)
            for label in ("tilt-up", "tilt-down", "drug", "symptom", "syncope")
        }
        in_test |= {
            "step": self._begin_next_step,
            "note": lambda: self._open(NoteEntry(bedside)),
            "cuff": lambda: self._open(CuffEntry(bedside)),
            "correct": self._correct,
            "limits": self._change_limits,
            "reject": bedside.actions.reject_recent,
            "undo": bedside.actions.undo,
        }
        in_test |= {label: partial(bedside.start, label) for label in MARKER_LABELS}
        on_manoeuvres: dict[str, Callable[..., object]] = {
            "earlier": partial(bedside.manoeuvres.step, -1),
            "later": partial(bedside.manoeuvres.step, 1),
            "repeat": _only_if(lambda: bedside.is_running, self._repeat),
            "discard": _only_if(lambda: bedside.is_running, bedside.manoeuvres.discard),
        }
        on_traces: dict[str, Callable[..., object]] = {
            "freeze": viewport.toggle_freeze,
            "back": partial(viewport.scroll, -_SCROLLED_SCREENS),
            "forward": partial(viewport.scroll, _SCROLLED_SCREENS),
            "faster": partial(viewport.zoom, 1),
            "slower": partial(viewport.zoom, -1),
            "taller": partial(viewport.step_gain, "ecg", 1),
            "flatter": partial(viewport.step_gain, "ecg", -1),
        }
        return {
            **{name: _only_if(lambda: bedside.is_running, run) for name, run in in_test.items()},
            **{
                name: _only_if(lambda: bool(bedside.inputs), run) for name, run in on_traces.items()
            },
            **{
                name: _only_if(lambda: self.tabs.page == MANOEUVRES, run)
                for name, run in on_manoeuvres.items()
            },
            "series": bedside.next_series,
            "trend": bedside.choose_trend,
            "span": viewport.next_trend_span,
            "acknowledge": self._acknowledge,
            "mute": self._toggle_mute,
            "sound": partial(self._speaker.play, "medium"),
            "full-screen": self._toggle_full_screen,
            "help": lambda: self.dismiss() if self.card else self._lay(cards.keys(self.dismiss)),
            "end": self.ask_to_end,
        }

    def _acknowledge(self) -> None:
        self.bedside.alarms.acknowledge()
        self._speaker.hush()

    def _toggle_mute(self) -> None:
        self.bedside.alarms.toggle_mute(self.bedside.wall_s)
        self._speaker.hush()

    def _begin_next_step(self) -> None:
        if ahead := upcoming(self.bedside):
            self.bedside.start(ahead.step.name)

    def _repeat(self) -> None:
        if attempt := self.bedside.manoeuvres.shown:
            self.bedside.start(label_of(attempt))

    def _open(self, entry: Entry) -> None:
        self.dismiss()
        self.controls.add_note()
        self.controls.open_entry(entry)

    def _correct(self, marker: Marker | None = None) -> None:
        if marker := marker or marker_to_correct(self.bedside):
            self._open(CorrectionEntry(self.bedside, marker))

    def _change_limits(self) -> None:
        self.controls.add_note()
        self._lay(card := LimitsCard(self.bedside, self.dismiss))
        card.setFocus()

    def _enter(self) -> None:
        if self.controls.entry:
            self.controls.entry.accept()
        elif self.card and self.card.accept:
            self.card.accept()
        elif self.bedside.status.state == "closed":
            self.left.emit(True)

    def _escape(self) -> None:
        if self.controls.entry:
            self.controls.close_entry()
        elif self.card:
            self.dismiss()
        else:
            self.bedside.viewport.resume()
            self._show_at_once()

    def _end(self) -> None:
        self.dismiss()
        self.ended.emit()

    def _lay(self, card: Card) -> None:
        self.dismiss()
        self.card = card
        card.setParent(self)
        card.show()
        card.lay_over(self.tabs)

    def _toggle_full_screen(self) -> None:
        window = self.window()
        window.setWindowState(window.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _find_panels(self) -> None:
        self._pacer.find_panels()
        self._show_at_once()

    def _take_keyboard(self) -> None:
        self.setFocus()
        self._show_at_once()

    def _show_at_once(self) -> None:
        self._pacer.frame(is_pressing=True)


def _only_if(is_possible: Callable[[], bool], run: Callable[..., object]) -> Callable[..., object]:
    return lambda *about: is_possible() and run(*about)


def _flashing_banner(bedside: Bedside) -> tuple[Banner, bool]:
    shown = banner(bedside)
    flashes = shown.demanding and shown.priority == "high"
    return shown, flashes and bedside.wall_s * _FLASHES_PER_S % 1 >= 0.5
