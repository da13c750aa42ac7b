"""The difference between a sender's clock and this computer's."""

import math
from dataclasses import dataclass

import numpy as np

from ...dsp.records import Floats

_SAME_CLOCK_S = 0.001
_OFFSET_SLEW = 2e-4
_OFFSET_JUMP_S = 0.1


@dataclass
class Offset:
    """Follows a clock offset slowly, because a sudden change would look like a dropout."""

    start_s: float = 0.0
    target_s: float = 0.0
    since_stamp_s: float = math.nan
    last_stamp_s: float = math.nan

    def aim_at(self, offset_s: float) -> None:
        """Take a new measurement. Only a small change is followed slowly."""
        target_s = 0.0 if abs(offset_s) < _SAME_CLOCK_S else offset_s
        reached_s = float(self._at(np.array([self.last_stamp_s]))[0])
        gradual = math.isfinite(self.last_stamp_s) and abs(target_s - reached_s) < _OFFSET_JUMP_S
        self.start_s = reached_s if gradual else target_s
        self.target_s, self.since_stamp_s = target_s, self.last_stamp_s

    def correct(self, stamps_s: Floats) -> Floats:
        """Put the next stamps on this computer's clock."""
        self.last_stamp_s = float(stamps_s[-1])
        if self.start_s == self.target_s:
            return stamps_s + self.target_s
        return stamps_s + self._at(stamps_s)

    def _at(self, stamps_s: Floats) -> Floats:
        reach_s = _OFFSET_SLEW * np.fmax(stamps_s - self.since_stamp_s, 0.0)
        moved_s: Floats = np.clip(self.target_s - self.start_s, -reach_s, reach_s)
        return self.start_s + moved_s
