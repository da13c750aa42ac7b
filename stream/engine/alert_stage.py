"""The urgent stage: ectopic labels, rhythm, alerts and phases, five times a second."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeAlias

from ...dsp.alerts.monitor import AlertMonitor
from ...dsp.cuff import corrected_pulse
from ...dsp.records import (
    PRESSURES,
    Beat,
    Detection,
    Marker,
    Pulse,
    RhythmChange,
    Role,
    SignalChange,
)
from ...dsp.rhythm.tracker import RhythmTracker
from ...dsp.tilt.protocol import phases_from, unclear_posture_markers
from ...dsp.vitals.cross_check import SilentLead
from ..config.settings import Settings
from .cuff_stage import CuffStage
from .guard import Guard
from .messages import Action, Mark, SetLimit, Unmark
from .outputs import Output, Timeline

TICKS_PER_S = 5

Watched: TypeAlias = Detection | Action


class AlertStage:
    """Takes detections and the operator's actions in order, and gives them out checked."""

    def __init__(self, roles: frozenset[Role], settings: Settings, guard: Guard) -> None:
        self._guard = guard
        self._protocol = settings.protocol
        self._alerts = AlertMonitor(roles, settings.alerts)
        self._rhythm = RhythmTracker(settings.rhythm)
        self._silent_lead = SilentLead()
        self._rhythm_from_pulses = "ecg" not in roles
        self._unlabelled_pulses: deque[Pulse] = deque()
        self._last_pulse_s = math.nan
        self._markers: list[Marker] = []
        self._limits = settings.alerts
        self._cuff = CuffStage()

    def timeline(self, now_s: float) -> Timeline:
        """Give the markers so far, and the phases that they make."""
        markers = tuple(sorted(self._markers, key=lambda marker: marker.time_s))
        return Timeline(
            now_s, markers, phases_from(markers, self._protocol), self._cuff.corrections
        )

    def take(self, record: Watched, now_s: float) -> Iterator[Output]:
        """Take one record, and give what it releases."""
        if isinstance(record, Beat | Pulse | SignalChange):
            # Alerts see every beat as detected, before anything is held back or labelled.
            seen = record
            if isinstance(record, Pulse):
                self._cuff.observe(record)
                seen = corrected_pulse(record, self._cuff.present)
            self._guard.run("the alerts", now_s, self._alerts.observe, seen)
            checked = self._guard.run("the ECG's check", now_s, self._silent_lead.process, record)
            for each in checked or [record]:
                yield from self._take_checked(each, now_s)
        else:
            yield from self._take_checked(record, now_s)

    def _take_checked(self, record: Watched, now_s: float) -> Iterator[Output]:
        match record:
            case Beat():
                yield from self._label(record, now_s)
            case Pulse() if self._rhythm_from_pulses:
                self._unlabelled_pulses.append(record)
                yield from self._label(self._as_beat(record), now_s)
            case Pulse():
                yield self._cuff.correct(record)
            case SetLimit(_, name, value):
                self._limits = replace(self._limits, **{name: value})
                self._alerts.set_limits(self._limits)
                yield record
            case SignalChange(signal="bp"):
                self._last_pulse_s = math.nan
                yield record
            case Mark(time_s, label):
                self._markers.append(Marker(time_s, label))
                self._warn_of(self._markers[-1], now_s)
                yield self._follow_markers(now_s)
            case Unmark(time_s, label):
                if Marker(time_s, label) in self._markers:
                    self._markers.remove(Marker(time_s, label))
                    yield self._follow_markers(now_s)
            case _:
                yield record

    def tick(self, now_s: float) -> Iterator[Output]:
        """Let time go on, and give the beats and alerts that are due."""
        released = self._guard.run("the rhythm", now_s, self._rhythm.advance, now_s)
        yield from self._pass_on(released, now_s)
        yield from self._guard.run("the alerts", now_s, self._alerts.advance, now_s)

    def finish(self, now_s: float) -> Iterator[Output]:
        """Give the beats that are still held at the end of the test."""
        return self._pass_on(self._guard.run("the rhythm", now_s, self._rhythm.finish), now_s)

    def _warn_of(self, marker: Marker, now_s: float) -> None:
        if objection := self._cuff.objection(marker):
            self._guard.warn(now_s, objection)
        elif unclear_posture_markers([marker], self._protocol):
            self._guard.warn(
                now_s,
                f'"{marker.label[:60]}" speaks of posture but is not understood, so it changes no '
                "phase. Mark tilt-up or tilt-down if the posture changed",
            )

    def _follow_markers(self, now_s: float) -> Timeline:
        before = self._cuff.present
        self._cuff.follow(sorted(self._markers, key=lambda marker: marker.time_s))
        if (after := self._cuff.present) != before:
            steps_mmhg = (getattr(after, name) - getattr(before, name) for name in PRESSURES)
            self._alerts.shift_pressure(*steps_mmhg)
        timeline = self.timeline(now_s)
        self._alerts.set_timeline(timeline.markers, timeline.phases)
        return timeline

    def _label(self, beat: Beat, now_s: float) -> Iterator[Output]:
        released: list[Beat | RhythmChange] = [beat]

        def label() -> None:
            released[:] = self._rhythm.process(beat)

        # Should the labelling fail, the beat goes on unlabelled.
        self._guard.run("the rhythm", now_s, label)
        return self._pass_on(released, now_s)

    def _pass_on(self, released: Iterable[Beat | RhythmChange], now_s: float) -> Iterator[Output]:
        for record in released:
            if isinstance(record, RhythmChange):
                self._guard.run("the alerts", now_s, self._alerts.observe, record)
                yield replace(record, known_s=now_s)
            elif self._rhythm_from_pulses:
                pulse = self._unlabelled_pulses.popleft()
                quality = "ectopic" if record.quality == "ectopic" else pulse.quality
                yield self._cuff.correct(replace(pulse, quality=quality, known_s=now_s))
            else:
                yield record if record.known_s == now_s else replace(record, known_s=now_s)

    def _as_beat(self, pulse: Pulse) -> Beat:
        interval_ms = 1000 * (pulse.time_s - self._last_pulse_s)
        self._last_pulse_s = pulse.time_s
        quality = "good" if pulse.quality == "weak" else pulse.quality
        return Beat(pulse.time_s, interval_ms, quality, pulse.known_s)
