"""One tilt's course beside its baseline, and whether it ends in a collapse."""

import math
from collections.abc import Mapping

import numpy as np

from ..history import History
from ..records import Floats, Span
from ..vitals.averages import finite_mean, means, trends
from ..vitals.stretches import bridged
from .collapse import Collapse
from .rows import Finding
from .settings import FindingSettings
from .tilts import Tilt, phase_name_at

_PRODROME_S = 180.0
_LAST_RATE_S, _PEAK_PERCENTILE = 5, 80
_COLLAPSE_WINDOW_S = 60.0
_COLLAPSE_MMHG_PER_S = 0.25


class Response:
    """Changes from the baseline, a value a second, from the tilt until a drug or a collapse."""

    def __init__(
        self,
        history: History,
        tilt: Tilt,
        syncope_s: float,
        collapse: Collapse | None,
        settings: FindingSettings,
    ) -> None:
        self.history, self.tilt, self.settings = history, tilt, settings
        self.baseline = means(history, tilt.baseline.start_s, tilt.baseline.end_s)
        self._collapse = collapse
        self.end_s = min(tilt.passive_end_s, collapse.onset_s if collapse else math.inf)
        course = trends(history, tilt.start_s, self.end_s, settings.average_s)
        self.time_s = course.time_s
        self.rise_bpm = bridged(course.heart_rate_bpm) - self.baseline.heart_rate_bpm
        self.sbp_fall_mmhg = self.baseline.sbp_mmhg - bridged(course.sbp_mmhg)
        self.dbp_fall_mmhg = self.baseline.dbp_mmhg - bridged(course.dbp_mmhg)
        measured = np.isfinite(self.sbp_fall_mmhg) & (self.time_s <= syncope_s)
        self.has_pressure = bool(measured.any())
        self._stop = int(np.flatnonzero(measured)[-1]) + 1 if self.has_pressure else 0

    def onset_s(self, run: slice) -> float:
        """When a run starts, from the start of the tilt."""
        return float(self.time_s[run.start]) - self.tilt.start_s

    def leads_to_collapse(self, run: slice) -> bool:
        """Whether a run starts shortly before an end at which pressure is falling steeply.

        The end is the syncope, the tilt back or the present, so while the test goes on such a run
        counts once pressure has levelled off.
        """
        if self._collapse:
            return bool(self._collapse.nadir_s - self.time_s[run.start] <= _PRODROME_S)
        if run.start >= self._stop:
            return self.has_pressure and self._falls_steeply(0)
        return self._stop - run.start <= _PRODROME_S and self._falls_steeply(run.start)

    def heart_slows(self) -> bool:
        """Whether the rate at that end lies well under its peak, as in a reflex faint."""
        rate_bpm = self.baseline.heart_rate_bpm + self.rise_bpm[: self._stop]
        if not np.isfinite(rate_bpm).any():
            return False
        peak_bpm = float(np.nanpercentile(rate_bpm, _PEAK_PERCENTILE))
        kept = 1 - self.settings.vasis_fall_percent / 100
        return finite_mean(rate_bpm[-_LAST_RATE_S:]) < kept * peak_bpm

    def finding(
        self,
        name: str,
        title: str,
        time_s: float,
        detail: str,
        numbers: Mapping[str, float],
        baseline: Span | None = None,
    ) -> Finding:
        """Make a finding of this tilt, in the phase in which its time lies."""
        phase = phase_name_at(self.history.phases, time_s)
        used = baseline or self.tilt.baseline
        return Finding(name, title, phase, time_s, detail, defined(numbers), used)

    def _falls_steeply(self, first: int) -> bool:
        fall_mmhg: Floats = self.sbp_fall_mmhg[first : self._stop][-round(_COLLAPSE_WINDOW_S) :]
        third = max(len(fall_mmhg) // 3, 1)
        gained_mmhg = finite_mean(fall_mmhg[-third:]) - finite_mean(fall_mmhg[:third])
        return gained_mmhg >= _COLLAPSE_MMHG_PER_S * 2 * third


def defined(numbers: Mapping[str, float]) -> dict[str, float]:
    """Round a finding's numbers, and leave out those that are undefined."""
    return {name: round(float(value), 1) for name, value in numbers.items() if math.isfinite(value)}


def minutes(time_s: float) -> str:
    """Write a duration as 2 min 5 s, which cannot be taken for a time of the test."""
    whole_min, rest_s = divmod(round(time_s), 60)
    return f"{whole_min} min {rest_s} s" if whole_min else f"{rest_s} s"
