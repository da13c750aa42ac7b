"""The last minutes of pulses, for the alerts on pressure."""

import math
from bisect import bisect_left

from ..records import Pulse

KEPT_S = 320.0

_LEAST_PULSES = 3
_PREMATURE_SHARE = 0.85


class RecentPulses:
    """A row a pulse. Times are given as seconds before the latest."""

    def __init__(self) -> None:
        self.sbp_mmhg: list[float] = []
        self.pulse_pressure_mmhg: list[float] = []
        self.heart_rate_bpm: list[float] = []
        self._times_s: list[float] = []
        self._before: Pulse | None = None
        self._columns = self._times_s, self.sbp_mmhg, self.pulse_pressure_mmhg, self.heart_rate_bpm

    @property
    def latest_s(self) -> float:
        """The time of the newest pulse."""
        return self._times_s[-1] if self._times_s else -math.inf

    def add(self, pulse: Pulse, heart_rate_bpm: float) -> None:
        """Take a trusted pulse, with the heart rate at that moment."""
        if pulse.time_s <= self.latest_s:
            return
        before, self._before = self._before, pulse
        # The small pulse of a premature beat is no fall in pressure.
        taken = before if before and _is_premature(pulse, before, heart_rate_bpm) else pulse
        row = pulse.time_s, taken.sbp_mmhg, taken.sbp_mmhg - taken.dbp_mmhg, heart_rate_bpm
        for column, value in zip(self._columns, row, strict=True):
            column.append(value)
        if self._times_s[0] < pulse.time_s - 2 * KEPT_S:
            self._drop(slice(bisect_left(self._times_s, pulse.time_s - KEPT_S)))

    def shift(self, sbp_mmhg: float, dbp_mmhg: float) -> None:
        """Move every pulse by a change of the cuff correction."""
        self.sbp_mmhg[:] = [each + sbp_mmhg for each in self.sbp_mmhg]
        widening_mmhg = sbp_mmhg - dbp_mmhg
        self.pulse_pressure_mmhg[:] = [each + widening_mmhg for each in self.pulse_pressure_mmhg]
        self._before = None

    def retract(self, since_s: float) -> None:
        """Take back the pulses since the time to which a fault has been dated back."""
        self._drop(slice(bisect_left(self._times_s, since_s), None))

    def median(
        self, column: list[float], from_s: float, to_s: float = 0.0, least: int = _LEAST_PULSES
    ) -> float:
        """Give a column's median over a window, or NaN with too few values."""
        latest_s = self.latest_s
        first = bisect_left(self._times_s, latest_s - from_s)
        stop = bisect_left(self._times_s, latest_s - to_s) if to_s else None
        values = sorted(filter(math.isfinite, column[first:stop]))
        return values[len(values) // 2] if len(values) >= least else math.nan

    def _drop(self, rows: slice) -> None:
        for column in self._columns:
            del column[rows]


def _is_premature(pulse: Pulse, before: Pulse, heart_rate_bpm: float) -> bool:
    early = (pulse.time_s - before.time_s) * heart_rate_bpm / 60 < _PREMATURE_SHARE
    return early and pulse.sbp_mmhg < before.sbp_mmhg
