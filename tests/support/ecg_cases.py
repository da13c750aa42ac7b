"""Simulated ECGs with known beats, and ways to run the QRS detector over them."""

import numpy as np

from support.rhythms import sinus
from tiltwatch.dsp.ecg.detector import EcgDetector
from tiltwatch.dsp.ecg.settings import EcgSettings
from tiltwatch.dsp.records import Beat, SignalChange

RATE_HZ = 250


def beat_times(duration_s, rr_s=0.85, swing=0.04):
    times_s = 0.5 + np.cumsum([0, *sinus(int(1.3 * duration_s / rr_s), rr_s, swing)])
    return times_s[times_s < duration_s - 0.5]


def outside(times_s, start_s, end_s):
    return times_s[(times_s < start_s) | (times_s > end_s)]


def span(start_s, end_s):
    return slice(round(start_s * RATE_HZ), round(end_s * RATE_HZ))


def detect(values, rate_hz=RATE_HZ, cuts=(), **settings):
    """Everything that the detector reports, with the samples cut into chunks at these indices."""
    leads = 1 if values.ndim == 1 else values.shape[1]
    detector, found = EcgDetector(rate_hz, EcgSettings(**settings), leads), []
    times_s = np.arange(len(values)) / rate_hz
    for chunk in zip(np.split(times_s, cuts), np.split(values, cuts), strict=True):
        found += detector.process(*chunk)
    return found + detector.interrupt()


def column(found, name):
    return np.array([getattr(record, name) for record in found if isinstance(record, Beat)])


def states(found):
    return [(record.state, record.time_s) for record in found if isinstance(record, SignalChange)]
