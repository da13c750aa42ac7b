"""Raw neurograms with known spikes, made without the simulator, and the scoring of detections."""

import numpy as np
from scipy import signal

MATCH_S = 0.0015


def spike_times(duration_s, spikes_per_s, rng):
    """Bursts in 60% of the heartbeats, with spikes at least 4 ms apart."""
    beats_s = np.arange(0.5, duration_s - 0.5, 0.9)
    bursts_s = beats_s[rng.random(len(beats_s)) < 0.6]
    times_s = rng.choice(bursts_s, round(spikes_per_s * duration_s))
    times_s = np.sort(times_s + 0.1 * rng.standard_normal(len(times_s)).clip(-3, 3))
    return times_s[np.diff(times_s, prepend=-1) >= 0.004]


def neurogram(spikes_s, duration_s, rate_hz, snr, rng):
    """Triphasic spikes of varied width in white noise, both through a 0.7 to 2 kHz amplifier.

    The noise has a deviation of 1, and the spikes a mean depth of `snr`, spread by 15%.
    """
    fine_hz = 40_000
    amplifier = signal.butter(2, [700, 2000], "band", fs=fine_hz, output="sos")
    lags_s = np.arange(-160, 161) / fine_hz
    values = signal.sosfilt(amplifier, rng.standard_normal(round(duration_s * fine_hz)))
    values /= values.std()
    shapes = []
    for width_s in np.linspace(0.00018, 0.00032, 5):
        wave = ((lags_s / width_s) ** 2 - 1) * np.exp(-0.5 * (lags_s / width_s) ** 2)
        shape = signal.sosfilt(amplifier, wave)
        shapes.append(np.roll(shape, 160 - np.abs(shape).argmax()) / np.abs(shape).max())
    for at in np.round(np.asarray(spikes_s) * fine_hz).astype(int):
        depth = snr * (1 + 0.15 * rng.standard_normal())
        values[at - 160 : at + 161] += depth * shapes[rng.integers(len(shapes))]
    return values[:: round(fine_hz / rate_hz)].copy()


def score(true_s, found_s):
    """Sensitivity and predictivity. A true spike is matched once at most."""
    nearest = np.abs(found_s[:, None] - true_s).argmin(axis=1)
    matched = len(set(nearest[np.abs(found_s - true_s[nearest]) <= MATCH_S]))
    return matched / len(true_s), matched / len(found_s)
