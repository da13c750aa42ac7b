"""Levels that the pressure holds, and which of them are the steps of a finger cuff.

To calibrate, a cuff holds two to four levels between diastolic and systolic pressure, a beat each.
To restart, it climbs a staircase from near zero to above systolic pressure. A slow or absent beat
leaves the pressure level too, but that level is reached smoothly, and lies under the last foot.
"""

import math
from dataclasses import dataclass

from .delineation import Segment
from .pulse_history import PulseHistory, known_or
from .upstrokes import STILL_S

LONGEST_STEP_S = 2.5
_LONGEST_TRANSITION_S, _LONGEST_RESTART_TRANSITION_S = 0.35, 1.5
_LEAST_STEP_MMHG, _LEAST_STEP_BANDS, _LEAST_STEP_SHARE = 2.5, 2.0, 0.1
_LEAST_CREST_MMHG, _LEAST_CREST_SHARE = 4.0, 0.2
_ABRUPT_SHARE = 0.6
"""A step covers this much of its height within a tenth of a second."""
_LEAST_STAIR_MMHG, _MOST_CALIBRATION_STAIRS = 6.0, 2
_LEAST_LEVEL_MMHG = 25.0
"""Where no pulse is known yet."""

# Parts of the pulse pressure, above diastolic pressure.
_LEAST_UPPER_SHARE, _LEAST_LOWER_SHARE, _LEAST_NOTCH_SHARE = 0.1, 0.05, -0.35
_LEAST_FIRST_SHARE = 0.25

_LATEST_FIRST_S = 2.0
_LEAST_PULSE_MMHG = 12.0
_LEAST_ENTRY_BANDS = 3.0
_CEILING_S, _SAME_CEILING_MMHG = 0.1, 0.1


@dataclass(slots=True)
class Plateau:
    """A level that is held."""

    start_s: float
    end_s: float
    level_mmhg: float
    entry_mmhg: float
    trough_mmhg: float
    steps_from_s: float
    """Where the run of plateaus, each a step from the one before, began."""
    stairs: int
    """How many steps of that run went up."""

    @property
    def is_step(self) -> bool:
        """Whether the pressure stepped here from another plateau."""
        return self.steps_from_s < self.start_s

    @property
    def is_restart(self) -> bool:
        """Whether the run has climbed more steps than a calibration does."""
        return self.stairs > _MOST_CALIBRATION_STAIRS


class Plateaus:
    """Follows the plateaus of a signal, and links those that a cuff steps through."""

    def __init__(self, recent: PulseHistory) -> None:
        self.latest: Plateau | None = None
        self._recent = recent

    def follow(self, segment: Segment, band_mmhg: float) -> Plateau:
        """Give the plateau that a still segment begins or continues."""
        start_s, earlier = segment.time_s - STILL_S, self.latest
        steps_from_s, stairs = start_s, 0
        if earlier is not None and self._adjoins(earlier, segment):
            step_mmhg = segment.level_mmhg - earlier.level_mmhg
            if abs(step_mmhg) <= band_mmhg:
                earlier.end_s = segment.time_s
                return earlier
            if self._is_cuff_step(earlier, segment, band_mmhg):
                steps_from_s, stairs = earlier.steps_from_s, earlier.stairs + (step_mmhg > 0)
        self.latest = Plateau(
            start_s,
            segment.time_s,
            segment.level_mmhg,
            segment.entry_mmhg,
            segment.trough_mmhg,
            steps_from_s,
            stairs,
        )
        return self.latest

    def is_cuffs(self, plateau: Plateau, band_mmhg: float) -> bool:
        """Whether a plateau is a step, or cuts into a pulse far above diastolic pressure."""
        if plateau.is_step:
            return True
        recent, last = self._recent, self._recent.last
        if last is None or plateau.start_s > last.peak_s + _LATEST_FIRST_S:
            return False
        is_ceiling = abs(plateau.level_mmhg - last.ceiling_mmhg) < _SAME_CEILING_MMHG
        if recent.height_mmhg < _LEAST_PULSE_MMHG or (is_ceiling and last.ceiling_s > _CEILING_S):
            return False
        foot_mmhg = max(last.foot_mmhg, recent.diastolic_mmhg, plateau.trough_mmhg)
        return (
            plateau.level_mmhg > foot_mmhg + _LEAST_FIRST_SHARE * recent.height_mmhg
            and plateau.entry_mmhg > _LEAST_ENTRY_BANDS * band_mmhg
        )

    def _adjoins(self, earlier: Plateau, segment: Segment) -> bool:
        """Whether a plateau follows at once, with no pulse between, reported or not."""
        recent, start_s = self._recent, segment.time_s - STILL_S
        longest_s = _LONGEST_RESTART_TRANSITION_S if earlier.is_restart else _LONGEST_TRANSITION_S
        if start_s >= earlier.end_s + longest_s or recent.last_s > earlier.start_s + STILL_S:
            return False
        crest_mmhg = segment.crest_mmhg - max(earlier.level_mmhg, segment.level_mmhg)
        least_mmhg = _LEAST_CREST_SHARE * known_or(recent.last_height_mmhg, 0.0)
        return start_s <= earlier.end_s or crest_mmhg < max(_LEAST_CREST_MMHG, least_mmhg)

    def _is_cuff_step(self, earlier: Plateau, segment: Segment, band_mmhg: float) -> bool:
        if earlier.is_restart:
            return segment.level_mmhg > _LEAST_LEVEL_MMHG
        step_mmhg = segment.level_mmhg - earlier.level_mmhg
        is_brief = earlier.end_s - earlier.start_s <= LONGEST_STEP_S
        foot_mmhg, height_mmhg = self._recent.lowest_diastolic_mmhg, self._recent.height_mmhg
        rises_in_pulse = foot_mmhg < earlier.level_mmhg < segment.level_mmhg
        if is_brief and rises_in_pulse and self.is_cuffs(earlier, band_mmhg):
            return True  # However small, as within a narrow pulse: no decay goes upwards.
        least_mmhg = max(
            _LEAST_STEP_MMHG,
            _LEAST_STEP_BANDS * band_mmhg,
            _LEAST_STEP_SHARE * known_or(self._recent.height_mmhg, 0.0),
        )
        if earlier.is_step:
            least_mmhg = band_mmhg
        if min(abs(step_mmhg), segment.entry_mmhg) <= least_mmhg:
            return False
        if not is_brief or segment.entry_mmhg < _ABRUPT_SHARE * abs(step_mmhg):
            return False
        if step_mmhg > _LEAST_STAIR_MMHG:
            return True
        lower_mmhg, upper_mmhg = sorted((earlier.level_mmhg, segment.level_mmhg))
        if math.isnan(foot_mmhg):
            return lower_mmhg > _LEAST_LEVEL_MMHG
        # The first step may go down to the notch; a later one that deep ends the calibration.
        least_share = _LEAST_LOWER_SHARE if earlier.is_step else _LEAST_NOTCH_SHARE
        return (
            upper_mmhg > foot_mmhg + _LEAST_UPPER_SHARE * height_mmhg
            and lower_mmhg > foot_mmhg + least_share * height_mmhg
        )
