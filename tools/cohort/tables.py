"""The tables of Corino's and Cerutti's papers, as records whose fields are a file's columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...dsp.records import Floats
from . import statistics
from .columns import ENTROPIES, SERIES, caution_of, compared_measures
from .rows import POSTURES, Member
from .statistics import defined, sample_of


@dataclass(frozen=True)
class RestVsTilt:
    """One measure, over the patients who have it in both postures."""

    patients: str
    measure: str
    n: int
    rest_mean: float
    rest_sd: float
    tilt_mean: float
    tilt_sd: float
    paired_t_p: float
    wilcoxon_p: float
    caution: str


@dataclass(frozen=True)
class AVsB:
    """One measure in Cerutti's group A against group B."""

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
    caution: str


@dataclass(frozen=True)
class BandComponent:
    """How many patients have a component in a band, and where it is centred."""

    series: str
    posture: str
    n: int
    with_component: int
    centre_mean_hz: float
    centre_sd_hz: float
    caution: str


@dataclass(frozen=True)
class Agreement:
    """How many patients' entropy agrees with that of their linear surrogates."""

    patients: str
    series: str
    entropy: str
    posture: str
    n: int
    agreeing: int
    probability: float
    caution: str


def subsets(members: Sequence[Member]) -> dict[str, list[Member]]:
    """Everyone, and Cerutti's groups A and B."""
    return {
        "all": list(members),
        **{g: [m for m in members if m.value("tilt", "pressure_group") == g] for g in "AB"},
    }


def values_of(members: Sequence[Member], posture: str, measure: str) -> Floats:
    """Give each patient's value, or NaN."""
    return np.array([member.number(posture, measure) for member in members], dtype=float)


def pairs_of(members: Sequence[Member], measure: str) -> tuple[Floats, Floats]:
    """Give the values at rest and on tilt of the patients who have both."""
    rest, tilt = (values_of(members, posture, measure) for posture in POSTURES)
    both = np.isfinite(rest + tilt)
    return rest[both], tilt[both]


def rest_vs_tilt(members: Sequence[Member]) -> Iterator[RestVsTilt]:
    """Compare rest with tilt, in all patients and within groups A and B."""
    for (patients, subset), measure in product(
        subsets(members).items(), compared_measures(members)
    ):
        rest, tilt = pairs_of(subset, measure)
        if len(rest):
            before, after = sample_of(rest), sample_of(tilt)
            tests = statistics.paired_t_p(rest, tilt), statistics.wilcoxon_p(rest, tilt)
            caution = caution_of(_having(subset, "change", measure), POSTURES, measure)
            yield RestVsTilt(patients, measure, *before, after.mean, after.sd, *tests, caution)


def a_vs_b(members: Sequence[Member]) -> Iterator[AVsB]:
    """Compare group A with B: at rest, on tilt, and in the change."""
    groups = subsets(members)
    for posture, measure in product((*POSTURES, "change"), compared_measures(members)):
        a, b = (defined(values_of(groups[group], posture, measure)) for group in "AB")
        if len(a) or len(b):
            tests = statistics.unpaired_t_p(a, b), statistics.mann_whitney_p(a, b)
            pooled = _having(groups["A"] + groups["B"], posture, measure)
            caution = caution_of(pooled, [posture], measure)
            yield AVsB(posture, measure, *sample_of(a), *sample_of(b), *tests, caution)


def band_components(members: Sequence[Member], band: str) -> Iterator[BandComponent]:
    """Count the patients with a component in `lf` or `hf`, by series and posture."""
    for series, posture in product(SERIES, POSTURES):
        power = f"{series}_{band}_power"
        if n := len(defined(values_of(members, posture, power))):
            centres = sample_of(defined(values_of(members, posture, f"{series}_{band}_pole_hz")))
            yield BandComponent(series, posture, n, *centres, caution_of(members, [posture], power))


def agreements(members: Sequence[Member]) -> Iterator[Agreement]:
    """Give the probability of agreement with linear surrogates."""
    cases = product(subsets(members).items(), SERIES, ENTROPIES, POSTURES)
    for (patients, subset), series, entropy, posture in cases:
        verdicts = defined(values_of(subset, posture, f"{series}_{entropy}_agrees"))
        if n := len(verdicts):
            agreeing = int(verdicts.sum())
            caution = caution_of(subset, [posture], f"{series}_{entropy}_agrees")
            yield Agreement(patients, series, entropy, posture, n, agreeing, agreeing / n, caution)


def named_groups(members: Sequence[Member]) -> dict[str, list[Member]]:
    """Sort the patients into the groups that the user named."""
    groups: dict[str, list[Member]] = {}
    for member in members:
        groups.setdefault(member.group, []).append(member)
    return {name: groups[name] for name in sorted(groups) if name}


def _having(members: Sequence[Member], posture: str, measure: str) -> list[Member]:
    return [member for member in members if np.isfinite(member.number(posture, measure))]
