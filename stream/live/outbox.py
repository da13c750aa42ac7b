"""Results on their way to the screen."""

import threading
from collections import deque
from collections.abc import Iterable
from itertools import chain

from ...dsp.coupling.rows import CouplingRow
from ...dsp.haemodynamics import EstimateRow
from ...dsp.indices.rows import IndexRow, SurrogateRow
from ...dsp.ramps.rows import ProvisionalRamps
from ...dsp.records import (
    Beat,
    Breath,
    ExtraSample,
    Haemodynamics,
    Pulse,
    PulseTemplate,
    WaveSample,
)
from ...dsp.vitals.rows import Vitals
from ..engine.outputs import Output

_ABOUT_AN_HOUR = 50_000
_ROUTINE = (
    Beat
    | Pulse
    | PulseTemplate
    | Breath
    | WaveSample
    | ExtraSample
    | Haemodynamics
    | EstimateRow
    | Vitals
    | IndexRow
    | SurrogateRow
    | CouplingRow
    | ProvisionalRamps
)
"""What may be forgotten. Any other output, also one of a new kind, may be a change of state."""


class Outbox:
    """Holds the results until the screen takes them.

    For a frozen window it forgets the oldest routine results, but no alert or change of state.
    The study has them all.
    """

    def __init__(self, capacity: int = _ABOUT_AN_HOUR) -> None:
        self._capacity = capacity
        self._lock = threading.Lock()
        self._earlier: Iterable[Output] = ()
        self._kept: list[Output] = []
        self._recent: deque[Output] = deque()

    def add(self, outputs: Iterable[Output]) -> None:
        """Take results, from any thread."""
        with self._lock:
            self._recent += outputs
            while len(self._recent) > self._capacity:
                if not isinstance(oldest := self._recent.popleft(), _ROUTINE):
                    self._kept.append(oldest)

    def add_earlier(self, outputs: Iterable[Output]) -> None:
        """Take the results from before an interruption, which all go first."""
        with self._lock:
            self._earlier = outputs

    def drain(self) -> Iterable[Output]:
        """Give the results since the last call."""
        with self._lock:
            outputs = chain(self._earlier, [*self._kept, *self._recent])
            self._earlier = ()
            self._kept.clear()
            self._recent.clear()
        return outputs
