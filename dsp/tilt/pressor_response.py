"""The pressor response, by consensus and as Cerutti's group A."""

from ..records import Span
from ..vitals.averages import finite_mean
from ..vitals.intervals import trusted_pulses
from ..vitals.stretches import runs
from .response import Response, minutes
from .rows import Finding

# Cerutti et al. compare the last beats of rest with as many on tilt, once it has settled.
_SEGMENT_BEATS, _SKIPPED_BEATS, _LEAST_BEATS = 300, 25, 60
_LONGEST_SEGMENT_S = 900.0


def consensus_pressor_response(response: Response) -> Finding | None:
    """Find the first sustained rise of systolic pressure."""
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
        f"average for {minutes(lasted_s)}, beginning after {minutes(onset_s)} upright "
        f"(criterion: a rise of {settings.pressor_rise_mmhg:g} for {settings.sustained_s:g} s).",
        {
            "baseline_sbp_mmhg": rest_mmhg,
            "sbp_rise_mmhg": rise_mmhg,
            "onset_s": onset_s,
            "lasted_s": lasted_s,
        },
    )


def group_a_pressor_response(response: Response, final: bool) -> Finding | None:
    """Compare the first beats of the tilt with the last of rest, once all have come."""
    history, tilt = response.history, response.tilt
    rest_end_s = min(tilt.start_s, tilt.baseline.end_s + response.settings.baseline_margin_s)
    rest = trusted_pulses(history, max(tilt.supine_s, rest_end_s - _LONGEST_SEGMENT_S), rest_end_s)
    rest = rest[-_SEGMENT_BEATS:]
    end_s = min(response.end_s, tilt.start_s + _LONGEST_SEGMENT_S)
    upright = trusted_pulses(history, tilt.start_s, end_s)
    upright = upright[_SKIPPED_BEATS : _SKIPPED_BEATS + _SEGMENT_BEATS]
    over = final or response.end_s <= history.now_s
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
