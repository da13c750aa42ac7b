"""The indices while a test goes on. Every row is a function of the History alone."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from ..entropy.figures import SurrogateFigures
from ..entropy.sample_entropy import entropies
from ..entropy.settings import EntropySettings
from ..entropy.surrogates import entropy_surrogates, segment_flaw, segment_surrogates
from ..history import BeatSeries, History, Job, Series, Update, Wave
from ..measures import SeriesName
from ..records import WAVE_RATE_HZ, Span
from ..series.clean import CleanSeries, clean_intervals, clean_pressures, clean_respiration
from ..spectral.band_powers import band_figures, last_window, window_spectrum
from ..spectral.settings import SpectrumSettings
from .cautions import (
    LONG_GAP_S,
    Caution,
    gap_cautions,
    posture_cautions,
    present_fault,
    rhythm_cautions,
)
from .rows import IndexRow, SurrogateRow

STALE_S = LONG_GAP_S
"""A series whose newest value is older than this has no indices."""


@dataclass(frozen=True, slots=True)
class _Recent:
    """As much of a series as one row needs."""

    name: SeriesName
    series: CleanSeries
    first_s: float
    """When its signal first gave anything; infinite until then."""
    pauses: Sequence[Span] = ()

    def silence_s(self, now_s: float) -> float:
        return now_s - float(self.series.time_s[-1]) if len(self.series) else math.inf

    def age_s(self, now_s: float) -> float:
        """The few seconds that a detector takes to find its first beats count as well."""
        return now_s if self.first_s <= STALE_S else max(now_s - self.first_s, 0.0)


class _Tracker:
    def __init__(
        self, spectrum: SpectrumSettings | None = None, entropy: EntropySettings | None = None
    ) -> None:
        self._spectrum = spectrum or SpectrumSettings()
        self._entropy = entropy or EntropySettings()
        self._window_s = self._spectrum.window_s + STALE_S + 2 / self._spectrum.rate_hz
        # Enough for a full segment of entropy where as much is left out as may be.
        self._most_beats = math.ceil(self._entropy.beats / (1 - self._spectrum.max_bridged_share))

    def _intervals(self, history: History) -> Iterator[_Recent]:
        if "ecg" in history.roles:
            series, pauses = clean_intervals(history, *self._stretch(history.beats, history.now_s))
            yield _Recent("rr", series, _first_s(history.beats), pauses)

    def _pressures(self, history: History) -> Iterator[_Recent]:
        if "bp" in history.roles:
            stretch = self._stretch(history.pulses, history.now_s)
            systolic, diastolic = clean_pressures(history, *stretch)
            yield _Recent("sbp", systolic, _first_s(history.pulses))
            yield _Recent("dbp", diastolic, _first_s(history.pulses))

    def _respiration(self, history: History) -> Iterator[_Recent]:
        if "resp" in history.roles:
            rate_hz, now_s = self._spectrum.rate_hz, history.now_s
            start_s = now_s - max(self._window_s, self._entropy.beats / rate_hz + STALE_S)
            series = clean_respiration(history, start_s, _just_after(now_s), rate_hz)
            yield _Recent("resp", series, _first_sample_s(history.resp))

    def _stretch(self, rows: Series, now_s: float) -> tuple[float, float]:
        start_s, end_s = now_s - self._window_s, _just_after(now_s)
        if len(rows):
            oldest = max(int(rows.time_s.searchsorted(end_s)) - self._most_beats, 0)
            start_s = min(start_s, float(rows.time_s[oldest]))
        return start_s, end_s

    def _segment(self, recent: _Recent) -> tuple[CleanSeries, str]:
        segment = recent.series.last(int(self._entropy.beats))
        return segment, segment_flaw(recent.name, segment, self._spectrum, self._entropy)


class IndexTracker(_Tracker):
    """Spectrum and entropy: a row at every hop for each series that the test has."""

    def update(self, history: History) -> list[IndexRow]:
        """Give the rows of this second, where it is a multiple of the hop."""
        return [] if round(history.now_s) % self._spectrum.hop_s else self.rows(history)

    def finish(self, history: History) -> list[IndexRow]:
        """Give nothing: no row waits for the end."""
        return []

    def rows(self, history: History) -> list[IndexRow]:
        """The rows for `history.now_s`, whatever the hop."""
        recents = *self._intervals(history), *self._pressures(history), *self._respiration(history)
        return [
            self._without_values(history, recent) or self._row(history, recent)
            for recent in recents
        ]

    def _without_values(self, history: History, recent: _Recent) -> IndexRow | None:
        now_s, first_value_s = history.now_s, self._spectrum.first_value_s
        silence_s = recent.silence_s(now_s)
        if now_s < first_value_s or (silence_s <= STALE_S and recent.age_s(now_s) < first_value_s):
            reason = f"values start after {first_value_s:g} s"
            return IndexRow(now_s, recent.name, "filling", reason=reason)
        if silence_s <= STALE_S:
            return None
        reason = "no usable values" + (f" for {silence_s:.0f} s" if silence_s < math.inf else "")
        if fault := present_fault(history, recent.name):
            reason += f" ({fault})"
        elif recent.pauses and now_s - recent.pauses[-1].end_s < silence_s:
            reason += " (pause)"
        return IndexRow(now_s, recent.name, "gap", reason=reason)

    def _row(self, history: History, recent: _Recent) -> IndexRow:
        settings, now_s = self._spectrum, history.now_s
        grid_s = last_window(recent.series, _first_usable_s(recent), settings)
        spectrum, share = window_spectrum(recent.name, recent.series, grid_s, settings)
        if share > settings.max_bridged_share:
            return IndexRow(now_s, recent.name, "gap", bridged_share=share, reason=spectrum.reason)
        cautions = self._cautions(history, recent, share)
        sampen, apen, entropy_note = self._entropies(history, recent)
        notes = *(reason for _, reason in cautions), spectrum.reason, entropy_note
        figures = band_figures(spectrum, settings)
        return IndexRow(
            now_s,
            recent.name,
            cautions[0][0] if cautions else "ok",
            **vars(figures),
            sampen=sampen,
            apen=apen,
            bridged_share=share,
            reason="; ".join([note for note in notes if note]),
            spectrum=None if spectrum.reason else spectrum,
        )

    def _cautions(self, history: History, recent: _Recent, share: float) -> list[Caution]:
        """The first gives the row its status."""
        now_s, window_s = history.now_s, self._spectrum.window_s
        cautions: list[Caution] = []
        if (age_s := recent.age_s(now_s)) < window_s:
            cautions.append(("filling", f"{math.floor(age_s)} of {window_s:g} s"))
        cautions += posture_cautions(history, now_s - window_s, now_s)
        cautions += rhythm_cautions(history, recent.name, now_s - window_s, now_s)
        if (fault := present_fault(history, recent.name)) and fault != "calibration":
            cautions.append(("gap", f"no new values ({fault})"))
        return cautions + gap_cautions(
            recent.series, recent.pauses, now_s - window_s, share, self._spectrum
        )

    def _entropies(self, history: History, recent: _Recent) -> tuple[float, float, str]:
        settings = self._entropy
        segment, flaw = self._segment(recent)
        if flaw:
            return math.nan, math.nan, f"no entropy: {flaw}"
        patterns = int(settings.sampen_m), int(settings.apen_m), float(settings.r)
        sampen, apen = entropies(segment.values, *patterns)
        if math.isnan(sampen):
            return sampen, apen, "no SampEn: no patterns match"
        if len(segment) < settings.beats:
            return sampen, apen, f"entropy on {len(segment)} of {settings.beats} values"
        # At a slow heart rate the segment reaches further back than the window and its status.
        if posture_cautions(history, segment.time_s[0], history.now_s - self._spectrum.window_s):
            return sampen, apen, "entropy across a change of posture"
        return sampen, apen, ""


class SurrogateTracker(_Tracker):
    """The entropy of systolic and diastolic pressure beside that of their linear surrogates."""

    def update(self, history: History) -> Update[SurrogateRow]:
        """Give the comparison as a job, at each multiple of its hop."""
        now_s = history.now_s
        if round(now_s) % self._entropy.surrogate_hop_s or now_s < self._spectrum.first_value_s:
            return []
        return [Job(partial(self.rows, history))] if "bp" in history.roles else []

    def finish(self, history: History) -> list[SurrogateRow]:
        """Give nothing: no row waits for the end."""
        return []

    def rows(self, history: History) -> list[SurrogateRow]:
        """The rows for `history.now_s`, whatever the hop."""
        return [self._row(history.now_s, recent) for recent in self._pressures(history)]

    def _row(self, now_s: float, recent: _Recent) -> SurrogateRow:
        segment, flaw = self._segment(recent)
        if recent.silence_s(now_s) > STALE_S:
            flaw = "no recent values"
        if flaw:
            return SurrogateRow(now_s, recent.name, reason=flaw)
        result = segment_surrogates(segment, self._spectrum, self._entropy)
        figures = {item.name: getattr(result, item.name) for item in fields(SurrogateFigures)}
        return SurrogateRow(now_s, recent.name, **figures, reason=result.reason)


def index_reach_s(
    history: History,
    spectrum: SpectrumSettings,
    entropy: EntropySettings,
    last_s: float,
    of_marker: bool,
) -> float:
    """Give the time of the last row that depends on the beats, or on a marker, at `last_s`."""
    ends_s = [last_s + spectrum.window_s]
    if not of_marker:
        values = math.ceil(entropy.beats / (1 - spectrum.max_bridged_share))
        ends_s += [last_s + values / spectrum.rate_hz] if "resp" in history.roles else []
        for times_s in (history.beats.time_s, history.pulses.time_s):
            later_s = times_s[times_s.searchsorted(last_s) + values :]
            ends_s += [later_s[0] if len(later_s) else math.inf] if len(times_s) else []
    return max(ends_s)


def _first_s(rows: Series) -> float:
    return float(rows.time_s[0]) if len(rows) else math.inf


def _first_sample_s(wave: Wave) -> float:
    block = 1024  # Looking at the whole wave would cost more the longer the test runs.
    for first in range(0, len(wave.values), block):
        known = np.isfinite(wave.values[first : first + block])
        if known.any():
            return (first + int(known.argmax())) / WAVE_RATE_HZ
    return math.inf


def _first_usable_s(recent: _Recent) -> float:
    """Where the window may start: what a detector loses while it settles is not a gap."""
    oldest_s = float(recent.series.time_s[0])
    return oldest_s if oldest_s - recent.first_s <= STALE_S else recent.first_s


def _just_after(time_s: float) -> float:
    return math.nextafter(time_s, math.inf)


def warm_up() -> None:
    """A minute of beats with one gap reaches every kernel."""
    beats = np.arange(70.0)
    rr_ms = 1000 + 20 * np.sin(beats**2)
    series = BeatSeries(beats + 0.5, rr_ms, good=beats != 30, ectopic=beats == 30)
    IndexTracker().rows(History(70.0, frozenset({"ecg"}), series))
    entropy_surrogates(rr_ms, runs=2)
