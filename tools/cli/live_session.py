"""A live command from its start to its report, in the window or in the terminal."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from ...stream.errors import TiltwatchError
from ...stream.live.monitor import Plan
from ...stream.system import on_stop_request
from ...ui.display import display_problem
from ..launcher import LiveLauncher
from .console import progress_bar, say, warn

_SCRIPT_WAIT_S = 30.0


def wants_window(headless: bool) -> bool:
    """Decide between the window and the terminal, and say why where no window can open."""
    if not headless and (problem := display_problem()):
        warn(f"{problem} The test is shown in the terminal.")
        return False
    return not headless


def default_wait_s(window: bool, duration_s: float | None) -> float:
    """Give how long to wait for streams: for ever if somebody watches, but not in a script."""
    is_watched = sys.stdout.isatty() or (window and duration_s is None)
    return math.inf if is_watched else _SCRIPT_WAIT_S


def run(launcher: LiveLauncher, plan: Plan, *, set_up: bool = False, close_at_end: bool) -> None:
    """Run a test in the window or the terminal, write its report, and open the review if asked."""
    if not launcher.has_window:
        from ...ui.terminal import run_terminal

        with _session(launcher) as check_for_signal:
            monitor = launcher.start(plan)
            check_for_signal()
            run_terminal(monitor, say)
        return
    with _session(launcher) as check_for_signal:
        from ...ui.bedside.app import run_bedside

        if set_up:
            launcher.warm_up_meanwhile()
        start = launcher if set_up else launcher.start(plan)
        check_for_signal()
        outcome = run_bedside(start, plan, close_at_end=close_at_end)
    if outcome.review and outcome.folder:
        from ...ui.review.app import run_review

        run_review(outcome.folder)


@contextmanager
def offer_of_interrupted_test() -> Iterator[Path | None]:
    """Offer the newest test that can go on, and give its folder if the operator continues it.

    One that is closed instead gets its report after the block, so that no patient waits for that.
    """
    from ...stream.study.interrupted import close_as_it_is
    from ...ui.home.app import run_offer
    from ...ui.home.catalogue import newest_to_continue

    study = newest_to_continue()
    answer = run_offer(study) if study else "later"
    if answer == "quit":
        raise typer.Exit
    if study and answer == "close":
        close_as_it_is(study.folder)
    try:
        yield study.folder if study and answer == "continue" else None
    finally:
        if study and answer == "close":
            _conclude(study.folder, "")


@contextmanager
def _session(launcher: LiveLauncher) -> Iterator[Callable[[], None]]:
    """Whatever happens inside, a study is closed and reported on.

    Gives a function that passes on a signal which came before there was a test to stop.
    """
    signals: list[bool] = []

    def check_for_signal() -> None:
        if signals and launcher.monitor is None:
            raise KeyboardInterrupt
        if signals and launcher.monitor:
            launcher.monitor.stop()

    def react() -> None:
        signals.append(True)
        if launcher.monitor:
            launcher.monitor.stop()

    with on_stop_request(react):
        try:
            yield check_for_signal
        finally:
            launcher.close()
            if monitor := launcher.monitor:
                _conclude(monitor.folder if monitor.has_study else None, monitor.status.detail)


def _conclude(folder: Path | None, error: str) -> None:
    try:
        if folder:
            from ..finishing import finish_study

            with progress_bar() as show:
                show("Writing the summary and the report", None)
                finish_study(folder)
    except (TiltwatchError, OSError) as failure:
        error = error or f"The study is saved, but its report could not be written: {failure}"
    finally:
        if folder and folder.exists():
            say(f"The study is in {folder}")
    if error:
        raise TiltwatchError(error)
    if folder is None:
        say("Stopped before the first sample, so there is no study.")
