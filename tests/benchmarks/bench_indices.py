"""Accuracy of the indices: known spectra, bridging, the surrogate test, and real AF."""

import math
from dataclasses import replace

import numpy as np

from support.data import recording
from support.histories import as_known_at, sine_history
from support.index_references import linear_series, logistic_series
from support.index_runs import CORINO, column, engine_outputs
from tiltwatch.dsp.entropy.settings import EntropySettings
from tiltwatch.dsp.entropy.surrogates import entropy_surrogates
from tiltwatch.dsp.indices.phases import phase_indices
from tiltwatch.dsp.indices.tracker import IndexTracker
from tiltwatch.dsp.records import Phase, Span
from tiltwatch.dsp.spectral.settings import SpectrumSettings
from tiltwatch.stream.engine.history_builder import HistoryBuilder
from tiltwatch.stream.formats.reader import read_recording

METHODS = SpectrumSettings(), CORINO


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, cells)), "|")
    print()


def mean_and_sd(values, digits):
    return f"{np.nanmean(values):.{digits}f} ± {np.nanstd(values, ddof=1):.{digits}f}"


def first_rows(history, times_s, settings=None):
    return [IndexTracker(settings).rows(as_known_at(history, now_s))[0] for now_s in times_s]


def analysed(pattern, duration_s):
    """For each real recording, the History of its pressure."""
    folder, names = pattern.split("/")
    for path in sorted(recording(folder).glob(names)):
        outputs = engine_outputs(read_recording(path), duration_s)
        builder = HistoryBuilder(frozenset({"bp"}))
        for output in outputs:
            builder.add(output)
        yield builder.history(duration_s)


def sine_powers():
    for per_minute in (60, 120):
        rows = first_rows(sine_history(400, per_minute=per_minute), range(180, 400))
        yield per_minute, *(mean_and_sd(column(rows, name), 0) for name in ("lf_power", "hf_power"))


def calibration_errors(histories, settings):
    """Four beats of real finger pressure are hidden, as a calibration would hide them."""
    times_s = range(190, 300, 20)
    clean = [row for history in histories for row in first_rows(history, times_s, settings)]
    for every in (20, 40, 70):
        rows = []
        for history in histories:
            turns_s = history.pulses.time_s + 0.1
            hidden = map(Span, turns_s[every :: every + 4], turns_s[every + 4 :: every + 4])
            rows += first_rows(replace(history, faults={"bp": list(hidden)}), times_s, settings)
        lf, hf = (column(rows, name) / column(clean, name) for name in ("lf_power", "hf_power"))
        both = np.isfinite(lf)
        same = column(rows, "window_s") == column(clean, "window_s")
        within = (f"{np.mean(np.abs(lf[k] - 1) <= 0.15):.0%} of {k.sum()}" for k in (both, same))
        yield settings.method, every, mean_and_sd(lf, 2), *within, mean_and_sd(hf, 2)


def agreements():
    for name, series, count in (
        ("linear Gaussian", linear_series, 1000),
        ("logistic map with noise", logistic_series, 100),
    ):
        results = [entropy_surrogates(series(300, seed)) for seed in range(count)]
        shares = (column(results, name).mean() for name in ("sampen_agrees", "apen_agrees"))
        yield name, count, *(f"{share:.1%}" for share in shares)


def af_figures(histories, settings):
    whole = Phase("rest", "rest", 0, math.inf, 0)
    phases = [phase_indices(each, whole, settings, EntropySettings()).sbp for each in histories]
    centres_hz = column([phase.spectrum.bands for phase in phases], "lf_pole_hz")
    yield "records with an LF component", f"{np.isfinite(centres_hz).sum()} of {len(histories)}"
    yield "its centre, Hz", mean_and_sd(centres_hz, 3)
    yield "SampEn", mean_and_sd([phase.entropy.figures.sampen for phase in phases], 2)
    trends = [first_rows(history, range(180, 285), settings) for history in histories]
    white = np.concatenate([column(rows, "white") for rows in trends])
    yield "seconds without a spectrum", f"{np.isnan(white).mean():.1%}"
    white = white[np.isfinite(white)]
    yield "windows with white residuals", f"{white.mean():.0%} of {len(white)}"
    for name in ("lf_power", "lf_pole_power"):
        steps = np.concatenate([np.diff(np.log2(column(rows, name))) for rows in trends])
        unsteady = np.mean(~(np.abs(steps) <= 1))
        yield f"seconds in which `{name}` changes twofold or is absent", f"{unsteady:.1%}"


def run():
    print_table(["beats a minute", "LF, ms² (true: 450)", "HF, ms² (true: 200)"], sine_powers())
    print_table(["series", "count", "SampEn agrees", "ApEn agrees"], agreements())
    histories = list(analysed("finger-cuff/hut_*.hea", 300))
    header = ["method", "calibration every", "LF / clean", "within 15%", "at equal windows"]
    errors = (row for settings in METHODS for row in calibration_errors(histories, settings))
    print_table([*header, "HF / clean"], errors)
    histories = list(analysed("af/*.hea", 285))
    tracking, corino = (list(af_figures(histories, settings)) for settings in METHODS)
    rows = [(*new, old[-1]) for new, old in zip(tracking, corino, strict=True)]
    print_table(["systolic pressure in AF", "`tracking`", "`corino-2013`"], rows)
