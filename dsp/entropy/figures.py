"""The figures of entropy, declared once for each second and for each phase."""

from dataclasses import dataclass
from math import nan

from ..measures import measure


@dataclass(frozen=True)
class Entropies:
    """The two entropies of a series, as Cerutti et al. define them."""

    sampen: float = measure("SampEn", "nat", digits=2)
    apen: float = measure("ApEn", "nat", digits=2)


@dataclass(frozen=True)
class SurrogateFigures:
    """For each entropy: its value, the surrogates' mean and central 95%, and the agreement."""

    sampen: float = nan
    sampen_ar: float = nan
    sampen_low: float = nan
    sampen_high: float = nan
    sampen_agrees: bool | None = None
    apen: float = nan
    apen_ar: float = nan
    apen_low: float = nan
    apen_high: float = nan
    apen_agrees: bool | None = None
