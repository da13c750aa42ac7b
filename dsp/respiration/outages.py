"""Where a respiration signal is missing or stuck at one value."""

import math

import numpy as np
from numpy.typing import NDArray

from ..jit import kernel
from ..records import Floats, SignalChange, SignalState
from ..wave import LONGEST_BRIDGE_S

LONGEST_CONSTANT_S = 6.0
"""Longer than the clipped top of a slow breath. An apnoea still has noise, and is not flat."""

_STATES: tuple[SignalState, ...] = ("ok", "flat", "lost")
_OK, _FLAT, _LOST = range(3)
_MEMORY = np.dtype(
    [
        ("state", np.int64),
        ("value", np.float64),
        ("changed_s", np.float64),
        ("seen_s", np.float64),
    ],
    align=True,
)


class OutageFinder:
    """Follows the state of a respiration signal: ok, flat or lost."""

    def __init__(self) -> None:
        self._memory = np.zeros(1, _MEMORY)
        self.interrupt()

    def process(self, times_s: Floats, values: Floats) -> list[SignalChange]:
        """Give the changes of state that these samples settle."""
        return [
            SignalChange(time_s, "resp", _STATES[state], known_s)
            for time_s, state, known_s in _find_changes(times_s, values, self._memory)
        ]

    def interrupt(self) -> None:
        """Forget the last value, since the samples break off."""
        self._memory["value"] = self._memory["seen_s"] = math.nan


@kernel
def _find_changes(
    times_s: Floats, values: Floats, memories: NDArray[np.void]
) -> list[tuple[float, int, float]]:
    memory = memories[0]
    changes = []
    for i in range(len(values)):
        state, since_s = memory["state"], times_s[i]
        if math.isfinite(values[i]):
            memory["seen_s"] = times_s[i]
            if values[i] != memory["value"]:
                memory["value"], memory["changed_s"] = values[i], times_s[i]
                state = _OK
            elif times_s[i] - memory["changed_s"] > LONGEST_CONSTANT_S:
                state, since_s = _FLAT, memory["changed_s"]
        elif math.isnan(memory["seen_s"]):
            memory["seen_s"] = times_s[i]
        elif times_s[i] - memory["seen_s"] > LONGEST_BRIDGE_S:
            state, since_s, memory["value"] = _LOST, memory["seen_s"], math.nan
        if state != memory["state"]:
            memory["state"] = state
            changes.append((since_s, state, times_s[i]))
    return changes
