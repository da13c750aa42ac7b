"""Chooses the streams of a live test among those in reach."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...dsp.records import Role
from ..channels.choices import MissingSignal, named_choice
from ..channels.labels import is_marker_stream, is_waveform_stream
from ..channels.mapping import LOWEST_RATE_HZ, wire
from ..channels.wiring import SignalSettings, Wiring
from ..errors import TiltwatchError
from ..lsl.discovery import Scan, named_apart
from ..lsl.inlet import StreamSighting
from ..lsl.sources import belongs_to_a_monitor
from ..recording import StreamHeader

Signals = Mapping[Role, SignalSettings]


def offered(scan: Scan) -> dict[str, StreamSighting]:
    """The streams that may be input, by the names that a user chooses them by."""
    streams = [one for one in scan.sightings if not belongs_to_a_monitor(one.header)]
    # A device's signals keep their plain name even where its markers have the same one.
    signals = named_apart([one for one in streams if not is_marker_stream(one.header)])
    others = named_apart(streams).items()
    return signals | {name: one for name, one in others if is_marker_stream(one.header)}


def headers_of(streams: Mapping[str, StreamSighting]) -> list[StreamHeader]:
    """Give the streams' headers, under the names that a user chooses them by."""
    return [replace(sighting.header, name=name) for name, sighting in streams.items()]


def wire_live(headers: Sequence[StreamHeader], signals: Signals, rate_hz: float | None) -> Wiring:
    """Give the streams their roles, with `rate_hz` for those that declare none.

    MissingSignal means that waiting may help.
    """
    streams = [header for header in headers if is_waveform_stream(header)]
    _check_addresses(streams, signals)
    unrated = {header.name for header in streams if rate_hz and not header.rate_hz}
    rated = [replace(one, rate_hz=rate_hz or 0) if one.name in unrated else one for one in headers]
    wiring = wire(rated, signals)
    inputs = (
        replace(item, rate_hz=item.rate_hz or rate_hz) if item.stream in unrated else item
        for item in wiring.inputs
    )
    return replace(wiring, inputs=tuple(inputs))


def unfitness(wiring: Wiring, name: str, before: StreamHeader, after: StreamHeader) -> str:
    """Why a restarted stream cannot go on in the same study, or nothing."""
    if after.channels != before.channels:
        return "its channels or their units have changed"
    for item in (item for item in wiring.inputs if item.stream == name):
        if (item.rate_hz or after.rate_hz) < LOWEST_RATE_HZ[item.role]:
            return f"its rate is now {after.rate_hz:g} Hz"
    return ""


def _check_addresses(streams: Sequence[StreamHeader], signals: Signals) -> None:
    """A stream that is there will not grow the channel that it lacks."""
    prefixes = tuple(f"{header.name}:".casefold() for header in streams)
    for role, signal in signals.items():
        if signal.channel and signal.channel.casefold().startswith(prefixes):
            try:
                named_choice(streams, role, signal.channel)
            except MissingSignal as error:
                raise TiltwatchError(str(error)) from None
