"""Choosing which of the further trends the main view shows too."""

from functools import partial

from PySide6.QtWidgets import QSizePolicy

from ....dsp.haemodynamics import EstimateRow
from ...format.wording import one_line
from ...widgets.buttons import KeyButton
from ...widgets.layouts import column
from ...widgets.painting import Painted
from ...widgets.text import Text
from ..commands import Commands
from ..model.bedside import Bedside
from .panel import SIDE_WIDTH_EM, Panel

_BUTTON_EM = 2.0
_ESTIMATES = (
    "The estimates come from systolic and diastolic pressure alone (Liljestrand and Zander), and "
    "show only changes."
)


class TrendChoice(Panel):
    """A button for each further trend, lit while it is in the main view."""

    def __init__(self, bedside: Bedside, commands: Commands) -> None:
        super().__init__("the choice of a trend", bedside)
        self._buttons = {
            trend: KeyButton(
                one_line(trend.title),
                "",
                partial(commands.run, "trend", trend),
                height_em=_BUTTON_EM,
            )
            for trend in bedside.history.further_trends
        }
        has_estimates = any(trend.record_type is EstimateRow for trend in self._buttons)
        heading = Text("Also show in the main view (key Y)", "strong")
        note = Text(_ESTIMATES * has_estimates, "small", wrap=True)
        parts = heading, *self._buttons.values(), note, None, Painted(SIDE_WIDTH_EM, 0.01)
        self.setLayout(column(*parts, gap_px=3))
        for part in (note, *self._buttons.values()):
            part.setSizePolicy(QSizePolicy.Policy.Ignored, part.sizePolicy().verticalPolicy())

    def refresh(self) -> None:
        """Light the chosen one."""
        for trend, button in self._buttons.items():
            button.set_look("primary" if trend == self.bedside.chosen_trend else "plain")
