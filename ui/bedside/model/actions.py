"""What the operator adds to a test, and taking it back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ....stream.live.monitor import Monitor
from ...format.wording import clock, one_line

REJECT_S = 10.0


@dataclass(frozen=True)
class _Action:
    description: str
    undo: Callable[[], None]


class Actions:
    """Sends the operator's actions and remembers them. `confirm` gets a few words on each."""

    def __init__(self, monitor: Monitor, confirm: Callable[[str], None]) -> None:
        self._monitor, self._confirm = monitor, confirm
        self._done: list[_Action] = []

    @property
    def can_undo(self) -> bool:
        """Whether anything is left to take back."""
        return bool(self._done)

    def mark(self, label: str, time_s: float | None = None) -> None:
        """Add a marker, by default now."""
        time_s = self._monitor.mark(label, time_s)
        description = f"“{one_line(label)}” at {clock(time_s)}"
        self._done.append(_Action(description, partial(self._monitor.unmark, time_s, label)))
        self._confirm(f"Marked {description}")

    def reject_recent(self) -> None:
        """Keep the last REJECT_S of beats out of the indices."""
        end_s = self._monitor.status.now_s
        start_s = max(end_s - REJECT_S, 0.0)
        self._monitor.reject(start_s, end_s)
        stretch = f"{clock(start_s)} to {clock(end_s)}"
        undo = partial(self._monitor.unreject, start_s, end_s)
        self._done.append(_Action(f"the rejection of {stretch}", undo))
        self._confirm(f"Rejected the beats from {stretch}")

    def undo(self) -> None:
        """Take back the newest action."""
        if self._done:
            action = self._done.pop()
            action.undo()
            self._confirm(f"Took back {action.description}")
