"""The colours of the windows, as #RRGGBB. Signals have those usual on patient monitors."""

from ...dsp.records import Role

BACKGROUND = "#05080c"
PANEL = "#0e141b"
CONTROL = "#1b2531"
LINE = "#2a3745"
TEXT = "#e9eff5"
MUTED = "#9aaabb"
FAINT = "#66778a"
ACCENT = "#6db7ff"

SIGNAL: dict[Role, str] = {"ecg": "#3ee07f", "bp": "#ff6464", "resp": "#ffdf5e", "msna": "#c9a2ff"}
DIASTOLIC = "#d98a8a"
LF = "#ffab4a"
HF = "#52c8ff"
RATIO = "#dfe6ee"
ENTROPY = "#d9a6ff"

HIGH_PRIORITY = "#d81f2f"
MEDIUM_PRIORITY = "#ffc933"
TECHNICAL = "#4fd8e8"
NO_PATIENT = "#d7a8ff"
ALERT_TEXT = {"high": "#ff7070", "medium": MEDIUM_PRIORITY}

PHASE = {"rest": BACKGROUND, "tilt": "#4d8fe0", "drug": "#b070e8", "recovery": "#48b896"}
