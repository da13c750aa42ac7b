"""The three forms of orthostatic hypotension."""

import math

import numpy as np

from ..haemodynamics import haemodynamic_change
from ..records import Flags, Span
from ..vitals.averages import finite_mean
from ..vitals.stretches import runs
from .response import Response, minutes
from .rows import Finding

CLASSIC = "orthostatic-hypotension"
DELAYED = "delayed-orthostatic-hypotension"
INITIAL = "initial-orthostatic-hypotension"


def sustained_hypotension(response: Response) -> Finding | None:
    """The first sustained fall that is not part of a reflex collapse."""
    for run in runs(_low(response), response.settings.sustained_s):
        delayed = response.onset_s(run) > response.settings.hypotension_within_s
        # An early fall is steep in any case, so there only a slowing heart shows a reflex.
        if not (response.leads_to_collapse(run) and (delayed or response.heart_slows())):
            return _sustained(response, run, delayed)
    return None


def initial_hypotension(response: Response) -> Finding | None:
    """A deep fall just after standing that has passed before it would count as sustained."""
    settings = response.settings
    early = response.time_s <= response.tilt.start_s + settings.initial_within_s
    depth = np.fmax(
        response.sbp_fall_mmhg[early] / settings.initial_sbp_mmhg,
        response.dbp_fall_mmhg[early] / settings.initial_dbp_mmhg,
    )
    if not (depth > 1).any():
        return None
    nadir, low = int(np.nanargmax(depth)), _low(response)
    recovered = nadir + np.flatnonzero((~low & np.isfinite(response.sbp_fall_mmhg))[nadir:])
    lasting = any(run.start <= nadir < run.stop for run in runs(low, settings.sustained_s))
    if lasting or not len(recovered):
        return None
    after_s, back_s = response.time_s[[nadir, recovered[0]]] - response.tilt.start_s
    sbp_mmhg, dbp_mmhg = response.sbp_fall_mmhg[nadir], response.dbp_fall_mmhg[nadir]
    return response.finding(
        INITIAL,
        "Initial orthostatic hypotension",
        float(response.time_s[nadir]),
        f"{_change(response, sbp_mmhg, dbp_mmhg)} at {after_s:.0f} s upright, and had recovered by "
        f"{back_s:.0f} s (criterion: a passing fall of more than {settings.initial_sbp_mmhg:g} "
        f"systolic or {settings.initial_dbp_mmhg:g} diastolic within "
        f"{settings.initial_within_s:g} s).",
        {**_numbers(response, sbp_mmhg, dbp_mmhg), "nadir_s": after_s, "recovered_s": back_s},
    )


def _sustained(response: Response, run: slice, delayed: bool) -> Finding:
    settings, onset_s = response.settings, response.onset_s(run)
    sbp_mmhg = finite_mean(response.sbp_fall_mmhg[run])
    dbp_mmhg = finite_mean(response.dbp_fall_mmhg[run])
    lasted_s = run.stop - run.start - 1
    during = Span(*response.time_s[[run.start, run.stop - 1]].tolist())
    flow, flow_numbers = haemodynamic_change(response.history, response.tilt.baseline, during)
    return response.finding(
        DELAYED if delayed else CLASSIC,
        "Delayed orthostatic hypotension" if delayed else "Orthostatic hypotension",
        float(response.time_s[run.start]),
        f"{_change(response, sbp_mmhg, dbp_mmhg)} on average for {minutes(lasted_s)}, beginning "
        f"after {minutes(onset_s)} upright (criterion: a fall of "
        f"{_systolic_limit_mmhg(response):g} systolic or "
        f"{settings.hypotension_dbp_mmhg:g} diastolic for {settings.sustained_s:g} s, starting "
        f"{'after' if delayed else 'within'} {settings.hypotension_within_s / 60:g} min)."
        f" {flow}".rstrip(),
        {
            **_numbers(response, sbp_mmhg, dbp_mmhg),
            "largest_sbp_fall_mmhg": np.fmax.reduce(response.sbp_fall_mmhg[run]),
            "onset_s": onset_s,
            "lasted_s": lasted_s,
            **flow_numbers,
        },
    )


def _low(response: Response) -> Flags:
    systolic = response.sbp_fall_mmhg >= _systolic_limit_mmhg(response)
    return systolic | (response.dbp_fall_mmhg >= response.settings.hypotension_dbp_mmhg)


def _systolic_limit_mmhg(response: Response) -> float:
    settings, baseline = response.settings, response.baseline
    hypertensive = (
        baseline.sbp_mmhg >= settings.hypertension_sbp_mmhg
        or baseline.dbp_mmhg >= settings.hypertension_dbp_mmhg
    )
    return settings.hypertensive_fall_mmhg if hypertensive else settings.hypotension_sbp_mmhg


def _change(response: Response, sbp_fall_mmhg: float, dbp_fall_mmhg: float) -> str:
    sbp_mmhg, dbp_mmhg = response.baseline.sbp_mmhg, response.baseline.dbp_mmhg
    if math.isnan(dbp_fall_mmhg):
        return f"Systolic pressure fell from {sbp_mmhg:.0f} to {sbp_mmhg - sbp_fall_mmhg:.0f} mmHg"
    return (
        f"Pressure fell from {sbp_mmhg:.0f}/{dbp_mmhg:.0f} to "
        f"{sbp_mmhg - sbp_fall_mmhg:.0f}/{dbp_mmhg - dbp_fall_mmhg:.0f} mmHg"
    )


def _numbers(response: Response, sbp_fall_mmhg: float, dbp_fall_mmhg: float) -> dict[str, float]:
    return {
        "baseline_sbp_mmhg": response.baseline.sbp_mmhg,
        "baseline_dbp_mmhg": response.baseline.dbp_mmhg,
        "sbp_fall_mmhg": sbp_fall_mmhg,
        "dbp_fall_mmhg": dbp_fall_mmhg,
    }
