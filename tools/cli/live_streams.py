"""What `tiltwatch streams` prints."""

from collections.abc import Iterator, Sequence

from ...stream.channels.labels import RESULTS_SOURCE, is_marker_stream
from ...stream.channels.mapping import describe, suggest_role
from ...stream.channels.wiring import Wiring
from ...stream.errors import TiltwatchError
from ...stream.live.choosing import Signals, headers_of, offered, wire_live
from ...stream.live.devices import NONE_FOUND
from ...stream.lsl.discovery import Scan
from ...stream.lsl.inlet import StreamSighting
from ...stream.lsl.sources import belongs_to_a_monitor
from ...stream.recording import BEAT_TABLE, StreamHeader


def listing(scan: Scan, signals: Signals, rate_hz: float | None) -> Iterator[str]:
    """Give a line for each stream and channel, then what `monitor` would take."""
    streams = offered(scan)
    wiring, verdict = _choice(headers_of(streams), signals, rate_hz)
    for name, sighting in streams.items():
        yield from (_heading(name, sighting), *_channels(name, sighting.header, wiring), "")
    for sighting in (one for one in scan.sightings if belongs_to_a_monitor(one.header)):
        results = sighting.header.source_id.startswith(RESULTS_SOURCE)
        yield _heading(sighting.header.name, sighting)
        yield from () if results else _channels("", sighting.header, None)
        yield f"  Never taken as input: a monitor's own {'results' if results else 'replay'}.\n"
    yield from scan.unusable
    if streams:
        yield from verdict
    elif not scan.sightings:
        yield f"No LSL stream was found. {NONE_FOUND}"


def _choice(
    headers: Sequence[StreamHeader], signals: Signals, rate_hz: float | None
) -> tuple[Wiring | None, list[str]]:
    try:
        wiring = wire_live(headers, signals, rate_hz)
    except TiltwatchError as error:
        return None, [f"`tiltwatch monitor` could not start. {str(error).splitlines()[0]}"]
    return wiring, ["`tiltwatch monitor` would take", *(f"  {line}" for line in describe(wiring))]


def _heading(name: str, sighting: StreamSighting) -> str:
    header = sighting.header
    rate = f"{header.rate_hz:.6g} Hz" if header.rate_hz else "no rate"
    return f"{name}  (type {header.kind or 'none'}, {rate}, on {sighting.host})"


def _channels(name: str, header: StreamHeader, wiring: Wiring | None) -> Iterator[str]:
    width = max(len(channel.label or "(no label)") for channel in header.channels)
    unit_width = max(len(channel.unit) for channel in header.channels)
    for column, channel in enumerate(header.channels):
        label, role = channel.label or "(no label)", _role(name, header, column, wiring)
        yield f"  {column + 1:>3}  {label:<{width}}  {channel.unit:<{unit_width}}  {role}".rstrip()


def _role(name: str, header: StreamHeader, column: int, wiring: Wiring | None) -> str:
    if is_marker_stream(header):
        return "-> markers"
    if header.kind == BEAT_TABLE:
        return "-> beats" if wiring and wiring.beat_table == name else ""
    for item in wiring.inputs if wiring else ():
        if item.stream == name and column in item.columns:
            return f"-> {item.role}"
    role = suggest_role(header, column)
    return f"(fits {role})" if role else ""
