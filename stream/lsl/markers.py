"""Makes markers of what a marker stream sends."""

import math
from collections import deque
from collections.abc import Iterator

from ..engine.messages import StreamMarker
from ..formats.decoding import decode_label
from ..limits import MAX_MARKER_CHARACTERS
from .inlet import Pulled

_FLOOD_MARKERS = 400
_FLOOD_S = 10.0


class MarkerReader:
    """Reads a marker stream. One with a rate may send empty or 0 while nothing happens."""

    def __init__(self, stream: str, rate_hz: float) -> None:
        self._stream = stream
        self._sampled = rate_hz > 0
        self._next_sample_s = 1.5 / rate_hz if self._sampled else -math.inf
        self._last_s, self._last_row = -math.inf, list[bytes | float]()
        self._recent_s: deque[float] = deque(maxlen=_FLOOD_MARKERS)
        self.is_flooding = False
        """The stream is no list of events, and gives no more markers."""

    def markers(self, pulled: Pulled) -> Iterator[StreamMarker]:
        """Give the markers among these samples."""
        for stamp_s, row in zip(pulled.stamps_s.tolist(), pulled.values.tolist(), strict=True):
            still_held = row == self._last_row and stamp_s - self._last_s < self._next_sample_s
            self._last_s, self._last_row = stamp_s, row
            if not (still_held or self.is_flooding) and (label := self._label(row)):
                self._recent_s.append(stamp_s)
                full = len(self._recent_s) == _FLOOD_MARKERS
                self.is_flooding = full and stamp_s - self._recent_s[0] < _FLOOD_S
                yield StreamMarker(self._stream, stamp_s, label)

    def _label(self, row: list[bytes | float]) -> str:
        words = [
            decode_label(value).strip() if isinstance(value, bytes) else f"{value:.15g}"
            for value in row
        ]
        idle = ("", "nan", "0") if self._sampled else ("", "nan")
        return " ".join(word for word in words if word not in idle)[:MAX_MARKER_CHARACTERS]
