"""The commands that make a study or a recording from files, without LSL."""

import atexit
import gc
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...stream.errors import TiltwatchError
from ...stream.system import raise_on_stop_request
from .console import progress_bar, say, warn
from .options import (
    SCENARIO_NAMES,
    Duration,
    FileOptions,
    Marks,
    Out,
    SettingOptions,
    SignalOptions,
    parse_marks,
)

if TYPE_CHECKING:
    from ...dsp.records import Marker
    from ...stream.config.settings import Settings
    from ...stream.formats.options import ReadOptions
    from ...stream.second_process import SecondProcess

_OBJECTS_PER_COLLECTION = 200_000


def analyze(
    file: Annotated[Path, typer.Argument(help="A recording, a beat table or a study folder.")],
    signals: SignalOptions,
    reading: FileOptions,
    chosen: SettingOptions,
    out: Out = None,
    marks: Marks = None,
    duration: Duration = None,
) -> None:
    """Analyse a recording at full speed, and write a study with its report."""
    make_study(file, signals, reading, chosen, out, marks, duration)
    atexit.register(gc.freeze)  # Python would search all the results for garbage before it ends.


def make_study(
    file: Path,
    signals: SignalOptions,
    reading: FileOptions,
    chosen: SettingOptions,
    out: Path | None,
    marks: list[str] | None,
    duration: float | None,
) -> Path:
    """Analyse a recording as the options say, and give the new study's folder."""
    raise_on_stop_request()
    with _at_full_speed() as second:
        from ...stream.api.open_recording import stored_settings

        settings, markers = chosen.settings(signals, stored_settings(file)), parse_marks(marks)
        return _analyse(file, settings, reading.read_options(), markers, out, duration, second)


def analyse_recording(
    file: Path, settings: "Settings", reading: "ReadOptions", markers: "Sequence[Marker]", out: Path
) -> Path:
    """Analyse a recording, say how it goes, and give the new study's folder."""
    with _at_full_speed() as second:
        return _analyse(file, settings, reading, markers, out, None, second)


@contextmanager
def _at_full_speed() -> Iterator["SecondProcess"]:
    """Start a second process, which loads beside this one, and collect garbage seldom."""
    from ...stream.second_process import SecondProcess

    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        with SecondProcess() as second:
            second.load("tiltwatch.dsp.indices.tracker", "warm_up")
            yield second
    finally:
        gc.set_threshold(*thresholds)


def _analyse(
    file: Path,
    settings: "Settings",
    reading: "ReadOptions",
    markers: "Sequence[Marker]",
    out: Path | None,
    duration_s: float | None,
    second: "SecondProcess",
) -> Path:
    indices_loaded = second.loading
    if settings.output.pdf:
        second.load("tiltwatch.ui.report.report")
    from ...stream.api.analyze import open_feed, run_feed
    from ...stream.channels.mapping import describe
    from ...stream.study.folder import check_new_folder
    from ...stream.warm_up import warm_up
    from ..finishing import finish_study

    check_new_folder(out)
    with progress_bar() as show:
        show("Reading", None)
        feed = open_feed(file, settings, reading, markers, duration_s or math.inf)
    for line in describe(feed.wiring):
        say(line)
    for note in feed.notes:
        warn(f"Note: {note}")
    with progress_bar() as show:
        warm_up(lambda step: show(step, None), indices_loaded.exception)
        folder, notices = run_feed(
            feed, settings, out, lambda share: show("Analysing", share), second
        )
        show("Writing the summary and the report", None)
        finish_study(folder, second=second)
    for notice in notices:
        warn(f"Note: at {notice.time_s:.1f} s, {notice.text}")
    say(f"The study is in {folder}")
    return folder


def simulate(
    scenario: Annotated[
        str,
        typer.Argument(help=SCENARIO_NAMES),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.xdf", help="The file to write.")],
    seed: Annotated[int, typer.Option(min=0, help="Each seed is another patient.")] = 0,
    duration: Duration = None,
) -> None:
    """Write a simulated tilt test to an XDF file."""
    from ...stream.formats.xdf_writer import write_recording
    from ..simulator import patient

    if out.suffix.casefold() != ".xdf":
        raise TiltwatchError(
            f"A simulation is written as XDF. Give --out {out.stem or 'test'}.xdf."
        )
    if out.exists():
        raise TiltwatchError(f"{out} exists, and nothing is overwritten. Give --out a new name.")
    with progress_bar() as show:
        show("Simulating", None)
        simulation = patient.simulate(scenario, seed, duration_s=duration)
        write_recording(simulation.recording, out)
    say(f"Wrote {out}: {simulation.recording.duration_s / 60:.1f} min of the scenario {scenario}.")
    say(f"Next: tiltwatch analyze {out} --protocol {simulation.protocol}")
