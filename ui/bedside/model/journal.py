"""The findings and the events of the test, in words."""

from contextlib import suppress
from dataclasses import dataclass

from ....dsp.alerts.rows import Alert
from ....dsp.cuff import parse_cuff
from ....dsp.manoeuvres.markers import manoeuvre_of
from ....dsp.records import Marker, RhythmChange
from ....dsp.tilt.markers import meaning
from ....dsp.tilt.rows import Finding
from ....stream.engine.messages import SetLimit
from ....stream.engine.outputs import Notice
from ...format import colours, names
from ...format.wording import clock, one_line, sentence
from ...live_state import LoggedEvent, limit_text
from .bedside import Bedside


@dataclass(frozen=True)
class JournalEntry:
    """A line of the list of events."""

    time_s: float
    kind: str
    text: str
    colour: str = colours.TEXT
    marker: Marker | None = None


def events(bedside: Bedside) -> list[JournalEntry]:
    """List what has happened, the newest first."""
    live = bedside.live
    entries = [
        JournalEntry(
            marker.time_s, marker_kind(marker.label), one_line(marker.label), marker=marker
        )
        for marker in live.markers_between(0, bedside.now_s)
    ]
    entries += map(_entry, live.events)
    for role, faults in live.faults.items():
        # A cuff calibrates itself every minute or so, which would drown the rest.
        for fault in (fault for fault in faults if fault.label != "calibration"):
            text = f"{names.SIGNALS[role]}: {names.STATES[fault.label]}"
            entries.append(JournalEntry(fault.start_s, "Technical", text, colours.TECHNICAL))
    entries += [
        JournalEntry(span.start_s, "Rejected", f"Beats until {clock(span.end_s)}", colours.MUTED)
        for span in live.rejected
    ]
    return sorted(entries, key=lambda entry: -entry.time_s)


def marker_kind(label: str) -> str:
    """Name what a marker's text counts as."""
    with suppress(ValueError):
        if parse_cuff(label):
            return "Arm cuff"
    if manoeuvre_of(label):
        return "Manoeuvre"
    return sentence(meaning(label) or "note").replace("-", " ")


def _entry(event: LoggedEvent) -> JournalEntry:
    match event:
        case Alert(time_s, name, _, priority, detail):
            text = f"{names.ALERTS[name]}: {detail}"
            return JournalEntry(time_s, "Alert", text, colours.ALERT_TEXT[priority])
        case RhythmChange(time_s, rhythm):
            return JournalEntry(time_s, "Rhythm", names.RHYTHMS[rhythm])
        case SetLimit(time_s, name, value):
            return JournalEntry(time_s, "Limit", limit_text(name, value))
        case Notice(time_s, _, text):
            return JournalEntry(time_s, "Technical", one_line(text), colours.TECHNICAL)


def finding_title(finding: Finding) -> str:
    """Give a finding's title, which says so while the finding can still change."""
    is_unsaid = finding.provisional and "provisional" not in finding.title
    return f"{finding.title} (so far)" if is_unsaid else finding.title


def circumstances(finding: Finding) -> str:
    """Say when a finding was made, and against which baseline."""
    baseline = f"{clock(finding.baseline.start_s)} to {clock(finding.baseline.end_s)}"
    return f"{sentence(one_line(finding.phase))}, at {clock(finding.time_s)} · baseline {baseline}"
