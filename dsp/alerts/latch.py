"""An alert's life: raised at once, and ended only when its condition has clearly passed."""

import math
from typing import Literal, NamedTuple

from .rows import Alert, AlertName

_HOLD_S = 4.0
_UNJUDGED_S = 20.0
_RELAPSE_S = 300.0  # an alert that comes back this soon after its end has relapsed


class Verdict(NamedTuple):
    """How a condition stands. Between `met` and `clear` lies `near`, which changes nothing."""

    state: Literal["met", "near", "clear", "unknown"]
    detail: str = ""
    hold_s: float = _HOLD_S
    """For how long it must have been clear before the alert ends."""


NEAR, CLEAR, UNKNOWN = Verdict("near"), Verdict("clear"), Verdict("unknown")


class Latch:
    """Turns the verdicts on one condition into the start and the end of its alert."""

    def __init__(self, name: AlertName, priority: Literal["high", "medium"]) -> None:
        self.name = name
        self.raised = False
        self.relapsed = False
        """Whether it was last raised soon after it had ended."""
        self.cause = ""
        """The detail with which it was last raised."""
        self._priority = priority
        self._clear_for_s = 0.0
        self._updated_s = self._judged_s = self._ended_s = -math.inf

    def update(self, now_s: float, verdict: Verdict) -> Alert | None:
        """Take the verdict of this moment, and give the alert if it is raised or ends."""
        if not self.raised:
            if verdict.state != "met":
                return None
            self.raised, self.cause = True, verdict.detail
            self.relapsed = now_s - self._ended_s < _RELAPSE_S
            self._clear_for_s, self._updated_s, self._judged_s = 0.0, now_s, now_s
            return Alert(now_s, self.name, True, self._priority, verdict.detail)
        step_s, self._updated_s = now_s - self._updated_s, now_s
        # A gap in the signal halts the count, and does not start it anew.
        if verdict.state != "unknown":
            self._judged_s = now_s
            self._clear_for_s = self._clear_for_s + step_s if verdict.state == "clear" else 0.0
        if verdict.state == "clear" and round(self._clear_for_s, 3) >= verdict.hold_s:
            detail = "it has passed"
        elif now_s - self._judged_s >= _UNJUDGED_S:
            detail = "no usable signal to judge it by"
        else:
            return None
        self.raised, self._ended_s = False, now_s
        return Alert(now_s, self.name, False, self._priority, detail)
