"""Which moment lies where on a trace."""

from dataclasses import dataclass

from .viewport import Viewport

_GAP_SHARE = 0.015


@dataclass(frozen=True)
class Pass:
    """A stretch of time that is drawn in one piece, with `origin_s` at the left edge."""

    start_s: float
    end_s: float
    origin_s: float


def passes(viewport: Viewport) -> list[Pass]:
    """List the stretches on show, the newest last. A sweep writes over the one before it."""
    if frozen := viewport.frozen:
        return [Pass(frozen.low, frozen.high, frozen.low)]
    now_s, span_s = viewport.now_s, viewport.sweep_s
    origin_s = now_s // span_s * span_s
    oldest_s = now_s - span_s + gap_s(viewport)
    current = Pass(max(origin_s, oldest_s), now_s, origin_s)
    if oldest_s >= origin_s or origin_s <= 0:
        return [current]
    return [Pass(oldest_s, origin_s, origin_s - span_s), current]


def gap_s(viewport: Viewport) -> float:
    """Give the length of the blank gap ahead of the sweep."""
    return _GAP_SHARE * viewport.sweep_s


def strips(start_s: float, end_s: float, span_s: float) -> list[tuple[float, float]]:
    """Where a stretch of time lies on a sweep, in shares of its width."""
    if end_s - start_s >= span_s:
        return [(0.0, 1.0)]
    left = start_s % span_s / span_s
    right = left + (end_s - start_s) / span_s
    return [(left, right)] if right <= 1 else [(left, 1.0), (0.0, right - 1)]
