"""Which alerts are on show, and when they sound. `wall_s` is any steady clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ....dsp.alerts.rows import Alert, AlertName
from ...format import names

Tone: TypeAlias = Literal["high", "medium", "technical"]

MUTE_S = 120.0
_REPEAT_S: dict[Tone, float] = {"high": 4.0, "medium": 12.0, "technical": 20.0}
_URGENCY = list(names.ALERTS)


@dataclass
class Alarm:
    """An alert, which is kept until it has both ended and been acknowledged."""

    alert: Alert
    end: Alert | None = None
    acknowledged: bool = False
    is_old: bool = False
    is_passing: bool = False
    """Its condition is gone for now, so it neither leads nor sounds again."""

    @property
    def ended(self) -> bool:
        """Whether its condition has passed."""
        return self.end is not None


@dataclass(frozen=True)
class Fault:
    """Trouble with the equipment. An `urgent` one loses data for as long as it lasts."""

    source: str
    text: str
    urgent: bool = False


class Alarms:
    """Keeps the alerts and faults that wait to be acknowledged, and times their tones."""

    def __init__(self) -> None:
        self.faults: Sequence[Fault] = ()
        self._alarms: dict[AlertName, Alarm] = {}
        self._acknowledged_faults: set[str] = set()
        self._unheard: set[Tone] = set()
        self._muted_until_s = -math.inf
        self._sounded_s = -math.inf

    @property
    def shown(self) -> list[Alarm]:
        """The most pressing first."""
        return sorted(self._alarms.values(), key=_rank)

    @property
    def can_acknowledge(self) -> bool:
        """Whether an alert or an urgent fault is still unacknowledged."""
        return bool(self._new_faults()) or any(not alarm.acknowledged for alarm in self.shown)

    def observe(self, alert: Alert, *, is_old: bool = False) -> None:
        """Take an alert's start or end.

        One from before an interruption makes no sound, unless it outlasts the first new signals.
        """
        if alert.raised and is_old:
            self._alarms[alert.name] = Alarm(alert, acknowledged=True, is_old=True)
        elif alert.raised:
            self._alarms[alert.name] = Alarm(alert)
            self._unheard.add(alert.priority)
            if alert.priority == "high":
                self._muted_until_s = -math.inf
        elif alert.name in self._alarms:
            self._alarms[alert.name].end = alert
            self._drop_finished()

    def recall_lasting(self) -> None:
        """Demand attention again for the old alerts that have still not ended."""
        for alarm in self._alarms.values():
            if alarm.is_old:
                alarm.acknowledged = alarm.is_old = False

    def set_faults(self, faults: Sequence[Fault]) -> None:
        """Replace the faults; a new urgent one sounds."""
        known = self._urgent_sources()
        self.faults = faults
        self._acknowledged_faults &= self._urgent_sources()
        if self._urgent_sources() - known:
            self._unheard.add("technical")

    def acknowledge(self) -> None:
        """Silence everything that is on show now."""
        for alarm in self._alarms.values():
            alarm.acknowledged, alarm.is_old = True, False
        self._acknowledged_faults = self._urgent_sources()
        self._unheard.clear()
        self._drop_finished()

    def clear(self) -> None:
        """Forget every alert, at the end of the test."""
        self._alarms.clear()

    def toggle_mute(self, wall_s: float) -> None:
        """Silence for MUTE_S, or until a new alert of high priority."""
        self._muted_until_s = -math.inf if self.muted_for_s(wall_s) else wall_s + MUTE_S

    def muted_for_s(self, wall_s: float) -> float:
        """Give the seconds of mute that are left."""
        return max(self._muted_until_s - wall_s, 0.0)

    def tone_due(self, wall_s: float) -> Tone | None:
        """The tone to play now: at once for something new, then again until acknowledged."""
        unheard, self._unheard = self._unheard, set()
        waiting = unheard | {
            alarm.alert.priority
            for alarm in self._alarms.values()
            if not (alarm.ended or alarm.acknowledged or alarm.is_passing)
        }
        if self._new_faults():
            waiting.add("technical")
        tone = next((tone for tone in _REPEAT_S if tone in waiting), None)
        if tone is None or self.muted_for_s(wall_s):
            return None
        if tone not in unheard and wall_s - self._sounded_s < _REPEAT_S[tone]:
            return None
        self._sounded_s = wall_s
        return tone

    def _urgent_sources(self) -> set[str]:
        return {fault.source for fault in self.faults if fault.urgent}

    def _new_faults(self) -> set[str]:
        return self._urgent_sources() - self._acknowledged_faults

    def _drop_finished(self) -> None:
        self._alarms = {
            name: alarm
            for name, alarm in self._alarms.items()
            if not (alarm.ended and alarm.acknowledged)
        }


def _rank(alarm: Alarm) -> tuple[bool, bool, bool, int]:
    return (
        alarm.ended,
        alarm.is_passing,
        alarm.alert.priority != "high",
        _URGENCY.index(alarm.alert.name),
    )
