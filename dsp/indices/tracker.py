"""The indices while a test goes on. Every row is a function of the History alone."""

import math
from dataclasses import fields
from functools import partial
from typing import Any, get_args

import numpy as np

from ..entropy.detrended import detrended_sampen
from ..entropy.figures import SurrogateFigures
from ..entropy.sample_entropy import entropies
from ..entropy.settings import EntropySettings
from ..entropy.surrogates import segment_flaw, segment_surrogates
from ..history import BeatSeries, History, Job, PulseSeries, Series, Update, Wave
from ..manoeuvres.markers import Attempt
from ..manoeuvres.rows import ManoeuvreName
from ..series.clean import CleanSeries, without_lone_intervals
from ..spectral.ar_spectrum import ar_spectrum
from ..spectral.band_powers import SpectrumEstimate, read_figures, window_spectrum
from ..spectral.settings import PRESETS, SpectrumSettings
from .cautions import (
    LONG_GAP_S,
    Caution,
    breathing_cautions,
    fault_cautions,
    gap_cautions,
    posture_cautions,
    rhythm_cautions,
    verdict,
)
from .recent import STALE_S, RecentReader, RecentSeries
from .rows import IndexRow, SurrogateRow
from .steady import LONGEST_BRIDGE_S, Restart, marked_restart, series_restart

_Cells = dict[str, Any]
"""Some fields of a row, by name."""


