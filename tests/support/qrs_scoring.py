"""Scoring beats against the annotations of a WFDB record."""

from dataclasses import dataclass

import numpy as np
import wfdb

from support.data import recording

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
WINDOW_S = 0.15


@dataclass(frozen=True)
class Annotated:
    rate_hz: float
    signals: np.ndarray
    beats_s: np.ndarray
    symbols: np.ndarray
    flutter_s: list

    @property
    def times_s(self):
        return np.arange(len(self.signals)) / self.rate_hz

    def scored(self, times_s):
        """Which of the times lie outside ventricular flutter."""
        keep = np.ones(len(times_s), dtype=bool)
        for start_s, end_s in self.flutter_s:
            keep &= (times_s < start_s) | (times_s > end_s)
        return keep


def record_names(folder):
    return [f"{folder}/{path.stem}" for path in sorted(recording(folder).glob("*.atr"))]


def read_annotated(name):
    path = str(recording(f"{name}.hea").with_suffix(""))
    record, notes = wfdb.rdrecord(path), wfdb.rdann(path, "atr")
    times_s, symbols = notes.sample / record.fs, np.array(notes.symbol)
    flutter_s = list(zip(times_s[symbols == "["], times_s[symbols == "]"], strict=True))
    beats = np.isin(symbols, BEAT_SYMBOLS)
    return Annotated(record.fs, record.p_signal, times_s[beats], symbols[beats], flutter_s)


def nearest(times_s, others_s):
    """For each time, the index of the nearest of the others."""
    return np.searchsorted((others_s[1:] + others_s[:-1]) / 2, times_s)


def pair(true_s, found_s):
    """Which true beats were found, and which found beats are true: mutually nearest, and close."""
    hit, real = np.zeros(len(true_s), dtype=bool), np.zeros(len(found_s), dtype=bool)
    if len(true_s) and len(found_s):
        partner = nearest(true_s, found_s)
        hit = nearest(found_s, true_s)[partner] == np.arange(len(true_s))
        hit &= np.abs(found_s[partner] - true_s) <= WINDOW_S
        real[partner[hit]] = True
    return hit, real


def count_errors(record, found_s):
    """The numbers of true, missed and false beats."""
    hit, real = pair(record.beats_s, found_s)
    hit, real = hit[record.scored(record.beats_s)], real[record.scored(found_s)]
    return np.array([hit.sum(), (~hit).sum(), (~real).sum()])
