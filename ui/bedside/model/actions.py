"""What the operator adds to a test, and taking it back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ....stream.live.monitor import Monitor
from ...wording import clock, one_line

REJECT_S = 10.0


@dataclass(frozen=True)
class _Action:
    description: str
    undo: Callable[[], None]


class Actions:
    """Each method returns a few words that confirm what it did."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._done: list[_Action] = []

    @property
    def can_undo(self) -> bool:
        return bool(self._done)

    def mark(self, label: str, time_s: float | None = None) -> str:
        time_s = self._monitor.mark(label, time_s)
        description = f"“{one_line(label)}” at {clock(time_s)}"
        self._done.append(_Action(description, partial(self._monitor.unmark, time_s, label)))
        return f"Marked {description}"

    def reject_recent(self) -> str:
        end_s = self._monitor.status.now_s
        start_s = max(end_s - REJECT_S, 0.0)
        self._monitor.reject(start_s, end_s)
        stretch = f"{clock(start_s)} to {clock(end_s)}"
        undo = partial(self._monitor.unreject, start_s, end_s)
        self._done.append(_Action(f"the rejection of {stretch}", undo))
        return f"Rejected the beats from {stretch}"

    def undo(self) -> str:
        action = self._done.pop()
        action.undo()
        return f"Took back {action.description}"