class _Tracker:
    def __init__(
        self, spectrum: SpectrumSettings | None = None, entropy: EntropySettings | None = None
    ) -> None:
        self._spectrum = spectrum or SpectrumSettings()
        self._entropy = entropy or EntropySettings()
        self._reader = RecentReader(self._spectrum, self._entropy)

    def _segment(self, recent: RecentSeries, start_s: float = -math.inf) -> tuple[CleanSeries, str]:
        """The newest values for an entropy, none before `start_s`; and why they have none."""
        segment = recent.series.last(int(self._entropy.beats), start_s)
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
        """Give the rows for `history.now_s`, whatever the hop."""
        marked = marked_restart(history, self._spectrum)
        return [
            self._without_values(history, recent) or self._row(history, recent, marked)
            for recent in self._reader.every_series(history)
        ]

    def _without_values(self, history: History, recent: RecentSeries) -> IndexRow | None:
        now_s, first_value_s = history.now_s, self._spectrum.first_value_s
        silence_s = recent.silence_s
        if now_s < first_value_s or (silence_s <= STALE_S and recent.age_s(now_s) < first_value_s):
            reason = f"values start after {first_value_s:g} s"
            return IndexRow(now_s, recent.name, "filling", reason=reason, entropy_reason=reason)
        if silence_s <= STALE_S:
            return None
        reason = "no usable values" + (f" for {silence_s:.0f} s" if silence_s < math.inf else "")
        if recent.fault:
            reason += f" ({recent.fault})"
        elif recent.pauses and now_s - recent.pauses[-1].end_s < silence_s:
            reason += " (pause)"
        return IndexRow(
            now_s, recent.name, "gap", reason=reason, entropy_status="gap", entropy_reason=reason
        )

    def _row(self, history: History, recent: RecentSeries, marked: Restart) -> IndexRow:
        settings = self._spectrum
        restart = series_restart(history, recent, marked, settings)
        plain = since = self._segment(recent)
        if settings.tracking and recent.name == "rr":
            series = without_lone_intervals(recent.series)
            if series is not recent.series:
                recent = recent._replace(series=series)
                since = self._segment(recent)
        if since[0].time_s[0] < restart.time_s:
            since = self._segment(recent, restart.time_s)
        cells = self._detrended_entropy(history, recent, *since, restart)
        if settings.tracking:
            estimate, cautions = self._growing_window(history, recent, restart)
        else:
            estimate, cautions = self._fixed_window(history, recent)
        status, reason = verdict(cautions)
        if estimate:
            cells["bridged_share"] = estimate.bridged_share
            if not estimate.spectrum.reason:
                cells.update(read_figures(estimate, settings), spectrum=estimate.spectrum)
        if settings.tracking or cells["bridged_share"] <= settings.max_bridged_share:
            cells["sampen"], cells["apen"], note = self._plain_entropies(history, *plain)
            reason = f"{reason}; {note}" if reason and note else reason or note
        return IndexRow(history.now_s, recent.name, status, reason=reason, **cells)

    def _fixed_window(
        self, history: History, recent: RecentSeries
    ) -> tuple[SpectrumEstimate, list[Caution]]:
        """The papers' spectrum of the last `window_s`, whatever happened in it."""
        settings, now_s = self._spectrum, history.now_s
        estimate = self._estimate(recent, recent.first_usable_s)
        if estimate.bridged_share > settings.max_bridged_share:
            return estimate, [("gap", estimate.spectrum.reason)]
        cautions: list[Caution] = []
        start_s = now_s - settings.window_s
        if (age_s := recent.age_s(now_s)) < settings.window_s:
            cautions.append(("filling", f"{math.floor(age_s)} of {settings.window_s:g} s"))
        cautions += posture_cautions(history, start_s, now_s)
        cautions += self._signal_cautions(history, recent, start_s, estimate, LONG_GAP_S)
        return estimate, [*cautions, ("ok", estimate.spectrum.reason)]

    def _growing_window(
        self, history: History, recent: RecentSeries, restart: Restart
    ) -> tuple[SpectrumEstimate | None, list[Caution]]:
        """The spectrum since the restart, once there is enough of it."""
        settings, now_s = self._spectrum, history.now_s
        if (wait_s := restart.time_s + settings.first_value_s - now_s) > 0:
            return None, [(restart.status, f"{restart.reason}: values in {math.ceil(wait_s)} s")]
        # The newest value is a beat or two old, so a first window starts that much sooner.
        shortest_from_s = now_s - recent.silence_s - settings.first_value_s
        first_s = max(recent.first_usable_s, min(restart.time_s, shortest_from_s))
        estimate = self._estimate(recent, first_s)
        if estimate.spectrum.reason:
            return estimate, [("gap", estimate.spectrum.reason)]
        start_s = max(now_s - settings.window_s, restart.time_s)
        cautions = self._signal_cautions(history, recent, start_s, estimate, LONGEST_BRIDGE_S)
        cautions += breathing_cautions(history, recent.name, start_s, now_s, settings)
        return estimate, cautions

    def _estimate(self, recent: RecentSeries, first_s: float) -> SpectrumEstimate:
        """The window ends at the newest value, since a spline must not extrapolate."""
        settings, last_s = self._spectrum, float(recent.series.time_s[-1])
        first_s = max(first_s, last_s - settings.window_s)
        most = round(settings.window_s * settings.rate_hz)
        return window_spectrum(recent.name, recent.series, first_s, last_s, settings, most)

    def _signal_cautions(
        self,
        history: History,
        recent: RecentSeries,
        start_s: float,
        estimate: SpectrumEstimate,
        longest_gap_s: float,
    ) -> list[Caution]:
        share = estimate.bridged_share
        return [
            *rhythm_cautions(history, recent.name, start_s, history.now_s),
            *fault_cautions(recent.fault),
            *gap_cautions(
                recent.series, recent.pauses, start_s, share, self._spectrum, longest_gap_s
            ),
        ]

    def _plain_entropies(
        self, history: History, segment: CleanSeries, flaw: str
    ) -> tuple[float, float, str]:
        """The paper's SampEn and ApEn, and a note on them."""
        settings = self._entropy
        if flaw:
            return math.nan, math.nan, "" if self._spectrum.tracking else f"no entropy: {flaw}"
        patterns = int(settings.sampen_m), int(settings.apen_m), float(settings.r)
        sampen, apen = entropies(segment.values, *patterns)
        if self._spectrum.tracking:
            mixed = posture_cautions(history, segment.time_s[0], history.now_s)
            return sampen, apen, "plain SampEn and ApEn span a change of posture" if mixed else ""
        if math.isnan(sampen):
            return sampen, apen, "no SampEn: no patterns match"
        if len(segment) < settings.beats:
            return sampen, apen, f"entropy on {len(segment)} of {settings.beats} values"
        # At a slow heart rate the segment reaches further back than the window and its status.
        if posture_cautions(history, segment.time_s[0], history.now_s - self._spectrum.window_s):
            return sampen, apen, "entropy across a change of posture"
        return sampen, apen, ""

    def _detrended_entropy(
        self,
        history: History,
        recent: RecentSeries,
        segment: CleanSeries,
        flaw: str,
        restart: Restart,
    ) -> _Cells:
        """Its value since the restart, with its own status. A value is given only on enough."""
        beats, enough = len(segment), self._entropy.first_detrended_beats
        if beats < enough:
            reason = f"{restart.reason}{': ' if restart.reason else ''}{beats} of {enough} values"
            return {"entropy_status": restart.status, "entropy_reason": reason}
        if not flaw:
            sampen, low, high = detrended_sampen(segment, self._entropy)
            flaw = "no patterns match" if math.isnan(sampen) else ""
        if flaw:
            return {"entropy_status": "gap", "entropy_reason": flaw}
        cautions = rhythm_cautions(history, recent.name, segment.time_s[0], history.now_s)
        status, reason = verdict(cautions + fault_cautions(recent.fault))
        return {
            "sampen_detrended": sampen,
            "entropy_status": status,
            "sampen_detrended_low": low,
            "sampen_detrended_high": high,
            "entropy_beats": beats,
            "entropy_reason": reason,
        }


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
        """Give the rows for `history.now_s`, whatever the hop."""
        return [self._row(history, recent) for recent in self._reader.pressures(history)]

    def _row(self, history: History, recent: RecentSeries) -> SurrogateRow:
        settings, now_s, restart = self._spectrum, history.now_s, Restart()
        if recent.silence_s > STALE_S:
            return SurrogateRow(now_s, recent.name, reason="no recent values")
        if settings.tracking:
            restart = series_restart(history, recent, marked_restart(history, settings), settings)
        segment, flaw = self._segment(recent, restart.time_s)
        if flaw:
            since = restart.reason and len(segment) < self._entropy.first_value_beats
            reason = f"{flaw} since {restart.reason}" if since else flaw
            return SurrogateRow(now_s, recent.name, reason=reason)
        result = segment_surrogates(segment, settings, self._entropy)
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
    if of_marker:
        # A marker decides what each later one does: without a tilt, a tilt back moves nothing.
        last_s = max([last_s, *(marker.time_s for marker in history.markers)])
        last_s = max(Attempt(name, last_s).span.end_s for name in get_args(ManoeuvreName))
    return RecentReader(spectrum, entropy).reach_s(history, last_s + spectrum.settling_s)


def warm_up() -> None:
    """Reach every kernel, with 150 s of rounded beats and pulses that have one gap."""
    times_s = np.arange(150.0) + 0.5
    values, ectopic = np.round(100 + 3 * np.sin(times_s**2)), times_s == 30.5
    beats = BeatSeries(times_s, 10 * values, ~ectopic, ectopic)
    pulses = PulseSeries(times_s + 0.2, values, values, values, ~ectopic, ectopic, ectopic & False)
    breathing = Series(times_s[::4].copy()), Wave(values.repeat(5))
    history = History(150.0, frozenset({"ecg", "bp", "resp"}), beats, pulses, *breathing)
    ar_spectrum(values, 1.0).band_power(0.0, 0.5)
    for preset in ("tracking", "corino-2013"):
        IndexTracker(PRESETS[preset]).rows(history)
    SurrogateTracker(entropy=EntropySettings(surrogate_runs=40)).rows(history)
