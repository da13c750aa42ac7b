"""Postural tachycardia: a sustained rise of heart rate on standing."""

from ..history import covered_share
from ..vitals.averages import finite_mean
from ..vitals.stretches import runs
from .response import Response, minutes
from .rows import Finding

_ADULT_YEARS = 20
_MOST_AF_SHARE = 0.2


def postural_tachycardia(response: Response, age_years: float | None) -> Finding | None:
    """Find the first sustained rise of heart rate. An unknown age counts as adult.

    The caller rules out orthostatic hypotension.
    """
    settings = response.settings
    young = age_years is not None and age_years < _ADULT_YEARS
    limit_bpm = settings.adolescent_rise_bpm if young else settings.tachycardia_rise_bpm
    for run in runs(response.rise_bpm >= limit_bpm, settings.sustained_s):
        onset_s = response.onset_s(run)
        if onset_s > settings.tachycardia_within_s:
            break
        if _in_af(response, run) or response.leads_to_collapse(run):
            continue
        rest_bpm, rise_bpm = response.baseline.heart_rate_bpm, finite_mean(response.rise_bpm[run])
        lasted_s = run.stop - run.start - 1
        unchecked = "" if response.has_pressure else " Pressure was not measured."
        return response.finding(
            "postural-tachycardia",
            "Postural tachycardia",
            float(response.time_s[run.start]),
            f"Heart rate rose from {rest_bpm:.0f} to {rest_bpm + rise_bpm:.0f} a minute on "
            f"average for {minutes(lasted_s)}, beginning after {minutes(onset_s)} upright "
            f"(criterion: a rise of {limit_bpm:g} for {settings.sustained_s:g} s within "
            f"{settings.tachycardia_within_s / 60:g} min, without orthostatic hypotension)."
            f"{unchecked}",
            {
                "baseline_heart_rate_bpm": rest_bpm,
                "rise_bpm": rise_bpm,
                "onset_s": onset_s,
                "lasted_s": lasted_s,
            },
        )
    return None


def _in_af(response: Response, run: slice) -> bool:
    baseline, times_s = response.tilt.baseline, response.time_s[run]
    stretches_s = (baseline.start_s, baseline.end_s), (times_s[0], times_s[-1])
    return any(covered_share(response.history.af, *each) > _MOST_AF_SHARE for each in stretches_s)
