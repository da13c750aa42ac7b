"""The state of the pressure line: calibration, flat, flush, clipped, noisy or lost.

Every fault needs evidence that a circulation cannot give, such as a step or a level held far above
the diastolic. The mere absence of pulses is none, so a pulseless decay stays `ok`.
"""

import math
from collections import deque
from dataclasses import dataclass

from ..records import Quality, SignalState
from .kernels import LOOK_S, STILL_S
from .scanner import Break, Look, Rise
from .train import PulseTrain

_ZERO_MMHG = 5.0
_FLUSH_MMHG = 250.0
_HIGHEST_PULSELESS_MMHG = 45.0
_LONGEST_STEP_S = 2.5
_RECOVERY_S = 2.0
"""A fault of which there has been no sign for this long is over, with or without pulses."""
_DOUBT_LIMIT = 3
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


class Line:
    """`changes` collects (time_s, state) for the caller to take."""

    def __init__(self, train: PulseTrain, noise_gain: float, detect_calibration: bool) -> None:
        self.state: SignalState = "ok"
        self.since_s = -math.inf
        self.changes: list[tuple[float, SignalState]] = []
        self.still_band_mmhg = 1.0
        self._train = train
        self._noise_gain = noise_gain
        self._detect_calibration = detect_calibration
        self._noises_mmhg: deque[float] = deque(maxlen=8)
        self._plateau: _Plateau | None = None
        self._started_s = self._sign_s = self._believed_s = -math.inf
        self._flat_mmhg = math.nan
        self._doubt = 0
        self._doubt_from_s = math.nan

    @property
    def is_blind(self) -> bool:
        """Whether the line shows something other than the patient's pressure."""
        return self.state in _BLIND

    def cuts(self, rise: Rise) -> bool:
        """Whether the rise starts from a fault, or from before the first sample."""
        is_after_fault = self.is_blind and rise.foot_s < self._sign_s + 0.15
        return is_after_fault or rise.foot_s <= self._started_s

    def take_break(self, event: Break) -> None:
        self._change("lost" if event.is_lost else "ok", event.time_s)
        self._started_s, self._plateau, self._doubt = event.time_s, None, 0

    def take_pulse(self, rise: Rise, quality: Quality) -> None:
        if self.is_blind and rise.peak_s < self.since_s:
            return
        if quality in ("good", "weak"):
            self._believed_s = rise.peak_s
        if quality == "noisy":
            self._doubt_from_s = self._doubt_from_s if self._doubt else rise.foot_s
            self._doubt = min(self._doubt + 1 + (self.state == "noisy"), _DOUBT_LIMIT)
        elif quality != "weak" or self.state != "noisy":
            self._doubt = max(self._doubt - 1, 0)
        if quality == "clipped":
            self._note("clipped", rise.foot_s, rise.peak_s)
        elif self._doubt >= (1 if self.state == "noisy" else _DOUBT_LIMIT):
            self._note("noisy", self._doubt_from_s, rise.peak_s)
        else:
            self._change("ok", rise.foot_s)

    def take_look(self, look: Look) -> None:
        self._fit_band(look)
        plateau = self._follow_plateau(look) if look.is_still else None
        if look.high_mmhg < _ZERO_MMHG:
            self._note("flat", self._onset_s(look.time_s - LOOK_S), look.time_s)
        elif look.low_mmhg > _FLUSH_MMHG:
            self._note("flush", self._onset_s(look.time_s - LOOK_S), look.time_s)
        elif plateau is not None and (fault := self._plateau_fault(plateau)):
            self._flat_mmhg = plateau.level_mmhg
            self._note(*fault, look.time_s)
        elif self._hides_pulses(look):
            self._doubt, self._doubt_from_s = _DOUBT_LIMIT, self._onset_s(look.time_s - LOOK_S)
            self._note("noisy", self._doubt_from_s, look.time_s)
        elif self.state != "ok" and look.time_s > self._sign_s + _RECOVERY_S + LOOK_S:
            self._doubt = 0
            self._change("ok", self._sign_s + LOOK_S)

    def _fit_band(self, look: Look) -> None:
        """A plateau may wander by its noise, but only by a small share of a pulse."""
        self._noises_mmhg.append(look.noise_mmhg)
        band_mmhg = 7 * self._noise_gain * min(self._noises_mmhg)
        height_mmhg = _known_or(self._train.height_mmhg, 30.0)
        self.still_band_mmhg = max(min(band_mmhg, 0.06 * height_mmhg), 0.02 * height_mmhg, 0.3)

    def _follow_plateau(self, look: Look) -> _Plateau:
        start_s, plateau = look.time_s - STILL_S, self._plateau
        adjoins = plateau is not None and start_s < plateau.end_s + 0.35
        step_mmhg = abs(look.level_mmhg - plateau.level_mmhg) if plateau else math.inf
        if plateau is None or not adjoins or step_mmhg > self.still_band_mmhg:
            is_step = (
                adjoins
                and self._train.last_s < start_s - 0.5
                and min(step_mmhg, look.entry_mmhg) > max(3.0, 2 * self.still_band_mmhg)
            )
            steps_from_s = plateau.steps_from_s if plateau and is_step else start_s
            plateau = self._plateau = _Plateau(
                start_s, look.time_s, look.level_mmhg, look.entry_mmhg, steps_from_s, start_s
            )
        plateau.end_s = look.time_s
        if look.raw_range_mmhg > 0:
            plateau.constant_from_s = start_s + 0.1
        return plateau

    def _plateau_fault(self, plateau: _Plateau) -> tuple[SignalState, float] | None:
        train, level_mmhg = self._train, plateau.level_mmhg
        if level_mmhg > max(_known_or(train.highest_mmhg, 0.0) + 30, 170.0):
            return "flush", self._onset_s(plateau.start_s)
        if self.state in ("flat", "flush") and abs(level_mmhg - self._flat_mmhg) < 3:
            return self.state, plateau.start_s
        if plateau.entry_mmhg > 12 and level_mmhg < 0.5 * train.diastolic_mmhg:
            return "flat", self._onset_s(plateau.start_s)
        if self._detect_calibration and self._is_cuff_step(plateau):
            is_brief = plateau.end_s - plateau.start_s < _LONGEST_STEP_S
            return ("calibration" if is_brief else "flat"), plateau.steps_from_s - 0.1
        return ("flat", plateau.start_s) if self._is_held(plateau) else None

    def _is_cuff_step(self, plateau: _Plateau) -> bool:
        if plateau.steps_from_s < plateau.start_s:
            return True
        last, train = self._train.last, self._train
        if last is None or plateau.start_s > last.peak_s + 2 or train.height_mmhg < 12:
            return False
        if last.ceiling_s > 0.1 and abs(plateau.level_mmhg - last.ceiling_mmhg) < 0.1:
            return False
        floor_mmhg = max(last.foot_mmhg, train.diastolic_mmhg) + 0.15 * train.height_mmhg
        return plateau.level_mmhg > floor_mmhg and plateau.entry_mmhg > 4 * self.still_band_mmhg

    def _is_held(self, plateau: _Plateau) -> bool:
        """Whether the level lasts longer than a diastole, where a real pressure would sink."""
        train = self._train
        longest_s = max(1.2, 1.2 * _known_or(train.interval_s, 2.0))
        is_high = plateau.level_mmhg > max(_HIGHEST_PULSELESS_MMHG, 0.85 * train.diastolic_mmhg)
        if is_high and plateau.end_s - plateau.start_s > longest_s:
            return True
        is_sudden = plateau.constant_from_s < max(train.last_s + 1.5, self._started_s + 0.5)
        return is_sudden and plateau.end_s - plateau.constant_from_s > longest_s

    def _hides_pulses(self, look: Look) -> bool:
        limit_mmhg = max(1.5, 0.06 * _known_or(self._train.height_mmhg, 30.0))
        quiet_from_s = max(self._believed_s, self._started_s)
        return (
            look.time_s > quiet_from_s + 1.2
            and look.noise_mmhg * self._noise_gain > limit_mmhg
            and min(list(self._noises_mmhg)[-3:]) * self._noise_gain > limit_mmhg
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
