"""Spectra, entropy and plain statistics of each phase of a test, as the papers report them."""

import math
from dataclasses import dataclass, field
from math import nan
from typing import Literal

import numpy as np

from ..entropy.detrended import detrended_sampen
from ..entropy.settings import EntropySettings
from ..entropy.surrogates import EntropySurrogates, segment_flaw, segment_surrogates
from ..history import History
from ..measures import SeriesName
from ..records import Floats, Phase, Span
from ..series.clean import (
    CleanSeries,
    clean_intervals,
    clean_series,
    series_names,
    without_lone_intervals,
)
from ..spectral.ar_spectrum import ArSpectrum
from ..spectral.band_powers import read_figures, window_spectrum
from ..spectral.figures import BandFigures
from ..spectral.settings import SpectrumSettings
from .cautions import LONG_GAP_S, breathing_cautions, gap_cautions, rhythm_cautions, verdict
from .rows import Status
from .steady import LONGEST_BRIDGE_S, SteadyStretch, steady_stretch
from .time_domain import TimeDomain, time_domain

_LEAST_COVERED_SHARE = 0.9
"""Of the shortest window. A beat or two are always lost at the ends of a phase."""
_LONGEST_GAP_SHARE = 0.1
"""Of a long stretch, one gap may take this much."""


@dataclass(frozen=True)
class Statistics:
    """Of the values that are not bridged; a real pause counts among the RR intervals."""

    count: int = 0
    mean: float = nan
    sd: float = nan
    """With divisor N − 1."""
    min: float = nan
    max: float = nan


@dataclass(frozen=True)
class Component:
    """One real pole or conjugate pair of a spectrum."""

    frequency_hz: float
    power: float


@dataclass(frozen=True)
class PhaseSpectrum:
    """One spectrum of the phase's stretch."""

    status: Status
    reason: str = ""
    """Why the status is not `ok`, or the figures are missing."""
    bridged_share: float = nan
    bands: BandFigures = field(default_factory=BandFigures)
    components: tuple[Component, ...] = ()
    model: ArSpectrum | None = field(default=None, compare=False, metadata={"logged": False})


@dataclass(frozen=True)
class PhaseEntropy:
    """Of the last beats of a rest phase, or of the first ones after the start of any other."""

    beats: int
    """The number of values in the segment. ApEn in particular is lower on fewer of them."""
    start_s: float
    end_s: float
    mean: float
    figures: EntropySurrogates
    sampen_detrended: float = nan
    sampen_detrended_low: float = nan
    sampen_detrended_high: float = nan
    status: Status = "ok"
    reason: str = ""
    """Why the status is not `ok`."""


@dataclass(frozen=True)
class SeriesIndices:
    """The results of one series in one phase."""

    statistics: Statistics
    spectrum: PhaseSpectrum
    entropy: PhaseEntropy
    stretch: SteadyStretch = field(default_factory=SteadyStretch)
    """The same for every series of a phase."""
    time_domain: TimeDomain | None = None
    """Of RR alone."""


@dataclass(frozen=True)
class PhaseIndices:
    """A series is None where the test lacks its signal."""

    rr: SeriesIndices | None = None
    sbp: SeriesIndices | None = None
    dbp: SeriesIndices | None = None
    resp: SeriesIndices | None = None


@dataclass(frozen=True)
class PressureGroup:
    """Cerutti's groups: A where mean systolic pressure rises on tilt, otherwise B."""

    group: Literal["A", "B"] | None = None
    sbp_rise_mmhg: float = nan
    reason: str = ""
    """Why there is no group."""


def phase_indices(
    history: History, phase: Phase, spectrum: SpectrumSettings, entropy: EntropySettings
) -> PhaseIndices:
    """The indices of every series that the test has, over one phase."""
    results: dict[str, SeriesIndices] = {}
    stretch = steady_stretch(history, phase, spectrum)
    for name in series_names(history):
        series, pauses = _phase_series(history, name, stretch.start_s, stretch.end_s, spectrum)
        pauses_ms = [1000 * (pause.end_s - pause.start_s) for pause in pauses]
        normal = _normal(name, series, spectrum)
        segment = _paper_segment(history, name, phase, stretch, spectrum, entropy)
        results[name] = SeriesIndices(
            _statistics(np.append(series.values, pauses_ms)),
            _phase_spectrum(history, name, normal, pauses, stretch, spectrum),
            _phase_entropy(history, name, segment, spectrum, entropy),
            stretch,
            time_domain(history, normal, stretch, spectrum) if name == "rr" else None,
        )
    return PhaseIndices(**results)


def pressure_group(
    rest: PhaseIndices, tilt: PhaseIndices, entropy: EntropySettings
) -> PressureGroup:
    """The group by the mean systolic pressure of the two phases' entropy segments."""
    means = []
    for name, indices in (("rest", rest), ("tilt", tilt)):
        if indices.sbp is None or indices.sbp.entropy.beats < entropy.first_value_beats:
            return PressureGroup(reason=f"too few systolic values in the {name} phase")
        means.append(indices.sbp.entropy.mean)
    rise_mmhg = means[1] - means[0]
    return PressureGroup("A" if rise_mmhg > entropy.group_rise_mmhg else "B", rise_mmhg)


