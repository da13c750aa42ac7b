"""Studies of simulated patients."""

import shutil
from dataclasses import replace
from functools import cache

import numpy as np

from tiltwatch.dsp.records import Marker
from tiltwatch.stream import analyze, load_settings
from tiltwatch.tools.simulator.patient import Devices, simulate

LIGHT = Devices(ecg_hz=250.0)
QUICK = load_settings(overrides={"entropy": {"surrogate_runs": 40}})


@cache
def simulated(scenario="healthy", duration_s=None, seed=0):
    return simulate(scenario, seed, duration_s=duration_s, devices=LIGHT)


def recording_of(scenario="healthy", duration_s=None, keep=None, markers=None):
    """With only the tracks named in `keep`, and with other markers, as (seconds, label)."""
    recording = simulated(scenario, duration_s).recording
    tracks = tuple(track for track in recording.tracks if not keep or track.header.name in keep)
    marks = recording.markers if markers is None else tuple(Marker(*mark) for mark in markers)
    return replace(recording, tracks=tracks, markers=marks)


def with_track(recording, name, change):
    """`change` gets copies of the stamps and values, and gives new ones."""
    tracks = []
    for track in recording.tracks:
        stamps_s, values = track.stamps_s, track.values
        if name in (track.header.name, "all"):
            stamps_s, values = change(stamps_s.copy(), values.astype(np.float64))
        tracks.append(replace(track, stamps_s=stamps_s, values=values))
    return replace(recording, tracks=tuple(tracks))


_made = {}


def study_of(tmp_path_factory, scenario, duration_s=None):
    """A copy, which the test may change, of a study that is analysed only once."""
    if (key := (scenario, duration_s)) not in _made:
        folder = tmp_path_factory.mktemp("made") / "study"
        _made[key] = analyze(recording_of(*key), folder, settings=QUICK).folder
    return shutil.copytree(_made[key], tmp_path_factory.mktemp("copy") / "study")
