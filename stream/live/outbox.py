"""Results on their way to the screen."""

import threading
from collections import deque
from collections.abc import Iterable

from ...dsp.coupling.rows import CouplingRow
from ...dsp.indices.rows import IndexRow, SurrogateRow
from ...dsp.ramps.rows import ProvisionalRamps
from ...dsp.records import Beat, Breath, Pulse, PulseTemplate, WaveSample
from ...dsp.vitals.rows import Vitals
from ..engine.outputs import Output

_ABOUT_AN_HOUR = 50_000
_ROUTINE = (
    Beat
    | Pulse
    | PulseTemplate
    | Breath
    | WaveSample
    | IndexRow
    | SurrogateRow
    | ProvisionalRamps
    | CouplingRow
    | Vitals
)


class Outbox:
    """For a frozen window it forgets the oldest routine results, but no alert or change of state.

    The study has them all.
    """

    def __init__(self, capacity: int = _ABOUT_AN_HOUR) -> None:
        self._capacity = capacity
        self._lock = threading.Lock()
        self._kept: list[Output] = []
        self._recent: deque[Output] = deque()

    def add(self, outputs: Iterable[Output]) -> None:
        with self._lock:
            self._recent += outputs
            while len(self._recent) > self._capacity:
                if not isinstance(oldest := self._recent.popleft(), _ROUTINE):
                    self._kept.append(oldest)

    def drain(self) -> list[Output]:
        with self._lock:
            outputs = [*self._kept, *self._recent]
            self._kept.clear()
            self._recent.clear()
        return outputs
