"""The state of the pressure line: calibration, flat, flush, clipped, noisy or lost.

Every fault needs evidence that a circulation cannot give, such as a step or a level held far above
the diastolic. The mere absence of pulses is none, so a pulseless decay stays `ok`.
"""

import math
from collections import deque

from ..records import Quality, SignalState
from .delineation import Break, Delineator, Rise, Segment
from .noise import NoiseEvidence
from .plateaus import LONGEST_STEP_S, Plateau, Plateaus
from .pulse_history import PulseHistory, known_or
from .upstrokes import SEGMENT_S

_BLIND: tuple[SignalState, ...] = ("calibration", "flat", "flush")
_USUAL_HEIGHT_MMHG, _SLOW_INTERVAL_S = 30.0, 2.0
"""What is assumed until the patient's own are known."""
_SYSTOLE_S = 0.3
_TRANSITION_S = 0.1
_SETTLING_S = 0.15
_LONGEST_ONSET_S = 1.0
_RECOVERY_S = 2.0
"""A fault of which there has been no sign for this long is over, with or without pulses."""
_QUICK_RECOVERY_S = 0.4
"""The same, once the pressure lies where a circulation without pulses would leave it."""

_ZERO_MMHG = 5.0
_FLUSH_MMHG = 250.0
_LEAST_FLUSH_MMHG, _FLUSH_MARGIN_MMHG = 170.0, 30.0
_SAME_LEVEL_MMHG = 3.0
_DROP_MMHG, _DROPPED_SHARE = 8.0, 0.5

_PAUSE_S, _PAUSE_INTERVALS = 2.0, 1.3
_HIGHEST_PULSELESS_MMHG, _SUNK_SHARE = 45.0, 0.85
_SINKING_AFTER_S, _LEAST_SINKING_MMHG = 1.2, 1.5
_LEAST_LINE_S, _LEAST_LINE_INTERVALS, _LATEST_LINE_S = 1.0, 1.2, 1.5
_COARSE_MMHG = 0.25

_REMEMBERED_SEGMENTS = 8
_BAND_NOISES, _LEAST_BAND_MMHG = 7.0, 1.2
_LEAST_BAND_SHARE, _MOST_BAND_SHARE = 0.02, 0.04
_BAND_STEPS, _CALIBRATION_BANDS = 1.05, 2.0
_REFIT_S = 2.0
_ROUGH_WAIT_S, _ROUGH_MMHG, _ROUGH_SHARE = 1.0, 4.0, 0.1
_RESTLESS_MMHG, _RESTLESS_SHARE, _RESTLESS_SEGMENTS = 1.5, 0.06, 4


