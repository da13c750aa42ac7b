"""Evidence, pulse by pulse, that what looks like pulses is noise."""

import math

from ..records import Quality
from .delineation import Rise

_ARTEFACT_RUN = 3
_NEUTRAL_DISORDER = 1.4
"""Pulses, even in fast atrial fibrillation, score under this on average, and noise above it."""
_DISORDER_LIMIT = 2.2
_SAME_SHAPE = 0.98
_LONGEST_LOOK_BACK_S = 5.0


class NoiseEvidence:
    """Two cumulative sums: of misshapen pulses, and of the disorder that betrays slow noise.

    One wave of slow noise can have the very shape of a pulse. But over several, noise falls as
    steeply as it rises, starts from a new level each time, and never repeats itself.
    """

    def __init__(self) -> None:
        self.is_raised = False
        self.since_s = math.nan
        self._artefacts = 0
        self._disorder = 0.0
        self._feet_mmhg = (math.nan, math.nan)

    def weigh(self, rise: Rise, quality: Quality, match: float, usual_height_mmhg: float) -> None:
        """Add the evidence of one pulse."""
        if not self._artefacts and not self._disorder:
            self.since_s = rise.foot_s
        self.since_s = max(self.since_s, rise.foot_s - _LONGEST_LOOK_BACK_S)
        if quality == "noisy":
            self._artefacts = min(self._artefacts + 1 + self.is_raised, _ARTEFACT_RUN)
        else:
            self._artefacts = max(self._artefacts - 1, 0)
        disorder = self._disorder + self._score(rise, match, usual_height_mmhg) - _NEUTRAL_DISORDER
        self._disorder = min(max(disorder, 0.0), 1.5 * _DISORDER_LIMIT)
        if self.is_raised:
            self.is_raised = bool(self._artefacts or self._disorder)
        else:
            self.is_raised = self._artefacts == _ARTEFACT_RUN or self._disorder > _DISORDER_LIMIT

    def _score(self, rise: Rise, match: float, usual_height_mmhg: float) -> float:
        # At a fast rate the dicrotic wave blunts the next upstroke, but such pulses repeat exactly.
        most = 1.0 if match > _SAME_SHAPE else 1.5
        symmetry = min(rise.descent_mmhg_s / rise.slope_mmhg_s, most)
        previous, earlier = self._feet_mmhg
        self._feet_mmhg = (rise.foot_mmhg, previous)
        # In bigeminy the foot returns to its level at every second pulse.
        wander_mmhg = min(abs(rise.foot_mmhg - previous), 2 * abs(rise.foot_mmhg - earlier))
        wander = wander_mmhg / usual_height_mmhg
        novelty = min(2.5 * (1 - match), 0.5)
        return symmetry + novelty + (0.0 if math.isnan(wander) else min(wander, 1.0))

    def confirm(self, since_s: float) -> None:
        """The samples themselves are too rough for pulses to show."""
        self.is_raised, self.since_s, self._artefacts = True, since_s, _ARTEFACT_RUN
