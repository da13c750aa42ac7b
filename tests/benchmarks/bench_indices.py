"""Accuracy of the indices: known spectra, bridging, the surrogate test, and real AF."""

import math
from dataclasses import replace

import numpy as np

from support.data import recording
from support.histories import as_known_at, sine_history
from support.index_references import linear_series, logistic_series
from support.index_runs import column, engine_outputs, full_rows
from tiltwatch.dsp.entropy.settings import EntropySettings
from tiltwatch.dsp.entropy.surrogates import entropy_surrogates
from tiltwatch.dsp.indices.phases import phase_indices
from tiltwatch.dsp.indices.tracker import IndexTracker
from tiltwatch.dsp.records import Phase, Span
from tiltwatch.dsp.spectral.settings import SpectrumSettings
from tiltwatch.stream.engine.history_builder import HistoryBuilder
from tiltwatch.stream.formats.reader import read_recording


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, cells)), "|")
    print()


def mean_and_sd(values, digits):
    return f"{np.nanmean(values):.{digits}f} ± {np.nanstd(values, ddof=1):.{digits}f}"


def first_rows(history, times_s):
    return [IndexTracker().rows(as_known_at(history, now_s))[0] for now_s in times_s]


def analysed(pattern, duration_s):
    """For each real recording, the engine's outputs and the History that they make."""
    folder, names = pattern.split("/")
    for path in sorted(recording(folder).glob(names)):
        outputs = engine_outputs(read_recording(path), duration_s)
        chronicle = HistoryBuilder(frozenset({"bp"}))
        for output in outputs:
            chronicle.add(output)
        yield outputs, chronicle.history(duration_s)


def sine_powers():
    for per_minute in (60, 120):
        rows = first_rows(sine_history(400, per_minute=per_minute), range(180, 400))
        yield per_minute, *(mean_and_sd(column(rows, name), 0) for name in ("lf_power", "hf_power"))


def calibration_errors(histories):
    """Four beats of real finger pressure are hidden, as a calibration would hide them."""
    times_s = range(190, 300, 20)
    clean = [row for history in histories for row in first_rows(history, times_s)]
    for every in (20, 40, 70):
        rows = []
        for history in histories:
            turns_s = history.pulses.time_s + 0.1
            hidden = map(Span, turns_s[every :: every + 4], turns_s[every + 4 :: every + 4])
            rows += first_rows(replace(history, faults={"bp": list(hidden)}), times_s)
        lf, hf = (column(rows, name) / column(clean, name) for name in ("lf_power", "hf_power"))
        bridged, within = column(rows, "bridged_share").mean(), np.mean(np.abs(lf - 1) <= 0.15)
        yield every, f"{bridged:.0%}", mean_and_sd(lf, 2), f"{within:.0%}", mean_and_sd(hf, 2)


def agreements():
    for name, series, count in (
        ("linear Gaussian", linear_series, 1000),
        ("logistic map with noise", logistic_series, 100),
    ):
        results = [entropy_surrogates(series(300, seed)) for seed in range(count)]
        shares = (column(results, name).mean() for name in ("sampen_agrees", "apen_agrees"))
        yield name, count, *(f"{share:.1%}" for share in shares)


def af_figures():
    runs = list(analysed("af/*.hea", 285))
    whole, settings = Phase("rest", "rest", 0, math.inf, 0), (SpectrumSettings(), EntropySettings())
    phases = [phase_indices(history, whole, *settings).sbp for _, history in runs]
    centres_hz = column([phase.spectrum.bands for phase in phases], "lf_pole_hz")
    yield "records with an LF component", f"{np.isfinite(centres_hz).sum()} of {len(runs)}"
    yield "its centre, Hz", mean_and_sd(centres_hz, 3)
    yield "SampEn", mean_and_sd([phase.entropy.figures.sampen for phase in phases], 2)
    trends = [full_rows(outputs, "sbp") for outputs, _ in runs]
    white = np.concatenate([column(rows, "white") for rows in trends])
    yield "windows with white residuals", f"{white.mean():.0%} of {len(white)}"
    for name in ("lf_power", "lf_pole_power"):
        steps = np.concatenate([np.diff(np.log2(column(rows, name))) for rows in trends])
        unsteady = np.mean(~(np.abs(steps) <= 1))
        yield f"seconds in which `{name}` changes twofold or is absent", f"{unsteady:.1%}"


def run():
    print_table(["beats a minute", "LF, ms² (true: 450)", "HF, ms² (true: 200)"], sine_powers())
    print_table(["series", "count", "SampEn agrees", "ApEn agrees"], agreements())
    histories = [history for _, history in analysed("finger-cuff/hut_*.hea", 300)]
    header = ["calibration every", "bridged", "LF / clean", "LF within 15%", "HF / clean"]
    print_table(header, calibration_errors(histories))
    print_table(["systolic pressure in AF", "measured"], af_figures())
