"""Histories for the coupling analyses, from real or simulated waveforms through the detectors."""

from functools import cache

import numpy as np

from support.data import recording
from tiltwatch.dsp.ecg.detector import EcgDetector
from tiltwatch.dsp.msna.detector import NerveDetector
from tiltwatch.dsp.pressure.detector import PulseDetector
from tiltwatch.dsp.records import Beat
from tiltwatch.dsp.respiration.detector import BreathDetector
from tiltwatch.dsp.rhythm.settings import RhythmSettings
from tiltwatch.dsp.rhythm.tracker import RhythmTracker
from tiltwatch.stream.engine.history_builder import HistoryBuilder
from tiltwatch.tools.simulator.patient import simulate

DETECTORS = {"ecg": EcgDetector, "bp": PulseDetector, "resp": BreathDetector, "msna": NerveDetector}


def detected_history(**signals):
    """Each keyword is a role, with its (values, rate_hz)."""
    chronicle, rhythm = HistoryBuilder(frozenset(signals)), RhythmTracker(RhythmSettings())
    for role, (values, rate_hz) in signals.items():
        detector, times_s = DETECTORS[role](rate_hz), np.arange(len(values)) / rate_hz
        for record in [*detector.process(times_s, values.astype(float)), *detector.interrupt()]:
            for labelled in rhythm.process(record) if isinstance(record, Beat) else [record]:
                chronicle.add(labelled)
    for labelled in rhythm.finish():
        chronicle.add(labelled)
    return chronicle.history(float(times_s[-1]))


@cache
def msna_history(name="raw_25Hz_clean_ex.txt"):
    table = np.genfromtxt(
        recording(f"msna/{name}"), skip_header=9, usecols=(1, 3), delimiter="\t", encoding="latin1"
    )
    return detected_history(bp=(table[:, 0], 25.0), msna=(table[:, 1], 25.0))


@cache
def bidmc_history(number):
    path = recording(f"bidmc/bidmc_{number}_Signals.csv")
    with path.open() as file:
        names = [name.strip() for name in file.readline().split(",")]
        columns = dict(zip(names, np.loadtxt(file, delimiter=",", unpack=True), strict=True))
    labels = {"ecg": "II", "bp": "ABP", "resp": "RESP"}
    return detected_history(**{role: (columns[label], 125.0) for role, label in labels.items()})


def graded_history(seed, duration_s=260.0, physiology=None):
    """The supine start of the simulated graded tilt, and the person's true physiology."""
    simulation = simulate("graded", seed, duration_s=duration_s, physiology=physiology)
    names = {"ecg": "ECG", "bp": "Pressure", "resp": "Respiration", "msna": "MSNA"}
    tracks = {role: simulation.track(name) for role, name in names.items()}
    signals = {role: (t.values[:, 0], t.header.rate_hz) for role, t in tracks.items()}
    return detected_history(**signals), simulation.truth.physiology
