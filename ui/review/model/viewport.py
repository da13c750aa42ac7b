"""The stretch of the test that the waveforms show."""

from ...plots.axes import Axis

SHORTEST_S = 0.4
USUAL_S = 10.0
BEAT_BY_BEAT_S = 60.0
"""In a longer view, beats are too close to be told apart with the pointer."""


class ReviewViewport:
    """The stretch in view, which never leaves the test."""

    def __init__(self, duration_s: float) -> None:
        self.whole = Axis(0.0, max(duration_s, 1.0), "time")
        self.axis = self.whole
        self.place(0.0, USUAL_S)

    @property
    def middle_s(self) -> float:
        """The time in the middle of the view."""
        return self.axis.low + self.axis.span / 2

    def place(self, start_s: float, span_s: float) -> None:
        """Show a stretch, or the nearest possible one."""
        span_s = self._possible(span_s)
        start_s = min(max(start_s, 0.0), self.whole.high - span_s)
        self.axis = Axis(start_s, start_s + span_s, "time")

    def centre(self, time_s: float, span_s: float | None = None) -> None:
        """Bring a moment to the middle."""
        span_s = self._possible(span_s or self.axis.span)
        self.place(time_s - span_s / 2, span_s)

    def scroll(self, share: float) -> None:
        """Move on by a share of the view."""
        self.place(self.axis.low + share * self.axis.span, self.axis.span)

    def zoom(self, factor: float, about_s: float) -> None:
        """Widen the view by a factor. `about_s` keeps its place, or is centred if unseen."""
        span_s = self._possible(self.axis.span * factor)
        share = (about_s - self.axis.low) / self.axis.span if self.shows(about_s) else 0.5
        self.place(about_s - share * span_s, span_s)

    def shows(self, time_s: float) -> bool:
        """Say whether a moment is in view."""
        return self.axis.low <= time_s <= self.axis.high

    def reveal(self, time_s: float) -> None:
        """Bring a moment to the middle, unless it is in view."""
        if not self.shows(time_s):
            self.centre(time_s)

    def close_in(self, time_s: float) -> None:
        """Centre a moment, near enough to see its beats."""
        self.centre(time_s, USUAL_S if self.axis.span > BEAT_BY_BEAT_S else None)

    def _possible(self, span_s: float) -> float:
        return min(max(span_s, SHORTEST_S), self.whole.high)
