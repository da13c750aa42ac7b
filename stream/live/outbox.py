"""Results on their way to the screen."""

import threading
from collections import deque
from collections.abc import Iterable

from ...dsp.alerts.rows import Alert
from ...dsp.ramps.rows import Ramp
from ...dsp.records import (
    LeadChange,
    RhythmChange,
    SignalChange,
)
from ...dsp.tilt.rows import Findings
from ..engine.messages import Origin, Reject, Unreject
from ..engine.outputs import Notice, Output, Timeline

_ABOUT_AN_HOUR = 50_000
_CHANGES_OF_STATE = (
    Origin
    | SignalChange
    | LeadChange
    | RhythmChange
    | Timeline
    | Reject
    | Unreject
    | Ramp
    | Alert
    | Findings
    | Notice
)


class Outbox:
    """Holds the results until the screen takes them.

    For a frozen window it forgets the oldest routine results, but no alert or change of state.
    The study has them all.
    """

    def __init__(self, capacity: int = _ABOUT_AN_HOUR) -> None:
        self._capacity = capacity
        self._lock = threading.Lock()
        self._kept: list[Output] = []
        self._recent: deque[Output] = deque()

    def add(self, outputs: Iterable[Output]) -> None:
        """Take results, from any thread."""
        with self._lock:
            self._recent += outputs
            while len(self._recent) > self._capacity:
                if isinstance(oldest := self._recent.popleft(), _CHANGES_OF_STATE):
                    self._kept.append(oldest)

    def drain(self) -> list[Output]:
        """Give the results since the last call."""
        with self._lock:
            outputs = [*self._kept, *self._recent]
            self._kept.clear()
            self._recent.clear()
        return outputs
