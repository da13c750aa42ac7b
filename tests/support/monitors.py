"""A Monitor and a Launcher that feed the real engine from a recording, as far as they are told."""

from collections import deque
from dataclasses import replace
from pathlib import Path

import numpy as np

from tiltwatch.stream.api.open_recording import open_recording
from tiltwatch.stream.channels.extras import with_extras
from tiltwatch.stream.channels.mapping import wire
from tiltwatch.stream.config.settings import Settings
from tiltwatch.stream.engine.engine import Engine
from tiltwatch.stream.engine.messages import (
    Chunk,
    Flow,
    Mark,
    Opened,
    Origin,
    Reject,
    SetLimit,
    Unmark,
    Unreject,
)
from tiltwatch.stream.engine.outputs import Trace
from tiltwatch.stream.live.monitor import Status
from tiltwatch.stream.live.traces import TraceBuffer

_LONGEST_CHUNK_S = 10.0


class RecordedMonitor:
    def __init__(self, recording, settings=None, folder=Path("tilt-study")):
        self.settings = settings or Settings()
        self.folder = folder
        self.status = Status("running")
        headers = [track.header for track in recording.tracks]
        wiring = wire(headers, self.settings.signals)
        self.wiring = with_extras(wiring, headers, self.settings.extras)
        self.resumed_at_s = None
        self.earlier_actions = ()
        self.stops = 0
        self._engine = Engine(self.wiring, self.settings, traces=True)
        streams = (*self.wiring.streams, *self.wiring.extra_streams)
        self._tracks = [t for t in recording.tracks if t.header.name in streams]
        self._markers = deque(recording.markers)
        self._buffers = {item.role: TraceBuffer() for item in self.wiring.inputs}
        self._outputs = []
        self._played_s = 0.0
        self._stalled = set()
        self.send(Origin(0.0))
        for track in self._tracks:
            self.send(Opened(track.header))
        self.roles = self._engine.roles

    @property
    def newest_s(self):
        return self.status.now_s

    def play_until(self, time_s):
        while self._played_s < time_s:
            start_s, end_s = self._played_s, min(time_s, self._played_s + _LONGEST_CHUNK_S)
            while self._markers and self._markers[0].time_s < end_s:
                marker = self._markers.popleft()
                self.send(Mark(marker.time_s, marker.label))
            for track in self._tracks:
                rows = slice(*track.stamps_s.searchsorted([start_s, end_s]))
                if rows.start < rows.stop and track.header.name not in self._stalled:
                    self.send(Chunk(track.header.name, track.stamps_s[rows], track.values[rows]))
            self._played_s = end_s
        self.status = replace(self.status, now_s=max(self._engine.now_s, 0.0))

    def play(self, seconds):
        self.play_until(self._played_s + seconds)

    def stall(self, stream):
        self._stalled.add(stream)
        lost = {item.role for item in self.wiring.inputs if item.stream in self._stalled}
        self.report(lost=frozenset(lost))
        self.send(Flow(stream, flowing=False))

    def report(self, **changes):
        self.status = replace(self.status, **changes)

    def emit(self, *outputs):
        """Add to what the engine gives, for what no short recording brings about."""
        self._outputs += outputs

    def drain(self):
        outputs, self._outputs = self._outputs, []
        return outputs

    def trace(self, role, start_s, end_s):
        return self._buffers[role].between(start_s, end_s)

    def mark(self, label, time_s=None):
        time_s = self.status.now_s if time_s is None else time_s
        self.send(Mark(time_s, label))
        return time_s

    def unmark(self, time_s, label):
        self.send(Unmark(time_s, label))

    def reject(self, start_s, end_s):
        self.send(Reject(start_s, end_s))

    def unreject(self, start_s, end_s):
        self.send(Unreject(start_s, end_s))

    def set_limit(self, name, value):
        self.send(SetLimit(self.status.now_s, name, value))

    def on_samples(self, tell):
        self.tell_of_samples = tell

    def stop(self):
        self.stops += 1
        self.report(state="closing")

    def close(self):
        self._take(self._engine.finish())
        self.report(state="closed")

    def send(self, message):
        self._take(self._engine.process(message))

    def _take(self, outputs):
        for output in outputs:
            if isinstance(output, Trace):
                self._buffers[output.role].append(output.times_s, output.values[:, 0])
            else:
                self._outputs.append(output)


class RecordedLauncher:
    """`live` stands for the streams in reach."""

    def __init__(self, live):
        self.live = live
        self.plans = []
        self.monitor = None
        self._chosen = None

    def streams(self):
        return [track.header for track in self._recording().tracks]

    def preview(self, stream, column):
        track = next(t for t in self._recording().tracks if t.header.name == stream)
        return track.values[track.stamps_s < 5, column].astype(np.float64)

    def choose_recording(self, path, options=None):
        self._chosen = path and open_recording(path, options)

    def start(self, plan):
        self.monitor = RecordedMonitor(self._recording(), plan.settings)
        self.plans.append(plan)
        return self.monitor

    def _recording(self):
        return self._chosen or self.live
