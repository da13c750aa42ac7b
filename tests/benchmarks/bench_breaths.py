"""Breaths against the two annotators of the BIDMC records, beside NeuroKit2."""

import warnings

import neurokit2
import numpy as np

from support.pressures import (
    BIDMC,
    BIDMC_RATE_HZ,
    bidmc_breaths,
    bidmc_channel,
    breath_times,
    detect_breaths,
)
from support.waveforms import count_matches

WINDOW_S = 0.5


def tiltwatch_breaths(values):
    return breath_times(detect_breaths(values, BIDMC_RATE_HZ))


def neurokit_breaths(values):
    with warnings.catch_warnings(action="ignore"):
        cleaned = neurokit2.rsp_clean(values, sampling_rate=BIDMC_RATE_HZ)
        _, peaks = neurokit2.rsp_peaks(cleaned, sampling_rate=BIDMC_RATE_HZ)
    return np.asarray(peaks["RSP_Peaks"]) / BIDMC_RATE_HZ


def f1_percent(found, marked):
    pairs = list(zip(found, marked, strict=True))
    matches = sum(count_matches(found_s, marked_s, WINDOW_S) for found_s, marked_s in pairs)
    return 200 * matches / sum(len(found_s) + len(marked_s) for found_s, marked_s in pairs)


def run():
    signals = [bidmc_channel(number, "RESP") for number in BIDMC]
    annotators = list(zip(*map(bidmc_breaths, BIDMC), strict=True))
    print("| detector | breaths | F1 %, annotator 1 | F1 %, annotator 2 | worst record |")
    print("|---|---|---|---|---|")
    for name, detect in (("tiltwatch", tiltwatch_breaths), ("NeuroKit2", neurokit_breaths)):
        found = [detect(values) for values in signals]
        first, second = (f1_percent(found, marked) for marked in annotators)
        worst = min(
            f1_percent([found_s], [marked_s])
            for marked in annotators
            for found_s, marked_s in zip(found, marked, strict=True)
        )
        print(f"| {name} | {sum(map(len, found))} | {first:.1f} | {second:.1f} | {worst:.1f} |")
