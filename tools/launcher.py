"""Starts a test from live streams or from a recording, for the set-up view and the commands."""

import math
import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..dsp.records import Floats
from ..stream.channels.choices import MissingSignal
from ..stream.channels.mapping import unused_signals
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
from ..stream.study.folder import check_new_folder
from .cli.console import warn
from .replay.own import ReplaySource
from .replay.player import Pace

_PREVIEW_BEATS = 60


@dataclass(frozen=True)
class LaunchOptions:
    """What the command line says, beyond the Plan."""

    run: RunOptions = field(default_factory=RunOptions)
    reading: ReadOptions = field(default_factory=ReadOptions)
    pace: Pace = field(default_factory=Pace)
    duration_s: float | None = None


class LiveLauncher:
    """A `Launcher` for live streams and recordings. `monitor` is the test it started last."""

    def __init__(self, options: LaunchOptions, recording: Recording | None = None) -> None:
        self.monitor: LiveMonitor | None = None
        self._options = options
        self._path: Path | None = None
        self._recording = recording
        self._scout: Scout | None = None
        self._previews = Previews()
        self._is_closed = False

    def warm_up_meanwhile(self) -> None:
        """Compile the kernels while the operator fills in the set-up view."""
        threading.Thread(target=self._warm_up, name="warm-up").start()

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

    def choose_recording(self, path: Path | None) -> None:
        """Read a recording to replay; None turns back to live streams."""
        from ..stream.api.open_recording import open_recording

        self._recording = open_recording(path, self._options.reading) if path else None
        self._path = path

    def start(self, plan: Plan) -> LiveMonitor:
        """Begin a test. Raises TiltwatchError where the plan cannot work."""
        check_new_folder(plan.out)
        if plan.replay and plan.replay != self._path:
            self.choose_recording(plan.replay)
        recording = self._recording
        self.monitor = self._replay(plan, recording) if recording else self._listen(plan)
        self._previews.clear()
        return self.monitor

    def close(self) -> None:
        """End any test, and return when its study is whole."""
        self._is_closed = True
        if self.monitor:
            self.monitor.stop()
            self.monitor.join()
        self._previews.clear()
        if self._scout:
            self._scout.join()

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
        source = ReplaySource(recording, signals, options.pace, options.duration_s)
        end_s = min(recording.duration_s, options.duration_s or math.inf)
        late = [
            f'The marker "{mark.label}" at {mark.time_s:g} s lies after the end and is left out.'
            for mark in options.run.marks
            if mark.time_s > end_s
        ]
        for note in (*recording.notes, *unused_signals(self.streams(), signals), *late):
            warn(f"Note: {note}")
        if self._scout:
            self._scout.stop()
        marks = tuple(mark for mark in options.run.marks if mark.time_s <= end_s)
        return LiveMonitor(plan, source, replace(options.run, marks=marks, wait_s=math.inf))

    def _listen(self, plan: Plan) -> LiveMonitor:
        options, signals = self._options, plan.settings.signals
        with suppress(MissingSignal):
            self._check_against_preview(signals)
        source = DeviceSource(
            signals,
            self._scouting(),
            rate_hz=options.reading.rate_hz,
            duration_s=options.duration_s,
            wait_s=options.run.wait_s,
        )
        return LiveMonitor(plan, source, options.run)

    def _check_against_preview(self, signals: Signals) -> None:
        """What can be seen to be wrong is said while the set-up view is still there to mend it."""
        headers = {header.name: header for header in self.streams()}
        wiring = wire_live(list(headers.values()), signals, self._options.reading.rate_hz)
        pressure = unproven_pressure(wiring, headers, signals["bp"])
        if pressure:
            values = self.preview(pressure.stream, pressure.columns[0])
            if doubt := doubt_about(pressure, values):
                raise TiltwatchError(doubt)


def _excerpt(recording: Recording, stream: str, column: int) -> Floats:
    """From the middle, since many recordings begin before the sensors are on."""
    for track in recording.tracks:
        if track.header.name == stream and column < len(track.header.channels):
            count = round(PREVIEW_S * track.header.rate_hz) or _PREVIEW_BEATS
            first = max(len(track.values) - count, 0) // 2
            return track.values[first : first + count, column].astype(np.float64)
    return np.empty(0)
