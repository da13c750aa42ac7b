"""The papers' tables, as records whose fields are the columns of a CSV file."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...dsp.records import Floats
from . import statistics
from .rows import Member
from .statistics import defined, sample_of

POSTURES = ("rest", "tilt")
SERIES = {"rr": "RR", "sbp": "Systolic", "dbp": "Diastolic"}
ENTROPIES = {"sampen": "SampEn", "apen": "ApEn"}

_FIGURES = {
    "mean": "mean, {unit}",
    "sd": "SD, {unit}",
    "min": "minimum, {unit}",
    "max": "maximum, {unit}",
    "lf_power": "LF power, {unit}²",
    "hf_power": "HF power, {unit}²",
    "lf_hf": "LF/HF",
    "lf_pole_power": "LF component, {unit}²",
    "lf_pole_hz": "LF centre, Hz",
    "hf_pole_power": "HF component, {unit}²",
    "sampen": "SampEn",
    "sampen_ar": "SampEn of surrogates",
    "apen": "ApEn",
    "apen_ar": "ApEn of surrogates",
}
MEASURES = {
    **{
        f"{series}_{figure}": f"{name} {title.format(unit='ms' if series == 'rr' else 'mmHg')}"
        for series, name in SERIES.items()
        for figure, title in _FIGURES.items()
    },
    "brs_ms_per_mmhg": "Baroreflex by sequences, ms/mmHg",
    "hf_model_r": "HF model, r",
    "lf_model_r": "LF model, r",
}
RAMP_MEASURES = {
    "ramps_mean_rise_mmhg": "Mean rise, mmHg",
    "ramps_mean_fall_mmhg": "Mean fall, mmHg",
    "ramps_largest_rise_mmhg": "Largest rise, mmHg",
    "ramps_largest_fall_mmhg": "Largest fall, mmHg",
    "ramps_steepest_rise_deg": "Steepest rise, °",
    "ramps_steepest_fall_deg": "Steepest fall, °",
}


@dataclass(frozen=True)
class RestVsTilt:
    """Over the patients who have the measure in both postures."""

    patients: str
    measure: str
    n: int
    rest_mean: float
    rest_sd: float
    tilt_mean: float
    tilt_sd: float
    paired_t_p: float
    wilcoxon_p: float


@dataclass(frozen=True)
class AVsB:
    posture: str
    measure: str
    a_n: int
    a_mean: float
    a_sd: float
    b_n: int
    b_mean: float
    b_sd: float
    unpaired_t_p: float
    mann_whitney_p: float


@dataclass(frozen=True)
class LfComponent:
    series: str
    posture: str
    n: int
    with_component: int
    centre_mean_hz: float
    centre_sd_hz: float


@dataclass(frozen=True)
class Agreement:
    patients: str
    series: str
    entropy: str
    posture: str
    n: int
    agreeing: int
    probability: float


@dataclass(frozen=True)
class RampGroup:
    """`anova_p` is that of all the groups with the same posture and measure."""

    posture: str
    measure: str
    group: str
    n: int
    mean: float
    sd: float
    anova_p: float


def subsets(members: Sequence[Member]) -> dict[str, list[Member]]:
    """Everyone, and Cerutti's groups A and B."""
    return {
        "all": list(members),
        **{g: [m for m in members if m.value("tilt", "pressure_group") == g] for g in "AB"},
    }


def values_of(members: Sequence[Member], posture: str, measure: str) -> Floats:
    return np.array([member.number(posture, measure) for member in members], dtype=float)


def pairs_of(members: Sequence[Member], measure: str) -> tuple[Floats, Floats]:
    rest, tilt = (values_of(members, posture, measure) for posture in POSTURES)
    both = np.isfinite(rest + tilt)
    return rest[both], tilt[both]


def rest_vs_tilt(members: Sequence[Member]) -> Iterator[RestVsTilt]:
    for (patients, subset), measure in product(subsets(members).items(), MEASURES):
        rest, tilt = pairs_of(subset, measure)
        if len(rest):
            before, after = sample_of(rest), sample_of(tilt)
            tests = statistics.paired_t_p(rest, tilt), statistics.wilcoxon_p(rest, tilt)
            yield RestVsTilt(patients, measure, *before, after.mean, after.sd, *tests)


def a_vs_b(members: Sequence[Member]) -> Iterator[AVsB]:
    groups = subsets(members)
    for posture, measure in product((*POSTURES, "change"), MEASURES):
        a, b = (defined(values_of(groups[group], posture, measure)) for group in "AB")
        if len(a) or len(b):
            tests = statistics.unpaired_t_p(a, b), statistics.mann_whitney_p(a, b)
            yield AVsB(posture, measure, *sample_of(a), *sample_of(b), *tests)


def lf_components(members: Sequence[Member]) -> Iterator[LfComponent]:
    for series, posture in product(SERIES, POSTURES):
        if n := len(defined(values_of(members, posture, f"{series}_lf_power"))):
            centres = sample_of(defined(values_of(members, posture, f"{series}_lf_pole_hz")))
            yield LfComponent(series, posture, n, centres.n, centres.mean, centres.sd)


def agreements(members: Sequence[Member]) -> Iterator[Agreement]:
    cases = product(subsets(members).items(), SERIES, ENTROPIES, POSTURES)
    for (patients, subset), series, entropy, posture in cases:
        verdicts = defined(values_of(subset, posture, f"{series}_{entropy}_agrees"))
        if n := len(verdicts):
            agreeing = int(verdicts.sum())
            yield Agreement(patients, series, entropy, posture, n, agreeing, agreeing / n)


def named_groups(members: Sequence[Member]) -> dict[str, list[Member]]:
    groups: dict[str, list[Member]] = {}
    for member in members:
        groups.setdefault(str(member.rows[0]["group"]), []).append(member)
    return {name: groups[name] for name in sorted(groups) if name}


def ramps_anova(members: Sequence[Member]) -> Iterator[RampGroup]:
    groups = named_groups(members)
    for posture, measure in product(POSTURES, RAMP_MEASURES):
        samples = {name: defined(values_of(groups[name], posture, measure)) for name in groups}
        if any(map(len, samples.values())):
            p = statistics.anova_p(list(samples.values())) if samples else math.nan
            for name, values in samples.items():
                sample = sample_of(values)
                yield RampGroup(posture, measure, name, sample.n, sample.mean, sample.sd, p)
