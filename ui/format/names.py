"""What the windows and the report call things."""

from ...dsp.alerts.rows import AlertName
from ...dsp.measures import SERIES_TITLES, SERIES_UNITS, SeriesName
from ...dsp.records import Rhythm, Role

SIGNALS: dict[Role, str] = {
    "ecg": "ECG",
    "bp": "Pressure",
    "resp": "Breathing",
    "msna": "Nerve activity",
}
STATES: dict[str, str] = {
    "ok": "good signal",
    "lost": "no signal",
    "flat": "flat or detached",
    "noisy": "noisy",
    "clipped": "clipped",
    "calibration": "cuff calibration",
    "flush": "line flush",
    "unusable": "unusable",
}
UNREAD_STATES = ("lost", "flat", "unusable")
"""Those in which nothing is read from a signal until someone mends it."""
SERIES = SERIES_TITLES
SERIES_SOURCES: dict[SeriesName, Role] = {"rr": "ecg", "sbp": "bp", "dbp": "bp", "resp": "resp"}
POWER_UNITS = {name: f"{unit}²" for name, unit in SERIES_UNITS.items()}
CHANGES = {"rise": "▲", "fall": "▼", None: ""}
RHYTHMS: dict[Rhythm, str] = {"regular": "Regular rhythm", "af": "Atrial fibrillation"}
ALERTS: dict[AlertName, str] = {
    "pause": "Pause",
    "no-pulse": "No pulse",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "pressure-lost": "Pressure lost while low",
    "low-pressure": "Low pressure",
    "pressure-fall": "Pressure falling",
}
LIMITS = {
    "pause_s": ("Pause of", "s"),
    "no_pulse_s": ("No pulse for", "s"),
    "bradycardia_bpm": ("Heart rate under", "/min"),
    "tachycardia_bpm": ("Heart rate over", "/min"),
    "low_sbp_mmhg": ("Systolic pressure under", "mmHg"),
    "fall_mmhg": ("Systolic falling by", "mmHg"),
    "fall_under_mmhg": ("Systolic falling towards", "mmHg"),
}
"""The title and unit of each alert setting that can be changed during a test."""
ORIGINS = {
    "simulated": ("SIMULATED", "These signals come from a computer, not from a patient"),
    "replay": ("REPLAY", "These signals come from a recording, not from a live patient"),
}
"""The word for signals that are no live patient's, and what it means."""
