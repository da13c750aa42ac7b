"""Whether LF, HF and entropy are right while a tilt runs: on known series, and on real tilts."""

import csv
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import wfdb

from benchmarks.bench_indices import METHODS, print_table
from benchmarks.release import release_environment
from support import index_cases as cases
from support.data import recording
from tiltwatch.dsp.indices.rows import IndexRow
from tiltwatch.dsp.records import Marker
from tiltwatch.stream import load_settings
from tiltwatch.stream.api.analyze import open_feed
from tiltwatch.stream.engine.engine import Engine
from tiltwatch.stream.engine.outputs import Timeline

SEEDS = 200
REAL_HOP_S = 5


def span(values, form="×{:.2f}"):
    return f"{form.format(np.nanmin(values))} to {form.format(np.nanmax(values)).lstrip('×')}"


def known_series(settings):
    """Each figure by its title and target."""
    yield "First `ok` row after a tilt", "within 60 s", f"{cases.first_ok_s(settings):.1f} s"
    ratios = [cases.first_minute(settings, SEEDS, rise) for rise in (True, False)]
    yield "LF and HF in the first `ok` minute, after a fourfold change", "within 25%", span(ratios)
    for name in cases.CHANGES:
        for marked in (True, False) if name != "fall" else (False,):
            title = f"False LF at its worst: {name}, {'marked' if marked else 'no marker'}"
            yield title, "under ×1.2", f"×{cases.false_lf(settings, SEEDS // 2, name, marked):.2f}"
    yield (
        "LF that falls from 12 to 3 mmHg² with the pressure",
        "3",
        (f"{cases.lf_after_faint(settings, SEEDS):.1f}"),
    )
    for name in ("step", "fall"):
        error = cases.entropy_error(settings, SEEDS, name)
        yield f"SampEn at its worst: {name}", "within 0.1", f"{error:+.2f}"
    covered = cases.coverage(settings, 2 * SEEDS)
    yield "95% intervals of LF, HF and LF/HF cover", "90 to 99%", span(covered, "{:.1%}")
    agreeing = [cases.rounded_agreement(settings, SEEDS // 2, sd) for sd in (3.0, 5.0, 8.0)]
    yield "Whole mmHg agree with their surrogates", "90%", span(agreeing, "{:.0%}")
    for name in cases.GAPS:
        *ratios, share = cases.bridging(settings, SEEDS // 2, name)
        yield f"LF and HF over clean: {name}", "×1", f"{span(ratios)}, {share:.0%} `ok`"
    ratios = [cases.aliasing(settings, SEEDS // 2, per_minute) for per_minute in (100, 150)]
    yield "LF and HF of noise at 100 and 150 a minute", "×1", span(ratios)
    share = cases.unrelated_sensitivities(settings, SEEDS)
    yield "Unrelated series with a baroreflex sensitivity", "none", f"{share:.0%}"


def tilt_beats():
    folder = recording("tilt-beats")
    notes = wfdb.rdann(str(folder / "12726"), "anI")
    yield folder / "12726.hea", list(map(Marker, notes.sample / 250, notes.aux_note))
    for path in sorted(folder.glob("*-beats.csv")):
        with path.with_name(path.name.replace("beats", "notes")).open(encoding="utf-8") as file:
            yield path, [Marker(float(row["time_s"]), row["label"]) for row in csv.DictReader(file)]


def tilt_tests():
    with recording("tilt-tests/tests.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            markers = [Marker(float(row[f"tilt_{way}_s"]), f"tilt-{way}") for way in ("up", "down")]
            yield recording(f"tilt-tests/{row['record']}.csv.gz"), markers


def upright_rows(path, markers, series):
    """Through the engine, with the slow analyses all but off."""
    slow = {"entropy": {"surrogate_hop_s": 3600}, "coupling": {"hop_s": 600}}
    settings = load_settings(overrides={"spectrum": {"hop_s": REAL_HOP_S}, **slow})
    feed = open_feed(path, settings, markers=markers)
    engine = Engine(feed.wiring, settings)
    outputs = [output for message in feed.messages for output in engine.process(message)]
    phases = [output for output in outputs if isinstance(output, Timeline)][-1].phases
    rows = (output for output in outputs if isinstance(output, IndexRow))
    return [
        row
        for row in rows
        if row.series == series
        and any(p.upright and p.start_s <= row.time_s < p.end_s for p in phases)
    ]


def real_tilts():
    for name, tests, series, target in (
        ("tilt-beats", tilt_beats, "rr", "65%"),
        ("tilt-tests", tilt_tests, "sbp", "85%"),
    ):
        kinds, entropies = Counter(), 0
        for test in tests():
            for row in upright_rows(*test, series):
                cause = re.sub(r"[\d.]+", "N", re.split("[:;]", row.reason)[0])
                kinds["ok" if row.status == "ok" else cause] += 1
                entropies += row.entropy_status == "ok"
        total, good = kinds.total(), kinds.pop("ok")
        others = ", ".join(f"{kind} {count / total:.1%}" for kind, count in kinds.most_common(5))
        yield name, target, f"{good / total:.1%}", f"{entropies / total:.1%}", others


def cost_beside_release(rounds=150):
    """The two take turns, so that a busy moment hits both alike."""
    command = [sys.executable, "-P", Path(__file__).with_name("time_rows.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with (
        subprocess.Popen(command, **pipes) as own,
        subprocess.Popen(command, env=release_environment(), **pipes) as release,
    ):

        def timed_s(child):
            child.stdin.write("\n")
            return float(child.stdout.readline())

        times_s = np.array([[timed_s(own), timed_s(release)] for _ in range(rounds)])
    own_ms, release_ms = 1000 * np.median(times_s, axis=0)
    ratio = np.median(times_s[:, 0] / times_s[:, 1])
    return f"A second's rows: {own_ms:.2f} ms, and {release_ms:.2f} in release 1.0 (×{ratio:.2f})."


def run():
    tracking, corino = (list(known_series(settings)) for settings in METHODS)
    rows = [(*new, old[-1]) for new, old in zip(tracking, corino, strict=True)]
    print_table(["measure", "must be", "`tracking`", "`corino-2013`"], rows)
    print_table(["upright seconds", "must be", "`ok`", "entropy `ok`", "the rest"], real_tilts())
    print(cost_beside_release())
