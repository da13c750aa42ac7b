"""The large numbers."""

import math
from dataclasses import dataclass

from ....dsp.alerts.rows import AlertName
from ....dsp.records import Role
from ...format import names
from ...format.wording import DASH, fixed, sentence, signed
from ...live_state import LiveState
from .alarms import Tone
from .bedside import Bedside


@dataclass(frozen=True)
class Reading:
    """One large number and the words around it."""

    title: str
    unit: str
    widest: str
    """The longest value to be expected, which sets the size of the digits."""
    value: str = DASH
    change: str = ""
    baseline: str = ""
    aside: str = ""
    """Beside the title: the rhythm, or mean pressure."""
    is_aside_notable: bool = False
    note: str = ""
    doubtful: bool = False
    """The note says why."""
    alert: Tone | None = None
    is_count: bool = False
    """The value is the running seconds of a silence."""


def reading(bedside: Bedside, role: Role) -> Reading:
    """Word the large number of a signal."""
    return {"ecg": _heart_rate, "bp": _pressure, "resp": _breathing}[role](bedside)


def shown_readings(bedside: Bedside) -> list[Role]:
    """List the signals with a large number. Without an ECG, the pulses give the rate."""
    present = bedside.roles | ({"ecg"} if "bp" in bedside.roles else set())
    return [role for role in ("ecg", "bp", "resp") if role in present]


def _heart_rate(bedside: Bedside) -> Reading:
    live = bedside.live
    source, vitals = live.rate_source, live.vitals
    if silent_s := _rate_silent_s(live):
        return _count("No beat for" if source == "ecg" else _pulseless(live), silent_s)
    rate, baseline = vitals.heart_rate_bpm, vitals.baseline_heart_rate_bpm
    caution = _caution(bedside, source, rate, "beats" if source == "ecg" else "pulses")
    deficit = f"Pulse deficit {vitals.pulse_deficit}/min" if vitals.pulse_deficit else ""
    rhythm = live.present_rhythm
    return Reading(
        "Heart rate" if source == "ecg" else "Pulse rate",
        "/min",
        "188",
        fixed(rate),
        _change((rate, baseline)),
        _baseline(baseline),
        aside=names.RHYTHMS[rhythm] if rhythm else "",
        is_aside_notable=rhythm == "af",
        note=caution or deficit,
        doubtful=bool(caution),
        alert=_alert(live, "pause", "bradycardia", "tachycardia"),
    )


def _pressure(bedside: Bedside) -> Reading:
    live = bedside.live
    vitals, correction = live.vitals, live.correction
    if (silent_s := live.silent_s("no-pulse")) and not _rate_silent_s(live):
        return _count(_pulseless(live), silent_s)
    systolic = (vitals.sbp_mmhg, vitals.baseline_sbp_mmhg)
    diastolic = (vitals.dbp_mmhg, vitals.baseline_dbp_mmhg)
    is_silent = live.is_pulseless and live.state("bp") == "ok"
    caution = "No pulse" if is_silent else _caution(bedside, "bp", vitals.sbp_mmhg, "pulses")
    offsets = correction.sbp_mmhg, correction.dbp_mmhg
    return Reading(
        "Pressure",
        f"mmHg, corrected {'/'.join(map(signed, offsets))}" if any(offsets) else "mmHg",
        "188/88",
        "/".join(map(fixed, _defined(vitals.sbp_mmhg, vitals.dbp_mmhg))) or DASH,
        _change(systolic, diastolic),
        _baseline(vitals.baseline_sbp_mmhg, vitals.baseline_dbp_mmhg),
        aside=f"Mean {fixed(vitals.map_mmhg)}" if math.isfinite(vitals.map_mmhg) else "",
        note=caution,
        doubtful=bool(caution),
        alert=_alert(live, "no-pulse", "pressure-lost", "low-pressure", "pressure-fall"),
    )


def _rate_silent_s(live: LiveState) -> int:
    """The seconds for which whatever gives the rate has been silent."""
    return (
        live.silent_s("pause", "no-pulse") if live.rate_source == "bp" else live.silent_s("pause")
    )


def _pulseless(live: LiveState) -> str:
    return "No pulse for" if live.state("bp") == "ok" else "No pulse could be read for"


def _count(title: str, silent_s: int) -> Reading:
    return Reading(title, "", "188 s", f"{silent_s} s", alert="high", is_count=True)


def _breathing(bedside: Bedside) -> Reading:
    vitals = bedside.live.vitals
    rate, baseline = vitals.breathing_rate_bpm, vitals.baseline_breathing_rate_bpm
    caution = _caution(bedside, "resp", rate, "breaths")
    return Reading(
        "Breathing",
        "/min",
        "88",
        fixed(rate),
        _change((rate, baseline)),
        _baseline(baseline),
        note=caution,
        doubtful=bool(caution),
    )


def _caution(bedside: Bedside, role: Role, value: float, events: str) -> str:
    if not bedside.is_running:
        return "Test ended"
    if (state := bedside.live.state(role)) != "ok":
        return (
            f"{names.SIGNALS[role]}: {names.STATES[state]}"
            if role == "ecg"
            else sentence(names.STATES[state])
        )
    if math.isfinite(value):
        return ""
    return f"No recent {events}" if len(bedside.history.marks[role]) > 3 else f"Finding {events}"


def _defined(*values: float) -> list[float]:
    return list(values if all(map(math.isfinite, values)) else filter(math.isfinite, values[:1]))


def _change(*pairs: tuple[float, float]) -> str:
    """Of the rounded values, so that the numbers on screen add up."""
    changes = _defined(*(round(value, 0) - round(baseline, 0) for value, baseline in pairs))
    if not changes:
        return ""
    arrow = "▲ " if changes[0] > 0 else "▼ " if changes[0] < 0 else ""
    return arrow + "/".join(signed(change) if change else "±0" for change in changes)


def _baseline(*values: float) -> str:
    defined = _defined(*values)
    return "baseline " + "/".join(map(fixed, defined)) if defined else "no baseline yet"


def _alert(live: LiveState, *concerned: AlertName) -> Tone | None:
    lasting = (live.alerts[name] for name in concerned if name in live.alerts and live.is_running)
    return next((alert.priority for alert in lasting), None)
