"""The papers' tables, as records whose fields are the columns of a CSV file."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...dsp.indices.rows import IndexRow
from ...dsp.measures import SERIES_TITLES, SERIES_UNITS, SeriesName, measures_of
from ...dsp.records import Floats
from ...stream.study.trends import declared_trends
from . import statistics
from .rows import Member
from .statistics import defined, sample_of

POSTURES = ("rest", "tilt")
SERIES = {name: title for name, title in SERIES_TITLES.items() if name != "resp"}
_DECLARED = {measure.name: measure for measure in measures_of(IndexRow)}
ENTROPIES = {name: _DECLARED[name].title for name in ("sampen", "apen")}
_SPECTRAL = ("lf_power", "hf_power", "lf_hf", "lf_pole_power", "lf_pole_hz", "hf_pole_power")


def _titled(title: str, unit: str) -> str:
    return f"{title}, {unit}" if unit not in ("", "nat") else title


def _series_measures(series: SeriesName) -> dict[str, str]:
    """Give the title of each figure of a series that is compared, by its column."""
    plain = {"mean": "mean", "sd": "SD", "min": "minimum", "max": "maximum"}
    titles = {name: _titled(title, SERIES_UNITS[series]) for name, title in plain.items()}
    for name in _SPECTRAL:
        titles[name] = _titled(_DECLARED[name].title, _DECLARED[name].unit_of(series))
    for name, title in ENTROPIES.items():
        titles |= {name: title, f"{name}_ar": f"{title} of surrogates"}
    return {f"{series}_{name}": f"{SERIES[series]} {title}" for name, title in titles.items()}


_PAPER_MEASURES = {
    **{key: title for series in SERIES for key, title in _series_measures(series).items()},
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


@dataclass(frozen=True)
class LfComponent:
    """How many patients have an LF component, and where it is centred."""

    series: str
    posture: str
    n: int
    with_component: int
    centre_mean_hz: float
    centre_sd_hz: float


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


def measures() -> dict[str, str]:
    """Give the title of every column that is compared, with the declared trends last."""
    return _PAPER_MEASURES | {t.key: _titled(t.title, t.unit) for t in declared_trends()}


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
    for (patients, subset), measure in product(subsets(members).items(), measures()):
        rest, tilt = pairs_of(subset, measure)
        if len(rest):
            before, after = sample_of(rest), sample_of(tilt)
            tests = statistics.paired_t_p(rest, tilt), statistics.wilcoxon_p(rest, tilt)
            yield RestVsTilt(patients, measure, *before, after.mean, after.sd, *tests)


def a_vs_b(members: Sequence[Member]) -> Iterator[AVsB]:
    """Compare group A with B: at rest, on tilt, and in the change."""
    groups = subsets(members)
    for posture, measure in product((*POSTURES, "change"), measures()):
        a, b = (defined(values_of(groups[group], posture, measure)) for group in "AB")
        if len(a) or len(b):
            tests = statistics.unpaired_t_p(a, b), statistics.mann_whitney_p(a, b)
            yield AVsB(posture, measure, *sample_of(a), *sample_of(b), *tests)


def lf_components(members: Sequence[Member]) -> Iterator[LfComponent]:
    """Count the patients with an LF component, by series and posture."""
    for series, posture in product(SERIES, POSTURES):
        if n := len(defined(values_of(members, posture, f"{series}_lf_power"))):
            centres = sample_of(defined(values_of(members, posture, f"{series}_lf_pole_hz")))
            yield LfComponent(series, posture, n, centres.n, centres.mean, centres.sd)


def agreements(members: Sequence[Member]) -> Iterator[Agreement]:
    """Give the probability of agreement with linear surrogates."""
    cases = product(subsets(members).items(), SERIES, ENTROPIES, POSTURES)
    for (patients, subset), series, entropy, posture in cases:
        verdicts = defined(values_of(subset, posture, f"{series}_{entropy}_agrees"))
        if n := len(verdicts):
            agreeing = int(verdicts.sum())
            yield Agreement(patients, series, entropy, posture, n, agreeing, agreeing / n)


def named_groups(members: Sequence[Member]) -> dict[str, list[Member]]:
    """Sort the patients into the groups that the user named."""
    groups: dict[str, list[Member]] = {}
    for member in members:
        groups.setdefault(str(member.rows[0]["group"]), []).append(member)
    return {name: groups[name] for name in sorted(groups) if name}


def ramps_anova(members: Sequence[Member]) -> Iterator[RampGroup]:
    """Compare the ramps of the named groups."""
    groups = named_groups(members)
    for posture, measure in product(POSTURES, RAMP_MEASURES):
        samples = {name: defined(values_of(groups[name], posture, measure)) for name in groups}
        if any(map(len, samples.values())):
            p = statistics.anova_p(list(samples.values())) if samples else math.nan
            for name, values in samples.items():
                sample = sample_of(values)
                yield RampGroup(posture, measure, name, sample.n, sample.mean, sample.sd, p)
