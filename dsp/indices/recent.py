"""The last minutes of each series, as much as a second's rows need."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..entropy.settings import EntropySettings
from ..history import History, Series, Wave
from ..measures import SeriesName
from ..records import WAVE_RATE_HZ, Role, Span
from ..series.clean import CleanSeries, clean_intervals, clean_pressures, clean_respiration
from ..spectral.settings import SpectrumSettings
from .cautions import LONG_GAP_S

STALE_S = LONG_GAP_S
"""A series whose newest value is older than this has no indices."""


class RecentSeries(NamedTuple):
    """As much of a series as one row needs."""

    name: SeriesName
    series: CleanSeries
    first_s: float
    """When its signal first gave anything; infinite until then."""
    silence_s: float
    """The time since its newest value."""
    fault: str
    """What is wrong with its signal at this moment, or nothing."""
    pauses: Sequence[Span] = ()

    def age_s(self, now_s: float) -> float:
        """Give its length. The few seconds that a detector takes to find a first beat count too."""
        return now_s if self.first_s <= STALE_S else max(now_s - self.first_s, 0.0)

    @property
    def first_usable_s(self) -> float:
        """Where a window may start: what a detector loses while it settles is not a gap."""
        oldest_s = float(self.series.time_s[0])
        return oldest_s if oldest_s - self.first_s <= STALE_S else self.first_s


class RecentReader:
    """Cuts the recent series from a History."""

    def __init__(self, spectrum: SpectrumSettings, entropy: EntropySettings) -> None:
        self._rate_hz = spectrum.rate_hz
        self._window_s = spectrum.window_s + STALE_S + 2 / spectrum.rate_hz
        self._wave_s = max(self._window_s, entropy.beats / spectrum.rate_hz + STALE_S)
        # Enough for a full segment of entropy where as much is left out as may be.
        self._most_beats = math.ceil(entropy.beats / (1 - spectrum.max_bridged_share))

    def every_series(self, history: History) -> Iterator[RecentSeries]:
        """Give each series that the test has."""
        now_s = history.now_s
        if "ecg" in history.roles:
            series, pauses = clean_intervals(history, *self._stretch(history.beats, now_s))
            yield _recent(
                "rr", series, _first_s(history.beats), now_s, _present_fault(history, "ecg"), pauses
            )
        yield from self.pressures(history)
        if "resp" in history.roles:
            stretch = now_s - self._wave_s, _just_after(now_s)
            series = clean_respiration(history, *stretch, self._rate_hz)
            yield _recent(
                "resp",
                series,
                _first_sample_s(history.resp),
                now_s,
                _present_fault(history, "resp"),
            )

    def pressures(self, history: History) -> Iterator[RecentSeries]:
        """Give systolic and diastolic pressure, where the test has them."""
        if "bp" in history.roles:
            now_s, first_s = history.now_s, _first_s(history.pulses)
            fault = _present_fault(history, "bp")
            systolic, diastolic = clean_pressures(history, *self._stretch(history.pulses, now_s))
            yield _recent("sbp", systolic, first_s, now_s, fault)
            yield _recent("dbp", diastolic, first_s, now_s, fault)

    def reach_s(self, history: History, time_s: float) -> float:
        """Give the last moment at which the recent series still go back to this time."""
        ends_s = [time_s + (self._wave_s if "resp" in history.roles else self._window_s)]
        for times_s in (history.beats.time_s, history.pulses.time_s):
            later_s = times_s[times_s.searchsorted(time_s) + self._most_beats :]
            ends_s += [later_s[0] if len(later_s) else math.inf] if len(times_s) else []
        return max(ends_s)

    def _stretch(self, rows: Series, now_s: float) -> tuple[float, float]:
        start_s, end_s = now_s - self._window_s, _just_after(now_s)
        if len(rows):
            oldest = max(int(rows.time_s.searchsorted(end_s)) - self._most_beats, 0)
            start_s = min(start_s, float(rows.time_s[oldest]))
        return start_s, end_s


def _recent(
    name: SeriesName,
    series: CleanSeries,
    first_s: float,
    now_s: float,
    fault: str,
    pauses: Sequence[Span] = (),
) -> RecentSeries:
    silence_s = now_s - float(series.time_s[-1]) if len(series.time_s) else math.inf
    return RecentSeries(name, series, first_s, silence_s, fault, pauses)


def _present_fault(history: History, role: Role) -> str:
    now_s = history.now_s
    for span in reversed(history.faults.get(role, ())):
        if span.end_s > now_s >= span.start_s:
            return span.label or "fault"
    return ""


def _first_s(rows: Series) -> float:
    return float(rows.time_s[0]) if len(rows) else math.inf


def _first_sample_s(wave: Wave) -> float:
    if len(wave.values) and math.isfinite(wave.values[0]):
        return 0.0
    block = 1024  # Looking at the whole wave would cost more the longer the test runs.
    for first in range(0, len(wave.values), block):
        known = np.isfinite(wave.values[first : first + block])
        if known.any():
            return (first + int(known.argmax())) / WAVE_RATE_HZ
    return math.inf


def _just_after(time_s: float) -> float:
    return math.nextafter(time_s, math.inf)
