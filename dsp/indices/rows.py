"""The rows of indices.csv and surrogates.csv. A row's columns start with those of its last base."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import nan
from typing import TYPE_CHECKING, Literal, TypeAlias

from ..entropy.figures import Entropies, SurrogateFigures
from ..measures import SeriesName
from ..spectral.figures import BandPowers, NormalisedPowers

if TYPE_CHECKING:
    from ..spectral.ar_spectrum import ArSpectrum

Status: TypeAlias = Literal["ok", "filling", "transition", "gap", "irregular"]


@dataclass(frozen=True)
class _SeriesMoment:
    time_s: float
    series: SeriesName


@dataclass(frozen=True)
class _JudgedMoment(_SeriesMoment):
    status: Status


@dataclass(frozen=True)
class IndexRow(NormalisedPowers, Entropies, BandPowers, _JudgedMoment):
    """The indices of one series over the window that ends at `time_s`. Undefined values are NaN."""

    bridged_share: float = nan
    reason: str = ""
    """In a few words, why the status is not `ok` or a value is missing."""
    spectrum: ArSpectrum | None = field(default=None, compare=False, metadata={"logged": False})


@dataclass(frozen=True)
class SurrogateRow(SurrogateFigures, _SeriesMoment):
    """A series' entropy beside that of linear Gaussian series with the same spectrum."""

    reason: str = ""
    """Why a value is missing."""
