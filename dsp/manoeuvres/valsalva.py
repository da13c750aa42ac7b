"""Scores a Valsalva manoeuvre: the ratio, and systolic pressure through its four phases."""

import math

import numpy as np

from ..records import Span
from .beat_course import steadied
from .rows import DecidingPoint
from .scoresheet import FIBRILLATION, HIGHEST, LOWEST, Scoresheet
from .settings import ManoeuvreSettings
from .strain import (
    LONGEST_STRAIN_S,
    NO_RELEASE,
    SHORTEST_STRAIN_S,
    strain_from_channel,
    strain_from_intervals,
    strain_from_pressure,
)

_PHASE_I_S = 2.0
_PHASE_III_S = 5.0
_SHORTEST_RR_AFTER_S = 7.0
_PHASE_IV_S, _PEAK_WITHIN_S = 12.0, 20.0
_RATIO_WITHIN_S = 30.0
_LONGEST_UNREAD_S = 9.0  # to time the strain by their pressure
_WEAK_STRAIN_SHARE = 0.75
_NO_RESPONSE_MMHG = 3.0
_BEAT_APART_S = 0.1
_BY_CHANNEL, _BY_HEART_RATE = "channel", "heart rate"


def score_valsalva(sheet: Scoresheet, settings: ManoeuvreSettings) -> bool:
    """Fill in the sheet. False while there is nothing to show yet."""
    strain = _find_strain(sheet, settings)
    if strain is None:
        sheet.end_s = sheet.start_s + settings.strain_s
        reason = "no strain was found near the marker"
        if sheet.in_af:
            reason = f"{FIBRILLATION}, and {reason}"
        elif not _is_pressure_read(sheet):
            reason += ", with pressure unread"
        sheet.withhold_rest(reason)
        return sheet.final or sheet.seen_s > sheet.attempt.onsets.end_s + LONGEST_STRAIN_S
    start_s, end_s = sheet.start_s, sheet.end_s = strain.start_s, strain.end_s
    if not sheet.final and _may_go_on(sheet, strain, settings):
        return False
    if end_s - start_s < SHORTEST_STRAIN_S:
        sheet.withhold_rest(f"the strain lasted only {end_s - start_s:.0f} s")
        return True
    if sheet.in_af:
        sheet.withhold_rest(FIBRILLATION)
        return True
    # The release shifts single pulses by tens of ms, while the heart's fastest rate is steady.
    fastest = sheet.rr if sheet.source == "ecg" else steadied(sheet.rr)
    shortest = sheet.point("shortest_rr", fastest, LOWEST, start_s, end_s + _SHORTEST_RR_AFTER_S)
    longest = sheet.point("longest_rr", sheet.rr, HIGHEST, end_s, end_s + _RATIO_WITHIN_S)
    sheet.give_ratio("valsalva_ratio", longest, shortest)
    _score_pressure(sheet, strain)
    return True


def _find_strain(sheet: Scoresheet, settings: ManoeuvreSettings) -> Span | None:
    """By the expiratory pressure, or else the arterial pressure, or else the heart rate."""
    onsets, expiratory = sheet.attempt.onsets, sheet.history.expiratory
    if strain := strain_from_channel(expiratory, onsets, sheet.seen_s):
        blown_mmhg = np.nanmedian(expiratory.between(strain.start_s, strain.end_s + 0.1).value)
        sheet.give("expiratory_mmhg", blown_mmhg)
        if blown_mmhg < _WEAK_STRAIN_SHARE * settings.strain_mmhg:
            sheet.note(f"The strain stayed well below its target of {settings.strain_mmhg:g} mmHg.")
        return Span(strain.start_s, strain.end_s, _BY_CHANNEL)
    if _is_pressure_read(sheet):
        pulses = sheet.pulses[np.isin(sheet.pulses.time_s, sheet.sbp.time_s[sheet.sbp.usable])]
        strain = strain_from_pressure(pulses, onsets, settings.strain_s)
        if strain and strain.label == NO_RELEASE:
            sheet.note("The release left no step in the pressure, so its time is uncertain.")
        if strain and len(expiratory):
            sheet.note("The expiratory pressure showed no strain; arterial pressure timed it.")
        return strain
    if strain := strain_from_intervals(sheet.rr, onsets, settings.strain_s):
        strain = Span(strain.start_s, strain.end_s, _BY_HEART_RATE)
        sheet.note("Without a readable pressure, the strain was timed by the heart rate.")
    return strain


