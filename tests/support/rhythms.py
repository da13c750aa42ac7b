"""Series of RR intervals, in seconds, for the rhythms that must be told apart."""

import numpy as np
import wfdb

from support.data import recording
from support.qrs_scoring import BEAT_SYMBOLS
from tiltwatch.dsp.records import Beat
from tiltwatch.dsp.rhythm.settings import RhythmSettings
from tiltwatch.dsp.rhythm.tracker import RhythmTracker


def sinus(count, rr_s=0.85, swing=0.03, breath_s=4.0, jitter=0.01, seed=0):
    """Uneven breathing swings the interval by this share either way, over a Mayer wave."""
    rng = np.random.default_rng(seed)
    intervals_s, time_s, phase, pace, depth = [], 0.0, 0.0, 0.0, 0.0
    for _ in range(count):
        pace, depth = 0.8 * np.array([pace, depth]) + rng.normal(0, 0.1, 2)
        change = swing * (1 + depth) * np.sin(phase) + 0.02 * np.sin(0.2 * np.pi * time_s)
        intervals_s.append(rr_s * np.exp(change + rng.normal(0, jitter)))
        time_s += intervals_s[-1]
        phase += 2 * np.pi * intervals_s[-1] / breath_s * (1 + pace)
    return np.array(intervals_s)


def fibrillation(count, rr_s=0.7, spread=0.2, seed=0):
    return rr_s * np.exp(np.random.default_rng(seed).normal(0, spread, count))


def with_premature(intervals_s, beats, coupling=0.65, compensated=True, seed=0):
    """The beats at these indices come early; the next keeps its time, or follows a reset."""
    rng, intervals_s = np.random.default_rng(seed), intervals_s.copy()
    for at in beats:
        gained_s = intervals_s[at] * (1 - coupling + rng.normal(0, 0.025))
        intervals_s[at] -= gained_s
        intervals_s[at + 1] += gained_s * (1.0 if compensated else 0.25)
    return intervals_s


def read_rhythms(name):
    """The beat times of an annotated record, their symbols, and the rhythm at each."""
    path = str(recording(f"{name}.hea").with_suffix(""))
    notes = wfdb.rdann(path, "atr")
    beats = wfdb.rdann(path, "qrs") if name.startswith("afdb") else notes
    is_beat = np.isin(beats.symbol, BEAT_SYMBOLS)
    samples = beats.sample[is_beat]
    labels = np.array([note.strip("\0") for note in notes.aux_note])
    changes = np.char.startswith(labels, "(")
    latest = np.searchsorted(notes.sample[changes], samples, side="right") - 1
    return samples / notes.fs, np.array(beats.symbol)[is_beat], labels[changes][latest.clip(0)]


def track(times_s, settings=None, shapes=None):
    """The beats and the changes of rhythm that a tracker makes of these beat times."""
    tracker, out = RhythmTracker(settings or RhythmSettings()), []
    intervals_ms = 1000 * np.diff(times_s, prepend=np.nan)
    shapes = np.full(len(times_s), np.nan) if shapes is None else shapes
    for time_s, rr_ms, shape in np.column_stack([times_s, intervals_ms, shapes]).tolist():
        out += tracker.process(Beat(time_s, rr_ms, "good", time_s, shape))
    out += tracker.finish()
    beats = [record for record in out if isinstance(record, Beat)]
    return beats, [record for record in out if not isinstance(record, Beat)]


def af_seconds(times_s, is_af, changes, clock):
    """Seconds of AF found, of AF, of other rhythms cleared, and of other rhythms."""
    states = np.array([False] + [change.rhythm == "af" for change in changes])
    moments_s = [getattr(change, clock) for change in changes]
    called = states[np.searchsorted(moments_s, times_s[1:], side="right")]
    lengths_s, true = np.diff(times_s), is_af[1:]
    return [lengths_s[part].sum() for part in (true & called, true, ~true & ~called, ~true)]
