"""Postural tachycardia and the two pressor responses."""

from ..history import covered_share
from ..records import Span
from .averages import finite_mean
from .intervals import trusted_pulses
from .response import Response, minutes
from .rows import Finding
from .stretches import runs

_ADULT_YEARS = 20
_MOST_AF_SHARE = 0.2
# Cerutti et al. compare the last beats of rest with as many on tilt, once it has settled.
_SEGMENT_BEATS, _SKIPPED_BEATS, _LEAST_BEATS = 300, 25, 60
_LONGEST_SEGMENT_S = 900.0


def postural_tachycardia(response: Response, age_years: float | None) -> Finding | None:
    """The caller rules out orthostatic hypotension. An unknown age counts as adult."""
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
            f"average, from {minutes(onset_s)} upright for {minutes(lasted_s)} (criterion: a "
            f"rise of {limit_bpm:g} for {settings.sustained_s:g} s within "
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


def consensus_pressor_response(response: Response) -> Finding | None:
    settings = response.settings
    high = runs(-response.sbp_fall_mmhg >= settings.pressor_rise_mmhg, settings.sustained_s)
    if not high:
        return None
    run, rest_mmhg = high[0], response.baseline.sbp_mmhg
    rise_mmhg, onset_s = -finite_mean(response.sbp_fall_mmhg[run]), response.onset_s(run)
    lasted_s = run.stop - run.start - 1
    return response.finding(
        "pressor-response-consensus",
        "Pressor response (consensus)",
        float(response.time_s[run.start]),
        f"Systolic pressure rose from {rest_mmhg:.0f} to {rest_mmhg + rise_mmhg:.0f} mmHg on "
        f"average, from {minutes(onset_s)} upright for {minutes(lasted_s)} (criterion: a rise of "
        f"{settings.pressor_rise_mmhg:g} for {settings.sustained_s:g} s).",
        {
            "baseline_sbp_mmhg": rest_mmhg,
            "sbp_rise_mmhg": rise_mmhg,
            "onset_s": onset_s,
            "lasted_s": lasted_s,
        },
    )


def group_a_pressor_response(response: Response, final: bool) -> Finding | None:
    """It waits for the whole segment, unless the tilt or the test is over."""
    history, tilt = response.history, response.tilt
    rest_end_s = min(tilt.start_s, tilt.baseline.end_s + response.settings.baseline_margin_s)
    rest = trusted_pulses(history, max(tilt.supine_s, rest_end_s - _LONGEST_SEGMENT_S), rest_end_s)
    rest = rest[-_SEGMENT_BEATS:]
    upright = trusted_pulses(
        history, tilt.start_s, min(tilt.passive_end_s, tilt.start_s + _LONGEST_SEGMENT_S)
    )
    upright = upright[_SKIPPED_BEATS : _SKIPPED_BEATS + _SEGMENT_BEATS]
    over = final or tilt.passive_end_s <= history.now_s
    if len(rest) < _LEAST_BEATS or len(upright) < (_LEAST_BEATS if over else _SEGMENT_BEATS):
        return None
    rest_mmhg, tilt_mmhg = finite_mean(rest.sbp_mmhg), finite_mean(upright.sbp_mmhg)
    limit_mmhg = response.settings.group_a_rise_mmhg
    if not tilt_mmhg - rest_mmhg > limit_mmhg:
        return None
    return response.finding(
        "pressor-response-group-a",
        "Pressor response (Cerutti's group A)",
        float(upright.time_s[-1]),
        f"Mean systolic pressure rose from {rest_mmhg:.1f} mmHg over the last {len(rest)} pulses "
        f"of rest to {tilt_mmhg:.1f} over {len(upright)} on tilt (criterion: a rise of more than "
        f"{limit_mmhg:g}).",
        {"baseline_sbp_mmhg": rest_mmhg, "sbp_rise_mmhg": tilt_mmhg - rest_mmhg},
        Span(float(rest.time_s[0]), rest_end_s, "baseline"),
    )


def _in_af(response: Response, run: slice) -> bool:
    baseline, times_s = response.tilt.baseline, response.time_s[run]
    stretches_s = (baseline.start_s, baseline.end_s), (times_s[0], times_s[-1])
    return any(covered_share(response.history.af, *each) > _MOST_AF_SHARE for each in stretches_s)
