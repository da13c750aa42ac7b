"""Feeding one-channel detectors, and reading what they give."""

from itertools import pairwise

import numpy as np

from tiltwatch.dsp.records import SignalChange, Span


def sample_times(values, rate_hz):
    return np.arange(len(values)) / rate_hz


def feed(detector, times_s, values, cuts=()):
    """Everything that the detector reports, with the samples cut at the given indices."""
    found = []
    for start, stop in pairwise([0, *sorted(cuts), len(values)]):
        records = detector.process(times_s[start:stop], values[start:stop])
        assert all(times_s[start] <= record.known_s <= times_s[stop - 1] for record in records)
        found += records
    return found + detector.interrupt()


def only(kind, records):
    return [record for record in records if isinstance(record, kind)]


def column(records, name):
    return np.array([getattr(record, name) for record in records])


def faults(records):
    """The stretches in which the signal is not `ok`, labelled with its state."""
    changes = [*only(SignalChange, records), SignalChange(np.inf, "bp", "ok", np.inf)]
    return [Span(a.time_s, b.time_s, a.state) for a, b in pairwise(changes) if a.state != "ok"]


def count_matches(found_s, true_s, window_s):
    """How many pairs lie within the window, with no time used twice."""
    matches = i = j = 0
    while i < len(found_s) and j < len(true_s):
        if abs(found_s[i] - true_s[j]) <= window_s:
            matches, i, j = matches + 1, i + 1, j + 1
        elif found_s[i] < true_s[j]:
            i += 1
        else:
            j += 1
    return matches
