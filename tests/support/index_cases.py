"""The cases in which sliding indices mislead. Each gives a figure, by the mean of its seeds."""

import math
from dataclasses import replace

import numpy as np

from support.histories import TRANSIT_S, beats_at, pulses_at
from support.index_references import linear_series
from support.index_runs import column
from support.index_series import (
    CHANGE_S,
    DURATION_S,
    TILTED,
    TIMES_S,
    ok_values,
    rows_of,
    rr_history,
    sbp_history,
    stand,
    step,
    swings,
)
from tiltwatch.dsp.coupling.settings import CouplingSettings
from tiltwatch.dsp.coupling.tracker import CouplingTracker
from tiltwatch.dsp.entropy.settings import EntropySettings
from tiltwatch.dsp.history import History
from tiltwatch.dsp.indices.tracker import SurrogateTracker
from tiltwatch.dsp.records import Span

CHANGES = {"step": step(-200, 5), "stand": stand(), "fall": step(-45, 40)}
GAPS = ("a calibration every 25 s", "an ectopic beat every 20 s")
AFTER_CHANGE_S = np.r_[402:420:3, 420:520:10, 520:760:30]


def changing(name, seed, marked=False, size=1.0):
    """Only the mean changes. LF is 450 ms², or 6 mmHg² in the fall."""
    if name == "fall":
        return sbp_history(125 + size * CHANGES[name] + swings(seed, 6, 2, 3), (), 1.0, seed)
    rr_ms = 1000 + size * CHANGES[name] + swings(seed, 450, 300, 300)
    return rr_history(rr_ms, TILTED if marked else (), 3.0, seed)


def first_ok_s(settings):
    rows = rows_of(changing("step", 0, marked=True), range(math.ceil(CHANGE_S), 600), settings)
    return next(row.time_s for row in rows if row.status == "ok") - CHANGE_S


def first_minute(settings, seeds, lf_rises):
    """LF and HF over their truth, where one rises fourfold as the other falls."""
    lf, hf = ((300, 1200), (400, 100)) if lf_rises else ((1200, 300), (100, 400))
    histories = [rr_history(1000 + step(-200) + swings(s, lf, hf), TILTED) for s in range(seeds)]
    times_s = CHANGE_S + first_ok_s(settings) + np.arange(0, 61, 12)
    rows = [row for history in histories for row in rows_of(history, times_s, settings)]
    rows = [row for row in rows if row.status == "ok"]
    return column(rows, "lf_power").mean() / lf[1], column(rows, "hf_power").mean() / hf[1]


def _worst(errors):
    """Of the times at which a tenth of the seeds or more have a value."""
    usable = np.isfinite(errors).mean(axis=0) >= 0.1
    means = np.nanmean(errors[:, usable], axis=0)
    return means[np.abs(means).argmax()]


def false_lf(settings, seeds, name, marked):
    """The `ok` LF at its worst moment, over that of the same swings at a steady mean."""
    found, calm = (
        ok_values(
            [changing(name, s, marked and size > 0, size) for s in range(seeds)],
            AFTER_CHANGE_S,
            "lf_power",
            settings,
        )
        for size in (1.0, 0.0)
    )
    usable = np.isfinite(found).mean(axis=0) >= 0.1
    return np.max(np.nanmean(found[:, usable], axis=0)) / np.nanmean(calm)


def lf_after_faint(settings, seeds):
    falls = (sbp_history(125 + CHANGES["fall"] + swings(s, (12, 3), 1)) for s in range(seeds))
    return np.nanmean(ok_values(list(falls), [490, 505, 520], "lf_power", settings))


def _leading_entropy(settings):
    return "sampen_detrended" if settings.tracking else "sampen"


def steady_entropy(settings, seeds, name):
    """Faster beats sample the same swings more closely, so RR has the mean of after the step."""
    if name == "fall":
        histories = [changing(name, seed, size=0.0) for seed in range(seeds)]
    else:
        histories = [rr_history(800 + swings(s, 450, 300, 300), (), 3.0, s) for s in range(seeds)]
    return np.nanmean(ok_values(histories, [400, 750], _leading_entropy(settings), settings))


