"""Finds the streams in reach, with their full descriptions."""

import math
import socket
import threading
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

from ..channels.labels import is_marker_stream
from ..errors import TiltwatchError
from ..formats.stream_info import header_from_info, parse_info
from ..recording import MARKERS
from ..system import LSL_READS_INT64
from .inlet import STEP_TIMEOUT_S, StreamSighting
from .library import local_clock_s, pylsl

LOOK_S = 1.0
"""A shorter look misses streams."""

_GLIMPSE_S = 0.25


@dataclass(frozen=True)
class Scan:
    """What one look has found."""

    sightings: tuple[StreamSighting, ...] = ()
    unusable: tuple[str, ...] = ()
    """A sentence for each stream that was found and cannot be used."""

    @property
    def uids(self) -> frozenset[str]:
        """The ids of the usable streams."""
        return frozenset(sighting.uid for sighting in self.sightings)

    def has_stood_since(self, moment_s: float) -> bool:
        """Tell whether there are streams, and all are usable and known to be older than this."""
        newest_s = max((sighting.created_s for sighting in self.sightings), default=math.inf)
        return newest_s < moment_s and not self.unusable


def scan(known: Scan | None = None, look_s: float = LOOK_S) -> Scan:
    """Look once. Streams that are already known are not asked for their description again."""
    described = {sighting.uid: sighting for sighting in known.sightings} if known else {}
    with ThreadPoolExecutor(16, "lsl-describe") as workers:
        infos = pylsl().resolve_streams(look_s)
        asked = [workers.submit(_describe, info) for info in infos if info.uid() not in described]
    found = [described[info.uid()] for info in infos if info.uid() in described]
    answers = [*found, *(question.result() for question in asked)]
    sightings = [answer for answer in answers if isinstance(answer, StreamSighting)]
    sightings.sort(key=lambda one: (one.header.name, one.header.source_id, one.host, one.uid))
    return Scan(tuple(sightings), tuple(sorted(text for text in answers if isinstance(text, str))))


def glimpse() -> Scan | None:
    """Look briefly, which may miss streams. Gives nothing while a source may be starting."""
    earlier_s = local_clock_s() - LOOK_S
    found = scan(look_s=_GLIMPSE_S)
    return found if found.has_stood_since(earlier_s) else None


def find_by_source(prefix: str, count: int, timeout_s: float) -> list[StreamSighting]:
    """The streams whose source_id starts so, as soon as there are this many."""
    infos = pylsl().resolve_bypred(f"starts-with(source_id,'{prefix}')", count, timeout_s)
    return [found for found in map(_describe, infos) if isinstance(found, StreamSighting)]


def named_apart(sightings: Sequence[StreamSighting]) -> dict[str, StreamSighting]:
    """Streams by names that differ. Namesakes all get a suffix, so none is taken by mistake."""
    names = Counter(one.header.name for one in sightings)
    sources = Counter((one.header.name, one.header.source_id) for one in sightings)
    named = {}
    for one in sightings:
        name, source = one.header.name, one.header.source_id
        if names[name] > 1:
            name += f" ({source if source and sources[name, source] == 1 else one.uid[:8]})"
        named[name] = one
    return named


def _describe(info: Any) -> StreamSighting | str:
    name, textual = info.name(), info.channel_format() == pylsl().cf_string
    if info.channel_format() == pylsl().cf_int64 and not LSL_READS_INT64:
        return (
            f'"{name}" sends 64-bit integers, which pylsl cannot read on this system. '
            "Set its program to int32, float32 or double64."
        )
    try:
        xml = pylsl().StreamInlet(info, 1, recover=False).info(STEP_TIMEOUT_S).as_xml()
        header = header_from_info(parse_info(xml))
    except RuntimeError:
        return f'"{name}" on {info.hostname()} takes no connection. A firewall may be in the way.'
    except (ValueError, TiltwatchError) as error:
        return f'"{name}" cannot be used: {error}'
    if textual and not is_marker_stream(header):
        if header.rate_hz:
            return f'"{name}" holds text at a regular rate, which is neither signal nor marker.'
        header = replace(header, kind=MARKERS)
    created_s = info.created_at() if info.hostname() == socket.gethostname() else math.inf
    return StreamSighting(header, info.uid(), info.hostname(), textual, info, created_s)


class Scout:
    """Looks again and again in the background."""

    def __init__(self, look_s: float = LOOK_S) -> None:
        pylsl()
        self._look_s = look_s
        self.latest = Scan()
        self.is_settled = False
        """The streams are as they were a look earlier, so no source is in the midst of starting."""
        self.looks = 0
        self.eager = True
        """False rests between looks."""
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._look, name="lsl-scout", daemon=True)
        self._thread.start()

    @property
    def is_stopped(self) -> bool:
        """Whether it has been told to stop."""
        return self._stopping.is_set()

    def stop(self) -> None:
        """Let the present look be the last."""
        self._stopping.set()

    def join(self) -> None:
        """Stop, and wait: a process that exits during a look can crash in liblsl."""
        self.stop()
        self._thread.join()

    def _look(self) -> None:
        while not self._stopping.wait(0.0 if self.eager else self._look_s):
            earlier_s = local_clock_s() - self._look_s
            found = scan(self.latest, self._look_s)
            settled = found == self.latest if self.looks else found.has_stood_since(earlier_s)
            self.is_settled = False
            self.latest, self.is_settled = found, settled
            self.looks += 1
