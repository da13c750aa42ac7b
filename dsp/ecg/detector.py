"""The streaming QRS detector."""

import math
from operator import attrgetter

import numpy as np

from ..records import Detection, Floats
from .lead import Lead, LeadBeat, LeadState
from .lead_selection import LeadSelection
from .settings import EcgSettings

LEAST_RATE_HZ = 50.0
_FLUSH_S = 0.5
_DEFAULTS = EcgSettings()


class EcgDetector:
    """Finds R waves as the samples arrive, in any unit and polarity, on one lead or several.

    A small network weighs each peak of the envelope around 18 Hz by its size against the usual
    QRS and the noise, by its likeness to learned shapes, and by its timing. The time of a beat is
    where its shape fits best, to a fraction of a sample. It is reported a quarter of a second
    later, with changes of lead and of the signal's state. The output is the same for any chunking.

    >>> times_s = np.arange(2500) / 250
    >>> ecg = np.exp(-0.5 * ((times_s % 0.8 - 0.4) / 0.01) ** 2)
    >>> beats = EcgDetector(250).process(times_s, ecg)
    >>> round(beats[-1].time_s, 3), round(beats[-1].rr_ms)
    (9.2, 800)
    """

    def __init__(self, rate_hz: float, settings: EcgSettings = _DEFAULTS, leads: int = 1) -> None:
        if not LEAST_RATE_HZ <= rate_hz < math.inf:
            raise ValueError(f"An ECG needs at least {LEAST_RATE_HZ:g} Hz, not {rate_hz:g} Hz")
        if leads < 1:
            raise ValueError(f"leads must be 1 or more, not {leads}")
        self._columns = leads
        self._flush = round(_FLUSH_S * rate_hz)
        used = leads if settings.switch_leads else 1
        self._leads = [Lead(index, float(rate_hz), settings) for index in range(used)]
        self._choice = LeadSelection(used)
        self._latest_s: float | None = None

    def process(self, times_s: Floats, values: Floats) -> list[Detection]:
        """Take the next evenly spaced samples, shaped (n,) or (n, leads), NaN where missing."""
        times_s = np.require(times_s, np.float64, ("C", "W"))
        values = np.asarray(values)
        columns = values[:, np.newaxis] if values.ndim == 1 else values
        if times_s.ndim != 1 or columns.shape != (len(times_s), self._columns):
            raise ValueError(
                f"Expected times of shape (n,) and values of shape (n, {self._columns}), "
                f"not {times_s.shape} and {values.shape}"
            )
        if not len(times_s):
            return []
        if self._latest_s is None:
            self._choice.begin(float(times_s[0]))
        self._latest_s = float(times_s[-1])
        for event in self._events(times_s, columns):
            self._choice.take(event)
        self._choice.advance(self._latest_s)
        return self._hand_over()

    def interrupt(self) -> list[Detection]:
        """The samples break off: report the beats still held. No interval will span the break."""
        if self._latest_s is None:
            return []
        missing = np.full((self._flush, self._columns), np.nan)
        for event in self._events(np.full(self._flush, self._latest_s), missing):
            if isinstance(event, LeadBeat):
                self._choice.take(event)
        self._choice.start(self._latest_s)
        self._choice.break_off()
        self._latest_s = None
        return self._hand_over()

    def _events(self, times_s: Floats, columns: Floats) -> list[LeadBeat | LeadState]:
        events: list[LeadBeat | LeadState] = []
        for index, lead in enumerate(self._leads):
            events += lead.process(times_s, np.require(columns[:, index], np.float64, ("C", "W")))
        events.sort(key=attrgetter("known_s"))
        return events

    def _hand_over(self) -> list[Detection]:
        found, self._choice.out = self._choice.out, []
        return found


def warm_up() -> None:
    """Compile the kernels of QRS detection."""
    EcgDetector(250.0).process(np.arange(4) / 250, np.zeros(4))
