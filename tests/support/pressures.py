"""Simulated and real pressure and respiration, for tests and benchmarks of their detectors."""

import warnings

import numpy as np

from support.data import recording
from support.waveforms import column, count_matches, feed, only, sample_times
from tiltwatch.dsp.pressure.detector import PulseDetector
from tiltwatch.dsp.records import Breath, Pulse
from tiltwatch.dsp.respiration.detector import BreathDetector
from tiltwatch.tools.simulator.pressure import pulses_after

BIDMC = ("06", "22", "24", "41")
BIDMC_RATE_HZ = 125
TRUE_ASYSTOLES = ("a142s", "a167l", "a639l", "a653l", "a670s")
FALSE_ASYSTOLES = (
    *("a109l", "a171l", "a223l", "a226s", "a287l"),
    *("a297l", "a311l", "a429l", "a465l", "a527l"),
)


def detect_pulses(values, rate_hz=100, cuts=()):
    return feed(PulseDetector(rate_hz), sample_times(values, rate_hz), values, cuts)


def detect_breaths(values, rate_hz=25, cuts=()):
    return feed(BreathDetector(rate_hz), sample_times(values, rate_hz), values, cuts)


def breath_times(records):
    return column(only(Breath, records), "time_s")


def steady_pulses(duration_s, rate_bpm=72, sbp_mmhg=120, dbp_mmhg=70):
    """Their peaks fall at every phase of the sampling."""
    return pulses_after(np.arange(0.2, duration_s - 0.8, 60.13 / rate_bpm), sbp_mmhg, dbp_mmhg)


def pulse_errors(records, true_s):
    """How many pulses were missed, and how many are false."""
    found_s = column(only(Pulse, records), "time_s")
    matches = count_matches(found_s, true_s, 0.05)
    return len(true_s) - matches, len(found_s) - matches


def nearest(times_s, wanted_s):
    return np.abs(np.subtract.outer(wanted_s, times_s)).argmin(axis=1)


def wfdb_channel(name, *labels):
    """The values and rate of the first of the labels that the record has."""
    with warnings.catch_warnings(action="ignore"):  # Its import uses what pandas has deprecated.
        import wfdb

    record = wfdb.rdrecord(str(recording(f"{name}.hea").with_suffix("")))
    names = [name.lower() for name in record.sig_name]
    index = next(names.index(label) for label in labels if label in names)
    return record.p_signal[:, index], record.fs


def bidmc_channel(number, label):
    path = recording(f"bidmc/bidmc_{number}_Signals.csv")
    labels = path.read_text().split("\n", 1)[0].replace(" ", "").split(",")
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=labels.index(label))


def bidmc_breaths(number):
    """The times marked by each of the two annotators."""
    path = recording(f"bidmc/bidmc_{number}_Breaths.csv")
    samples = np.genfromtxt(path, delimiter=",", skip_header=1)
    return [marks[np.isfinite(marks)] / BIDMC_RATE_HZ for marks in samples.T]


def longest_pulseless(records, start_s, end_s):
    """The start and end of the longest stretch of a window without a pulse of any quality."""
    times_s = column(only(Pulse, records), "time_s")
    edges_s = np.r_[start_s, times_s[(times_s > start_s) & (times_s < end_s)], end_s]
    longest = np.diff(edges_s).argmax()
    return edges_s[longest], edges_s[longest + 1]
