"""One series of beats from several leads: start on the best, and leave it when it fails."""

import math
from collections import deque
from dataclasses import dataclass, field

from ..records import Beat, Detection, LeadChange, SignalChange, SignalState
from .lead import LeadBeat, LeadState

_START_WAIT_S = 0.6
_SAME_BEAT_S = 0.2
_FRESH_S = 2.5
_LONGEST_NOISY_INTERVAL_S = 2.0
_CLEAR_ENOUGH = 40.0
_FAMILIAR_SHAPE = 0.85
_MERIT_BEATS = 12
_MERIT_MARGIN = 0.35
_FIRST_LEAD_FAVOUR = 0.05
_DOUBTFUL_MERIT = 0.4
_SILENCE_S = 1.5
_SHORTEST_INTERVAL_S = 0.1
_UNSEEN_BEATS = 2


@dataclass
class _Standing:
    """How a lead has done lately."""

    state: SignalState = "ok"
    recent: deque[LeadBeat] = field(default_factory=lambda: deque(maxlen=_MERIT_BEATS))
    merits: deque[float] = field(default_factory=lambda: deque(maxlen=_MERIT_BEATS))

    def add(self, beat: LeadBeat) -> None:
        self.recent.append(beat)
        clearness = math.log(max(1.0, min(beat.clarity, _CLEAR_ENOUGH)), _CLEAR_ENOUGH)
        self.merits.append(clearness * (1.0 if beat.quality == "good" else _DOUBTFUL_MERIT))

    @property
    def merit(self) -> float:
        """From 0 to 1, which a lead has whose beats are all good and clear."""
        return sum(self.merits) / len(self.merits) if self.merits else 0.0

    def works(self, now_s: float) -> bool:
        return (
            self.state == "ok" and bool(self.recent) and now_s - self.recent[-1].time_s < _FRESH_S
        )

    def familiar_beats_after(self, time_s: float) -> int:
        return sum(
            beat.time_s > time_s and beat.quality == "good" and beat.shape_match >= _FAMILIAR_SHAPE
            for beat in self.recent
        )


class LeadSelection:
    """Takes what all leads find, in order of `known_s`, and appends its verdicts to `out`."""

    def __init__(self, leads: int) -> None:
        self.out: list[Detection] = []
        self._standings = [_Standing() for _ in range(leads)]
        self._alone = leads == 1
        self._lead = 0 if self._alone else None
        self._start_by_s = math.inf
        self._state: SignalState = "ok"
        self._state_s = -math.inf
        self._beat_s = -math.inf
        self._unbroken = False
        self._noise_since_beat = False

    def take(self, event: LeadBeat | LeadState) -> None:
        """Take a beat or a change of state from any lead."""
        if event.known_s > self._start_by_s:
            self.start(self._start_by_s)
        if isinstance(event, LeadState):
            self._take_state(event)
        elif self._alone:
            self._report(event, event.known_s)
        else:
            self._take_beat(event)

    def advance(self, now_s: float) -> None:
        """Let time pass, which ends the wait for the best first lead."""
        if now_s >= self._start_by_s:
            self.start(self._start_by_s)

    def start(self, now_s: float) -> None:
        """Choose the first lead, if any has shown beats and none is chosen."""
        if self._start_by_s < math.inf:
            self._start_by_s = math.inf
            self._move(max(range(len(self._standings)), key=self._rank), now_s)

    def break_off(self) -> None:
        """Note a break in the samples, which no interval may span."""
        self._unbroken = False
        for standing in self._standings:
            standing.recent.clear()

    def _rank(self, lead: int) -> float:
        return self._standings[lead].merit + _FIRST_LEAD_FAVOUR * (lead == 0)

    def _take_state(self, event: LeadState) -> None:
        self._standings[event.lead].state = event.state
        if self._lead is None:
            if event.state == "ok" or all(lead.state != "ok" for lead in self._standings):
                self._set_state(event.state, event.time_s, event.known_s)
        elif event.lead == self._lead:
            working = [at for at, lead in enumerate(self._standings) if lead.works(event.known_s)]
            if event.state != "ok" and working:
                self._move(max(working, key=self._rank), event.known_s)
            else:
                self._set_state(event.state, event.time_s, event.known_s)

    def _take_beat(self, beat: LeadBeat) -> None:
        self._standings[beat.lead].add(beat)
        if self._lead is None:
            self._start_by_s = min(self._start_by_s, beat.known_s + _START_WAIT_S)
        elif beat.lead == self._lead:
            self._report(beat, beat.known_s)
        elif self._is_better(self._standings[beat.lead], self._standings[self._lead], beat):
            self._move(beat.lead, beat.known_s)

    def _is_better(self, other: _Standing, current: _Standing, beat: LeadBeat) -> bool:
        if other.state != "ok" or beat.quality != "good":
            return False
        if current.state != "ok":
            return True
        # Only beats of the lead's usual shape can overrule a silence, which may be an asystole.
        if beat.time_s - self._beat_s > _SILENCE_S:
            return other.familiar_beats_after(self._beat_s + _SAME_BEAT_S) >= _UNSEEN_BEATS
        return len(other.merits) == _MERIT_BEATS and other.merit > current.merit + _MERIT_MARGIN

    def _move(self, lead: int, now_s: float) -> None:
        """R waves peak at different times in different leads, so no interval spans the move."""
        after_s = self._beat_s + _SAME_BEAT_S
        if self._state != "ok" and self._lead is not None:
            after_s = max(after_s, now_s - _FRESH_S)
        missed = [beat for beat in self._standings[lead].recent if beat.time_s > after_s]
        time_s = missed[0].time_s if missed else now_s
        self._lead, self._unbroken = lead, False
        self.out.append(LeadChange(time_s, lead, now_s))
        self._set_state(self._standings[lead].state, time_s, now_s)
        for beat in missed:
            self._report(beat, now_s)

    def _set_state(self, state: SignalState, time_s: float, known_s: float) -> None:
        if state == self._state:
            return
        self._state, self._state_s = state, max(time_s, self._state_s)
        self.out.append(SignalChange(self._state_s, "ecg", state, known_s))
        if state == "noisy":
            self._noise_since_beat = True
        elif state != "ok":
            self._unbroken = False

    def _report(self, beat: LeadBeat, known_s: float) -> None:
        interval_s = beat.time_s - self._beat_s
        if interval_s < (_SHORTEST_INTERVAL_S if self._unbroken else _SAME_BEAT_S):
            return
        hidden = self._noise_since_beat and interval_s > _LONGEST_NOISY_INTERVAL_S
        rr_ms = 1000 * interval_s if self._unbroken and not hidden else math.nan
        self.out.append(Beat(beat.time_s, rr_ms, beat.quality, known_s, beat.shape_match))
        self._beat_s = beat.time_s
        # A beat from before a fault may be settled while the fault lasts.
        self._unbroken = self._state in ("ok", "noisy")
        self._noise_since_beat = self._state == "noisy"

    def begin(self, first_s: float) -> None:
        """No change of state is dated before the first sample."""
        self._state_s = max(self._state_s, first_s)
