"""The engine for scripts that have their own source of samples."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ...dsp.records import ROLES
from ..channels.mapping import wire
from ..channels.wiring import SignalSettings
from ..config.serialization import suggest
from ..config.settings import Settings
from ..engine.engine import Engine
from ..engine.messages import Chunk, Mark, Opened, Origin
from ..engine.outputs import Output
from ..errors import TiltwatchError
from ..recording import Channel, StreamHeader


class ArrayEngine:
    """Takes evenly sampled signals in chunks of any size, and gives the records of a study.

    `rates_hz` names the signals (`ecg`, `bp` in mmHg, `resp`, `msna`), which all start at time 0.
    The records have the columns of the study's tables as attributes. Nothing is written.

    >>> engine = ArrayEngine({"bp": 100.0})
    >>> pressure = 100 + 20 * np.sin(2 * np.pi * np.arange(1000) / 100)
    >>> records = engine.push("bp", pressure) + engine.finish()
    >>> [record.time_s for record in records if type(record).__name__ == "Vitals"][-1]
    9.0
    """

    def __init__(self, rates_hz: Mapping[str, float], settings: Settings | None = None) -> None:
        for name in rates_hz.keys() - set(ROLES):
            raise TiltwatchError(f'There is no signal "{name}". {suggest(name, ROLES)}')
        self._rates_hz = dict(rates_hz)
        self._counts = dict.fromkeys(rates_hz, 0)
        headers = [StreamHeader(name, "", hz, (Channel(name),)) for name, hz in rates_hz.items()]
        channels = {role: SignalSettings(role if role in rates_hz else "none") for role in ROLES}
        self._engine = Engine(wire(headers, channels), settings or Settings())
        self._held = self._engine.process(Origin(0.0))
        for header in headers:
            self._held += self._engine.process(Opened(header))

    def push(self, signal: str, values: ArrayLike) -> list[Output]:
        """Take the next samples of a signal, NaN where missing. Results wait for every signal."""
        if signal not in self._counts:
            raise TiltwatchError(f'There is no signal "{signal}". {suggest(signal, self._counts)}')
        samples = np.array(values, dtype=np.float64)
        if samples.ndim != 1:
            raise TiltwatchError(f"Expected one channel, not values of shape {samples.shape}.")
        first = self._counts[signal]
        self._counts[signal] += len(samples)
        stamps_s = np.arange(first, first + len(samples)) / self._rates_hz[signal]
        return self._with_held(self._engine.process(Chunk(signal, stamps_s, samples[:, None])))

    def mark(self, time_s: float, label: str) -> None:
        """Add a marker, now or ahead of time. `tilt-up` and `tilt-down` switch the phase."""
        self._held += self._engine.process(Mark(time_s, label))

    def finish(self) -> list[Output]:
        """The signals have ended: give all that is still held."""
        return self._with_held(self._engine.finish())

    def _with_held(self, outputs: list[Output]) -> list[Output]:
        held, self._held = self._held, []
        return held + outputs
