"""Settings of the QRS detector."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EcgSettings:
    """What a user might change about the search for R waves."""

    refractory_s: float = 0.2
    """The shortest interval between two beats."""
    eagerness: float = 0.0
    """Log odds added to every peak: up to 3 finds more beats, down to -3 fewer false ones."""
    switch_leads: bool = True
    """Start on the best lead and leave one that fails; if false, stay on the first."""

    def __post_init__(self) -> None:
        if not 0.15 <= self.refractory_s <= 0.4:
            raise ValueError(f"refractory_s must be from 0.15 to 0.4, not {self.refractory_s}")
        if not -3 <= self.eagerness <= 3:
            raise ValueError(f"eagerness must be from -3 to 3, not {self.eagerness}")
