"""The state of the pressure line: calibration, flat, flush, clipped, noisy or lost.

Every fault needs evidence that a circulation cannot give, such as a step or a level held far above
the diastolic. The mere absence of pulses is none, so a pulseless decay stays `ok`.
"""

import math
from collections import deque
from dataclasses import dataclass

from ..records import Quality, SignalState
from .delineation import Break, Delineator, Rise, Segment
from .noise import NoiseEvidence
from .pulse_history import PulseHistory
from .upstrokes import SEGMENT_S, STILL_S

_ZERO_MMHG = 5.0
_FLUSH_MMHG = 250.0
_HIGHEST_PULSELESS_MMHG = 45.0
_LONGEST_STEP_S = 2.5
_RECOVERY_S = 2.0
"""A fault of which there has been no sign for this long is over, with or without pulses."""
_BLIND: tuple[SignalState, ...] = ("calibration", "flat", "flush")


@dataclass
class _Plateau:
    start_s: float
    end_s: float
    level_mmhg: float
    entry_mmhg: float
    steps_from_s: float
    """Where the run of plateaus, each a step from the one before, began."""
    constant_from_s: float


class PressureQuality:
    """`changes` collects (time_s, state) for the caller to take."""

    def __init__(
        self, recent: PulseHistory, delineator: Delineator, detect_calibration: bool
    ) -> None:
        self.state: SignalState = "ok"
        self.since_s = -math.inf
        self.changes: list[tuple[float, SignalState]] = []
        self._band_mmhg = 1.0
        delineator.set_still_band(self._band_mmhg)
        self._recent = recent
        self._delineator = delineator
        self._detect_calibration = detect_calibration
        self._noises_mmhg: deque[float] = deque(maxlen=8)
        self._plateau: _Plateau | None = None
        self._started_s = self._sign_s = self._held_s = self._believed_s = -math.inf
        self._flat_mmhg = self._clipped_foot_s = self._sinking_from_mmhg = math.nan
        self._noise = NoiseEvidence()

    @property
    def is_blind(self) -> bool:
        """Whether the line shows something other than the patient's pressure."""
        return self.state in _BLIND

    def ends(self, rise: Rise) -> bool:
        """Whether the rise came before the present fault, which may have cut its top off."""
        return self.is_blind and self.since_s > max(rise.upstroke_s, rise.peak_s - 0.1)

    def cuts(self, rise: Rise) -> bool:
        """Whether the rise starts from a fault, or from before the first sample."""
        is_after_fault = self.is_blind and rise.foot_s < self._sign_s + 0.15
        return is_after_fault or rise.foot_s <= self._started_s

    def take_break(self, event: Break) -> None:
        """Note that the samples stop or start."""
        self._change("lost" if event.is_lost else "ok", event.time_s)
        self._started_s, self._plateau, self._noise = event.time_s, None, NoiseEvidence()

    def take_pulse(self, rise: Rise, quality: Quality, match: float) -> None:
        """Weigh a reported pulse, which may begin or end a fault."""
        if self.ends(rise):
            return
        self._noise.weigh(rise, quality, match, self._recent.height_mmhg)
        if quality in ("good", "weak") and not self._noise.is_raised:
            self._believed_s = rise.peak_s
        clipped_from_s = self._clipped_foot_s
        self._clipped_foot_s = rise.foot_s if quality == "clipped" else math.nan
        if quality == "clipped" and rise.foot_s - clipped_from_s < _RECOVERY_S + SEGMENT_S:
            self._note("clipped", clipped_from_s, rise.peak_s)
        elif self._noise.is_raised:
            self._note("noisy", self._onset_s(self._noise.since_s), rise.peak_s)
        else:
            self._change("ok", rise.foot_s)

    def take_segment(self, segment: Segment) -> None:
        """Search the last half second for the signs of a fault."""
        self._fit_band(segment)
        plateau = self._follow_plateau(segment) if segment.is_still else None
        is_held = self._fails_to_sink(segment)
        if segment.high_mmhg < _ZERO_MMHG:
            self._note("flat", self._onset_s(segment.time_s - SEGMENT_S), segment.time_s)
        elif segment.low_mmhg > _FLUSH_MMHG:
            self._note("flush", self._onset_s(segment.time_s - SEGMENT_S), segment.time_s)
        elif plateau is not None and (fault := self._plateau_fault(plateau)):
            self._flat_mmhg = plateau.level_mmhg
            self._note(*fault, segment.time_s)
        elif self._hides_pulses(segment):
            self._noise.confirm(self._onset_s(segment.time_s - SEGMENT_S))
            self._note("noisy", self._noise.since_s, segment.time_s)
        elif is_held and self.state in ("flat", "flush", "noisy"):
            self._held_s = segment.time_s
        elif is_held and segment.time_s > self._sign_s + _RECOVERY_S:
            self._note("flat", self._pulseless_from_s + 0.3, segment.time_s)
        elif self.state != "ok":
            over_s = max(self._sign_s, self._held_s) + SEGMENT_S
            if segment.time_s > over_s + _RECOVERY_S:
                self._noise = NoiseEvidence()
                self._change("ok", over_s)

    def _fit_band(self, segment: Segment) -> None:
        """A plateau may wander by its noise, but only by a small share of a pulse."""
        self._noises_mmhg.append(segment.noise_mmhg)
        band_mmhg = 7 * self._delineator.noise_gain * min(self._noises_mmhg)
        height_mmhg = _known_or(self._recent.height_mmhg, 30.0)
        self._band_mmhg = max(min(band_mmhg, 0.04 * height_mmhg), 0.02 * height_mmhg, 0.3)
        self._delineator.set_still_band(self._band_mmhg)

    def _follow_plateau(self, segment: Segment) -> _Plateau:
        start_s, plateau = segment.time_s - STILL_S, self._plateau
        adjoins = plateau is not None and start_s < plateau.end_s + 0.35
        step_mmhg = abs(segment.level_mmhg - plateau.level_mmhg) if plateau else math.inf
        if plateau is None or not adjoins or step_mmhg > self._band_mmhg:
            is_step = plateau is not None and adjoins and self._is_step(plateau, segment)
            steps_from_s = plateau.steps_from_s if plateau and is_step else start_s
            plateau = self._plateau = _Plateau(
                start_s,
                segment.time_s,
                segment.level_mmhg,
                segment.entry_mmhg,
                steps_from_s,
                start_s,
            )
        plateau.end_s = segment.time_s
        if segment.raw_range_mmhg > 0:
            plateau.constant_from_s = start_s + 0.1
        return plateau

    def _is_step(self, earlier: _Plateau, segment: Segment) -> bool:
        """Whether pressure has jumped from one level to the next, with no pulse between."""
        band_mmhg = self._band_mmhg
        least_mmhg = band_mmhg if self.state == "calibration" else max(2.5, 2 * band_mmhg)
        return (
            min(abs(segment.level_mmhg - earlier.level_mmhg), segment.entry_mmhg) > least_mmhg
            and earlier.end_s - earlier.start_s < _LONGEST_STEP_S
            and self._recent.last_s < segment.time_s - STILL_S - 0.5
            and min(segment.level_mmhg, earlier.level_mmhg)
            > max(25.0, 0.7 * self._recent.diastolic_mmhg)
        )

    def _plateau_fault(self, plateau: _Plateau) -> tuple[SignalState, float] | None:
        recent, level_mmhg = self._recent, plateau.level_mmhg
        if level_mmhg > max(_known_or(recent.highest_mmhg, 0.0) + 30, 170.0):
            return "flush", self._onset_s(plateau.start_s)
        if self.state in ("flat", "flush") and abs(level_mmhg - self._flat_mmhg) < 3:
            return self.state, plateau.start_s
        if plateau.entry_mmhg > 8 and level_mmhg < 0.5 * recent.diastolic_mmhg:
            return "flat", self._onset_s(plateau.start_s)
        if self._detect_calibration and self._is_cuff_step(plateau):
            is_brief = plateau.end_s - plateau.start_s < _LONGEST_STEP_S
            return ("calibration" if is_brief else "flat"), plateau.steps_from_s - 0.1
        return ("flat", plateau.start_s) if self._is_frozen(plateau) else None

    def _is_cuff_step(self, plateau: _Plateau) -> bool:
        if plateau.steps_from_s < plateau.start_s:
            return True
        last, recent = self._recent.last, self._recent
        if last is None or plateau.start_s > last.peak_s + 2 or recent.height_mmhg < 12:
            return False
        if last.ceiling_s > 0.1 and abs(plateau.level_mmhg - last.ceiling_mmhg) < 0.1:
            return False
        floor_mmhg = max(last.foot_mmhg, recent.diastolic_mmhg) + 0.15 * recent.height_mmhg
        return plateau.level_mmhg > floor_mmhg and plateau.entry_mmhg > 3 * self._band_mmhg

    def _is_frozen(self, plateau: _Plateau) -> bool:
        """Whether one value repeats from too soon after a pulse to be the end of a decay."""
        longest_s = max(1.2, 1.2 * _known_or(self._recent.interval_s, 2.0))
        is_sudden = plateau.constant_from_s < self._pulseless_from_s + 1.5
        return is_sudden and plateau.end_s - plateau.constant_from_s > longest_s

    @property
    def _pulseless_from_s(self) -> float:
        return max(self._recent.last_s, self._started_s)

    def _fails_to_sink(self, segment: Segment) -> bool:
        """Whether the pressure stays up without pulses, as that of a closed line does."""
        recent, pulseless_s = self._recent, segment.time_s - self._pulseless_from_s
        if pulseless_s < 1.2:
            self._sinking_from_mmhg = segment.low_mmhg
        if pulseless_s < max(2.0, 1.3 * _known_or(recent.interval_s, 2.0)):
            return False
        if segment.low_mmhg < max(_HIGHEST_PULSELESS_MMHG, 0.85 * recent.diastolic_mmhg):
            return False
        is_high = segment.low_mmhg > recent.diastolic_mmhg + 0.5 * recent.height_mmhg
        return is_high or segment.low_mmhg > self._sinking_from_mmhg - 1.5

    def _hides_pulses(self, segment: Segment) -> bool:
        """Whether the samples have been too rough for a pulse to show, and none has shown."""
        waited_s = segment.time_s - max(self._believed_s, self._started_s)
        if waited_s < 1.0:
            return False
        noise_mmhg = min(list(self._noises_mmhg)[-2:])
        height_mmhg = _known_or(self._recent.height_mmhg, 30.0)
        if noise_mmhg > 4 + 0.1 * height_mmhg + self._delineator.roughness_mmhg(height_mmhg):
            return True
        return waited_s > 2 and noise_mmhg * self._delineator.noise_gain > max(
            1.5, 0.06 * height_mmhg
        )

    def _onset_s(self, seen_s: float) -> float:
        """The way into a fault is part of it, as far back as the last believable pulse."""
        return min(seen_s, max(self._believed_s + 0.3, seen_s - 1.0, self._started_s))

    def _note(self, state: SignalState, start_s: float, sign_s: float) -> None:
        self._sign_s = sign_s
        self._change(state, start_s)

    def _change(self, state: SignalState, time_s: float) -> None:
        if state != self.state:
            self.state, self.since_s = state, max(time_s, self.since_s, self._started_s)
            self.changes.append((self.since_s, state))


def _known_or(value: float, default: float) -> float:
    return default if math.isnan(value) else value
