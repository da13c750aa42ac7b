"""Starts a test from live streams or from a recording, for the set-up view and the commands."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..dsp.records import Floats
from ..stream.channels.choices import MissingSignal
from ..stream.channels.mapping import unused_signals
from ..stream.config.settings import Settings
from ..stream.config.settings_file import load_protocol
from ..stream.errors import TiltwatchError
from ..stream.formats.options import ReadOptions
from ..stream.live.choosing import Signals, headers_of, offered, wire_live
from ..stream.live.devices import DeviceSource
from ..stream.live.monitor import Plan
from ..stream.live.preflight import doubt_about, unproven_pressure
from ..stream.live.preview import PREVIEW_S, Previews
from ..stream.live.session import LiveMonitor, RunOptions
from ..stream.lsl.discovery import Scout
from ..stream.recording import Recording, StreamHeader
from ..stream.study.folder import RESUME, check_new_folder
from ..stream.study.interrupted import is_interrupted, resume_obstacle, source_note
from ..stream.study.manifest import read_manifest
from ..ui.bedside.set_up.memory import recall, remember
from .cli.console import warn
from .cli.options import ReachOptions
from .replay.own import ReplaySource
from .replay.player import Pace

_PREVIEW_BEATS = 60
_HEADLESS_TICK_S = 0.05
_RUSH_WALL_S = 10.0
_BEFORE_TILT_S = 4.0


@dataclass(frozen=True)
class LaunchOptions:
    """What the command line says, beyond the Plan."""

    run: RunOptions = field(default_factory=RunOptions)
    reading: ReadOptions = field(default_factory=ReadOptions)
    pace: Pace = field(default_factory=Pace)
    duration_s: float | None = None
    reach: ReachOptions = field(default_factory=ReachOptions)
    """What the caller has applied. It is noted, for a test that must be resumed."""


@dataclass(frozen=True)
class Demo:
    """A simulated patient."""

    scenario: str
    seed: int = 0


class LiveLauncher:
    """A `Launcher` for live streams and recordings. `monitor` is the test it started last."""

    def __init__(self, options: LaunchOptions) -> None:
        self.monitor: LiveMonitor | None = None
        self._options = options
        self._path: Path | None = None
        self._reading = options.reading
        self._demo: Demo | None = None
        self._recording: Recording | None = None
        self._warming: threading.Thread | None = None
        self._scout: Scout | None = None
        self._previews = Previews()
        self._is_closed = False

    @property
    def has_window(self) -> bool:
        """Whether its tests are shown in the bedside window."""
        return self._options.run.window

    @property
    def ends_by_itself(self) -> bool:
        """Whether a test has a duration, or is the replay of a file."""
        return bool(self._options.duration_s or self._path)

    def warm_up_meanwhile(self) -> None:
        """Compile the kernels while the operator fills in the set-up view."""
        self._warming = threading.Thread(target=self._warm_up, name="warm-up")
        self._warming.start()

    def streams(self) -> Sequence[StreamHeader]:
        """Give the streams in reach, or those of the chosen recording."""
        if recording := self._recording:
            return [track.header for track in recording.tracks]
        return headers_of(offered(self._scouting().latest))

    def preview(self, stream: str, column: int) -> Floats:
        """Give a few seconds of one channel, as stored."""
        if recording := self._recording:
            return _excerpt(recording, stream, column)
        sighting = offered(self._scouting().latest).get(stream)
        if sighting is None or column >= len(sighting.header.channels):
            return np.empty(0)
        return self._previews.values(sighting, column)

    def choose_recording(self, path: Path | None, options: ReadOptions | None = None) -> None:
        """Read a recording to replay; None turns back to live streams."""
        from ..stream.api.open_recording import open_recording

        given = {name: value for name, value in asdict(options or ReadOptions()).items() if value}
        reading = replace(self._options.reading, **given)
        self._recording = open_recording(path, reading) if path else None
        self._path, self._reading, self._demo = path, reading, None

    def choose_demo(self, demo: Demo, base: Settings | None = None) -> Settings:
        """Simulate a patient to replay, and give the settings with that scenario's protocol."""
        from .simulator.patient import simulate

        # A longer test goes on with the recovery; the simulator makes none under a second.
        duration_s = self._options.duration_s and max(self._options.duration_s, 1.0)
        simulation = simulate(demo.scenario, demo.seed, duration_s=duration_s)
        self._recording, self._path, self._demo = simulation.recording, None, demo
        return replace(base or Settings(), protocol=load_protocol(simulation.protocol))

    def start(self, plan: Plan) -> LiveMonitor:
        """Begin a test. Raises TiltwatchError where the plan cannot work."""
        check_new_folder(plan.out)
        if plan.replay and plan.replay != self._path:
            self.choose_recording(plan.replay)
        recording = self._recording
        self.monitor = self._replay(plan, recording) if recording else self._listen(plan)
        self._previews.clear()
        if self.has_window:
            remember(replace(recall(), running=str(self.monitor.folder.absolute())))
        return self.monitor

    def close(self) -> None:
        """End any test, and return when its study is whole."""
        self._is_closed = True
        if self.monitor:
            self.monitor.stop()
            self.monitor.join()
            if self.has_window and not is_interrupted(self.monitor.folder):
                remember(replace(recall(), running=""))
        self._previews.close()
        if self._scout:
            self._scout.join()
        if self._warming:
            self._warming.join()

    def forget(self) -> None:
        """Let go of the last test and its recording, after `close`."""
        self.monitor = self._recording = self._path = None

    def _warm_up(self) -> None:
        from ..stream.warm_up import warm_up

        def stop_if_closed(step: str) -> None:
            if self._is_closed or self.monitor:
                raise CancelledError

        with suppress(CancelledError):
            warm_up(stop_if_closed)

    def _scouting(self) -> Scout:
        if self._scout is None or self._scout.is_stopped:
            self._scout = Scout()
        return self._scout

    def _replay(self, plan: Plan, recording: Recording) -> LiveMonitor:
        options, signals = self._options, plan.settings.signals
        pace = options.pace if self.has_window else replace(options.pace, tick_s=_HEADLESS_TICK_S)
        source = ReplaySource(recording, signals, pace, options.duration_s)
        end_s = min(recording.duration_s, options.duration_s or math.inf)
        late = [
            f'The marker "{mark.label}" at {mark.time_s:g} s lies after the end and is left out.'
            for mark in options.run.marks
            if mark.time_s > end_s
        ]
        if self._scout:
            self._scout.stop()
        marks = tuple(mark for mark in options.run.marks if mark.time_s <= end_s)
        run = replace(options.run, marks=marks, wait_s=math.inf, source_note=self._note())
        monitor = LiveMonitor(plan, source, run)
        # Only now, since a console in which text is selected holds up whoever prints.
        for note in (*recording.notes, *unused_signals(self.streams(), signals), *late):
            warn(f"Note: {note}")
        return monitor

    def _listen(self, plan: Plan) -> LiveMonitor:
        options, signals = self._options, plan.settings.signals
        if not plan.resume:
            with suppress(MissingSignal):
                self._check_against_preview(signals)
        source = DeviceSource(
            signals,
            self._scouting(),
            rate_hz=options.reading.rate_hz,
            duration_s=options.duration_s,
            wait_s=options.run.wait_s,
        )
        return LiveMonitor(plan, source, replace(options.run, source_note=self._note()))

    def _note(self) -> dict[str, Any]:
        """All that `resumption` needs to open the source again."""
        return {
            "reach": asdict(self._options.reach),
            "pace": asdict(self._options.pace),
            "duration_s": self._options.duration_s,
            "reading": asdict(self._reading),
            "replay": self._path and str(self._path.absolute()),
            "demo": self._demo and asdict(self._demo),
        }

    def _check_against_preview(self, signals: Signals) -> None:
        """What can be seen to be wrong is said while the set-up view is still there to mend it."""
        headers = {header.name: header for header in self.streams()}
        wiring = wire_live(list(headers.values()), signals, self._options.reading.rate_hz)
        pressure = unproven_pressure(wiring, headers, signals["bp"])
        if pressure:
            values = self.preview(pressure.stream, pressure.columns[0])
            if doubt := doubt_about(pressure, values):
                raise TiltwatchError(doubt)


