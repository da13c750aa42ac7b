"""The rows of indices.csv and surrogates.csv. A row's columns start with those of its last base."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import nan
from typing import TYPE_CHECKING, Literal, TypeAlias

from ..entropy.figures import Entropies, SurrogateFigures
from ..measures import SeriesName, measure
from ..spectral.figures import BandIntervals, BandPowers, NormalisedPowers

if TYPE_CHECKING:
    from ..spectral.ar_spectrum import ArSpectrum

Status: TypeAlias = Literal["ok", "filling", "transition", "gap", "irregular", "breathing"]


@dataclass(frozen=True)
class _SeriesMoment:
    time_s: float
    series: SeriesName


@dataclass(frozen=True)
class _JudgedMoment(_SeriesMoment):
    status: Status


@dataclass(frozen=True)
class _Remarks:
    bridged_share: float = nan
    reason: str = ""
    """In a few words, why the status is not `ok` or a value is missing."""
    spectrum: ArSpectrum | None = field(default=None, compare=False, metadata={"logged": False})


@dataclass(frozen=True)
class IndexRow(BandIntervals, _Remarks, NormalisedPowers, Entropies, BandPowers, _JudgedMoment):
    """The indices of one series over the window that ends at `time_s`. Undefined values are NaN."""

    sampen_detrended: float = measure("SampEn, detrended", "nat", digits=2)
    """Of the beats since the last change of posture, without their slow trend."""
    entropy_status: Status = "filling"
    """Of `sampen_detrended`, whose beats are not those of the spectrum's window."""
    sampen_detrended_low: float = measure("SampEn, detrended, lower limit", "nat", digits=2)
    sampen_detrended_high: float = measure("SampEn, detrended, upper limit", "nat", digits=2)
    entropy_beats: int | None = None
    """The number of values that `sampen_detrended` rests on."""
    entropy_reason: str = ""
    """In a few words, why `entropy_status` is not `ok`."""


@dataclass(frozen=True)
class SurrogateRow(SurrogateFigures, _SeriesMoment):
    """A series' entropy beside that of linear Gaussian series with the same spectrum."""

    reason: str = ""
    """Why a value is missing."""
