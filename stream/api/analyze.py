"""Runs the engine over a recording at full speed, and writes a study."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import chain
from os import PathLike
from pathlib import Path

from ...dsp.cuff import parse_cuff
from ...dsp.records import Marker
from ..channels.extras import with_extras
from ..channels.mapping import unused_signals, wire, wire_recording
from ..channels.wiring import Wiring
from ..config.settings import Settings
from ..edits.revised import RevisedStudy
from ..engine.analyses import ANALYSES
from ..engine.batching import in_batches
from ..engine.engine import Engine
from ..engine.feed import messages_from
from ..engine.messages import Mark, Message, Opened
from ..engine.outputs import Notice
from ..errors import TiltwatchError
from ..formats.options import ReadOptions
from ..recording import Recording
from ..second_process import SecondProcess
from ..study.folder import check_new_folder, new_study_folder
from ..study.stored import StoredStudy
from ..study.summary import summarise, write_summary
from ..study.writer import StudyWriter
from .open_recording import open_recording, stored_settings, study_at
from .study import Study


@dataclass(frozen=True)
class Feed:
    """A source, ready for the engine."""

    wiring: Wiring
    messages: Iterable[Message]
    duration_s: float
    notes: Sequence[str] = ()
    """What the user should know about how it was read."""


def analyze(
    source: str | PathLike[str] | Recording,
    out: str | PathLike[str] | None = None,
    *,
    settings: Settings | None = None,
    options: ReadOptions | None = None,
    markers: Iterable[tuple[float, str]] = (),
) -> Study:
    """Run the engine over a file, a study or a Recording, and write a new study to `out`.

    `markers` are pairs of seconds and a label, such as (600, "tilt-up"). The study gets its
    summary.json; `tiltwatch report` adds the PDF. Raises TiltwatchError.
    """
    given = source if isinstance(source, Recording) else Path(source)
    folder = None if out is None else Path(out)
    check_new_folder(folder)
    settings = settings or (stored_settings(given) if isinstance(given, Path) else None)
    settings = settings or Settings()
    marks = [Marker(float(time_s), label) for time_s, label in markers]
    folder, _ = run_feed(open_feed(given, settings, options, marks), settings, folder)
    study = RevisedStudy.open(folder)
    write_summary(summarise(study), folder)
    return Study(study)


def open_feed(
    source: Path | Recording,
    settings: Settings,
    options: ReadOptions | None = None,
    markers: Sequence[Marker] = (),
    duration_s: float = math.inf,
) -> Feed:
    """A whole study is fed just as it was recorded, which reproduces its results."""
    study = study_at(source) if isinstance(source, Path) else None
    if study and duration_s >= study.duration_s:
        feed = _study_feed(study, settings)
    else:
        recording = open_recording(source, options) if isinstance(source, Path) else source
        headers = [track.header for track in recording.tracks]
        wiring = with_extras(wire_recording(recording, settings.signals), headers, settings.extras)
        wiring = _of_study(wiring, study) if study else replace(wiring, recorded_time="")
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
    for marker in markers:
        try:
            parse_cuff(marker.label)
        except ValueError as error:
            raise TiltwatchError(f'The marker "{marker.label}" is refused: {error}.') from error
    marks = [Mark(item.time_s, item.label) for item in markers if item.time_s <= feed.duration_s]
    return replace(feed, messages=chain(marks, feed.messages), notes=[*feed.notes, *late])


def run_feed(
    feed: Feed,
    settings: Settings,
    out: Path | None,
    progress: Callable[[float], None] = lambda share: None,
    second: SecondProcess | None = None,
) -> tuple[Path, list[Notice]]:
    """Gives the study's folder and the engine's notices. An interrupt leaves a whole study."""
    writer = StudyWriter(new_study_folder(out), settings, feed.wiring)
    notices: list[Notice] = []
    # Without a table, an analysis's running results are only for a window.
    unneeded_s = {spec.name: math.inf for spec in ANALYSES if spec.row is None}
    with ThreadPoolExecutor(1, "slow analyses") as executor:
        engine = Engine(feed.wiring, settings, False, executor, unneeded_s, second=second)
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
    wiring, recorded = study.manifest.sources, study.manifest.settings
    if (settings.signals, settings.extras) != (recorded.signals, recorded.extras):
        headers = [opened.header for opened in _first_openings(study)]
        if settings.signals != recorded.signals:
            wiring = wire(headers, settings.signals)
        wiring = with_extras(wiring, headers, settings.extras)
    return Feed(_of_study(wiring, study), in_batches(study.messages()), study.duration_s)


def _of_study(wiring: Wiring, study: StoredStudy) -> Wiring:
    manifest = study.manifest
    return replace(wiring, origin=manifest.sources.origin, recorded_time=manifest.test_time)


def _first_openings(study: StoredStudy) -> Iterator[Opened]:
    seen: set[str] = set()
    for message in study.messages():
        if isinstance(message, Opened) and message.header.name not in seen:
            seen.add(message.header.name)
            yield message
