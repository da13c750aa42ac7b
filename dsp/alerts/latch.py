"""An alert's life: raised at once, and ended only when its condition has clearly passed."""

import math
from typing import Literal, NamedTuple

from .rows import Alert, AlertName

_HOLD_S = 4.0
_UNJUDGED_S = 20.0


class Verdict(NamedTuple):
    """How a condition stands. Between `met` and `clear` lies `near`, which changes nothing."""

    state: Literal["met", "near", "clear", "unknown"]
    detail: str = ""


NEAR, CLEAR, UNKNOWN = Verdict("near"), Verdict("clear"), Verdict("unknown")


class Latch:
    """Turns the verdicts on one condition into the start and the end of its alert."""

    def __init__(self, name: AlertName, priority: Literal["high", "medium"]) -> None:
        self._name, self._priority = name, priority
        self._raised = False
        self._unclear_s = self._judged_s = -math.inf

    def update(self, now_s: float, verdict: Verdict) -> Alert | None:
        """Take the verdict of this moment, and give the alert if it is raised or ends."""
        if not self._raised:
            if verdict.state != "met":
                return None
            self._raised, self._unclear_s, self._judged_s = True, now_s, now_s
            return Alert(now_s, self._name, True, self._priority, verdict.detail)
        if verdict.state != "clear":
            self._unclear_s = now_s
        if verdict.state != "unknown":
            self._judged_s = now_s
        if now_s - self._unclear_s >= _HOLD_S:
            detail = "it has passed"
        elif now_s - self._judged_s >= _UNJUDGED_S:
            detail = "no usable signal to judge it by"
        else:
            return None
        self._raised = False
        return Alert(now_s, self._name, False, self._priority, detail)
