"""Ectopic labels and changes of rhythm, beat by beat."""

from ..records import Beat, RhythmChange
from .ectopy import EctopyLabeller
from .fibrillation import FibrillationDetector
from .settings import RhythmSettings

_DEFAULTS = RhythmSettings()


class RhythmTracker:
    """Labels ectopic beats, and tells atrial fibrillation from a regular rhythm by the intervals.

    Every beat comes out once and in order, nearly always at once. Only one whose label hangs on
    the next beat is held back, and its `known_s` then moves to when it is let go.

    >>> tracker = RhythmTracker()
    >>> beats = [Beat(0.8 * n, 800.0, "good", 0.8 * n) for n in range(1, 60)]
    >>> out = [record for beat in beats for record in tracker.process(beat)]
    >>> [record.rhythm for record in out if isinstance(record, RhythmChange)]
    ['regular']
    """

    def __init__(self, settings: RhythmSettings = _DEFAULTS) -> None:
        self._declared = None if settings.declared == "auto" else settings.declared
        self._fibrillation = FibrillationDetector()
        self._labeller = EctopyLabeller(settings.prematurity_percent / 100)
        self._started = False

    def process(self, beat: Beat) -> list[Beat | RhythmChange]:
        """Take the next beat, and give what it settles."""
        change = None
        if self._declared is None:
            change = self._fibrillation.process(beat)
            self._labeller.only_when_calm = not self._fibrillation.decided
        elif not self._started:
            change = RhythmChange(beat.time_s, self._declared, beat.known_s)
        self._started = True
        in_af = self._declared == "af" if self._declared else self._fibrillation.suspected
        beats = self._labeller.process(beat, by_timing=not in_af)
        return [*beats, change] if change else [*beats]

    def advance(self, now_s: float) -> list[Beat | RhythmChange]:
        """Time has passed without a beat: let go of one that has waited long enough."""
        return [*self._labeller.advance(now_s)]

    def finish(self) -> list[Beat | RhythmChange]:
        """The test is over: let go of what is held."""
        return [*self._labeller.finish()]
