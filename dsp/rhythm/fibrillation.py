"""Atrial fibrillation: intervals that vary, and in no pattern.

Ectopic beats repeat their coupling and breathing swings smoothly, so both can be foreseen from
earlier intervals. A logistic model weighs measures of that into log odds at each beat, and Page's
cumulative sum of the odds decides when the rhythm has changed.
"""

import math
from collections import deque

import numpy as np

from ..jit import kernel
from ..records import Beat, Floats, Rhythm, RhythmChange

WINDOW = 24
_MEMORY = 100
_PATTERN = 4
_RESOLUTION = 0.01
_LONGEST_INTERVAL_MS = 3000.0

# Printed by tests/training/fit_fibrillation.py.
_WEIGHTS = {
    "constant": -24.15,
    "step": 1.17,
    "spread": -2.07,
    "interval": -1.95,
    "correlation": 0.92,
    "correlation squared": -4.64,
    "oscillation": -6.86,
    "novelty of three": 1.62,
    "novelty of one": -10.72,
    "novelty of four": 7.34,
    "memory": -1.69,
}
CUES = tuple(_WEIGHTS)

_CAUTION = 0.55
_MOST_ODDS_A_BEAT = 6.0
_FIRST_VERDICT = 35.0
_TO_LEAVE: dict[Rhythm, float] = {"regular": 90.0, "af": 130.0}


class Irregularity:
    """The measures named in `CUES`, over the last `WINDOW` intervals."""

    def __init__(self) -> None:
        self.cues = np.zeros(len(CUES))
        self._logs = np.zeros(_MEMORY)
        self._novelties = np.zeros((WINDOW, 2))
        self._count = 0

    def add(self, rr_ms: float) -> bool:
        """Take an interval, and say whether there are enough for `cues` to hold."""
        self._count += 1
        _measure(math.log(rr_ms / 1000), self._count, self._logs, self._novelties, self.cues)
        return self._count >= WINDOW + _PATTERN


class FibrillationDetector:
    """Tells atrial fibrillation from a regular rhythm by the intervals alone."""

    def __init__(self) -> None:
        self._irregularity = Irregularity()
        self._weights = np.array(list(_WEIGHTS.values()))
        self._times_s: deque[float] = deque(maxlen=WINDOW // 2 + 1)
        self._rhythm: Rhythm | None = None
        self._odds = 0.0
        self._sum = 0.0
        self._onset_s = math.nan
        self._after_noise = False

    @property
    def suspected(self) -> bool:
        """Whether the rhythm is AF, or the last beats look like its start."""
        return self._rhythm == "af" or self._odds > 1

    @property
    def decided(self) -> bool:
        """Whether the first verdict has been given."""
        return self._rhythm is not None

    def process(self, beat: Beat) -> RhythmChange | None:
        """Take a beat, and give the change of rhythm that it settles."""
        if math.isnan(self._onset_s):
            self._onset_s = beat.time_s
        noise = beat.quality in ("noisy", "rejected")
        doubtful, self._after_noise = noise or self._after_noise, noise
        if doubtful or not 0 < beat.rr_ms < _LONGEST_INTERVAL_MS:
            return None
        self._times_s.append(beat.time_s)
        if not self._irregularity.add(beat.rr_ms):
            return None
        odds = float(self._weights.dot(self._irregularity.cues)) - _CAUTION
        self._odds = max(-_MOST_ODDS_A_BEAT, min(_MOST_ODDS_A_BEAT, odds))
        verdict = self._first_verdict() if self._rhythm is None else self._change(self._rhythm)
        if verdict is None:
            return None
        change = RhythmChange(self._onset_s, verdict, beat.known_s)
        self._rhythm, self._sum, self._onset_s = verdict, 0.0, self._times_s[0]
        return change

    def _first_verdict(self) -> Rhythm | None:
        self._sum += self._odds
        if abs(self._sum) < _FIRST_VERDICT:
            return None
        return "af" if self._sum > 0 else "regular"

    def _change(self, rhythm: Rhythm) -> Rhythm | None:
        self._sum += -self._odds if rhythm == "af" else self._odds
        if self._sum <= 0:
            # The odds describe the middle of the window.
            self._sum, self._onset_s = 0.0, self._times_s[0]
        if self._sum < _TO_LEAVE[rhythm]:
            return None
        return "regular" if rhythm == "af" else "af"


@kernel
def _novelty(logs: Floats, at: int, length: int, first: int) -> float:
    """The log distance from the intervals that end at `at` to the most similar other run."""
    nearest = 0.5
    for other in range(first + length - 1, len(logs)):
        distance = 0.0 if other != at else 1.0
        for back in range(length):
            distance = max(distance, abs(logs[at - back] - logs[other - back]))
        nearest = min(nearest, distance)
    return math.log(nearest + _RESOLUTION)


@kernel
def _measure(newest: float, count: int, logs: Floats, novelties: Floats, cues: Floats) -> None:
    last, start = _MEMORY - 1, _MEMORY - WINDOW
    for at in range(last):
        logs[at] = logs[at + 1]
    logs[last] = newest
    first = max(_MEMORY - count, 0)
    for column, length in enumerate((1, _PATTERN)):
        novelties[count % WINDOW, column] = _novelty(logs, last, length, first)

    mean = of_one = of_four = 0.0
    for at in range(WINDOW):
        mean += logs[start + at] / WINDOW
        of_one += novelties[at, 0] / WINDOW
        of_four += novelties[at, 1] / WINDOW
    energy, lag_1, lag_2, step, of_three = _RESOLUTION**2, 0.0, 0.0, 0.0, 0.0
    for at in range(start, _MEMORY):
        energy += (logs[at] - mean) ** 2
        if at >= start + 1:
            lag_1 += (logs[at] - mean) * (logs[at - 1] - mean)
            step += math.log(abs(logs[at] - logs[at - 1]) + _RESOLUTION) / (WINDOW - 1)
        if at >= start + 2:
            lag_2 += (logs[at] - mean) * (logs[at - 2] - mean)
            of_three += _novelty(logs, at, _PATTERN - 1, start) / (WINDOW - 2)
    correlation = lag_1 / energy
    partial = (lag_2 / energy - correlation**2) / (1 - correlation**2)
    spread, memory = 0.5 * math.log(energy / WINDOW), math.log(min(count / _MEMORY, 1.0))
    shape = (correlation, correlation**2, min(partial, 0.0) ** 2)
    for at, cue in enumerate((1.0, step, spread, mean, *shape, of_three, of_one, of_four, memory)):
        cues[at] = cue


def warm_up() -> None:
    """Compile the kernel that measures irregularity."""
    Irregularity().add(800.0)
