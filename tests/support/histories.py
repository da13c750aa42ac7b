"""Histories made from plain beat lists, with a known spectrum."""

from dataclasses import replace

import numpy as np

from tiltwatch.dsp.history import BeatSeries, History, PulseSeries, Wave
from tiltwatch.dsp.records import WAVE_RATE_HZ

TRANSIT_S = 0.25


def two_sines(time_s, lf, hf):
    return lf * np.sin(2 * np.pi * 0.1 * time_s) + hf * np.sin(2 * np.pi * 0.25 * time_s + 1)


def sine_beat_times(duration_s, per_minute=70, lf_ms=30, hf_ms=20, noise_ms=2, seed=0):
    rng = np.random.default_rng(seed)
    times_s = [0.4]
    while times_s[-1] < duration_s:
        swing_ms = two_sines(times_s[-1], lf_ms, hf_ms) + rng.normal(0, noise_ms)
        times_s.append(times_s[-1] + 60 / per_minute + swing_ms / 1000)
    return np.array(times_s[:-1])


def beats_at(times_s, ectopic=(), doubtful=()):
    rows = np.arange(len(times_s))
    is_ectopic = np.isin(rows, ectopic)
    rr_ms = 1000 * np.diff(times_s, prepend=np.nan)
    return BeatSeries(times_s, rr_ms, ~is_ectopic & ~np.isin(rows, doubtful), is_ectopic)


def pulses_at(times_s, sbp=None, ectopic=(), weak=(), seed=0):
    """By default, systolic pressure has an LF power of 8 mmHg² and an HF power of 2."""
    if sbp is None:
        noise = np.random.default_rng(seed).normal(0, 0.5, len(times_s))
        sbp = 120 + two_sines(times_s, 4, 2) + noise
    rows = np.arange(len(times_s))
    is_ectopic, is_weak = np.isin(rows, ectopic), np.isin(rows, weak)
    dbp = 15 + sbp / 2
    return PulseSeries(
        times_s, sbp, dbp, (sbp + 2 * dbp) / 3, ~is_ectopic & ~is_weak, is_ectopic, is_weak
    )


def breathing(duration_s, frequency_hz=0.25):
    times_s = np.arange(round(duration_s * WAVE_RATE_HZ)) / WAVE_RATE_HZ
    noise = np.random.default_rng(0).normal(0, 0.02, len(times_s))
    return Wave(np.sin(2 * np.pi * frequency_hz * times_s) + noise)


def sine_history(duration_s=400, **rhythm):
    times_s = sine_beat_times(duration_s, **rhythm)
    return History(
        float(duration_s),
        frozenset({"ecg", "bp", "resp"}),
        beats_at(times_s),
        pulses_at(times_s + TRANSIT_S),
        resp=breathing(duration_s),
    )


def as_known_at(history, now_s):
    return replace(
        history,
        now_s=float(now_s),
        beats=history.beats.between(0, now_s),
        pulses=history.pulses.between(0, now_s),
        resp=Wave(history.resp.values[: round(now_s * WAVE_RATE_HZ)]),
    )
