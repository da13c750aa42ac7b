"""Prints the weights of dsp/rhythm/fibrillation.py, fitted to afdb, mitdb and made-up rhythms."""

import numpy as np
from statsmodels.api import Logit

from support import rhythms
from support.qrs_scoring import record_names
from tiltwatch.dsp.rhythm.fibrillation import CUES, WINDOW, Irregularity

# Starting afresh this often teaches the model the first minutes of a test.
RESTART_BEATS = 600


def examples(intervals_s, is_af, every):
    """Rows of cues, each followed by whether the middle of its window is in AF."""
    rows = []
    for at, interval_s in enumerate(intervals_s.clip(0.1, 3).tolist()):
        if at % RESTART_BEATS == 0:
            irregularity = Irregularity()
        if irregularity.add(1000 * interval_s) and at % every == 0:
            rows.append([*irregularity.cues, is_af[at - WINDOW // 2]])
    return np.array(rows)


def recorded_examples():
    found = {}
    for name in record_names("afdb") + record_names("mitdb"):
        times_s, _, labels = rhythms.read_rhythms(name)
        every = 11 if name.startswith("afdb") else 3
        found[name] = examples(np.diff(times_s), labels[1:] == "(AFIB", every)
    return found


def made_up_examples():
    """Young hearts, frequent ectopics and slow AF, of which the databases have little."""
    rng, found = np.random.default_rng(1), []
    for seed in range(1000, 1100):
        breath_s = rng.uniform(3.2, 6) if seed % 3 else 10
        swing, jitter = rng.uniform(0.04, 0.22), rng.uniform(0.005, 0.035)
        deep = rhythms.sinus(300, rng.uniform(0.7, 1.2), swing, breath_s, jitter, seed)
        calm = rhythms.sinus(300, rng.uniform(0.55, 1.1), rng.uniform(0.01, 0.06), seed=seed)
        scattered = np.cumsum(1 + rng.geometric(rng.uniform(0.15, 0.5), 200))
        early = np.arange(2, 298, 2 + seed % 3) if seed % 2 else scattered[scattered < 298]
        ectopic = rhythms.with_premature(calm, early, rng.uniform(0.55, 0.8), seed % 5 < 3, seed)
        af = rhythms.fibrillation(300, rng.uniform(0.4, 1.3), rng.uniform(0.11, 0.28), seed)
        for intervals_s in (deep, ectopic, af):
            found.append(examples(intervals_s, np.full(300, intervals_s is af), 3))
    return found


def fit(tables):
    table = np.vstack(tables)
    return Logit(table[:, -1], table[:, :-1]).fit(disp=False).params


if __name__ == "__main__":
    weights = fit([*recorded_examples().values(), *made_up_examples()])
    for cue, weight in zip(CUES, weights, strict=True):
        print(f'    "{cue}": {weight:.2f},')
