"""Puts a collapse into words and numbers, as the finding `reflex-fall`."""

import math

from ..haemodynamics import haemodynamic_change
from ..history import History
from ..records import Span
from ..vitals.averages import unread_s
from ..vitals.intervals import LONG_PAUSE_S, Pause
from .collapse import Collapse
from .response import defined, minutes
from .rows import Finding
from .settings import FindingSettings
from .tilts import Tilt, baseline_before, phase_name_at

REFLEX_FALL = "reflex-fall"

_HAEMODYNAMICS_S = 30.0  # before the nadir
_NADIR_S = 15.0  # on either side
_LEAST_UNREAD_S = 3.0
_MOST_UNREAD_S = 8.0  # a longer gap could hide another pattern


def reflex_fall(
    history: History, collapse: Collapse, tilt: Tilt | None, settings: FindingSettings
) -> Finding:
    """Describe a collapse. `tilt` is the one in which it happened, if any."""
    onset_s, nadir_s = collapse.onset_s, collapse.nadir_s
    baseline = tilt.baseline if tilt else baseline_before(onset_s, 0.0, settings, history.markers)
    upright_s = onset_s - tilt.start_s if tilt else math.nan
    began = f"{minutes(upright_s)} upright" if tilt else f"{minutes(onset_s)} of the test"
    blind_s = unread_s(history, "bp", Span(nadir_s - _NADIR_S, nadir_s + _NADIR_S))
    during = Span(max(onset_s, nadir_s - _HAEMODYNAMICS_S), nadir_s)
    flow, flow_numbers = haemodynamic_change(history, baseline, during)
    pattern = _pattern(collapse, blind_s, settings)
    sentences = _pressure(collapse, began, blind_s), _rate(collapse), pause_words(collapse.pause)
    numbers = {
        "onset_s": upright_s,
        "onset_time_s": onset_s,
        "level_sbp_mmhg": collapse.level_mmhg,
        "lowest_sbp_mmhg": collapse.lowest_mmhg,
        "pressure_unread_s": blind_s,
        "heart_rate_before_bpm": collapse.rate_before_bpm,
        "lowest_heart_rate_bpm": collapse.lowest_rate_bpm,
        **pause_numbers(collapse.pause),
        **flow_numbers,
    }
    return Finding(
        REFLEX_FALL,
        f"Reflex fall{pattern}",
        phase_name_at(history.phases, min(nadir_s, tilt.last_s) if tilt else nadir_s),
        nadir_s,
        " ".join(filter(None, (*sentences, flow))),
        defined(numbers),
        baseline,
    )


def pause_words(pause: Pause | None) -> str:
    """Say in a sentence what was seen of a long pause; nothing of a short one."""
    if pause is None or pause.length_s <= LONG_PAUSE_S:
        return ""
    if pause.source == "ecg":
        return f"The ECG shows an asystole of {pause.length_s:.1f} s."
    return f"No pulse was detected for {pause.length_s:.0f} s."


def pause_numbers(pause: Pause | None) -> dict[str, float]:
    """Name a pause's length by what it is known to be."""
    if pause is None:
        return {}
    of_heart = pause.source == "ecg" or pause.length_s <= LONG_PAUSE_S
    return {"longest_pause_s" if of_heart else "longest_pulseless_s": pause.length_s}


def _pressure(collapse: Collapse, began: str, blind_s: float) -> str:
    if not collapse.lowest_mmhg < collapse.level_mmhg:
        return f"The heart stopped after {began}; no fall of pressure was read."
    fell = (
        f"After {began}, systolic pressure fell from {collapse.level_mmhg:.0f} to "
        f"{collapse.lowest_mmhg:.0f} mmHg in {collapse.nadir_s - collapse.onset_s:.0f} s"
    )
    if blind_s >= _LEAST_UNREAD_S:
        return f"{fell}, or lower: {blind_s:.0f} s around then had no reading."
    return f"{fell}."


def _rate(collapse: Collapse) -> str:
    before_bpm, lowest_bpm = collapse.rate_before_bpm, collapse.lowest_rate_bpm
    if math.isnan(before_bpm + lowest_bpm) or (collapse.pause and collapse.pause.is_asystole):
        return ""
    by_pulse = collapse.pause and collapse.pause.source == "pulses"
    rate = "Pulse rate" if by_pulse else "Heart rate"
    return f"{rate} was {before_bpm:.0f} a minute before, and {lowest_bpm:.0f} at its lowest."


def _pattern(collapse: Collapse, blind_s: float, settings: FindingSettings) -> str:
    if collapse.pause and collapse.pause.length_s > LONG_PAUSE_S:
        return " with asystole" if collapse.pause.is_asystole else " with loss of the pulse"
    if collapse.lowest_rate_bpm < settings.vasis_slow_bpm:
        return ", cardioinhibitory pattern"
    fall_percent = 100 * (1 - collapse.lowest_rate_bpm / collapse.rate_before_bpm)
    by_ecg = collapse.pause and collapse.pause.source == "ecg"
    if math.isnan(fall_percent) or (blind_s > _MOST_UNREAD_S and not by_ecg):
        return ""
    mixed = fall_percent > settings.vasis_fall_percent
    return ", mixed pattern" if mixed else ", vasodepressor pattern"