def demo_pace(speed: float | None) -> Pace:
    """Give the pace of the demo. Without a speed, the rest before the tilt passes in seconds."""
    from .simulator.scenarios import TILT_UP_S

    rush_s = TILT_UP_S - _BEFORE_TILT_S
    return Pace(speed) if speed else Pace(rush_s=rush_s, rush_speed=rush_s / _RUSH_WALL_S)


def resumption(
    folder: Path,
    given: LaunchOptions,
    apply_reach: Callable[[ReachOptions], None] | None = None,
) -> tuple[LiveLauncher, Plan]:
    """Open the source of an interrupted test again, and give the plan that continues it.

    A reach, speed or duration that is `given` stands above the one that the test began with.
    """
    settings = read_manifest(folder).settings
    if obstacle := resume_obstacle(folder):
        raise TiltwatchError(f"The test in {folder} cannot go on. {obstacle}")
    note = source_note(folder)
    try:
        options = LaunchOptions(
            given.run,
            ReadOptions(**note.get("reading", {})),
            Pace(**note.get("pace", {})) if given.pace == Pace() else given.pace,
            given.duration_s or note.get("duration_s"),
            ReachOptions(**note.get("reach", {})) if given.reach == ReachOptions() else given.reach,
        )
        demo = Demo(**note["demo"]) if note.get("demo") else None
        replay = Path(note["replay"]) if note.get("replay") else None
    except TypeError as error:
        raise TiltwatchError(
            f"The test in {folder} cannot go on: {RESUME} is damaged. Close it as it is."
        ) from error
    (apply_reach or ReachOptions.apply)(options.reach)
    launcher = LiveLauncher(options)
    if demo:
        launcher.choose_demo(demo)
    elif replay:
        launcher.choose_recording(replay)
    return launcher, Plan(settings, resume=folder)


def _excerpt(recording: Recording, stream: str, column: int) -> Floats:
    """From the middle, since many recordings begin before the sensors are on."""
    for track in recording.tracks:
        if track.header.name == stream and column < len(track.header.channels):
            count = round(PREVIEW_S * track.header.rate_hz) or _PREVIEW_BEATS
            first = max(len(track.values) - count, 0) // 2
            return track.values[first : first + count, column].astype(np.float64)
    return np.empty(0)
