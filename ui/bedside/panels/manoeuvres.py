"""The page of the manoeuvres: their buttons over the guide, and then over the result."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedLayout

from ....dsp.manoeuvres.markers import MARKER_LABELS
from ...widgets.layouts import column, holding, row
from ...widgets.text import Text
from ..commands import Commands
from ..model import scores
from ..model.bedside import Bedside
from ..model.manoeuvres import label_of
from .figures import FactsSign, FigurePanel
from .guide import GuidePanel
from .panel import Panel, SignPanel

_BUTTON_EM = 2.2
_FACTS_EM = 36.0
_NONE_YET = (
    "Start a manoeuvre here or by its key. Its guide, and then its result, show in this place."
)


class ManoeuvrePage(Panel):
    """Shows the guide while a manoeuvre goes on, and otherwise the attempt's beats and numbers."""

    def __init__(self, bedside: Bedside, commands: Commands) -> None:
        super().__init__("the manoeuvres", bedside)
        starts = {name: commands.button(name, height_em=_BUTTON_EM) for name in MARKER_LABELS}
        others = {
            name: commands.button(name, "quiet", _BUTTON_EM)
            for name in ("earlier", "later", "repeat", "discard")
        }
        self._buttons = starts | others
        hint = Text(_NONE_YET, "muted")
        hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        series = scores.chart_series(bedside)
        self._charts = {
            name: FigurePanel(
                bedside,
                partial(scores.chart, series=name),
                beside=True,
                x_labels=name == series[-1],
            )
            for name in series
        }
        facts = SignPanel("a table", bedside, FactsSign(_FACTS_EM, note_em=4.5), scores.facts)
        charts = column(
            *((chart, 2 if name == "expiratory" else 3) for name, chart in self._charts.items()),
            gap_px=3,
        )
        self._stack = QStackedLayout()
        for part in (hint, GuidePanel(bedside), holding(row((charts, 1), facts))):
            self._stack.addWidget(part)
        self._seen: object = None
        self.setLayout(column(row(*starts.values(), None, *others.values()), (self._stack, 1)))

    def refresh(self) -> None:
        """Offer what can be done now."""
        manoeuvres, is_running = self.bedside.manoeuvres, self.bedside.is_running
        attempts, shown = manoeuvres.attempts, manoeuvres.shown
        possible = {name: is_running and not manoeuvres.obstacle(name) for name in MARKER_LABELS}
        possible |= {
            "earlier": shown not in (None, *attempts[:1]),
            "later": shown not in (None, *attempts[-1:]),
            "repeat": shown is not None and possible.get(label_of(shown), is_running),
            "discard": is_running and manoeuvres.marker is not None,
        }
        for name, button in self._buttons.items():
            button.setEnabled(possible[name])

    def follow(self) -> bool:
        """Turn to the guide or the result, and tell whether anything else is on show now."""
        manoeuvres = self.bedside.manoeuvres
        shown = manoeuvres.shown
        self._stack.setCurrentIndex(0 if shown is None else 1 if manoeuvres.guide else 2)
        if shown and "expiratory" in self._charts:
            self._charts["expiratory"].setVisible(shown.name == "valsalva")
        before, self._seen = self._seen, (self._stack.currentIndex(), shown, manoeuvres.result)
        return self._seen != before
