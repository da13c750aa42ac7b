"""Settings of sample and approximate entropy, and of their surrogates."""

import math
from dataclasses import dataclass

from ..checks import require

SHORTEST_SEGMENT_BEATS = 30


@dataclass(frozen=True)
class EntropySettings:
    """Entropy and its linear surrogates. The defaults are those of Cerutti et al."""

    beats: int = 300
    """Number of beat values that entropy is computed on."""
    fewest_beats: int = 50
    """No entropy is given on fewer beats than this."""
    sampen_m: int = 2
    """Pattern length of sample entropy."""
    apen_m: int = 1
    """Pattern length of approximate entropy."""
    r: float = 0.2
    """Tolerance, in standard deviations."""
    surrogate_runs: int = 1000
    """Number of simulated series."""
    surrogate_hop_s: int = 30
    """Whole seconds from one live comparison with surrogates to the next."""
    seed: int = 0
    """Seed of the noise that drives the surrogates."""
    tilt_skip_beats: int = 25
    """Beats left out at the start of a phase other than rest, before its segment."""
    group_rise_mmhg: float = 5.0
    """A greater rise of mean systolic pressure on tilt puts a patient in group A."""
    detrended_beats: int = 120
    """No detrended sample entropy is given on fewer beats than this."""

    def __post_init__(self) -> None:
        for name, least, most in (
            ("beats", SHORTEST_SEGMENT_BEATS, 5000),
            ("fewest_beats", SHORTEST_SEGMENT_BEATS, 5000),
            ("detrended_beats", SHORTEST_SEGMENT_BEATS, 5000),
            ("sampen_m", 1, 10),
            ("apen_m", 1, 10),
            ("surrogate_runs", 40, 100_000),
            ("surrogate_hop_s", 1, 3600),
            ("seed", 0, 2**63 - 1),
            ("tilt_skip_beats", 0, 5000),
        ):
            value = getattr(self, name)
            holds = least <= value <= most and value % 1 == 0
            require(holds, name, f"a whole number from {least} to {most}", value)
        require(0 < self.r < math.inf, "r", "above 0", self.r)
        rise = self.group_rise_mmhg
        require(0 <= rise < math.inf, "group_rise_mmhg", "0 or more", rise)

    @property
    def first_value_beats(self) -> int:
        """The least number of beats that gives a value."""
        return min(self.fewest_beats, self.beats)

    @property
    def first_detrended_beats(self) -> int:
        """The least number of beats that gives a detrended value."""
        return min(max(self.detrended_beats, self.fewest_beats), self.beats)
