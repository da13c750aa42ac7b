"""Evidence, pulse by pulse, that what looks like pulses is noise."""

import math

from ..records import Quality
from .delineation import Rise
from .pulse_history import LONGEST_CYCLE_S

_ARTEFACT_RUN = 3
_RHYTHMIC_RUN = 4
"""This many sound pulses in a row that keep a rhythm are a heart's, whatever came before."""
_LONGEST_LOOK_BACK_S = 5.0

# The disorder of a pulse is the sum of its symmetry, novelty and wander, less a credit for rhythm.
_NEUTRAL_DISORDER = 1.4
"""Pulses, even in fast atrial fibrillation, score under this on average, and noise above it."""
_DISORDER_LIMIT, _MOST_DISORDER = 2.2, 3.3
_MOST_SYMMETRY, _MOST_FAMILIAR_SYMMETRY, _FAMILIAR_MATCH = 1.5, 0.9, 0.95
_NOVELTY_WEIGHT, _MOST_NOVELTY = 2.5, 0.5
_MOST_WANDER = 1.0
_RHYTHM_CREDIT = 0.6


class NoiseEvidence:
    """Keeps two cumulative sums: of misshapen pulses, and of the disorder of slow noise.

    One wave of slow noise can have the very shape of a pulse. But over several, noise falls as
    steeply as it rises, starts from a new level each time, and neither repeats nor keeps time.
    """

    def __init__(self) -> None:
        self.is_raised = False
        self.since_s = math.nan
        self._artefacts = self._rhythmic = 0
        self._disorder = 0.0
        self._feet_mmhg = (math.nan, math.nan)
        self._last_s = -math.inf

    def weigh(
        self, rise: Rise, quality: Quality, match: float, is_rhythmic: bool, usual_mmhg: float
    ) -> None:
        """Add the evidence of one pulse. `usual_mmhg` is the typical pulse pressure."""
        self._rhythmic = self._rhythmic + 1 if is_rhythmic and quality != "noisy" else 0
        follows_pause = rise.foot_s - self._last_s > LONGEST_CYCLE_S and not self.is_raised
        if follows_pause or self._rhythmic >= _RHYTHMIC_RUN:
            self._artefacts, self._disorder = 0, 0.0
        self._last_s = rise.foot_s
        if not self._artefacts and not self._disorder:
            self.since_s = rise.foot_s
        self.since_s = max(self.since_s, rise.foot_s - _LONGEST_LOOK_BACK_S)
        if quality == "noisy":
            self._artefacts = min(self._artefacts + 1 + self.is_raised, _ARTEFACT_RUN)
        else:
            self._artefacts = max(self._artefacts - 1, 0)
        score = self._score(rise, match, usual_mmhg) - _RHYTHM_CREDIT * is_rhythmic
        if self._rhythmic < _RHYTHMIC_RUN:
            disorder = self._disorder + score - _NEUTRAL_DISORDER
            self._disorder = min(max(disorder, 0.0), _MOST_DISORDER)
        if self.is_raised:
            self.is_raised = bool(self._artefacts or self._disorder)
        else:
            self.is_raised = self._artefacts == _ARTEFACT_RUN or self._disorder > _DISORDER_LIMIT

    def _score(self, rise: Rise, match: float, usual_mmhg: float) -> float:
        # Narrow pulses fall as steeply as they rise too, but they repeat.
        most = _MOST_FAMILIAR_SYMMETRY if match > _FAMILIAR_MATCH else _MOST_SYMMETRY
        symmetry = min(rise.descent_mmhg_s / rise.slope_mmhg_s, most)
        previous, earlier = self._feet_mmhg
        self._feet_mmhg = (rise.foot_mmhg, previous)
        # In bigeminy the foot returns to its level at every second pulse.
        wander = min(abs(rise.foot_mmhg - previous), 2 * abs(rise.foot_mmhg - earlier)) / usual_mmhg
        novelty = min(_NOVELTY_WEIGHT * (1 - match), _MOST_NOVELTY)
        return symmetry + novelty + (0.0 if math.isnan(wander) else min(wander, _MOST_WANDER))

    def confirm(self, since_s: float) -> None:
        """Note that the samples themselves are too rough for pulses to show."""
        self.is_raised, self.since_s, self._artefacts = True, since_s, _ARTEFACT_RUN
