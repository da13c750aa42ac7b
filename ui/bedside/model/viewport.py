"""Which stretch of the test the traces and the trends show."""

import math
from collections.abc import Sequence

from ....dsp.records import ROLES, Role
from ...plots.axes import Axis
from ...plots.ecg_paper import SCREEN_STRIP_MM

SWEEPS_S = (2.0, 5.0, 10.0, 20.0, 40.0, 80.0)
GAINS = (0.5, 1.0, 2.0, 4.0)
TREND_SPANS_S = (math.inf, 600.0, 180.0)
SCROLL_BACK_S = 1800.0

_LONGEST_PAPER_S = 21.0


class Viewport:
    """Holds the sweep, the gains, the span of the trends and the frozen stretch."""

    def __init__(self) -> None:
        self.now_s = 0.0
        self.sweep_s = 10.0
        self.gains: dict[Role, float] = dict.fromkeys(ROLES, 1.0)
        self.trend_span_s = math.inf
        self.frozen: Axis | None = None
        """The stretch on show while the traces stand still."""
        self.calipers: tuple[float, ...] = ()
        """The times of the legs set so far on the frozen traces."""
        self.measured: Role = "ecg"
        """The trace on which the calipers were set."""

    @property
    def paper_mm_s(self) -> float | None:
        """The speed of the paper behind a frozen ECG; None where its squares would be too small."""
        is_on_paper = self.frozen and self.frozen.span <= _LONGEST_PAPER_S
        return SCREEN_STRIP_MM / self.span_s if is_on_paper else None

    @property
    def span_s(self) -> float:
        """The seconds across a trace."""
        return self.frozen.span if self.frozen else self.sweep_s

    def toggle_freeze(self) -> None:
        """Stop the traces, or let them run again."""
        if self.frozen:
            self.resume()
        else:
            self._freeze(self.now_s, self.sweep_s)

    def resume(self) -> None:
        """Return to the live traces."""
        self.frozen, self.calipers = None, ()

    def set_leg(self, role: Role, time_s: float, leg: int | None = None) -> None:
        """Move a leg of the calipers, or else set the next; a third begins anew."""
        if leg is None:
            kept = self.calipers if len(self.calipers) == 1 else ()
            self.calipers, self.measured = (*kept, time_s), role
        else:
            self.calipers = (*self.calipers[:leg], time_s, *self.calipers[leg + 1 :])

    def scroll(self, screens: float) -> None:
        """Move the traces by a share of their width, which freezes them."""
        if self.frozen or screens < 0:
            end_s = self.frozen.high if self.frozen else self.now_s
            self._freeze(end_s + screens * self.span_s, self.span_s)

    def look_at(self, time_s: float) -> None:
        """Freeze the traces around a moment."""
        self._freeze(time_s + self.span_s / 2, self.span_s)

    def zoom(self, steps: int) -> None:
        """Show a shorter stretch, or a longer one for negative steps."""
        self.set_span(_stepped(SWEEPS_S, self.span_s, -steps))

    def set_span(self, span_s: float) -> None:
        """Set the seconds across a trace; a frozen one keeps its middle."""
        if self.frozen:
            self._freeze((self.frozen.low + self.frozen.high + span_s) / 2, span_s)
        else:
            self.sweep_s = span_s

    def step_gain(self, role: Role, steps: int) -> None:
        """Raise a trace's gain by steps, or lower it."""
        self.gains[role] = _stepped(GAINS, self.gains[role], steps)

    def next_trend_span(self) -> None:
        """Let the trends show the next of TREND_SPANS_S."""
        following = TREND_SPANS_S.index(self.trend_span_s) + 1
        self.trend_span_s = TREND_SPANS_S[following % len(TREND_SPANS_S)]

    def trend_axis(self, longest_s: float = math.inf) -> Axis:
        """Give the trends' time axis, which moves in steps and stands still in between."""
        span_s = min(self.trend_span_s, longest_s)
        shown_s = min(span_s, self.now_s)
        step_s = 30.0 if shown_s <= 300 else 60.0 if shown_s <= 1200 else 300.0
        end_s = max((self.now_s // step_s + 1) * step_s, min(span_s, 300.0))
        return Axis(max(end_s - span_s, 0.0), end_s, "time")

    def _freeze(self, end_s: float, span_s: float) -> None:
        earliest_s = max(self.now_s - SCROLL_BACK_S, 0.0)
        start_s = max(min(end_s, self.now_s) - span_s, earliest_s)
        self.frozen = Axis(start_s, start_s + span_s, "time")


def _stepped(choices: Sequence[float], current: float, steps: int) -> float:
    nearest = min(range(len(choices)), key=lambda index: abs(choices[index] - current))
    return choices[min(max(nearest + steps, 0), len(choices) - 1)]