class PressureQuality:
    """Follows the state of the line. `changes` collects (time_s, state) for the caller to take."""

    def __init__(
        self, recent: PulseHistory, delineator: Delineator, detect_calibration: bool
    ) -> None:
        self.state: SignalState = "ok"
        self.since_s = -math.inf
        self.sign_s = -math.inf
        """When a fault last showed."""
        self.changes: list[tuple[float, SignalState]] = []
        self._band_mmhg = 1.0
        delineator.set_still_band(self._band_mmhg)
        self._recent = recent
        self._delineator = delineator
        self._detect_calibration = detect_calibration
        self._noises_mmhg: deque[float] = deque(maxlen=_REMEMBERED_SEGMENTS)
        self._plateaus = Plateaus(recent)
        self._noise = NoiseEvidence()
        self._started_s = self._held_s = self._believed_s = self._sunk_s = -math.inf
        self._flat_mmhg = self._clipped_foot_s = self._sinking_from_mmhg = math.nan
        self._line_from_s = math.nan
        self._fitted_s = -math.inf

    @property
    def is_blind(self) -> bool:
        """Whether the line shows something other than the patient's pressure."""
        return self.state in _BLIND

    def may_be_diastole(self, rise: Rise) -> bool:
        """Whether a calibration rests on one plateau, which may be the diastole before a rise."""
        plateau = self._plateaus.latest
        return (
            self.state == "calibration"
            and plateau is not None
            and plateau.start_s - 2 * _TRANSITION_S < self.since_s
            and plateau.start_s < rise.foot_s
        )

    def ends(self, rise: Rise) -> bool:
        """Whether the rise came before the present fault, which may have cut its top off."""
        return self.is_blind and self.since_s > max(rise.upstroke_s, rise.peak_s - _TRANSITION_S)

    def cuts(self, rise: Rise) -> bool:
        """Whether the rise starts from a fault, or from before the first sample."""
        is_after_fault = self.is_blind and rise.foot_s < self.sign_s + _SETTLING_S
        return is_after_fault or rise.foot_s <= self._started_s

    def take_break(self, event: Break) -> None:
        """Note that the samples stop or start."""
        self._change("lost" if event.is_lost else "ok", event.time_s)
        self._started_s, self._plateaus.latest, self._noise = event.time_s, None, NoiseEvidence()

    def take_pulse(self, rise: Rise, quality: Quality, match: float, is_rhythmic: bool) -> None:
        """Weigh a reported pulse, which may begin or end a fault."""
        if self.ends(rise):
            return
        self._noise.weigh(rise, quality, match, is_rhythmic, self._recent.height_mmhg)
        if quality in ("good", "weak") and (is_rhythmic or not self._noise.is_raised):
            self._believed_s = rise.peak_s
        clipped_from_s = self._clipped_foot_s
        self._clipped_foot_s = rise.foot_s if quality == "clipped" else math.nan
        if quality == "clipped" and rise.foot_s - clipped_from_s < _RECOVERY_S + SEGMENT_S:
            self._note("clipped", clipped_from_s, rise.peak_s)
        elif self._noise.is_raised:
            self._note("noisy", self._onset_s(self._noise.since_s), rise.peak_s)
        else:
            self._change("ok", rise.foot_s)

    def withdraw(self) -> None:
        """Take back a tentative calibration, from its start."""
        self._change("ok", self.since_s)

    def take_jerk(self, rise: Rise) -> None:
        """Note an artefact in a pause. It is no pulse, and spoils only its own moment."""
        self._note("noisy", rise.foot_s, max(rise.peak_s, self.sign_s))

    def take_segment(self, segment: Segment) -> None:
        """Search the last half second for the signs of a fault."""
        self._noises_mmhg.append(segment.noise_mmhg)
        if self._is_uneventful(segment):
            self._sinking_from_mmhg = segment.low_mmhg
        else:
            self._search(segment)
        if self.state != "ok" or segment.time_s >= self._fitted_s + _REFIT_S:
            self._fit_band(segment)

    def _is_uneventful(self, segment: Segment) -> bool:
        """Whether the pressure moves, within range, just after a believable pulse."""
        return (
            self.state == "ok"
            and not segment.is_still
            and segment.time_s < self._believed_s + _ROUGH_WAIT_S
            and segment.high_mmhg >= _ZERO_MMHG
            and segment.low_mmhg <= _FLUSH_MMHG
        )

    def _search(self, segment: Segment) -> None:
        now_s = segment.time_s
        plateau = self._plateaus.follow(segment, self._band_mmhg) if segment.is_still else None
        is_held = self._fails_to_sink(segment)
        if segment.high_mmhg < _ZERO_MMHG:
            self._note("flat", self._onset_s(now_s - SEGMENT_S), now_s)
        elif segment.low_mmhg > _FLUSH_MMHG:
            self._note("flush", self._onset_s(now_s - SEGMENT_S), now_s)
        elif plateau is not None and (fault := self._plateau_fault(plateau)):
            self._flat_mmhg = plateau.level_mmhg
            self._note(*fault, now_s)
        elif self._is_filled_in(segment):
            self._line_from_s = segment.straight_from_s
            self._note("flat", segment.straight_from_s, now_s)
        elif self._hides_pulses(segment):
            self._noise.confirm(self._onset_s(now_s - SEGMENT_S))
            self._note("noisy", self._noise.since_s, now_s)
        elif is_held and self.state in ("flat", "flush", "noisy"):
            self._held_s = now_s
        elif is_held and now_s > self.sign_s + _RECOVERY_S:
            self._note("flat", max(self._pulseless_from_s + _SYSTOLE_S, self._sunk_s), now_s)
        elif self._is_jerk(segment):
            self._note("noisy", now_s - SEGMENT_S, now_s)
        elif self.state != "ok":
            self._recover(segment)

    def _recover(self, segment: Segment) -> None:
        over_s = max(self.sign_s, self._held_s) + SEGMENT_S
        is_calm = self.state in ("calibration", "noisy") and not self._noise.is_raised
        has_run_off = is_calm and segment.high_mmhg < self._recent.lowest_diastolic_mmhg
        if segment.time_s > over_s + (_QUICK_RECOVERY_S if has_run_off else _RECOVERY_S):
            self._noise = NoiseEvidence()
            self._change("ok", over_s)

    def _fit_band(self, segment: Segment) -> None:
        """Let a plateau wander by its noise and rounding, but only by a small share of a pulse."""
        self._fitted_s = segment.time_s
        height_mmhg = known_or(self._recent.height_mmhg, _USUAL_HEIGHT_MMHG)
        noise_mmhg = _BAND_NOISES * self._delineator.noise_gain * min(self._noises_mmhg)
        least_mmhg = max(_LEAST_BAND_MMHG, _BAND_STEPS * segment.resolution_mmhg)
        self._band_mmhg = max(
            min(noise_mmhg, _MOST_BAND_SHARE * height_mmhg),
            _LEAST_BAND_SHARE * height_mmhg,
            least_mmhg * (_CALIBRATION_BANDS if self.state == "calibration" else 1.0),
        )
        self._delineator.set_still_band(self._band_mmhg)

    def _plateau_fault(self, plateau: Plateau) -> tuple[SignalState, float] | None:
        recent, level_mmhg = self._recent, plateau.level_mmhg
        is_brief = plateau.end_s - plateau.start_s < LONGEST_STEP_S
        is_cuffs = self._detect_calibration and self._plateaus.is_cuffs(plateau, self._band_mmhg)
        if is_cuffs and is_brief and plateau.is_restart:
            return "calibration", plateau.steps_from_s - _TRANSITION_S
        flush_mmhg = known_or(recent.highest_mmhg, 0.0) + _FLUSH_MARGIN_MMHG
        if level_mmhg > max(flush_mmhg, _LEAST_FLUSH_MMHG):
            return "flush", self._onset_s(plateau.start_s)
        if self.state in ("flat", "flush") and abs(level_mmhg - self._flat_mmhg) < _SAME_LEVEL_MMHG:
            return self.state, plateau.start_s
        if is_cuffs and is_brief:
            return "calibration", plateau.steps_from_s - _TRANSITION_S
        if is_cuffs and level_mmhg > _HIGHEST_PULSELESS_MMHG:
            start_s = plateau.start_s if plateau.is_restart else plateau.steps_from_s
            return "flat", start_s - _TRANSITION_S
        return ("flat", self._onset_s(plateau.start_s)) if self._has_dropped(plateau) else None

    def _has_dropped(self, plateau: Plateau) -> bool:
        """Whether the pressure fell abruptly from its pulses to a level far under them."""
        return (
            plateau.entry_mmhg > _DROP_MMHG
            and plateau.level_mmhg < _DROPPED_SHARE * self._recent.lowest_diastolic_mmhg
            and (plateau.start_s < self._believed_s + _PAUSE_S or self.state == "flush")
        )

    def _is_filled_in(self, segment: Segment) -> bool:
        """Whether the samples are one value or a straight line, as where lost ones are filled in.

        A decay ends straight too, but later, and under the last foot.
        """
        recent, from_s = self._recent, segment.straight_from_s
        if self.state == "flat" and from_s == self._line_from_s:
            return True
        interval_s = known_or(recent.interval_s, _SLOW_INTERVAL_S)
        if segment.time_s - from_s < max(_LEAST_LINE_S, _LEAST_LINE_INTERVALS * interval_s):
            return False
        if from_s > self._pulseless_from_s + max(_LATEST_LINE_S, interval_s):
            return False
        return segment.resolution_mmhg < _COARSE_MMHG or not segment.low_mmhg < max(
            recent.lowest_diastolic_mmhg - segment.resolution_mmhg, _HIGHEST_PULSELESS_MMHG
        )

    @property
    def _pulseless_from_s(self) -> float:
        return max(self._recent.last_s, self._started_s)

    def _fails_to_sink(self, segment: Segment) -> bool:
        """Whether the pressure stays up without pulses, as that of a closed line does."""
        recent, low_mmhg = self._recent, segment.low_mmhg
        if low_mmhg < max(_HIGHEST_PULSELESS_MMHG, _SUNK_SHARE * recent.diastolic_mmhg):
            self._sunk_s = segment.time_s
            return False
        up_s = segment.time_s - max(self._pulseless_from_s, self._sunk_s)
        if up_s < _SINKING_AFTER_S:
            self._sinking_from_mmhg = low_mmhg
        if up_s < max(_PAUSE_S, _PAUSE_INTERVALS * known_or(recent.interval_s, _SLOW_INTERVAL_S)):
            return False
        is_high = low_mmhg > recent.diastolic_mmhg + recent.height_mmhg / 2
        return is_high or low_mmhg > self._sinking_from_mmhg - _LEAST_SINKING_MMHG

    def _is_jerk(self, segment: Segment) -> bool:
        """Whether the pressure leaps out of a pause, far above where its pulses were."""
        return (
            segment.time_s > self._pulseless_from_s + _PAUSE_S + SEGMENT_S
            and not self.is_blind
            and segment.high_mmhg > self._recent.jump_mmhg
        )

    def _hides_pulses(self, segment: Segment) -> bool:
        """Whether the samples have been too rough for a pulse to show, and none has shown."""
        blind_s = self.sign_s if self.is_blind else -math.inf
        waited_s = segment.time_s - max(self._believed_s, self._started_s, blind_s)
        if waited_s < _ROUGH_WAIT_S:
            return False
        delineator, noises_mmhg = self._delineator, list(self._noises_mmhg)
        height_mmhg = known_or(self._recent.height_mmhg, _USUAL_HEIGHT_MMHG)
        rough_mmhg = _ROUGH_MMHG + _ROUGH_SHARE * height_mmhg
        if min(noises_mmhg[-2:]) > rough_mmhg + delineator.roughness_mmhg(height_mmhg):
            return True
        # Between the doubtful pulses of a slowly sampled signal, their own bends are no noise.
        pulses_mmhg = 0.0
        if segment.time_s < self._recent.last_s + _PAUSE_S:
            pulses_mmhg = delineator.roughness_mmhg(height_mmhg)
        noise_mmhg = (min(noises_mmhg[-_RESTLESS_SEGMENTS:]) - pulses_mmhg) * delineator.noise_gain
        restless_mmhg = max(_RESTLESS_MMHG, _RESTLESS_SHARE * height_mmhg)
        return waited_s > _PAUSE_S and noise_mmhg > restless_mmhg

    def _onset_s(self, seen_s: float) -> float:
        """Date the way into a fault as part of it, as far back as the last believable pulse."""
        earliest_s = max(self._believed_s + _SYSTOLE_S, seen_s - _LONGEST_ONSET_S, self._started_s)
        return min(seen_s, earliest_s)

    def _note(self, state: SignalState, start_s: float, sign_s: float) -> None:
        self.sign_s = sign_s
        self._change(state, start_s)

    def _change(self, state: SignalState, time_s: float) -> None:
        if state != self.state:
            self.state, self.since_s = state, max(time_s, self.since_s, self._started_s)
            self.changes.append((self.since_s, state))
            self._fitted_s = -math.inf
