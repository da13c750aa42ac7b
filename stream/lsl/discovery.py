"""Finds the streams in reach, with their full descriptions."""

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
from .library import pylsl

LOOK_S = 1.0
"""A shorter look misses streams."""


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
    return StreamSighting(header, info.uid(), info.hostname(), textual, info)


class Scout:
    """Looks again and again in the background."""

    def __init__(self, look_s: float = LOOK_S) -> None:
        pylsl()
        self._look_s = look_s
        self.latest = Scan()
        self.is_settled = False
        """The last two looks found the same, so no source is in the middle of starting."""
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
            found = scan(self.latest, self._look_s)
            settled = self.looks > 0 and found == self.latest
            self.is_settled = False
            self.latest, self.is_settled = found, settled
            self.looks += 1
