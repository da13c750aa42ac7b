"""The large numbers."""

import math
from dataclasses import dataclass

from ....dsp.alerts.rows import AlertName
from ....dsp.records import Role
from ....dsp.vitals.rows import Vitals
from ...format import names
from ...format.wording import DASH, fixed, sentence, signed
from .alarms import Tone
from .bedside import Bedside

_STALE_S = 4.0


@dataclass(frozen=True)
class Reading:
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


def reading(bedside: Bedside, role: Role) -> Reading:
    return {"ecg": _heart_rate, "bp": _pressure, "resp": _breathing}[role](bedside)


def shown_readings(bedside: Bedside) -> list[Role]:
    """Without an ECG, the heart rate comes from the pulses."""
    present = bedside.roles | ({"ecg"} if "bp" in bedside.roles else set())
    return [role for role in ("ecg", "bp", "resp") if role in present]


def _heart_rate(bedside: Bedside) -> Reading:
    sources: list[Role] = [role for role in ("ecg", "bp") if role in bedside.roles]
    source = next((role for role in sources if bedside.state(role) == "ok"), sources[0])
    silence = _pause(bedside)
    vitals = Vitals(bedside.now_s) if silence else _fresh_vitals(bedside, sources)
    rate, baseline = vitals.heart_rate_bpm, vitals.baseline_heart_rate_bpm
    caution = silence or _caution(bedside, source, rate, "beats")
    deficit = f"Pulse deficit {vitals.pulse_deficit}/min" if vitals.pulse_deficit else ""
    rhythm = bedside.course.rhythm if math.isfinite(rate) else None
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
        alert=_alert(bedside, "pause", "bradycardia", "tachycardia"),
    )


def _pressure(bedside: Bedside) -> Reading:
    silence = _alert(bedside, "pause", "no-pulse") and bedside.state("bp") == "ok"
    vitals = Vitals(bedside.now_s) if silence else _fresh_vitals(bedside, ["bp"])
    systolic = (vitals.sbp_mmhg, vitals.baseline_sbp_mmhg)
    diastolic = (vitals.dbp_mmhg, vitals.baseline_dbp_mmhg)
    caution = "No pulse" if silence else _caution(bedside, "bp", vitals.sbp_mmhg, "pulses")
    return Reading(
        "Pressure",
        "mmHg",
        "188/88",
        "/".join(map(fixed, _defined(vitals.sbp_mmhg, vitals.dbp_mmhg))) or DASH,
        _change(systolic, diastolic),
        _baseline(vitals.baseline_sbp_mmhg, vitals.baseline_dbp_mmhg),
        aside=f"Mean {fixed(vitals.map_mmhg)}" if math.isfinite(vitals.map_mmhg) else "",
        note=caution,
        doubtful=bool(caution),
        alert=_alert(bedside, "no-pulse", "low-pressure", "pressure-fall"),
    )


def _breathing(bedside: Bedside) -> Reading:
    vitals = _fresh_vitals(bedside, ["resp"])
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


def _fresh_vitals(bedside: Bedside, sources: list[Role]) -> Vitals:
    """With every source lost the test's time stands still, so age alone does not tell."""
    vitals = bedside.course.vitals
    if bedside.status.lost.issuperset(sources) or bedside.now_s - vitals.time_s > _STALE_S:
        return Vitals(bedside.now_s)
    return vitals


def _pause(bedside: Bedside) -> str:
    """While the heart stands still, the averages of its last beats would mislead."""
    last_s = max(bedside.course.marks[role].last_s for role in ("ecg", "bp"))
    silent_s = int(bedside.now_s - last_s)
    return f"No beat for {silent_s} s" if silent_s and _alert(bedside, "pause") else ""


def _caution(bedside: Bedside, role: Role, value: float, events: str) -> str:
    if not bedside.is_running:
        return "Test ended"
    if (state := bedside.state(role)) != "ok":
        return (
            f"{names.SIGNALS[role]}: {names.STATES[state]}"
            if role == "ecg"
            else sentence(names.STATES[state])
        )
    if math.isfinite(value):
        return ""
    return f"No recent {events}" if len(bedside.course.marks[role]) > 3 else f"Finding {events}"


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


def _alert(bedside: Bedside, *concerned: AlertName) -> Tone | None:
    active = (alarm.alert for alarm in bedside.alarms.shown if not alarm.ended)
    return next((alert.priority for alert in active if alert.name in concerned), None)
