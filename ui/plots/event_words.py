"""A test's events in words, for the review and the report alike."""

from ...stream.study.events import Event
from ..format import names
from ..format.wording import clock, one_line


def alert_title(name: str) -> str:
    """Name an alert for a reader."""
    return next((title for known, title in names.ALERTS.items() if known == name), name)


def event_text(event: Event) -> str:
    """Say on one line what happened."""
    if event.kind == "limit":
        title, unit = names.LIMITS.get(event.label, (event.label, ""))
        return f"Alert limit changed: {title.lower()} {event.detail} {unit}"
    label = alert_title(event.label) if event.kind == "alert" else event.label
    until = "" if event.end_s is None else f", until {clock(event.end_s)}"
    return one_line(label + (f": {event.detail}" if event.detail else "") + until)
