"""The present value and the worst so far of each lasting alert, for the banner."""

import math
from collections.abc import Sequence

from ..vitals.averages import STALE_S
from .heartbeat import Heartbeat
from .latch import Latch
from .low_pressure import LowPressure
from .rows import AlertName, AlertReading, LastingAlerts

_LEAST_SILENCE_S = 2.0
_SILENCES: dict[AlertName, tuple[str, str]] = {
    "pause": ("no heartbeat", "the heart beats again"),
    "no-pulse": ("no pulse", "pulses are back"),
    "pressure-lost": ("no reading", "pressure is read again"),
}


class Readings:
    """Follows the lasting alerts, and gives their readings whenever one changes."""

    def __init__(self, heart: Heartbeat, pressure: LowPressure) -> None:
        self._heart, self._pressure = heart, pressure
        self._worst: dict[AlertName, float] = {}
        self._silent_since_s: dict[AlertName, float] = {}
        self._given: tuple[AlertReading, ...] = ()

    def shift(self, sbp_mmhg: float) -> None:
        """Move the lowest pressures by a change of the cuff correction."""
        for name in self._worst.keys() & {"low-pressure", "pressure-fall"}:
            self._worst[name] += sbp_mmhg

    def update(self, now_s: float, lasting: Sequence[Latch]) -> list[LastingAlerts]:
        """Give the readings of these alerts, unless they would read as before."""
        if not (lasting or self._given):
            return []
        readings = tuple(self._read(now_s, latch) for latch in lasting)
        for name in self._worst.keys() - {latch.name for latch in lasting}:
            del self._worst[name]
            self._silent_since_s.pop(name, None)
        before, self._given = self._given, readings
        return [] if _shown(readings) == _shown(before) else [LastingAlerts(now_s, readings)]

    def _read(self, now_s: float, latch: Latch) -> AlertReading:
        if latch.name in _SILENCES:
            return self._silence(now_s, latch)
        if latch.name in ("bradycardia", "tachycardia"):
            return self._rate(now_s, latch.name)
        fresh = now_s - self._pressure.latest_s <= STALE_S
        value = _whole(self._pressure.level_mmhg if fresh else math.nan)
        lowest = self._note(latch.name, value, lowest=True)
        now = "no reading" if math.isnan(value) else f"systolic {value:.0f} mmHg"
        detail = now if math.isnan(lowest) else f"{now}, lowest {lowest:.0f}"
        return AlertReading(latch.name, detail, value, lowest, "mmHg")

    def _rate(self, now_s: float, name: AlertName) -> AlertReading:
        heart, slow = self._heart, name == "bradycardia"
        silent = now_s - max(heart.ecg.last_s, heart.pressure.last_s) > heart.settings.pause_s
        rate_bpm = heart.latest_rate_bpm if slow else -heart.rate_bpm
        value = abs(_whole(math.nan if silent else rate_bpm))
        worst = self._note(name, value, lowest=slow)
        now = "no rate" if math.isnan(value) else f"{value:.0f} a minute"
        which = "lowest" if slow else "highest"
        detail = now if math.isnan(worst) else f"{now}, {which} {worst:.0f}"
        return AlertReading(name, detail, value, worst, "/min")

    def _silence(self, now_s: float, latch: Latch) -> AlertReading:
        name, heart = latch.name, self._heart
        last_s = heart.last_beat_s if name == "pause" else self._pressure.latest_s
        since_s = self._silent_since_s.pop(name, last_s)
        ended_s = last_s - since_s if last_s > since_s else math.nan
        if name == "pause":
            ended_s = heart.ended_pause_s or ended_s
        longest_s = self._note(name, ended_s, lowest=False)
        absent, back = _SILENCES[name]
        if now_s - last_s >= _LEAST_SILENCE_S and math.isfinite(last_s):
            self._silent_since_s[name] = last_s
            detail = latch.cause if name == "pressure-lost" else absent
            return AlertReading(name, detail, math.nan, longest_s, "s", last_s)
        detail = back if math.isnan(longest_s) else f"{back} after {longest_s:.1f} s"
        return AlertReading(name, detail, math.nan, longest_s, "s")

    def _note(self, name: AlertName, value: float, lowest: bool) -> float:
        worst = self._worst.get(name, math.nan)
        if math.isnan(worst) or (value < worst if lowest else value > worst):
            self._worst[name] = worst = value
        return worst


def _whole(value: float) -> float:
    """Round down, as the alerts do, so that a value under its limit never reads as the limit."""
    return value if math.isnan(value) else float(math.floor(value))


def _shown(readings: Sequence[AlertReading]) -> list[tuple[str, str, float | None]]:
    return [(r.name, r.detail, None if math.isnan(r.since_s) else r.since_s) for r in readings]
