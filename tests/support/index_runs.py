"""Indices of waveforms, through the real detectors."""

import numpy as np

from tiltwatch.dsp.entropy.settings import EntropySettings
from tiltwatch.dsp.indices.rows import IndexRow
from tiltwatch.dsp.spectral.settings import PRESETS
from tiltwatch.stream.channels.mapping import wire_recording
from tiltwatch.stream.config.settings import Settings
from tiltwatch.stream.engine.engine import Engine
from tiltwatch.stream.engine.feed import messages_from
from tiltwatch.stream.recording import Channel, Recording, StreamHeader, Track

RATE_HZ = 250.0
CORINO = PRESETS["corino-2013"]


def recording_of(ecg=None, pressure=None):
    tracks = []
    for channel, values in ((Channel("ECG", "mV"), ecg), (Channel("ABP", "mmHg"), pressure)):
        if values is not None:
            header = StreamHeader(channel.label, "", RATE_HZ, (channel,), channel.label)
            tracks.append(Track(header, values[:, None], np.arange(len(values)) / RATE_HZ))
    return Recording(tuple(tracks), ())


def engine_outputs(recording, duration_s=np.inf):
    settings = Settings(entropy=EntropySettings(surrogate_hop_s=3600))
    engine = Engine(wire_recording(recording, settings.signals), settings)
    messages = messages_from(recording, duration_s=duration_s)
    return [output for message in messages for output in engine.process(message)] + engine.finish()


def full_rows(outputs, series):
    """The rows of a series from the first full window on."""
    rows = (output for output in outputs if isinstance(output, IndexRow))
    return [row for row in rows if row.series == series and row.time_s >= 180]


def column(rows, name):
    return np.array([getattr(row, name) for row in rows], dtype=float)
