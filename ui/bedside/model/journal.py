"""The findings and the events of the test, in words."""

from dataclasses import dataclass

from ....dsp.records import RhythmChange
from ....dsp.tilt.rows import Finding
from ...format import colours, names
from ...format.wording import clock, one_line, sentence
from .bedside import Bedside


@dataclass(frozen=True)
class JournalEntry:
    time_s: float
    kind: str
    text: str
    colour: str = colours.TEXT


def events(bedside: Bedside) -> list[JournalEntry]:
    """The newest first."""
    course = bedside.course
    entries = [
        JournalEntry(marker.time_s, "Marker", one_line(marker.label))
        for marker in course.markers_between(0, bedside.now_s)
    ]
    for alert in course.alerts:
        text = f"{names.ALERTS[alert.name]}: {alert.detail}"
        entries.append(
            JournalEntry(alert.time_s, "Alert", text, colours.ALERT_TEXT[alert.priority])
        )
    for event in course.events:
        if isinstance(event, RhythmChange):
            entries.append(JournalEntry(event.time_s, "Rhythm", names.RHYTHMS[event.rhythm]))
        else:
            entries.append(
                JournalEntry(event.time_s, "Technical", one_line(event.text), colours.TECHNICAL)
            )
    for role, faults in course.faults.items():
        # A cuff calibrates itself every minute or so, which would drown the rest.
        for fault in (fault for fault in faults if fault.label != "calibration"):
            text = f"{names.SIGNALS[role]}: {names.STATES[fault.label]}"
            entries.append(JournalEntry(fault.start_s, "Technical", text, colours.TECHNICAL))
    entries += [
        JournalEntry(span.start_s, "Rejected", f"Beats until {clock(span.end_s)}", colours.MUTED)
        for span in course.rejected
    ]
    return sorted(entries, key=lambda entry: -entry.time_s)


def circumstances(finding: Finding) -> str:
    baseline = f"{clock(finding.baseline.start_s)} to {clock(finding.baseline.end_s)}"
    return f"{sentence(one_line(finding.phase))}, at {clock(finding.time_s)} · baseline {baseline}"
