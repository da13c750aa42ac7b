"""The first samples, which are held until it is clear that a test can begin with them."""

from collections.abc import Iterable, Mapping

import numpy as np

from ..channels import units
from ..channels.wiring import SignalInput, SignalSettings, Wiring
from ..engine.messages import Chunk, Message
from ..recording import Samples, StreamHeader
from .source import NotYet

_ENOUGH_S = 1.0
_JUDGED_S = 5.0
_MOST_HELD = 20_000


def unproven_pressure(
    wiring: Wiring, headers: Mapping[str, StreamHeader], stated: SignalSettings
) -> SignalInput | None:
    """The pressure input, if nothing but its values can show that it is in mmHg."""
    if stated.gain is None and stated.unit is None:
        for item in (item for item in wiring.inputs if item.role == "bp"):
            if units.is_unstated(headers[item.stream].channels[item.columns[0]].unit):
                return item
    return None


def doubt_about(pressure: SignalInput, values: Samples) -> str:
    """Why these values of the pressure channel cannot be in mmHg, or nothing."""
    level = units.implausible_pressure(values, pressure.gain, pressure.offset)
    if level is None:
        return ""
    return (
        f'The pressure channel "{pressure.labels[0]}" states no unit, and its values are no '
        "arterial pressure in mmHg. Start the device, give the mmHg for each unit with --bp-gain "
        "(often 100 for volts), name its unit with --bp-unit, or leave it out with --bp none."
    )


class Preflight:
    """Holds the first messages, and judges whether a test can begin with them."""

    def __init__(
        self, wiring: Wiring, headers: Mapping[str, StreamHeader], stated: SignalSettings
    ) -> None:
        self.held: list[Message] = []
        self._streams = wiring.streams
        self._pressure = unproven_pressure(wiring, headers, stated)
        self._pressures: Samples = np.empty(0)
        self._rate_hz = 0.0
        if self._pressure:
            self._rate_hz = self._pressure.rate_hz or headers[self._pressure.stream].rate_hz

    def add(self, messages: Iterable[Message]) -> None:
        """Hold more messages. After a long wait, the oldest samples are dropped."""
        for message in messages:
            self.held.append(message)
            if isinstance(message, Chunk):
                self._note_pressure(message)
        if len(self.held) > _MOST_HELD:
            older, newer = self.held[: _MOST_HELD // 2], self.held[_MOST_HELD // 2 :]
            self.held = [*(one for one in older if not isinstance(one, Chunk)), *newer]

    def check(self) -> None:
        """Raise NotYet if the test cannot begin.

        A cuff that has not been started looks like volts, so that waits too.
        """
        if not any(isinstance(one, Chunk) and one.stream in self._streams for one in self.held):
            raise NotYet(f"Waiting for the first samples from {', '.join(self._streams)}.")
        if self._pressure:
            if len(self._pressures) < _ENOUGH_S * self._rate_hz:
                raise NotYet(f"Waiting for pressure from {self._pressure.stream}.")
            if doubt := doubt_about(self._pressure, self._pressures):
                raise NotYet(f"Waiting for a pressure in mmHg. {doubt}")

    def _note_pressure(self, chunk: Chunk) -> None:
        if self._pressure and chunk.stream == self._pressure.stream:
            values = chunk.values[:, self._pressure.columns[0]]
            joined = np.concatenate((self._pressures, values[np.isfinite(values)]))
            self._pressures = joined[-round(_JUDGED_S * self._rate_hz) :]
