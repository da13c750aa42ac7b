"""Fits the network of the QRS search and writes dsp/ecg/network.py; takes a few minutes.

The cues of a peak depend on the verdicts before it. So the search runs, the network is fitted to
the peaks that it met, and both are repeated, starting from a plain threshold.
"""

from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from support.qrs_scoring import WINDOW_S, nearest, record_names
from tiltwatch.dsp.ecg import qrs_network as network
from tiltwatch.dsp.ecg.preprocessing import FilteredLead
from tiltwatch.dsp.ecg.qrs import QrsSearch
from tiltwatch.dsp.ecg.qrs_state import Cue
from tiltwatch.dsp.ecg.settings import EcgSettings
from training import lessons

UNITS = 16
ROUNDS = 4
DECAY = 2.5
EASY_SHARE = 0.06
HEADER = '''\
"""The weights that turn each `Cue` into log odds. Written by tests/training/fit_qrs.py."""

import numpy as np

# For each unit: a weight for each cue, its bias and its vote.
_TABLE = """
{table}
"""
WEIGHTS = np.array(_TABLE.split(), dtype=np.float64).reshape({units}, -1)
'''


def plain_threshold():
    weights = np.zeros((2, len(Cue) + 2))
    weights[0, Cue.SIZE_OVER_USUAL] = 4
    weights[0, Cue.ENVELOPE_AHEAD] = -1
    weights[:, -2:] = [[23, 1], [20, -1]]
    return weights


def peaks_of(lesson):
    trace = FilteredLead(lesson.rate_hz)
    search, tables, taken = QrsSearch(trace, EcgSettings(), weigh_all=True), [], 0
    times_s, values = np.arange(len(lesson.values)) / lesson.rate_hz, lesson.values.copy()
    while taken < len(values):
        search.shift(trace.make_room())
        start, piece = trace.end, slice(taken, taken + trace.room)
        trace.extend(times_s[piece], values[piece])
        search.run(start)
        tables.append(search.weighed.copy())
        taken = piece.stop
    return np.vstack(tables)


def examples(lesson):
    """Rows of cues, each followed by whether the peak is a QRS and by its weight."""
    peaks = peaks_of(lesson)
    for start_s, end_s in lesson.unscored_s:
        peaks = peaks[(peaks[:, -1] < start_s - 1) | (peaks[:, -1] > end_s + 1)]
    times_s, beat = peaks[:, -1], nearest(peaks[:, -1], lesson.beats_s)
    distance_s = np.abs(times_s - lesson.beats_s[beat])
    closest = (
        nearest(lesson.beats_s, times_s)[beat] == np.arange(len(peaks)) if len(peaks) else False
    )
    is_qrs = (distance_s < 0.07) | (closest & (distance_s < WINDOW_S - 0.03))
    return np.column_stack([peaks[:, :-1], is_qrs, np.full(len(peaks), lesson.weight)])


def log_odds(weights, cues):
    return np.maximum(cues @ weights[:, :-2].T + weights[:, -2], 0) @ weights[:, -1]


def thinned(table, weights, rng):
    """Most peaks are easy: keep a few of those, and let each stand for many."""
    easy = log_odds(weights, table[:, :-2]) * (2 * table[:, -2] - 1) > 4.5
    table[easy, -1] /= EASY_SHARE
    return table[~easy | (rng.random(len(table)) < EASY_SHARE)]


def descend(weights, table):
    """Weighted cross-entropy with weight decay, by L-BFGS."""
    inputs = np.column_stack([table[:, :-2], np.ones(len(table))]).astype(np.float32)
    is_qrs, shares = table[:, -2:].T.astype(np.float32)

    def loss(flat):
        trial = flat.reshape(UNITS, -1).astype(np.float32)
        hidden = np.maximum(inputs @ trial[:, :-1].T, 0)
        odds = hidden @ trial[:, -1]
        error = shares * (expit(odds) - is_qrs)
        inner = ((hidden > 0) * error[:, None]).T @ inputs * trial[:, -1:]
        slope = np.column_stack([inner, error @ hidden]).ravel() + 2 * DECAY * flat
        entropy = np.sum(shares * (np.logaddexp(0, odds) - is_qrs * odds), dtype=np.float64)
        return entropy + DECAY * flat @ flat, slope

    best = minimize(loss, weights.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": 200})
    return best.x.reshape(UNITS, -1)


def fit(names):
    rng = np.random.default_rng(0)
    course = [lessons.made_up(seed) for seed in range(300)]
    for seed, name in enumerate(names):
        course += [] if name == "mitdb/118" else lessons.recorded(name, seed)
    weights, previous = plain_threshold(), []
    for _ in range(ROUNDS):
        with patch.object(network, "WEIGHTS", weights):
            table = thinned(np.vstack([examples(lesson) for lesson in course]), weights, rng)
        start = weights if previous else rng.normal(0, 0.2, (UNITS, len(Cue) + 2))
        weights, previous = descend(start, np.vstack([table, *previous])), [table]
    return weights.round(2)


if __name__ == "__main__":
    rows = [np.array_split(unit, 3) for unit in fit(record_names("mitdb"))]
    lines = [" ".join(f"{weight:6.2f}" for weight in part) for unit in rows for part in unit]
    Path(network.__file__).write_text(HEADER.format(table="\n".join(lines), units=UNITS))
