"""Raises and ends the patient's alerts. A technical fault raises none of them."""

import math
from collections.abc import Collection

from ..records import TRUSTED, Beat, Pulse, RhythmChange, Role, SignalChange
from .heartbeat import Heartbeat
from .latch import UNKNOWN, Latch, Verdict
from .pressure_fall import PressureWatcher
from .rows import Alert
from .settings import AlertSettings

_STALE_S = 3.0


class AlertMonitor:
    """Takes detections in the order in which they became known, and the time as it goes on."""

    def __init__(self, roles: Collection[Role], settings: AlertSettings) -> None:
        self._heart = Heartbeat("ecg" in roles, "bp" in roles, settings)
        self._pressure = PressureWatcher(settings)
        self._pause, self._no_pulse = Latch("pause", "high"), Latch("no-pulse", "high")
        self._slow, self._fast = Latch("bradycardia", "medium"), Latch("tachycardia", "medium")
        self._low, self._fall = Latch("low-pressure", "high"), Latch("pressure-fall", "medium")
        self._heart_news = self._pressure_news = False
        self._verdicts: dict[Latch, Verdict] = {}

    def set_limits(self, settings: AlertSettings) -> None:
        """Judge by these limits from now on."""
        self._heart.settings = self._pressure.settings = settings
        self._heart_news = True

    def shift_pressure(self, sbp_mmhg: float, dbp_mmhg: float, map_mmhg: float) -> None:
        """Move the remembered pulses by a change of the cuff correction, so that it is no fall."""
        self._pressure.shift(sbp_mmhg, dbp_mmhg)

    def observe(self, record: Beat | Pulse | SignalChange | RhythmChange) -> None:
        """Take one detection."""
        self._heart_news = True
        match record:
            case Beat():
                trusted = record.quality in TRUSTED
                self._heart.ecg.add(record.time_s, trusted, math.isfinite(record.rr_ms))
            case Pulse():
                self._heart.pressure.add(record.time_s, record.quality in TRUSTED)
                if record.quality in TRUSTED and self._heart.pressure.state == "ok":
                    self._pressure.pulses.add(record, self._heart.rate_bpm)
                    self._pressure_news = True
            case RhythmChange():
                self._pressure.in_af = record.rhythm == "af"
            case SignalChange(signal="ecg"):
                self._heart.ecg.change(record)
            case SignalChange(signal="bp"):
                self._heart.pressure.change(record)
                if record.state != "ok":
                    self._pressure.pulses.retract(record.time_s)
                    self._pressure_news = False

    def advance(self, now_s: float) -> list[Alert]:
        """The alerts that are raised or end at this moment."""
        heart, verdicts = self._heart, self._verdicts
        if self._heart_news:
            heart.take_stock()
            verdicts[self._slow], verdicts[self._fast] = heart.bradycardia(), heart.tachycardia()
        if self._pressure_news:
            verdicts[self._low] = self._pressure.low()
            verdicts[self._fall] = self._pressure.fall()
        elif now_s - self._pressure.pulses.latest_s > _STALE_S:
            verdicts[self._low] = verdicts[self._fall] = UNKNOWN
        self._heart_news = self._pressure_news = False
        verdicts[self._pause] = pause = heart.pause(now_s)
        verdicts[self._no_pulse] = heart.no_pulse(now_s, pause.state == "met")
        changes = [latch.update(now_s, verdict) for latch, verdict in verdicts.items()]
        return [alert for alert in changes if alert]
