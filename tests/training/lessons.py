"""ECGs with known beats for the QRS network to learn from: real, spoiled and made up.

Record 118 and the first channel of the electrode noise are never used, since 118e06 is made of
them.
"""

from dataclasses import dataclass

import numpy as np
import wfdb
from scipy import signal

from support import rhythms
from support.data import recording
from support.qrs_scoring import read_annotated

PIECE_S = 150


@dataclass(frozen=True)
class Lesson:
    values: np.ndarray
    rate_hz: float
    beats_s: np.ndarray
    weight: float
    unscored_s: tuple = ()


def bump(times_s, centres_s, heights, sigma_s):
    wave = np.zeros(len(times_s))
    for centre_s, height in zip(centres_s, np.broadcast_to(heights, len(centres_s)), strict=True):
        near = slice(*np.searchsorted(times_s, [centre_s - 5 * sigma_s, centre_s + 5 * sigma_s]))
        wave[near] += height * np.exp(-0.5 * ((times_s[near] - centre_s) / sigma_s) ** 2)
    return wave


def recorded(name, seed):
    """Both channels of a record as they are, and pieces of them spoiled in each way."""
    rng, record = np.random.default_rng(seed), read_annotated(name)
    motion = wfdb.rdrecord(str(recording("nstdb/em.hea").with_suffix(""))).p_signal[:, 1]
    for channel, weight in enumerate((1.0, 0.4)):
        values = record.signals[:, channel]
        yield Lesson(values, record.rate_hz, record.beats_s, weight, tuple(record.flutter_s))
        for spoil in (_moving, _knocked, _knocked, _trembling, _tall_t, _stopping) * (
            not record.flutter_s
        ):
            first = rng.integers(len(values) - PIECE_S * 360)
            piece = values[first : first + PIECE_S * 360].copy()
            beats_s = record.beats_s - first / 360
            beats_s = beats_s[(beats_s > 0.2) & (beats_s < PIECE_S - 0.2)]
            height = np.median(
                [np.ptp(piece[at - 30 : at + 30]) for at in (360 * beats_s).astype(int)]
            )
            piece, beats_s = spoil(piece / height, beats_s, motion, rng)
            # Another rate of sampling, and a heart that is slower or faster in every part.
            up, pace = rng.choice([3, 6, 9]), rng.uniform(0.85, 1.25)
            piece = signal.resample_poly(piece, up, 9, padtype="line")
            yield Lesson(piece, 40 * up * pace, beats_s / pace, weight)


