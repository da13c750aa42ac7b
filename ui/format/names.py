"""What the windows and the report call things."""

from ...dsp.alerts.rows import AlertName
from ...dsp.indices.rows import SeriesName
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
}
SERIES: dict[SeriesName, str] = {
    "rr": "RR",
    "sbp": "Systolic",
    "dbp": "Diastolic",
    "resp": "Breathing",
}
SERIES_SOURCES: dict[SeriesName, Role] = {"rr": "ecg", "sbp": "bp", "dbp": "bp", "resp": "resp"}
POWER_UNITS: dict[SeriesName, str] = {"rr": "ms²", "sbp": "mmHg²", "dbp": "mmHg²", "resp": "a.u.²"}
RHYTHMS: dict[Rhythm, str] = {"regular": "Regular rhythm", "af": "Atrial fibrillation"}
ALERTS: dict[AlertName, str] = {
    "pause": "Pause",
    "no-pulse": "No pulse",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "low-pressure": "Low pressure",
    "pressure-fall": "Pressure falling",
}
