"""QRS detection beside XQRS, SleepECG and NeuroKit2: accuracy, delay and speed."""

from unittest.mock import patch

import neurokit2
import numpy as np
import sleepecg
from training import fit_qrs
from wfdb.processing import xqrs_detect

from benchmarks.timing import Comparison, best_times, print_comparisons
from support.ecg_cases import beat_times, column, detect
from support.qrs_scoring import count_errors, pair, read_annotated, record_names
from tiltwatch.dsp.ecg import qrs_network as network
from tiltwatch.dsp.ecg.detector import EcgDetector
from tiltwatch.dsp.records import Beat
from tiltwatch.dsp.rhythm.tracker import RhythmTracker
from tiltwatch.tools.simulator.ecg import render_ecg


def neurokit(values, rate_hz):
    cleaned = neurokit2.ecg_clean(values, rate_hz)
    return neurokit2.ecg_peaks(cleaned, rate_hz)[1]["ECG_R_Peaks"] / rate_hz


def own(values, rate_hz):
    return column(detect(values, rate_hz), "time_s")


PEERS = {
    "SleepECG": lambda values, rate_hz: sleepecg.detect_heartbeats(values, rate_hz) / rate_hz,
    "NeuroKit2": neurokit,
    "wfdb XQRS": lambda values, rate_hz: xqrs_detect(values, rate_hz, verbose=False) / rate_hz,
}


def run():
    records = {name: read_annotated(name) for name in record_names("mitdb")}
    noisy = read_annotated("nstdb/118e06")
    print_speed(records.values())
    print_delay_and_trust(records.values(), noisy)
    print_timing()
    print_accuracy(records, noisy)


def errors(detector, records, channel=0):
    return sum(count_errors(r, detector(r.signals[:, channel], r.rate_hz)) for r in records)


def unseen_errors(records):
    """Each half of the records, with a network fitted to the other half."""
    names, total = list(records), 0
    for half in (0, 1):
        with patch.object(network, "WEIGHTS", fit_qrs.fit(names[half::2])):
            total += errors(own, [records[name] for name in names[1 - half :: 2]])
    return total


def print_accuracy(records, noisy):
    def row(title, counts, in_noise=None):
        true, missed, false = counts
        f1 = "" if in_noise is None else f"{200 * in_noise[0] / (in_noise[0] + in_noise.sum()):.1f}"
        shares = f"{100 * true / (true + missed):.2f} | {100 * true / (true + false):.2f}"
        print(f"| {title} | {shares} | {missed:,} + {false:,} | {f1} |", flush=True)

    print("| detector | mitdb sensitivity % | predictivity % | missed + false | 118e06 F1 % |")
    print("|---|---|---|---|---|")
    for title, channel in (("tiltwatch", 0), ("tiltwatch, both leads", slice(None))):
        row(title, errors(own, records.values(), channel), errors(own, [noisy], channel))
    row("tiltwatch, on records left out of the fit", unseen_errors(records))
    for title, peer in PEERS.items():
        row(title, errors(peer, records.values()), errors(peer, [noisy]))


def print_delay_and_trust(records, noisy):
    print("| record | within 300 ms % | after labelling % | `good` % | true among `good` % |")
    print("|---|---|---|---|---|")
    for title, group in (("mitdb", records), ("118e06", [noisy])):
        prompt, labelled, good, real = np.hstack([beat_flags(record) for record in group])
        shares = " | ".join(f"{100 * f.mean():.2f}" for f in (prompt, labelled, good, real[good]))
        print(f"| {title} | {shares} |")
    print()


def beat_flags(record):
    found, tracker = detect(record.signals[:, 0], record.rate_hz), RhythmTracker()
    out = [item for beat in found if isinstance(beat, Beat) for item in tracker.process(beat)]
    times_s = column(found, "time_s")
    prompt = [
        column(beats, "known_s") - times_s <= 0.3 for beats in (found, out + tracker.finish())
    ]
    flags = [*prompt, column(found, "quality") == "good", pair(record.beats_s, times_s)[1]]
    return np.array(flags)[:, record.scored(times_s)]


def print_timing():
    true_s = beat_times(600)
    print("| simulated ECG at | largest RR error, ms |\n|---|---|")
    for rate_hz in (60, 125, 250, 1000):
        found = detect(render_ecg(true_s, 600, rate_hz), rate_hz)
        error_ms = np.abs(column(found, "rr_ms")[1:] - 1000 * np.diff(true_s)).max()
        print(f"| {rate_hz:,} Hz | {error_ms:.2f} |")
    print()


def print_speed(records):
    recorded = [record.signals[:, 0].copy() for record in records]
    simulated = render_ecg(beat_times(1800), 1800, 1000)
    print_comparisons([speed(recorded, 360), speed([simulated], 1000)])
    print()


def speed(signals, rate_hz):
    own_s, peer_s = np.mean([best_of_both(values, rate_hz) for values in signals], axis=0)
    work = f"QRS detection, 30 min at {rate_hz:,} Hz"
    return Comparison(work, "SleepECG", own_s, peer_s, target=1)


def best_of_both(values, rate_hz):
    times_s = np.arange(len(values)) / rate_hz
    return best_times(
        lambda: EcgDetector(rate_hz).process(times_s, values),
        lambda: sleepecg.detect_heartbeats(values, rate_hz),
    )