def _bursts(count, rng):
    """Off at first, so that there is something to learn the QRS from."""
    on = np.repeat(rng.random(count // 7200 + 1) < 0.75, 7200)[:count] & (np.arange(count) > 3600)
    return signal.lfilter([0.02], [1, -0.98], on)


def _moving(piece, beats_s, motion, rng):
    noise = signal.resample_poly(motion[rng.integers(500_000) :][:110_000], 10, rng.integers(8, 16))
    noise = noise[: len(piece)] - noise.mean()
    gain = rng.choice([-1, 1]) * rng.uniform(0.15, 0.7) / noise.std()
    return piece + gain * noise * _bursts(len(piece), rng), beats_s


def _knocked(piece, beats_s, motion, rng):
    """Movement with jolts as large and nearly as steep as a QRS."""
    times_s, size, jolts = np.arange(len(piece)) / 360, rng.uniform(0.3, 1.0), 0
    per_s, lean = rng.uniform(0.1, 0.5), rng.uniform(-1, 1)
    for sigma_s in (0.014, 0.02, 0.03, 0.05):
        centres_s = rng.uniform(0, PIECE_S, int(per_s * PIECE_S))
        heights = size * rng.normal(lean, 0.6, len(centres_s)) * np.sqrt(sigma_s / 0.03)
        jolts += bump(times_s, centres_s, heights, sigma_s)
        jolts += bump(times_s, centres_s + rng.normal(0, 0.05, len(centres_s)), heights, 0.08)
    drift = motion[rng.integers(500_000) :][: len(piece)]
    noise = jolts + 0.5 * size * (drift - drift.mean()) / drift.std()
    return piece + noise * _bursts(len(piece), rng), beats_s


def _trembling(piece, beats_s, _motion, rng):
    noise = signal.lfilter([1], [1, -rng.uniform(0, 0.8)], rng.normal(size=len(piece)))
    return piece + rng.uniform(0.03, 0.16) * noise / noise.std() * _bursts(len(piece), rng), beats_s


def _tall_t(piece, beats_s, _motion, rng):
    delay_s = rng.uniform(0.26, 0.36) * np.sqrt(np.median(np.diff(beats_s)))
    height, sigma_s = rng.choice([-1, 1]) * rng.uniform(0.5, 1.5), rng.uniform(0.03, 0.055)
    return piece + bump(np.arange(len(piece)) / 360, beats_s + delay_s, height, sigma_s), beats_s


def _stopping(piece, beats_s, _motion, rng):
    """Heart block: runs of beats lose their QRS and T waves, and keep their P waves."""
    blocked = np.arange(len(beats_s)) % 16 >= rng.integers(8, 15)
    blocked[-1] = False
    for at in np.flatnonzero(blocked):
        start = int(360 * (beats_s[at] - 0.08))
        end = int(360 * max(beats_s[at + 1] - 0.26, min(beats_s[at] + 0.4, beats_s[at + 1] - 0.08)))
        piece[start:end] = np.linspace(piece[start], piece[end], end - start)
    return piece + rng.normal(0, rng.uniform(0.002, 0.03), len(piece)), beats_s[~blocked]


def made_up(seed):
    """Gaussian waves at 30 to 210 a minute, with wide beats, tall T waves and standstills."""
    rng = np.random.default_rng(seed)
    rr_s, rate_hz = np.exp(rng.uniform(np.log(0.29), np.log(2))), rng.choice([100, 128, 250, 500])
    if seed % 3:
        intervals_s = rhythms.sinus(150, rr_s, rng.uniform(0.01, 0.12), seed=seed)
    else:
        intervals_s = rhythms.fibrillation(150, rr_s, 0.22, seed)
    early = np.flatnonzero(rng.random(148) < rng.choice([0, 0.05, 0.3]) * (rr_s > 0.5))
    intervals_s = rhythms.with_premature(intervals_s, early, seed=seed).clip(0.26)
    paces_s = np.cumsum(intervals_s)
    wide = np.isin(np.arange(150), early) & (seed % 4 > 0)
    conducted = (np.arange(150) % 50 < 50 - rng.integers(0, 12)) | (seed % 2 == 0)
    normal_s, wide_s = paces_s[conducted & ~wide], paces_s[conducted & wide]
    times_s = np.arange(int((paces_s[-1] + 0.6) * rate_hz)) / rate_hz
    width_s, root = min(0.007 * 4 ** rng.random(), rr_s / 25), np.sqrt(min(rr_s, 1.3))
    gains = 1 + rng.uniform(0, 0.25) * np.sin(1.5 * normal_s)
    t_sigma_s = max(rng.uniform(0.035, 0.07) * root, 2 * width_s)
    wide_height = rng.choice([-1, 1]) * rng.uniform(0.7, 3.5)
    waves = (
        (
            paces_s[~wide] - rng.uniform(0.13, 0.22) * root,
            rng.uniform(0, 0.3),
            rng.uniform(0.018, 0.03),
        ),
        (normal_s - 2.5 * width_s, -rng.uniform(0, 0.2) * gains, width_s),
        (normal_s, gains, width_s),
        (normal_s + 2.7 * width_s, -(rng.random() ** 2) * gains, width_s),
        (
            normal_s + rng.uniform(0.24, 0.34) * root,
            rng.choice([0.2, 0.4, -0.4, 1, 1.7]),
            t_sigma_s,
        ),
        (wide_s, wide_height, rng.uniform(0.018, 0.035)),
        (wide_s + 0.27, -0.4 * wide_height, 0.06),
    )
    values = sum(bump(times_s, *wave) for wave in waves)
    values += rng.normal(0, rng.choice([0.001, 0.01, 0.03, 0.05]), len(times_s))
    values += rng.choice([0, 0.1, 0.5]) * np.sin(rng.uniform(1, 2.5) * times_s)
    return Lesson(values, float(rate_hz), paces_s[conducted], 1.0)
