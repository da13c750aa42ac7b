"""A straight line through a stream's stamps, which forgets the distant past."""

import math

_MEMORY_POINTS = 240
_LEAST_POINTS = 5
_SIGNIFICANCE = 4.0
"""Standard errors by which the fitted period must differ from the declared one."""
_LEAST_PERIOD_IN_ERRORS = 10.0


class StampFit:
    """Weighted least squares of stamp on sample number, pooled over the stretches between breaks.

    The declared period stands until the stamps clearly speak against it, because a few seconds of
    jittery stamps say less about a crystal than its label does.
    """

    def __init__(self, declared_period_s: float) -> None:
        self.period_s = self._declared_s = declared_period_s
        self._weight = self._points = 0.0
        self._mean_index = self._mean_s = 0.0
        self._index_square = self._product = self._stamp_square = 0.0

    @property
    def anchor(self) -> tuple[float, float]:
        """Give a point on the line: a sample number and its stamp."""
        return self._mean_index, self._mean_s

    def stamp_at(self, index: float) -> float:
        """Give the line's stamp for a sample number."""
        return self._mean_s + (index - self._mean_index) * self.period_s

    def restart_at(self, index: float, stamp_s: float) -> None:
        """Move the line after a break, and keep what is known about its slope."""
        self._mean_index, self._mean_s, self._weight = index, stamp_s, 0.0

    def add(self, index: float, stamp_s: float) -> None:
        """Take one more point, and fit again."""
        kept = 1 - 1 / _MEMORY_POINTS
        self._weight, self._points = kept * self._weight + 1, kept * self._points + 1
        index_step, stamp_step_s = index - self._mean_index, stamp_s - self._mean_s
        self._mean_index += index_step / self._weight
        self._mean_s += stamp_step_s / self._weight
        share = 1 - 1 / self._weight
        self._index_square = kept * self._index_square + share * index_step**2
        self._product = kept * self._product + share * index_step * stamp_step_s
        self._stamp_square = kept * self._stamp_square + share * stamp_step_s**2
        if self._points > _LEAST_POINTS and self._index_square > 0:
            self.period_s = self._best_period_s()

    def _best_period_s(self) -> float:
        slope_s = self._product / self._index_square
        unexplained = max(self._stamp_square - slope_s * self._product, 0.0)
        freedom = self._points - 2
        error_s = math.sqrt(unexplained / freedom / self._index_square)
        # Student's t has long tails while the points are few.
        differs = abs(slope_s - self._declared_s) > _SIGNIFICANCE * (1 + 5 / freedom) * error_s
        is_precise = slope_s > _LEAST_PERIOD_IN_ERRORS * error_s
        return slope_s if differs and is_precise else self._declared_s
