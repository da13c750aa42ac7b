"""The last seconds of the streams that the set-up view shows."""

from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from ...dsp.records import Floats
from ..lsl.inlet import Inlet, StreamSighting
from ..recording import Samples

PREVIEW_S = 5.0

_SAMPLES_WITHOUT_RATE = 5000


def _new_workers() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(4, "lsl-preview")


class Previews:
    """Keeps the last seconds of streams, each opened when it is first asked for."""

    def __init__(self) -> None:
        self._workers = _new_workers()
        self._inlets: dict[StreamSighting, Future[Inlet]] = {}
        self._recent: dict[StreamSighting, Samples] = {}

    def values(self, sighting: StreamSighting, column: int) -> Floats:
        """Give the last seconds of one channel; nothing until its stream is open."""
        if sighting not in self._inlets and not sighting.textual:
            self._inlets[sighting] = self._workers.submit(Inlet, sighting)
        opening = self._inlets.get(sighting)
        if opening and opening.done() and not opening.exception():
            self._pull(sighting, opening.result())
        recent = self._recent.get(sighting)
        return np.empty(0) if recent is None else recent[:, column].astype(np.float64)

    def clear(self) -> None:
        """Drop every inlet, in the workers, since that can take a moment."""
        inlets, self._inlets, self._recent = self._inlets, {}, {}
        self._workers.submit(inlets.clear)

    def close(self) -> None:
        """Drop every inlet, and wait for the workers."""
        inlets, self._inlets, self._recent = self._inlets, {}, {}
        self._workers.shutdown()
        inlets.clear()
        self._workers = _new_workers()

    def _pull(self, sighting: StreamSighting, inlet: Inlet) -> None:
        if pulled := inlet.pull():
            kept = round(PREVIEW_S * sighting.header.rate_hz) or _SAMPLES_WITHOUT_RATE
            earlier = self._recent.get(sighting, pulled.values[:0])
            self._recent[sighting] = np.concatenate((earlier, pulled.values))[-kept:]
