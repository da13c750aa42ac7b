"""The rows of indices.csv and surrogates.csv."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import nan
from typing import TYPE_CHECKING, Literal, TypeAlias

from ..measures import SERIES_POWER, SeriesName, measure

if TYPE_CHECKING:
    from ..spectral.ar_spectrum import ArSpectrum

Status: TypeAlias = Literal["ok", "filling", "transition", "gap", "irregular"]


@dataclass(frozen=True, slots=True)
class IndexRow:
    """The indices of one series over the window that ends at `time_s`. Undefined values are NaN."""

    time_s: float
    series: SeriesName
    status: Status
    lf_power: float = measure("LF power", SERIES_POWER)
    hf_power: float = measure("HF power", SERIES_POWER)
    lf_hf: float = measure("LF/HF")
    total_power: float = measure("Total power", SERIES_POWER)
    lf_pole_power: float = measure("LF component", SERIES_POWER)
    lf_pole_hz: float = measure("LF centre frequency", "Hz", digits=3)
    hf_pole_power: float = measure("HF component", SERIES_POWER)
    hf_pole_hz: float = measure("HF centre frequency", "Hz", digits=3)
    ar_order: int | None = None
    white: bool | None = None
    sampen: float = measure("SampEn", "nat", digits=2)
    apen: float = measure("ApEn", "nat", digits=2)
    lf_nu: float = nan
    hf_nu: float = nan
    bridged_share: float = nan
    reason: str = ""
    """In a few words, why the status is not `ok` or a value is missing."""
    spectrum: ArSpectrum | None = field(default=None, compare=False, metadata={"logged": False})


@dataclass(frozen=True, slots=True)
class SurrogateRow:
    """A series' entropy beside that of linear Gaussian series with the same spectrum."""

    time_s: float
    series: SeriesName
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
    reason: str = ""
    """Why a value is missing."""
