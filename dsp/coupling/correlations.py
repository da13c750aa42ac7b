"""The cross-correlations by which Brychta et al. chose the inputs and the output of their model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..records import WAVE_RATE_HZ, Floats
from .bands import meyer_band, varies
from .moving_average import lagged_correlations
from .settings import CouplingSettings


@dataclass(frozen=True)
class CrossCorrelation:
    """The extreme of one curve of r against the lag of a pressure behind another signal."""

    relation: str
    """A key of `RELATIONS`."""
    pressure: str
    """`sbp`, `dbp` or `map`."""
    r: float
    delay_s: float
    lags_s: Floats = field(compare=False, metadata={"logged": False})
    curve: Floats = field(compare=False, metadata={"logged": False})


@dataclass(frozen=True)
class Relation:
    """Which signal is compared with pressure in which band, and which extreme of r is sought."""

    title: str
    source: str
    band: str
    sign: int
    """1 for the largest r, −1 for the least, and 0 for the largest in size."""


RELATIONS = {
    "feedback": Relation("LF nerve, feedback", "nerve", "lf_hz", -1),
    "feedforward": Relation("LF nerve, feedforward", "nerve", "lf_hz", 1),
    "hf_nerve": Relation("HF nerve", "nerve", "hf_hz", 0),
    "lf_resp": Relation("LF breathing", "resp", "lf_hz", 0),
    "hf_resp": Relation("HF breathing", "resp", "hf_hz", 0),
}


def reach_samples(settings: CouplingSettings) -> int:
    """Give the longest lag, either way, that any relation looks at."""
    return round(max(settings.longest_delay_s, settings.feedback_range_s) * WAVE_RATE_HZ)


def strongest(curve: Floats, relation: str, settings: CouplingSettings) -> tuple[float, float]:
    """Give a relation's r and its delay, from a curve of `lagged_correlations`."""
    sign, reach = RELATIONS[relation].sign, len(curve) // 2
    last = round(
        (settings.feedback_range_s if sign < 0 else settings.longest_delay_s) * WAVE_RATE_HZ
    )
    first = -last if sign < 0 else 0
    r = curve[reach + first : reach + last + 1]
    best = int(np.argmax(sign * r if sign else np.abs(r)))
    return float(r[best]), (first + best) / WAVE_RATE_HZ


def cross_correlations(
    pressures: Mapping[str, Floats], sources: Mapping[str, Floats], settings: CouplingSettings
) -> tuple[CrossCorrelation, ...]:
    """Find every relation of each pressure with those of `nerve` and `resp` that are given."""
    reach, found = reach_samples(settings), []
    lags_s = np.arange(-reach, reach + 1) / WAVE_RATE_HZ
    for name, relation in RELATIONS.items():
        if relation.source not in sources or not varies(sources[relation.source]):
            continue
        band_hz = getattr(settings, relation.band)
        source = meyer_band(sources[relation.source], band_hz)
        for pressure, values in pressures.items():
            if math.isfinite(values.sum()) and varies(values):
                curve = lagged_correlations(source, meyer_band(values, band_hz), reach)
                extreme = strongest(curve, name, settings)
                found.append(CrossCorrelation(name, pressure, *extreme, lags_s, curve))
    return tuple(found)