def entropy_error(settings, seeds, name):
    """The leading entropy where it is `ok`, less that of the steady series."""
    changed = [changing(name, seed, marked=True) for seed in range(seeds)]
    found = ok_values(changed, np.r_[402:420:4, 420:760:20], _leading_entropy(settings), settings)
    return _worst(found - steady_entropy(settings, seeds, name))


def coverage(settings, seeds, times_s=(460, 500, 620)):
    """For each time and each of LF, HF and LF/HF, the share of intervals that hold the truth."""
    histories = (rr_history(850 + swings(s, 800, 300, 800), TILTED) for s in range(seeds))
    table = [rows_of(history, times_s, settings) for history in histories]
    return [
        np.mean((column(rows, f"{name}_low") <= truth) & (truth <= column(rows, f"{name}_high")))
        for each in zip(*table, strict=True)
        if (rows := [row for row in each if row.status == "ok"])
        for name, truth in (("lf", 800), ("hf", 300), ("lf_hf", 800 / 300))
    ]


def rounded_agreement(settings, seeds, sd_mmhg, runs=200):
    """The shares of linear series in whole mmHg whose SampEn, and whose ApEn, agree."""
    tracker, rows = SurrogateTracker(settings, EntropySettings(surrogate_runs=runs)), []
    for seed in range(seeds):
        values = linear_series(320, seed)
        sbp_mmhg = np.round(120.3 + sd_mmhg * values / values.std())
        pulses = replace(pulses_at(np.arange(320) * 0.8, sbp_mmhg), dbp_mmhg=sbp_mmhg * np.nan)
        rows.append(tracker.rows(History(256, frozenset({"bp"}), pulses=pulses))[0])
    return column(rows, "sampen_agrees").mean(), column(rows, "apen_agrees").mean()


def bridging(settings, seeds, name):
    """LF and HF over those of the whole series, and the share of rows that stay `ok`."""
    clean, spoilt, times_s = [], [], (462, 490, 620)
    for seed in range(seeds):
        if name == GAPS[0]:
            history = sbp_history(120 + swings(seed, 6, 2), TILTED, 1.0, seed)
            starts_s = np.arange(seed % 25, DURATION_S, 25.0)
            gapped = replace(
                history, faults={"bp": [Span(s, s + 3, "calibration") for s in starts_s]}
            )
        else:
            history = rr_history(850 + swings(seed, 450, 300), TILTED, 3.0, seed)
            beats_s = history.beats.time_s.copy()
            early = np.arange(5 + seed % 24, len(beats_s), 24)
            beats_s[early] -= 0.3
            gapped = replace(history, beats=beats_at(beats_s, early))
        clean += rows_of(history, times_s, settings)
        spoilt += rows_of(gapped, times_s, settings)
    lf, hf = (
        np.nanmean(column(spoilt, n)) / np.nanmean(column(clean, n))
        for n in ("lf_power", "hf_power")
    )
    kept = [
        one.status == "ok" for one, whole in zip(spoilt, clean, strict=True) if whole.status == "ok"
    ]
    return lf, hf, np.mean(kept)


def aliasing(settings, seeds, per_minute):
    """LF and HF of white beat-to-beat noise, over the share of it that lies in each band."""
    interval_s, flat = 60 / per_minute, np.full(len(TIMES_S), 120.0)
    histories = (sbp_history(flat, (), 2.0, seed, interval_s) for seed in range(seeds))
    rows = [rows_of(history, [400], settings)[0] for history in histories]
    density = 2 * 2.0**2 * interval_s
    return column(rows, "lf_power").mean() / (0.12 * density), column(rows, "hf_power").mean() / (
        0.25 * density
    )


def unrelated_sensitivities(settings, seeds):
    """The share of windows with a sequence sensitivity, where pressure and RR share no cause."""
    tracker, found = CouplingTracker(CouplingSettings(), settings), []
    for seed in range(seeds):
        history = rr_history(850 + swings(seed, 800, 400))
        times_s = history.beats.time_s + TRANSIT_S
        sbp_mmhg = 120 + np.interp(times_s, TIMES_S, swings(seed + seeds, 10, 4))
        both = replace(history, roles=frozenset({"ecg", "bp"}), pulses=pulses_at(times_s, sbp_mmhg))
        found.append(tracker.row(replace(both, now_s=300.0)).brs_ms_per_mmhg)
    return np.isfinite(found).mean()
