"""Opens the home window, or the offer of an interrupted test, and returns when it has closed."""

from pathlib import Path

from ..bedside.set_up.memory import Lab
from ..widgets.theme import application
from .actions import HomeActions
from .catalogue import StudyEntry
from .offer import OfferAnswer, OfferWindow
from .window import HomeWindow


def run_home(
    actions: HomeActions, lab: Lab, *, selected: Path | None = None, start: bool = False
) -> Lab | None:
    """Show the lab's studies. Gives the lab if a new process must go on with its set-up."""
    application()
    window = HomeWindow(actions, lab)
    if selected:
        window.studies.turn_to(selected)
    if start:
        window.start_test()
    window.run(window.leave)
    return window.lab if window.wants_restart else None


def run_offer(study: StudyEntry) -> OfferAnswer:
    """Ask whether to continue an interrupted test."""
    application()
    window = OfferWindow(study)
    window.run(window.leave)
    return window.answer
