"""What the operator adds to a test or changes in it, and taking that back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from ....dsp.alerts.settings import AlertSettings
from ....dsp.cuff import parse_cuff
from ....dsp.records import Marker
from ....stream.engine.messages import Action, Mark, Reject, SetLimit, Unmark, Unreject
from ....stream.live.monitor import Monitor
from ...format.wording import clock, one_line
from ...live_state import limit_text

REJECT_S = 10.0


@dataclass(frozen=True)
class _Done:
    description: str
    undoing: Sequence[Action]


class Actions:
    """Sends the operator's actions and remembers them. `confirm` gets a few words on each.

    One that cannot be done raises ValueError with the reason, and changes nothing.
    """

    def __init__(self, monitor: Monitor, confirm: Callable[[str], None]) -> None:
        self._monitor, self._confirm = monitor, confirm
        self._limits = monitor.settings.alerts
        self._done: list[_Done] = []
        for action in monitor.earlier_actions:
            self._recall(action)

    @property
    def can_undo(self) -> bool:
        """Whether anything is left to take back."""
        return bool(self._done)

    def mark(self, label: str, time_s: float | None = None) -> None:
        """Add a marker, by default now. An impossible reading of the arm cuff is refused."""
        parse_cuff(label)
        mark = Mark(self._monitor.mark(label, time_s), label)
        self._done.append(_Done(_describe(mark), [_inverse(mark, self._limits)]))
        self._confirm(f"Marked {_describe(mark)}")

    def correct(self, old: Marker, new: Marker) -> None:
        """Put another text or time in a marker's place."""
        parse_cuff(new.label)
        if new.time_s > max(self._monitor.newest_s, old.time_s):
            raise ValueError(f"the test has only reached {clock(self._monitor.newest_s)}")
        if new != old:
            mark = Mark(new.time_s, new.label)
            self._do(f"the correction to {_describe(mark)}", mark, Unmark(old.time_s, old.label))
            self._confirm(f"Corrected to {_describe(mark)}")

    def remove(self, marker: Marker) -> None:
        """Take a marker out of the test, whoever set it."""
        unmark = Unmark(marker.time_s, marker.label)
        self._do(_describe(unmark), unmark)
        self._confirm(f"Removed {_describe(Mark(marker.time_s, marker.label))}")

    def reject_recent(self) -> None:
        """Keep the last REJECT_S of beats out of the indices."""
        end_s = self._monitor.newest_s
        reject = Reject(max(end_s - REJECT_S, 0.0), end_s)
        self._do(_describe(reject), reject)
        self._confirm(f"Rejected the beats from {clock(reject.start_s)} to {clock(end_s)}")

    def set_limits(self, values: Mapping[str, float]) -> None:
        """Change those of the alert limits that differ from these."""
        before, now_s = self._limits, self._monitor.newest_s
        after = replace(before, **values)
        changes = [
            SetLimit(now_s, *item) for item in values.items() if item[1] != getattr(before, item[0])
        ]
        # The two limits of the rate must not cross on the way.
        first = (
            "tachycardia_bpm"
            if after.tachycardia_bpm > before.tachycardia_bpm
            else "bradycardia_bpm"
        )
        changes.sort(key=lambda change: change.name != first)
        if changes:
            text = ", ".join(limit_text(change.name, change.value) for change in changes)
            self._do(f"the limit: {text}", *changes)
            self._confirm(f"New limit: {text}")

    def undo(self) -> None:
        """Take back the newest action."""
        if self._done:
            done = self._done.pop()
            for action in done.undoing:
                self._send(action)
            self._confirm(f"Took back {done.description}")

    def _do(self, description: str, *actions: Action) -> None:
        undoing = [_inverse(action, self._limits) for action in reversed(actions)]
        for action in actions:
            self._send(action)
        self._done.append(_Done(description, undoing))

    def _recall(self, action: Action) -> None:
        """Remember an action from before an interruption, or forget the one that it undid."""
        if self._done and _timeless(action) == self._done[-1].undoing[0]:
            self._done.pop()
        else:
            self._done.append(_Done(_describe(action), [_inverse(action, self._limits)]))
        self._follow_limits(action)

    def _send(self, action: Action) -> None:
        match action:
            case Mark(time_s, label):
                self._monitor.mark(label, time_s)
            case Unmark(time_s, label):
                self._monitor.unmark(time_s, label)
            case Reject(start_s, end_s):
                self._monitor.reject(start_s, end_s)
            case Unreject(start_s, end_s):
                self._monitor.unreject(start_s, end_s)
            case SetLimit(_, name, value):
                self._monitor.set_limit(name, value)
        self._follow_limits(action)

    def _follow_limits(self, action: Action) -> None:
        if isinstance(action, SetLimit):
            self._limits = replace(self._limits, **{action.name: action.value})


def _inverse(action: Action, limits: AlertSettings) -> Action:
    match action:
        case Mark(time_s, label):
            return Unmark(time_s, label)
        case Unmark(time_s, label):
            return Mark(time_s, label)
        case Reject(start_s, end_s):
            return Unreject(start_s, end_s)
        case Unreject(start_s, end_s):
            return Reject(start_s, end_s)
        case SetLimit(_, name):
            return SetLimit(0.0, name, getattr(limits, name))


def _timeless(action: Action) -> Action:
    """A limit is put back whenever the operator asks, and not at the time of its change."""
    return replace(action, time_s=0.0) if isinstance(action, SetLimit) else action


def _describe(action: Action) -> str:
    match action:
        case Mark(time_s, label):
            return f"“{one_line(label)}” at {clock(time_s)}"
        case Unmark(time_s, label):
            return f"the removal of {_describe(Mark(time_s, label))}"
        case Reject(start_s, end_s):
            return f"the rejection of {clock(start_s)} to {clock(end_s)}"
        case Unreject(start_s, end_s):
            return f"the return of the beats from {clock(start_s)} to {clock(end_s)}"
        case SetLimit(_, name, value):
            return f"the limit: {limit_text(name, value)}"
