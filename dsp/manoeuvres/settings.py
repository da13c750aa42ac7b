"""How a lab does its manoeuvres, and what it takes as normal."""

from dataclasses import dataclass

from ..checks import require_range
from .rows import NormalLimit

BREATH_S = 10.0
"""One deep breath, in and out."""


@dataclass(frozen=True)
class ManoeuvreSettings:
    """The section `[manoeuvres]`."""

    strain_s: float = 15.0
    """How long a Valsalva's strain should last."""
    strain_mmhg: float = 40.0
    """The expiratory pressure that a Valsalva aims at."""
    breaths: int = 6
    """How many deep breaths the pacer leads, at six a minute."""
    massage_s: float = 10.0
    """How long a carotid sinus is massaged."""
    limits: tuple[NormalLimit, ...] = ()
    """Of several for one number, the first that applies at the subject's age holds."""

    def __post_init__(self) -> None:
        require_range(
            self, strain_s=(10, 20), strain_mmhg=(20, 60), breaths=(5, 8), massage_s=(5, 15)
        )
