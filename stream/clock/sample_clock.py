"""Gives samples evenly spaced times, from stamps that jitter, bunch, drift or jump."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...dsp.records import Floats
from .fit import StampFit

# Stamps are rounded to a binary grid, on whose boundaries no sample of a whole rate falls. So the
# rounding error of adding and removing an origin cannot make a replay differ from its file.
_GRID_S = 2.0**-20
_EXACT_S = 2 * _GRID_S

_BLOCK_S = 0.5
_PROOF_OF_EXACTNESS_S = 1.0
_SETTLING_S = 3.0
_LOOK_AHEAD_S = 1.0
_LONGEST_BACKLOG_S = 10.0
_CERTAIN_JUMP_S = 0.75
_LEAST_STEP_BACK_S = 0.25
_LEAST_TOLERANCE_S = 0.015
_FIRST_TOLERANCE_S = 0.25
_TOLERATED_SPREADS = 6.0
_GENTLE_SLEW = 3e-4
_URGENT_SLEW = 0.01
_URGENT_ERROR_S = 0.08
_CORRECTED_WITHIN_S = 10.0
_LONGEST_EXACT_RUN = 2**16
_LARGEST_STAMP_S = 1e12
_LEAST_TOLERANCE_PERIODS = 0.75
_FIRST_FIT_BLOCKS = 6
_SPREAD_MEMORY_BLOCKS = 60


@dataclass(frozen=True, slots=True)
class Run:
    """The times of the next samples."""

    times_s: Floats
    jump_s: float = 0.0
    """How far the stamps jumped before them. After a step back, the times go on as before."""


class SampleClock:
    """The times depend on the stamps alone, never on how they were cut into chunks.

    Stamps that lie on the declared rate are kept. Otherwise the times follow a fitted line, so
    gently that no interval is bent by more than 0.03%. Samples are held back at the start, and
    while it is open whether a late stamp means lost samples or a backlog.
    """

    def __init__(self, rate_hz: float) -> None:
        self.shift_s = 0.0
        """What has been added to the stamps to undo their steps back."""
        self.first_rate_hz = rate_hz
        """As measured on the first seconds."""
        self._rate_hz = rate_hz
        self._fit = StampFit(1 / rate_hz)
        self._held = np.empty(0)
        self._count = self._excused_until = 0
        self._settled = self._exact = False
        self._line_index, self._line_s, self._line_period_s = 0, 0.0, 1 / rate_hz
        self._block: list[Floats] = []
        self._block_length = self._block_left = self._samples(_BLOCK_S)
        self._spread_s = self._jump_s = 0.0
        self._blocks = 0
        self._last_stamp_s = 0.0

    def process(self, stamps_s: Floats) -> list[Run]:
        """Times for the oldest samples that have none yet; not always for all of them."""
        stamps_s = np.rint(self._completed(stamps_s) / _GRID_S) * _GRID_S
        self._held = np.concatenate((self._held, stamps_s)) if len(self._held) else stamps_s
        return self._release(final=False)

    def flush(self) -> list[Run]:
        """No more samples are coming for now: give times to all that are held."""
        return self._release(final=True)

    def _samples(self, duration_s: float) -> int:
        return max(round(duration_s * self._rate_hz), 2)

    def _completed(self, stamps_s: Floats) -> Floats:
        """A stamp that is no usable number follows the one before."""
        if not (usable := np.abs(stamps_s) < _LARGEST_STAMP_S).all():
            stamps_s = stamps_s.copy()
            for index in np.flatnonzero(~usable):
                before_s = stamps_s[index - 1] if index else self._last_stamp_s
                stamps_s[index] = before_s + 1 / self._rate_hz
        if len(stamps_s):
            self._last_stamp_s = float(stamps_s[-1])
        return stamps_s

    def _release(self, final: bool) -> list[Run]:
        runs: list[tuple[float, list[Floats]]] = []
        while len(self._held) and (self._settled or self._settle(final)):
            residuals_s = self._residuals_s(_LONGEST_EXACT_RUN if self._exact else self._block_left)
            outlying = np.abs(residuals_s) > self._tolerance_s()
            if self._excused_until > self._count:
                outlying[: self._excused_until - self._count] = False
            first = int(outlying.argmax())
            count = first if outlying[first] else len(outlying)
            if count:
                if self._jump_s or not runs:
                    runs.append((self._jump_s, []))
                self._jump_s = 0.0
                runs[-1][1].append(self._take(residuals_s[:count]))
            elif not self._judge_outlier(final):
                break
        return [Run(np.concatenate(pieces), jump_s) for jump_s, pieces in runs]

    def _residuals_s(self, count: int) -> Floats:
        stamps_s = self._held[:count]
        index, stamp_s = self._fit.anchor
        steps = np.arange(self._count, self._count + len(stamps_s), dtype=np.float64) - index
        return stamps_s + (self.shift_s - stamp_s) - steps * self._fit.period_s

    def _tolerance_s(self) -> float:
        if self._exact:
            return _EXACT_S
        unproven_s = _FIRST_TOLERANCE_S / (1 + self._blocks / 4)
        jitter_s = _TOLERATED_SPREADS * self._spread_s
        rounding_s = _LEAST_TOLERANCE_PERIODS / self._rate_hz
        return max(_LEAST_TOLERANCE_S, rounding_s, unproven_s, jitter_s)

    def _settle(self, final: bool) -> bool:
        """Lay the first line, once there are enough stamps."""
        proof, settling = self._samples(_PROOF_OF_EXACTNESS_S), self._samples(_SETTLING_S)
        if len(self._held) < proof and not final:
            return False
        self._fit.restart_at(0, float(self._held[0]))
        steps = np.diff(self._held[:proof]) * self._rate_hz
        whole_steps = np.maximum(np.rint(steps), 1)
        self._exact = bool(np.all(np.abs(steps - whole_steps) <= _EXACT_S * self._rate_hz))
        self._exact &= bool(np.all(np.abs(self._residuals_s(2)) <= _EXACT_S))
        if not self._exact:
            if len(self._held) < settling and not final:
                return False
            self._fit_first(self._held[:settling])
        self._start_line(self._fit.stamp_at(0))
        self._settled = True
        return True

    def _fit_first(self, stamps_s: Floats) -> None:
        stamps_s = stamps_s[: self._first_break(stamps_s)]
        for block in np.array_split(
            np.arange(len(stamps_s)), min(len(stamps_s), _FIRST_FIT_BLOCKS)
        ):
            self._fit.add(float(block.mean()), float(stamps_s[block].mean()))
        self.first_rate_hz = 1 / self._fit.period_s
        self._spread_s = float(self._residuals_s(len(stamps_s)).std())
        self._excused_until = len(stamps_s)
        self._block_left = len(stamps_s)
        self._blocks = -1  # The first block is in the fit already.

    def _first_break(self, stamps_s: Floats) -> int:
        """Count the samples before the first jump that is not just the wait for the next packet."""
        jumps = np.flatnonzero(np.abs(np.diff(stamps_s)) > _CERTAIN_JUMP_S + 1 / self._rate_hz) + 1
        for first, jump in pairwise([0, *jumps.tolist()]):
            due_s = (jump - first) / self._rate_hz
            is_bunched = abs(stamps_s[jump - 1] - stamps_s[first]) < due_s / 2
            if not is_bunched or abs(stamps_s[jump] - stamps_s[first] - due_s) > _CERTAIN_JUMP_S:
                return jump
        return len(stamps_s)

    def _start_line(self, time_s: float) -> None:
        self._line_index, self._line_s = self._count, time_s
        self._line_period_s = self._fit.period_s

    def _line_at(self, index: int) -> float:
        return self._line_s + (index - self._line_index) * self._line_period_s

    def _take(self, residuals_s: Floats) -> Floats:
        first = self._count - self._line_index
        steps = np.arange(first, first + len(residuals_s), dtype=np.float64)
        # Dividing keeps whole seconds whole.
        elapsed_s = steps / self._rate_hz if self._exact else steps * self._line_period_s
        times_s = self._line_s + elapsed_s
        self._count += len(residuals_s)
        self._held = self._held[len(residuals_s) :]
        if not self._exact:
            self._block.append(residuals_s)
            self._block_left -= len(residuals_s)
            if self._block_left == 0:
                self._close_block()
        return times_s

    def _close_block(self) -> None:
        """Refit, and steer the times towards the new line."""
        if self._blocks >= 0:
            tolerance_s = self._tolerance_s()
            # This runs twice a second for each stream, and `clip` and `mean` are slow to call.
            residuals_s = np.concatenate(self._block) if self._block[1:] else self._block[0]
            residuals_s = np.minimum(np.maximum(residuals_s, -tolerance_s), tolerance_s)
            count, total = len(residuals_s), np.add.reduce
            middle = self._count - (count + 1) / 2
            self._fit.add(middle, self._fit.stamp_at(middle) + float(total(residuals_s)) / count)
            change = float(total(residuals_s * residuals_s)) / count - self._spread_s**2
            memory = min(self._blocks + 4, _SPREAD_MEMORY_BLOCKS)
            self._spread_s = math.sqrt(self._spread_s**2 + change / memory)
        self._blocks += 1
        self._block, self._block_left = [], self._block_length
        self._start_line(self._line_at(self._count))
        error_s = self._fit.stamp_at(self._count) - self._line_s
        limit = _URGENT_SLEW if abs(error_s) > _URGENT_ERROR_S else _GENTLE_SLEW
        self._line_period_s *= 1 + min(max(error_s / _CORRECTED_WITHIN_S, -limit), limit)

    def _judge_outlier(self, final: bool) -> bool:
        """Decide about the oldest held stamp, which is off the line. False where it is too soon."""
        first_s = float(self._residuals_s(1)[0])
        if self._exact:
            missing = round(first_s * self._rate_hz)
            if missing > 0 and abs(first_s - missing / self._rate_hz) <= _EXACT_S:
                self._step(missing / self._rate_hz)
            else:
                self._exact = False
                self._fit.restart_at(self._count, self._fit.stamp_at(self._count))
                self._start_line(self._fit.stamp_at(self._count))
            return True
        window = self._samples(_LOOK_AHEAD_S)
        residuals_s = self._residuals_s(window)
        if len(residuals_s) == window and first_s - residuals_s[-1] > _LOOK_AHEAD_S / 2:
            window += self._samples(min(abs(first_s), _LONGEST_BACKLOG_S))
            residuals_s = self._residuals_s(window)
        returned = math.copysign(1, first_s) * residuals_s <= self._tolerance_s()
        if returned.any():
            self._excused_until = self._count + int(returned.argmax())
        elif len(residuals_s) == window or final:
            # A second jump may lie in the window, and must not spoil the measure of the first.
            alike = np.abs(residuals_s - first_s) <= 2 * self._tolerance_s()
            self._step(float(np.median(residuals_s[alike])))
        else:
            return False
        return True

    def _step(self, step_s: float) -> None:
        stamp_s, time_s = self._fit.stamp_at(self._count), self._line_at(self._count)
        if step_s < -_LEAST_STEP_BACK_S:
            self.shift_s -= step_s
        else:
            stamp_s += step_s
        self._fit.restart_at(self._count, stamp_s)
        self._start_line(max(time_s, stamp_s) if step_s > 0 else time_s)
        self._jump_s = 0.0 if -_LEAST_STEP_BACK_S <= step_s < 0 else step_s
        self._block, self._block_left = [], self._block_length
        self._blocks = max(self._blocks, 0)
        self._excused_until = self._count + 1
