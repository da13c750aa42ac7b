"""Chooses the streams of a live test among those in reach."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...dsp.records import Role
from ..channels.choices import MissingSignal, named_choice
from ..channels.labels import is_marker_stream, is_waveform_stream, provenance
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
    if (now := provenance([after])) != provenance([before]):
        return "it is no longer a replay" if now == "patient" else "it is now a replay or simulated"
    for item in (item for item in wiring.inputs if item.stream == name):
        if (item.rate_hz or after.rate_hz) < LOWEST_RATE_HZ[item.role]:
            return f"its rate is now {after.rate_hz:g} Hz"
    return ""


def same_source(
    name: str, before: StreamHeader | None, scans: Sequence[Scan]
) -> StreamSighting | None:
    """Find the stream that an interrupted test had under this name, in the last of some scans.

    Under a new source id it must be the only one of its name, then and in each of two scans.
    """
    source_id = before.source_id if before else ""
    namesakes = [
        [one for one in offered(scan).values() if name.startswith(f"{one.header.name} (")]
        + [one for one in offered(scan).values() if name == one.header.name]
        for scan in scans
    ]
    same = [one for one in namesakes[-1] if source_id and one.header.source_id == source_id]
    if not same and len(scans) > 1 and namesakes[-1] == namesakes[-2]:
        same = namesakes[-1] if all(one.header.name == name for one in namesakes[-1]) else []
    return same[0] if len(same) == 1 else None


def _check_addresses(streams: Sequence[StreamHeader], signals: Signals) -> None:
    """A stream that is there will not grow the channel that it lacks."""
    prefixes = tuple(f"{header.name}:".casefold() for header in streams)
    for role, signal in signals.items():
        if signal.channel and signal.channel.casefold().startswith(prefixes):
            try:
                named_choice(streams, role, signal.channel)
            except MissingSignal as error:
                raise TiltwatchError(str(error)) from None
