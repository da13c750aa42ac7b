"""Opens the bedside window, and returns when it has closed."""

import sys
from contextlib import closing

from ...stream.live.monitor import Launcher, Monitor, Plan
from ..widgets.theme import application
from .set_up.memory import Lab
from .sound import Speaker
from .window import BedsideWindow, Outcome

__all__ = ["Outcome", "run_bedside"]

_SWITCH_INTERVAL_S = 0.001


def run_bedside(
    start: Monitor | Launcher, plan: Plan, *, close_at_end: bool, lab: Lab | None = None
) -> Outcome:
    """Show a test that has begun, or first the set-up view, filled in from `plan`.

    With `close_at_end` the window closes by itself when the source ends. Ctrl-C and SIGTERM end
    the test and close it in any case. `lab` comes from the home window, to which it leads back.
    """
    # At every call into a library, the intake has to win the interpreter back from the window.
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    application()
    with closing(Speaker()) as speaker:
        window = BedsideWindow(speaker, close_at_end=close_at_end)
        if isinstance(start, Launcher):
            window.begin_with_set_up(start, plan, lab)
        else:
            window.begin(start)
        window.run(window.leave)
    return window.outcome
