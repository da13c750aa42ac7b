"""Settings of the rhythm tracker."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class RhythmSettings:
    """How the rhythm is decided and which beats count as ectopic."""

    declared: Literal["auto", "regular", "af"] = "auto"
    """The rhythm of the whole test, or `auto` to detect it from the RR intervals."""
    prematurity_percent: float = 12.0
    """How much earlier than expected a beat of normal shape must come, at least, to be ectopic."""

    def __post_init__(self) -> None:
        if self.declared not in ("auto", "regular", "af"):
            raise ValueError(f"declared must be auto, regular or af, not {self.declared!r}")
        if not 0 < self.prematurity_percent < 100:
            raise ValueError(
                f"prematurity_percent must lie between 0 and 100, not {self.prematurity_percent}"
            )
