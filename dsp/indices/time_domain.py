"""The time-domain measures of heart rate variability, as the Task Force of 1996 defines them."""

from dataclasses import dataclass

import numpy as np

from ..history import History
from ..measures import measure
from ..series.clean import CleanSeries
from ..spectral.settings import SpectrumSettings
from .cautions import rhythm_cautions, verdict
from .rows import Status
from .steady import SteadyStretch

_FEWEST_DIFFERENCES = 10
_NN50_MS = 50 + 1e-6
"""A difference of just 50 ms does not count, however it was rounded."""


@dataclass(frozen=True)
class TimeDomain:
    """Of the normal intervals. A difference is only taken between two that share a beat."""

    status: Status
    reason: str = ""
    """Why the status is not `ok`."""
    mean_rr_ms: float = measure("Mean RR", "ms", digits=0)
    sdnn_ms: float = measure("SDNN", "ms", digits=1)
    rmssd_ms: float = measure("RMSSD", "ms", digits=1)
    pnn50_percent: float = measure("pNN50", "%", digits=1)


def time_domain(
    history: History, intervals: CleanSeries, stretch: SteadyStretch, settings: SpectrumSettings
) -> TimeDomain:
    """Measure the normal intervals of a stretch."""
    rr_ms, length_s = intervals.values, stretch.end_s - stretch.start_s
    steps_ms = np.diff(rr_ms)[~intervals.after_gap[1:]]
    if len(steps_ms) < _FEWEST_DIFFERENCES:
        return TimeDomain("gap", "too few normal intervals")
    cautions = rhythm_cautions(history, "rr", stretch.start_s, stretch.end_s)
    if length_s < settings.first_value_s:
        cautions.append(("filling", f"only {length_s:.0f} s"))
    if (covered := rr_ms.sum() / 1000 / length_s) < 1 - settings.caution_bridged_share:
        cautions.append(("gap", f"normal intervals cover {covered:.0%} of the time"))
    return TimeDomain(
        *verdict(cautions),
        mean_rr_ms=float(rr_ms.mean()),
        sdnn_ms=float(rr_ms.std(ddof=1)),
        rmssd_ms=float(np.sqrt(np.mean(steps_ms**2))),
        pnn50_percent=100 * int(np.sum(np.abs(steps_ms) > _NN50_MS)) / (len(steps_ms) + 1),
    )
