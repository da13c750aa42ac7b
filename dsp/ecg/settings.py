"""Settings of the QRS detector."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EcgSettings:
    """What a user might change about the search for R waves."""

    refractory_s: float = 0.2
    """The shortest interval between two beats."""
    threshold: float = 0.3
    """The least size of a beat that comes on time, as a share of the usual QRS."""
    switch_leads: bool = True
    """Start on the best lead and leave one that fails; if false, stay on the first."""

    def __post_init__(self) -> None:
        if not 0.15 <= self.refractory_s <= 0.4:
            raise ValueError(f"refractory_s must be from 0.15 to 0.4, not {self.refractory_s}")
        if not 0.1 <= self.threshold <= 0.8:
            raise ValueError(f"threshold must be from 0.1 to 0.8, not {self.threshold}")
