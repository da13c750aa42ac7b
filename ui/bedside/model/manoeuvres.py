"""Starting a manoeuvre, the attempt on show, its guide and its result."""

import math

from ....dsp.manoeuvres.guidance import Guidance, guidance
from ....dsp.manoeuvres.markers import Attempt, attempts_of, manoeuvre_of
from ....dsp.manoeuvres.rows import TITLES, Manoeuvre
from ....dsp.records import Marker
from ...live_state import LiveState
from .actions import Actions
from .history import ChartHistory

_READING_S = 20.0
"""How long after the recovery a result keeps the trends' place."""
_GUIDED_S = 200.0
"""Longer than any guide lasts."""


class Manoeuvres:
    """Follows the attempts of a test. The newest is on show until the operator picks another."""

    def __init__(self, live: LiveState, history: ChartHistory, actions: Actions) -> None:
        self._live, self._history, self._actions = live, history, actions
        self._marked: list[Attempt] = []
        self._marked_in: object = None
        self._choice: tuple[Attempt, Attempt] | None = None
        """The one picked, and the newest at that time."""

    @property
    def attempts(self) -> list[Attempt]:
        """Those begun so far, in order."""
        live = self._live
        if live.markers is not self._marked_in:
            self._marked_in, self._marked = live.markers, attempts_of(live.markers, live.phases)
        return [attempt for attempt in self._marked if attempt.marker_s <= live.now_s]

    @property
    def shown(self) -> Attempt | None:
        """The attempt whose result is on show."""
        attempts = self.attempts
        if self._choice and self._choice[0] in attempts and self._choice[1] == attempts[-1]:
            return self._choice[0]
        return attempts[-1] if attempts else None

    @property
    def current(self) -> Attempt | None:
        """The newest attempt, while it matters more than the trends."""
        live = self._live
        if not (attempts := self.attempts) or live.is_old(attempts[-1].marker_s):
            return None
        newest = attempts[-1]
        has_moved_on = live.begun_phases[-1].start_s > newest.marker_s
        return None if has_moved_on or live.now_s > newest.span.end_s + _READING_S else newest

    @property
    def guide(self) -> Guidance | None:
        """What the patient and the operator are to do just now."""
        live = self._live
        if not live.is_running or self.current is None or self.shown != self.current:
            return None
        markers = live.markers_between(live.now_s - _GUIDED_S, live.now_s)
        guide = guidance(markers, live.now_s, live.settings.manoeuvres, self._history.expiratory)
        return guide if guide and guide.name == self.current.name else None

    @property
    def result(self) -> Manoeuvre | None:
        """That of the attempt on show, once it is scored."""
        shown = self.shown
        own = (
            result
            for result in self._live.manoeuvres
            if shown and (result.name, result.marker_s) == (shown.name, shown.marker_s)
        )
        return next(own, None)

    def obstacle(self, label: str) -> str:
        """Say why a manoeuvre cannot start now, if it cannot."""
        if label == "stand" and self._live.begun_phases[-1].upright:
            return "A stand begins from lying: mark Tilt down first"
        if guide := self.guide:
            is_over = math.isnan(guide.seconds_left)
            return "" if is_over else f"{TITLES[guide.name]} is under way: discard it to start anew"
        return ""

    def step(self, by: int) -> None:
        """Show an earlier or a later attempt."""
        attempts, shown = self.attempts, self.shown
        if shown and 0 <= (place := attempts.index(shown) + by) < len(attempts):
            self._choice = attempts[place], attempts[-1]

    def discard(self) -> None:
        """Take the marker of the attempt on show out of the test, whoever set it."""
        if marker := self.marker:
            self._actions.remove(marker)

    @property
    def marker(self) -> Marker | None:
        """The marker that began the attempt on show."""
        if (shown := self.shown) is None:
            return None
        markers = self._live.markers_between(shown.marker_s, shown.marker_s)
        return next((each for each in markers if manoeuvre_of(each.label)), None)


def label_of(attempt: Attempt) -> str:
    """Give the marker that repeats an attempt."""
    return f"{attempt.name.replace('-', ' ')} {attempt.side}".strip()
