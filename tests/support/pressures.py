"""Simulated and real pressure and respiration, for tests and benchmarks of their detectors."""

import warnings

import numpy as np

from support import ecg_cases
from support.data import recording
from support.waveforms import column, count_matches, feed, only, sample_times
from tiltwatch.dsp.pressure.detector import PulseDetector
from tiltwatch.dsp.records import Breath, Pulse
from tiltwatch.dsp.respiration.detector import BreathDetector
from tiltwatch.stream.channels.mapping import wire_recording
from tiltwatch.stream.formats.reader import read_recording
from tiltwatch.tools.simulator.pressure import pulses_after

BIDMC = ("06", "22", "24", "41")
BIDMC_RATE_HZ = 125
TILT_RATE_HZ = 20
STRAINS_S = {
    "valsalva/Subject_1.mat": (25, 43),
    "valsalva/Subject_6.mat": (43, 60),
    "valsalva/Subject_7.mat": (95.5, 110),
    "valsalva/randall-1.csv.gz": (61.3, 75.2),
    "valsalva/randall-2.csv.gz": (15.9, 29.3),
    "valsalva/randall-3.csv.gz": (15, 32.5),
    "formats/labchart/Subject_2.mat": (56.5, 72.5),
}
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


def finger_pressure(peaks_s, sbp_mmhg, dbp_mmhg, wave_share, rate_hz, duration_s):
    """Narrow bells, each with a dicrotic bell, in whole mmHg. Pressure runs off in a pause.

    It shares nothing with the simulator. The other arguments have a value for each peak, or one.
    """
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    sbp, dbp, share = np.broadcast_arrays(sbp_mmhg, dbp_mmhg, wave_share, peaks_s)[:3]
    cycles_s = np.minimum(np.diff(peaks_s, prepend=peaks_s[0] - 0.8), 1.6)
    last = np.maximum(peaks_s.searchsorted(times_s + 0.2) - 1, 0)
    overdue_s = np.maximum(times_s - peaks_s[last] - 0.9, 0)
    values = 15 + (np.interp(times_s, peaks_s, dbp) - 15) * np.exp(-overdue_s / 2.5)
    for peak_s, cycle_s, height, wave in zip(peaks_s, cycles_s, sbp - dbp, share, strict=True):
        near = slice(*times_s.searchsorted([peak_s - 0.3, peak_s + 0.8]))
        since_s = times_s[near] - peak_s
        delay_s = 0.17 + 0.19 * cycle_s
        bells = np.exp(-0.5 * (since_s / 0.045) ** 2)
        values[near] += height * (bells + wave * np.exp(-0.5 * ((since_s - delay_s) / 0.05) ** 2))
    return (values + np.random.default_rng(0).normal(0, 0.25, len(values))).round()


def match_with_qrs(peaks_s, qrs_s, start_s, end_s):
    """The beats of a stretch, those without a pulse, and the pulses without a beat.

    The delay between the two signals is the one that pairs the most in the whole record.
    """
    lags_s = np.arange(-1.5, 1.5, 0.02)
    lag_s = max(lags_s, key=lambda lag_s: count_matches(peaks_s, qrs_s + lag_s, 0.05))
    due_s = qrs_s[(qrs_s > start_s) & (qrs_s < end_s)] + lag_s
    found_s = peaks_s[(peaks_s > due_s[0] - 0.15) & (peaks_s < due_s[-1] + 0.15)]
    matches = count_matches(found_s, due_s, 0.15)
    return len(due_s), len(due_s) - matches, len(found_s) - matches


def strain(name):
    """The pressure of a Valsalva manoeuvre, its rate, and the times of the QRS complexes."""
    found, signals = read_recording(recording(name)), {}
    for source in wire_recording(found, {}).inputs:
        (track,) = (each for each in found.tracks if each.header.name == source.stream)
        values = track.values[:, source.columns[0]] * source.gain + source.offset
        signals[source.role] = values.astype(float), track.header.rate_hz
    return *signals["bp"], ecg_cases.column(ecg_cases.detect(*signals["ecg"]), "time_s")


def tilt_test(name):
    """The pressure of a real tilt test, and the heart rate beside it."""
    return np.loadtxt(recording(f"tilt-tests/{name}.csv.gz"), delimiter=",", skiprows=2).T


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
