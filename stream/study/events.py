"""The rows of events.csv, from the engine's outputs and back."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import get_args

from ...dsp.alerts.rows import Alert
from ...dsp.records import ROLES, LeadChange, Rhythm, RhythmChange, SignalChange, SignalState
from ..engine.messages import Reject, SetLimit, Unreject
from ..engine.outputs import Notice, Output, Timeline

_SIGNAL_LABELS = {
    f"{role} {state}": (role, state) for role in ROLES for state in get_args(SignalState)
}


@dataclass(frozen=True, slots=True)
class Event:
    """A row of events.csv."""

    time_s: float
    kind: str
    label: str
    detail: str = ""
    end_s: float | None = None
    """Of an excluded stretch."""


class EventLog:
    """All events that stand. What the operator takes back is removed, and noted as `undo`."""

    def __init__(self, lead_labels: tuple[str, ...]) -> None:
        self.events: list[Event] = []
        self.was_revised = False
        self._lead_labels = lead_labels
        self._timeline: Counter[Event] = Counter()

    def add(self, output: Output) -> None:
        """Log an output, if it is an event."""
        match output:
            case SignalChange(time_s, signal, state):
                self.events.append(Event(time_s, "signal", f"{signal} {state}"))
            case RhythmChange(time_s, rhythm):
                self.events.append(Event(time_s, "rhythm", rhythm))
            case LeadChange(time_s, lead):
                self.events.append(Event(time_s, "lead", self._lead_labels[lead], str(lead + 1)))
            case Alert(time_s, name, raised, _, detail):
                self.events.append(Event(time_s, "alert" if raised else "alert-end", name, detail))
            case Notice(time_s, kind, text):
                self.events.append(Event(time_s, kind, text))
            case Reject(start_s, end_s):
                self.events.append(exclusion(start_s, end_s))
            case Unreject(start_s, end_s) if exclusion(start_s, end_s) in self.events:
                self._take_back(exclusion(start_s, end_s))
            case SetLimit(time_s, name, value):
                self.events.append(Event(time_s, "limit", name, f"{value:g}"))
            case Timeline():
                self._follow(Counter(timeline_events(output)))

    def _follow(self, timeline: Counter[Event]) -> None:
        for event in (self._timeline - timeline).elements():
            self._take_back(event)
        self.events += (timeline - self._timeline).elements()
        self._timeline = timeline

    def _take_back(self, event: Event) -> None:
        self.events.remove(event)
        self.was_revised = True
        if event.kind != "phase":
            self.events.append(Event(event.time_s, "undo", event.kind, event.label))


def timeline_events(timeline: Timeline) -> Iterator[Event]:
    """Give an event for each marker and each phase."""
    for marker in timeline.markers:
        yield Event(marker.time_s, "marker", marker.label)
    for phase in timeline.phases:
        assumed = "" if phase.angle_stated else ", assumed"
        yield Event(phase.start_s, "phase", phase.name, f"{phase.angle_deg:g} degrees{assumed}")


def records_of(events: Iterable[Event]) -> Iterator[SignalChange | RhythmChange | Reject]:
    """What the events say about faults, rhythm and exclusions."""
    rhythms: tuple[Rhythm, ...] = get_args(Rhythm)
    for event in events:
        if event.kind == "signal" and event.label in _SIGNAL_LABELS:
            yield SignalChange(event.time_s, *_SIGNAL_LABELS[event.label], event.time_s)
        elif event.kind == "rhythm" and event.label in rhythms:
            yield RhythmChange(event.time_s, "af" if event.label == "af" else "regular", math.nan)
        elif event.kind == "exclude" and event.end_s is not None:
            yield Reject(event.time_s, event.end_s)


def exclusion(start_s: float, end_s: float) -> Event:
    """Give the event of a stretch that the operator rejected."""
    return Event(start_s, "exclude", "rejected by the operator", end_s=end_s)
