"""Atrial fibrillation and ectopic labels against the databases' annotations."""

import time
from unittest.mock import patch

import numpy as np
from training import fit_fibrillation

from support.qrs_scoring import nearest, read_annotated, record_names
from support.rhythms import af_seconds, read_rhythms, track
from tiltwatch.dsp.ecg.detector import EcgDetector
from tiltwatch.dsp.records import Beat
from tiltwatch.dsp.rhythm import fibrillation
from tiltwatch.dsp.rhythm.tracker import RhythmTracker


def run():
    print_fibrillation()
    print_ectopics()


def print_fibrillation():
    examples, made_up = fit_fibrillation.recorded_examples(), fit_fibrillation.made_up_examples()
    print("| database | AF counted from | sensitivity % | specificity % |\n|---|---|---|---|")
    for folder in ("afdb", "mitdb"):
        totals, beats, cpu_s = np.zeros((3, 4)), 0, 0.0
        for name in record_names(folder):
            times_s, _, labels = read_rhythms(name)
            start_s = time.process_time()
            changes = track(times_s)[1]
            cpu_s, beats = cpu_s + time.process_time() - start_s, beats + len(times_s)
            others = [table for other, table in examples.items() if other != name]
            weights = zip(fibrillation.CUES, fit_fibrillation.fit(others + made_up), strict=True)
            with patch.dict(fibrillation._WEIGHTS, weights):
                unseen = track(times_s)[1]
            cases = ((changes, "time_s"), (unseen, "time_s"), (changes, "known_s"))
            totals += [af_seconds(times_s, labels == "(AFIB", *case) for case in cases]
        titles = ("its dated onset", "the same, each record left out of the fit", "when known")
        for title, (found, af, cleared, other) in zip(titles, totals, strict=True):
            print(f"| {folder} | {title} | {100 * found / af:.1f} | {100 * cleared / other:.1f} |")
    print(f"\nThe tracker takes {1e6 * cpu_s / beats:.0f} µs a beat.\n")


def print_ectopics():
    groups = {"ventricular": "V", "supraventricular": "AaJS", "normal": "NLR"}
    labelled = {group: [] for group in groups}
    for name in record_names("mitdb"):
        record, tracker = read_annotated(name), RhythmTracker()
        found = EcgDetector(record.rate_hz).process(record.times_s, record.signals[:, 0])
        out = [item for beat in found if isinstance(beat, Beat) for item in tracker.process(beat)]
        beats = [item for item in out if isinstance(item, Beat)]
        partner = nearest(record.beats_s, np.array([beat.time_s for beat in beats]))
        ectopic = np.array([beat.quality == "ectopic" for beat in beats])[partner]
        outside_af = ~np.isin(read_rhythms(name)[2], ["(AFIB", "(AFL"])
        for group, symbols in groups.items():
            labelled[group] += ectopic[outside_af & np.isin(record.symbols, list(symbols))].tolist()
    print("| mitdb beats outside AF | number | labelled ectopic % |\n|---|---|---|")
    for group, flags in labelled.items():
        print(f"| {group} | {len(flags):,} | {100 * np.mean(flags):.1f} |")