def _phase_series(
    history: History, name: SeriesName, start_s: float, end_s: float, settings: SpectrumSettings
) -> tuple[CleanSeries, list[Span]]:
    if name == "rr":
        return clean_intervals(history, start_s, end_s)
    return clean_series(history, name, start_s, end_s, settings.rate_hz), []


def _normal(name: SeriesName, series: CleanSeries, settings: SpectrumSettings) -> CleanSeries:
    return without_lone_intervals(series) if name == "rr" and settings.tracking else series


def _statistics(values: Floats) -> Statistics:
    if not len(values):
        return Statistics()
    sd = float(values.std(ddof=1)) if len(values) > 1 else nan
    return Statistics(
        len(values), float(values.mean()), sd, float(values.min()), float(values.max())
    )


def _phase_spectrum(
    history: History,
    name: SeriesName,
    series: CleanSeries,
    pauses: list[Span],
    stretch: SteadyStretch,
    settings: SpectrumSettings,
) -> PhaseSpectrum:
    too_short = f"less than {settings.first_value_s:g} s"
    if stretch.end_s - stretch.start_s < settings.first_value_s:
        what = "its steady stretch" if stretch.left_out else "the phase"
        return PhaseSpectrum("filling", f"{what} lasts {too_short}")
    if not len(series):
        return PhaseSpectrum("gap", "no usable values", 1.0)
    first_s, last_s = float(series.time_s[0]), float(series.time_s[-1])
    if last_s - first_s < _LEAST_COVERED_SHARE * settings.first_value_s:
        return PhaseSpectrum("gap", f"{too_short} of usable values")
    estimate = window_spectrum(name, series, first_s, last_s, settings)
    model, share = estimate.spectrum, estimate.bridged_share
    if share > settings.max_bridged_share or (settings.tracking and model.reason):
        return PhaseSpectrum("gap", model.reason, share)
    cautions = rhythm_cautions(history, name, first_s, last_s)
    longest_gap_s = LONG_GAP_S
    if settings.tracking:
        longest_gap_s = max(LONGEST_BRIDGE_S, _LONGEST_GAP_SHARE * (last_s - first_s))
    cautions += gap_cautions(series, pauses, first_s, share, settings, longest_gap_s)
    covered = (last_s - first_s) / (stretch.end_s - stretch.start_s)
    if covered < 1 - settings.caution_bridged_share:
        what = "stretch" if stretch.left_out else "phase"
        cautions.append(("gap", f"values cover {math.floor(100 * covered)}% of the {what}"))
    if settings.tracking:
        cautions += breathing_cautions(history, name, first_s, last_s, settings)
    return PhaseSpectrum(
        *verdict([*cautions, ("ok", model.reason)]),
        share,
        BandFigures() if model.reason else BandFigures(**read_figures(estimate, settings)),
        tuple(map(Component, model.frequencies_hz.tolist(), model.powers.tolist())),
        None if model.reason else model,
    )


def _paper_segment(
    history: History,
    name: SeriesName,
    phase: Phase,
    stretch: SteadyStretch,
    spectrum: SpectrumSettings,
    entropy: EntropySettings,
) -> CleanSeries:
    """The paper leaves a tilt's transition out in its own way, by a count of beats."""
    beats, start_s, skipped = int(entropy.beats), stretch.start_s, 0
    if phase.kind != "rest" and start_s <= phase.start_s + spectrum.settling_s:
        if "manoeuvre" not in stretch.left_out:
            start_s = phase.start_s
        skipped = int(entropy.tilt_skip_beats)
    series = _phase_series(history, name, start_s, stretch.end_s, spectrum)[0]
    return series[-beats:] if phase.kind == "rest" else series[skipped : skipped + beats]


def _phase_entropy(
    history: History,
    name: SeriesName,
    segment: CleanSeries,
    spectrum: SpectrumSettings,
    entropy: EntropySettings,
) -> PhaseEntropy:
    count, enough = len(segment), entropy.first_detrended_beats
    start_s, end_s = segment.time_s[[0, -1]].tolist() if count else (nan, nan)
    place = count, start_s, end_s, float(segment.values.mean()) if count else nan
    if flaw := segment_flaw(name, segment, spectrum, entropy):
        return PhaseEntropy(*place, EntropySurrogates(reason=flaw), status="gap", reason=flaw)
    cautions = rhythm_cautions(history, name, start_s, end_s)
    if count < enough:
        cautions.append(("filling", f"only {count} of the {enough} beats needed"))
    return PhaseEntropy(
        *place,
        segment_surrogates(segment, spectrum, entropy),
        *(
            detrended_sampen(_normal(name, segment, spectrum), entropy)
            if count >= enough
            else (nan, nan, nan)
        ),
        *verdict(cautions),
    )
