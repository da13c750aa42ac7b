"""Runs the engine over a recording at full speed, and writes a study."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from ..dsp.records import Marker
from .engine.batching import in_batches
from .engine.engine import Engine
from .engine.feed import messages_from
from .formats.options import ReadOptions
from .messages import Mark, Message, Opened
from .outputs import Notice
from .roles import unused_signals, wire, wire_recording
from .settings import Settings
from .sources import open_recording, study_at
from .study.folder import new_study_folder
from .study.stored import StoredStudy
from .study.writer import StudyWriter
from .wiring import Wiring


@dataclass(frozen=True)
class Feed:
    """A source, ready for the engine."""

    wiring: Wiring
    messages: Iterable[Message]
    duration_s: float
    notes: Sequence[str] = ()
    """What the user should know about how it was read."""


def open_feed(
    source: Path,
    settings: Settings,
    options: ReadOptions | None = None,
    markers: Sequence[Marker] = (),
    duration_s: float = math.inf,
) -> Feed:
    """A whole study is fed just as it was recorded, which reproduces its results."""
    study = study_at(source)
    if study and duration_s >= study.duration_s:
        feed = _study_feed(study, settings)
    else:
        recording = open_recording(source, options)
        wiring = wire_recording(recording, settings.signals)
        headers = [track.header for track in recording.tracks]
        feed = Feed(
            wiring,
            messages_from(recording, duration_s=duration_s),
            min(duration_s, recording.duration_s),
            [*recording.notes, *unused_signals(headers, settings.signals)],
        )
    late = [
        f'The marker "{marker.label}" at {marker.time_s:g} s lies after the end, '
        f"{feed.duration_s:.1f} s, and is left out."
        for marker in markers
        if marker.time_s > feed.duration_s
    ]
    marks = [Mark(item.time_s, item.label) for item in markers if item.time_s <= feed.duration_s]
    return replace(feed, messages=chain(marks, feed.messages), notes=[*feed.notes, *late])


def run_feed(
    feed: Feed,
    settings: Settings,
    out: Path | None,
    progress: Callable[[float], None] = lambda share: None,
) -> tuple[Path, list[Notice]]:
    """Gives the study's folder and the engine's notices. An interrupt leaves a whole study."""
    writer = StudyWriter(new_study_folder(out), settings, feed.wiring)
    notices: list[Notice] = []
    with ThreadPoolExecutor(1, "slow analyses") as executor:
        engine = Engine(feed.wiring, settings, executor=executor)
        try:
            for message in chain(feed.messages, [None]):
                if message is not None:
                    writer.log_message(message)
                outputs = engine.finish() if message is None else engine.process(message)
                writer.log_outputs(outputs)
                notices += (output for output in outputs if isinstance(output, Notice))
                progress(min(engine.now_s / max(feed.duration_s, 1.0), 1.0))
        finally:
            executor.shutdown(cancel_futures=True)
            writer.close(engine.now_s)
    return writer.folder, notices


def _study_feed(study: StoredStudy, settings: Settings) -> Feed:
    wiring = study.manifest.sources
    if settings.signals != study.manifest.settings.signals:
        wiring = wire([opened.header for opened in _first_openings(study)], settings.signals)
    return Feed(wiring, in_batches(study.messages()), study.duration_s)


def _first_openings(study: StoredStudy) -> Iterator[Opened]:
    seen: set[str] = set()
    for message in study.messages():
        if isinstance(message, Opened) and message.header.name not in seen:
            seen.add(message.header.name)
            yield message
