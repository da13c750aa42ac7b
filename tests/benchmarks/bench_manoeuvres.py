"""The manoeuvres against known results, real recordings, and no manoeuvre at all."""

import csv
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from support.data import recording
from support.manoeuvres import (
    REAL_STRAINS,
    START_S,
    SUBJECT_1,
    beats_at,
    known_numbers,
    marked,
    performed,
    real_history,
    scored,
    without,
)
from support.pressures import detect_pulses
from tiltwatch.dsp.history import History
from tiltwatch.dsp.manoeuvres.markers import manoeuvre_of
from tiltwatch.dsp.manoeuvres.rows import NUMBERS
from tiltwatch.stream.engine.history_builder import HistoryBuilder

SHIFTS_S = (-15, -8, 3)
SEEDS = range(20)


def run():
    simulated()
    real_valsalvas()
    real_stands()
    false_strains()


def row(*cells):
    print("|", " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells), "|")


def real_valsalvas():
    row("record", "start error, s", "end error, s", *SUBJECT_1, "ratio by pulses", "any marker")
    row("Subject_1's authors", "", "", *SUBJECT_1.values(), "", "")
    for name, (start_s, end_s) in REAL_STRAINS.items():
        with tempfile.TemporaryDirectory() as folder:
            both = real_history(name, Path(folder, "both"))
            pulses = real_history(name, Path(folder, "pulses"), ecg=False)
            result, *shifted = (
                scored(marked(both, (start_s + shift_s, "valsalva"))) for shift_s in (0, *SHIFTS_S)
            )
            by_pulses = scored(marked(pulses, (start_s, "valsalva"))).numbers["valsalva_ratio"]
        same = all(other.numbers == result.numbers for other in shifted)
        errors_s = result.start_s - start_s, result.end_s - end_s
        numbers = (result.numbers[key] for key in SUBJECT_1)
        row(Path(name).name, *errors_s, *numbers, by_pulses, "same" if same else "DIFFERS")
    print()


def real_stands():
    row("subject", "note, s", "onset after it, s", "30:15 ratio", "any marker", "withheld for")
    for path in sorted(recording("tilt-beats").glob("*-notes.csv")):
        table = np.genfromtxt(str(path).replace("notes", "beats"), delimiter=",", skip_header=1)
        history = History(table[-1, 0], frozenset({"ecg"}), beats_at(table[:, 0]))
        with path.open() as file:
            notes = [(float(note["time_s"]), note["label"]) for note in csv.DictReader(file)]
        for note_s in (time_s for time_s, label in notes if manoeuvre_of(label)):
            result = scored(marked(history, (note_s, "stand")))
            shifted = (scored(marked(history, (result.start_s + s, "stand"))) for s in SHIFTS_S)
            same = "same" if all(o.numbers == result.numbers for o in shifted) else "DIFFERS"
            ratio, reason = result.numbers["ratio_30_15"], result.withheld.get("ratio_30_15", "")
            row(path.name[:5], note_s, result.start_s - note_s, ratio, same, reason)
    print()


def control_histories():
    """The pulses of the first ten minutes of each control's tilt test."""
    for path in sorted(recording("tilt-tests").glob("control-*.csv.gz")):
        pressure = np.loadtxt(path, delimiter=",", skiprows=2, usecols=0, max_rows=20 * 600)
        builder = HistoryBuilder(frozenset({"bp"}))
        for record in detect_pulses(pressure, 20):
            builder.add(record)
        yield builder.history(len(pressure) / 20)


def false_strains():
    results = [
        scored(marked(history, (time_s, "valsalva")))
        for history in control_histories()
        for time_s in range(30, 540, 40)
    ]
    found = sum("no strain" not in result.reason for result in results)
    print(f"A strain is found at {found} of {len(results)} markers put into controls' tilt tests.")


def simulated():
    row("manoeuvre", "number", "largest error", "with pressure alone", "withheld", "of")
    for name in NUMBERS:
        errors = defaultdict(list)
        for history, reflexes in (performed(name, f, s) for f in (False, True) for s in SEEDS):
            for shift_s in SHIFTS_S:
                whole = marked(history, (START_S + shift_s, name))
                results = scored(whole), scored(without(whole, "ecg", "resp", "expiratory"))
                for key, known in known_numbers(name, reflexes).items():
                    errors[key].append([abs(result.numbers[key] - known) for result in results])
        for key, found in errors.items():
            row(name, key, *np.nanmax(found, axis=0), np.isnan(found).sum(), np.size(found))
    print()
