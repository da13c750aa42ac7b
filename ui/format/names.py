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
SERIES = SERIES_TITLES
SERIES_SOURCES: dict[SeriesName, Role] = {"rr": "ecg", "sbp": "bp", "dbp": "bp", "resp": "resp"}
POWER_UNITS = {name: f"{unit}²" for name, unit in SERIES_UNITS.items()}
RHYTHMS: dict[Rhythm, str] = {"regular": "Regular rhythm", "af": "Atrial fibrillation"}
ALERTS: dict[AlertName, str] = {
    "pause": "Pause",
    "no-pulse": "No pulse",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "low-pressure": "Low pressure",
    "pressure-fall": "Pressure falling",
}
