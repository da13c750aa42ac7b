"""Chooses the moment that a review opens on."""

from collections.abc import Iterator, Sequence

from ....dsp.tilt.markers import meaning
from ....dsp.tilt.rows import Finding
from ....stream.edits.revised import RevisedStudy
from ...format.wording import one_line
from ...plots.event_words import alert_title

_DANGERS = ("pause", "no-pulse", "pressure-lost", "low-pressure", "bradycardia")
"""Alerts that come before any finding but a collapse, the gravest first."""
_ONLY_RESEARCH = ("pressor-response-group-a",)


def leading_event(study: RevisedStudy, findings: Sequence[Finding]) -> tuple[float, str] | None:
    """Give the time and the name of the most important event; None in a test without any."""
    return next(_events(study, findings), None)


def _events(study: RevisedStudy, findings: Sequence[Finding]) -> Iterator[tuple[float, str]]:
    history = study.history
    alerts = [event for event in study.stored.events if event.kind == "alert"]

    def marked(kind: str) -> Iterator[tuple[float, str]]:
        return ((m.time_s, one_line(m.label)) for m in history.markers if meaning(m.label) == kind)

    yield from ((f.time_s, f.title) for f in findings if f.name == "reflex-fall")
    yield from marked("syncope")
    yield from (
        (a.time_s, alert_title(name)) for name in _DANGERS for a in alerts if a.label == name
    )
    yield from ((f.time_s, f.title) for f in findings if f.name not in _ONLY_RESEARCH)
    yield from marked("symptom")
    yield from ((alert.time_s, alert_title(alert.label)) for alert in alerts)
    yield from ((p.start_s, f"start of {one_line(p.name)}") for p in history.phases if p.upright)