def _may_go_on(sheet: Scoresheet, strain: Span, settings: ManoeuvreSettings) -> bool:
    """Whether what looks like the release may yet be the fall of phase II."""
    if strain.label == _BY_CHANNEL:
        return False
    end_s = max(strain.end_s, strain.start_s + settings.strain_s) + _PHASE_III_S
    return sheet.sbp.followed(LOWEST, strain.end_s, end_s, end_s + _PHASE_III_S) > sheet.seen_s


def _is_pressure_read(sheet: Scoresheet) -> bool:
    """Whether the stretch that can hold the strain has no long gap in its pulses."""
    onsets, sbp = sheet.attempt.onsets, sheet.sbp
    end_s = min(onsets.end_s + SHORTEST_STRAIN_S, sheet.seen_s)
    read_s = np.clip(np.r_[-np.inf, sbp.time_s[sbp.usable], np.inf], onsets.start_s, end_s)
    return bool(np.diff(read_s).max() < _LONGEST_UNREAD_S)


def _score_pressure(sheet: Scoresheet, strain: Span) -> None:
    baseline_mmhg, no_baseline = sheet.baseline()
    if strain.label == _BY_HEART_RATE:
        recorded = "bp" in sheet.history.roles
        sheet.withhold_rest("pressure was unread in the strain" if recorded else no_baseline)
        return
    sbp, release_s = sheet.sbp, strain.end_s
    # Where pulses are missing at the release, phase II may have gone on among them.
    next_s = sbp.time_s[sbp.usable & (sbp.time_s > release_s)].min(initial=sheet.seen_s)
    held_s = release_s if strain.label == _BY_CHANNEL else max(next_s - _BEAT_APART_S, release_s)
    early = sheet.point("early_minimum", sbp, LOWEST, strain.start_s + _PHASE_I_S, held_s)
    late = sheet.point("late_maximum", sbp, HIGHEST, _time_or(early, release_s), held_s)
    after_s = math.nextafter(release_s, math.inf)
    trough = sheet.point("trough", sbp, LOWEST, after_s, release_s + _PHASE_III_S)
    peak = _phase_iv_peak(sheet, _time_or(trough, after_s), release_s)
    sheet.give("early_fall_mmhg", baseline_mmhg - early.value, no_baseline, early.doubt)
    sheet.give("late_recovery_mmhg", late.value - early.value, early.doubt, late.doubt)
    sheet.give("overshoot_mmhg", max(peak.value - baseline_mmhg, 0.0), no_baseline, peak.doubt)
    sheet.give_recovery_time(trough, baseline_mmhg, no_baseline)
    if not (early.doubt or no_baseline) and early.value > baseline_mmhg:
        sheet.note("Pressure stayed above the baseline through the strain.")
    elif not (early.doubt or late.doubt) and late.value - early.value < _NO_RESPONSE_MMHG:
        sheet.note("Pressure did not recover in phase II.")
    if not peak.doubt and peak.value <= baseline_mmhg:
        sheet.note("There was no overshoot.")


def _phase_iv_peak(sheet: Scoresheet, start_s: float, release_s: float) -> DecidingPoint:
    """The first summit after the release. A later swing of pressure is not the overshoot."""
    end_s = sheet.sbp.followed(
        HIGHEST, start_s, release_s + _PHASE_IV_S, release_s + _PEAK_WITHIN_S
    )
    return sheet.point("overshoot", sheet.sbp, HIGHEST, start_s, end_s)


def _time_or(point: DecidingPoint, otherwise_s: float) -> float:
    return point.time_s if math.isfinite(point.time_s) else otherwise_s
