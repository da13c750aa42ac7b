"""Raises and ends the patient's alerts, and says how each stands while it lasts."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from ..manoeuvres.markers import manoeuvre_spans
from ..records import TRUSTED, Beat, Marker, Phase, Pulse, RhythmChange, Role, SignalChange, Span
from .fall_cues import LevelTracker
from .heartbeat import Heartbeat
from .latch import CLEAR, NEAR, UNKNOWN, Latch, Verdict
from .low_pressure import LowPressure
from .pressure_fall import is_collapsing, judge_fall
from .readings import Readings
from .rows import Alert, LastingAlerts
from .settings import AlertSettings

_STALE_S = 3.0
_LYING_DOWN_S = 120.0


class AlertMonitor:
    """Takes detections in the order in which they became known, and the time as it goes on.

    A technical fault raises no alert, unless it hides a pressure that was low or falling.
    """

    def __init__(self, roles: Collection[Role], settings: AlertSettings) -> None:
        self._heart = Heartbeat("ecg" in roles, "bp" in roles, settings)
        self._pressure, self._levels = LowPressure(settings), LevelTracker()
        self._settings, self._in_af = settings, False
        self._pause, self._no_pulse = Latch("pause", "high"), Latch("no-pulse", "high")
        self._slow, self._fast = Latch("bradycardia", "medium"), Latch("tachycardia", "medium")
        self._low, self._fall = Latch("low-pressure", "high"), Latch("pressure-fall", "medium")
        self._lost = Latch("pressure-lost", "high")
        self._readings = Readings(self._heart, self._pressure)
        self._heart_news = self._pressure_news = False
        self._verdicts: dict[Latch, Verdict] = {}
        self._manoeuvres: Sequence[Span] = ()
        self._slow_between: Verdict | None = None
        self._beat_known_s = math.nan
        self._downs_s: Sequence[float] = ()
        self._was_low = self._was_collapsing = False

    def set_limits(self, settings: AlertSettings) -> None:
        """Judge by these limits from now on."""
        self._heart.settings = self._pressure.settings = self._settings = settings
        self._heart_news = True

    def set_timeline(self, markers: Iterable[Marker], phases: Sequence[Phase]) -> None:
        """Take the markers so far. A manoeuvre's own fall raises no `pressure-fall`."""
        self._manoeuvres = manoeuvre_spans(markers, phases)
        self._downs_s = [a.end_s for a, b in pairwise(phases) if a.upright and not b.upright]

    def shift_pressure(self, sbp_mmhg: float, dbp_mmhg: float, map_mmhg: float) -> None:
        """Move the remembered pulses by a change of the cuff correction, so that it is no fall."""
        self._pressure.shift(sbp_mmhg)
        self._levels.shift(sbp_mmhg, dbp_mmhg)
        self._readings.shift(sbp_mmhg)

    def observe(self, record: Beat | Pulse | SignalChange | RhythmChange) -> None:
        """Take one detection."""
        self._heart_news = True
        match record:
            case Beat():
                self._judge_between(record)
                trusted = record.quality in TRUSTED
                self._heart.ecg.add(record.time_s, trusted, math.isfinite(record.rr_ms))
            case Pulse():
                self._take_pulse(record)
            case RhythmChange():
                self._in_af = record.rhythm == "af"
            case SignalChange(signal="ecg"):
                self._heart.ecg.change(record)
            case SignalChange(signal="bp"):
                self._heart.pressure.change(record)
                if record.state != "ok":
                    self._pressure.retract(record.time_s)
                    self._levels.retract(record.time_s)
                    self._pressure_news = False
                    self._note_level()

    def advance(self, now_s: float) -> list[Alert | LastingAlerts]:
        """Give the alerts that are raised or end at this moment, then the readings if changed."""
        heart, verdicts = self._heart, self._verdicts
        if self._heart_news:
            heart.take_stock()
            verdicts[self._slow] = self._slow_between or heart.bradycardia()
            verdicts[self._fast] = heart.tachycardia()
        if self._pressure_news:
            verdicts[self._low] = self._pressure.judge(self._low.relapsed)
            verdicts[self._fall] = self._judge_fall(now_s)
            self._note_level()
        elif now_s - self._pressure.latest_s > _STALE_S:
            # While another alert tells of the silence, the episode goes on.
            told = self._pause.raised or self._no_pulse.raised or self._lost.raised
            verdicts[self._low] = verdicts[self._fall] = NEAR if told else UNKNOWN
        self._heart_news, self._pressure_news = self._slow_between is not None, False
        self._slow_between = None
        verdicts[self._pause] = pause = heart.pause(now_s)
        paused = pause.state == "met"
        verdicts[self._lost] = (
            self._pressure.lost(now_s, heart.pressure.state, paused or self._no_pulse.raised)
            if self._was_low
            else CLEAR
        )
        verdicts[self._no_pulse] = heart.no_pulse(now_s, paused, self._was_collapsing)
        changes = [latch.update(now_s, verdict) for latch, verdict in verdicts.items()]
        lasting = [latch for latch in verdicts if latch.raised]
        return [*filter(None, changes), *self._readings.update(now_s, lasting)]

    def _judge_between(self, beat: Beat) -> None:
        """Beats that are found in hindsight come together, and the slow ones must still count."""
        if beat.known_s == self._beat_known_s:
            self._heart.take_stock()
            if (verdict := self._heart.bradycardia()).state == "met":
                self._slow_between = verdict
        self._beat_known_s = beat.known_s

    def _take_pulse(self, pulse: Pulse) -> None:
        heart, trusted = self._heart, pulse.quality in TRUSTED
        heart.pressure.add(pulse.time_s, trusted)
        usable = trusted and heart.pressure.state == "ok" and math.isfinite(pulse.sbp_mmhg)
        if usable and pulse.time_s > self._pressure.latest_s:
            self._pressure.add(pulse, heart.rate_bpm)
            if not self._in_manoeuvre(pulse.time_s):
                self._levels.add(pulse, heart.pressure.interval_s)
            self._pressure_news = True

    def _note_level(self) -> None:
        """Remember how pressure stood at the newest pulse, in case no other follows."""
        last_mmhg = self._pressure.last_mmhg
        falling = self._fall.raised and self._verdicts[self._fall].state != "clear"
        self._was_collapsing = is_collapsing(self._levels.latest, last_mmhg, falling)
        self._was_low = falling or self._was_collapsing or last_mmhg < self._settings.low_sbp_mmhg

    def _judge_fall(self, now_s: float) -> Verdict:
        if self._in_manoeuvre(now_s):
            return CLEAR
        verdict = judge_fall(self._levels.latest, self._in_af, self._settings, self._fall.relapsed)
        # Lying down lowers finger pressure and slows the heart, much as a faint begins.
        lying_down = any(0 <= now_s - down_s < _LYING_DOWN_S for down_s in self._downs_s)
        return NEAR if lying_down and verdict.state == "met" else verdict

    def _in_manoeuvre(self, time_s: float) -> bool:
        return any(span.start_s <= time_s < span.end_s for span in self._manoeuvres)
