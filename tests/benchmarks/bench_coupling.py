"""The two-component model and the baroreflex against real recordings, the simulator and chance."""

from dataclasses import replace

import numpy as np

from benchmarks.timing import best_times
from support.coupled_signals import bidmc_history, graded_history, msna_history
from support.histories import as_known_at, sine_history
from tiltwatch.dsp.baroreflex import alpha_index
from tiltwatch.dsp.coupling.settings import CouplingSettings
from tiltwatch.dsp.coupling.tracker import CouplingTracker
from tiltwatch.dsp.coupling.two_component import two_component_model
from tiltwatch.dsp.ramps.detection import RampTracker, all_ramps
from tiltwatch.dsp.ramps.settings import RampSettings
from tiltwatch.dsp.spectral.settings import SpectrumSettings

PEOPLE = 30


def run():
    print_simulated()
    print_chance()
    print_cost()
    print_real()


def row_of(history, **settings):
    """The row whose window is 50 to 250 s."""
    return CouplingTracker(CouplingSettings(**settings), SpectrumSettings()).row(
        replace(history, now_s=252.0)
    )


def print_simulated():
    errors_s, ratios = [], []
    for seed in range(PEOPLE):
        history, body = graded_history(seed)
        row = row_of(history)
        found_s = [row.resp_sbp_delay_s, row.feedforward_delay_s, row.feedback_delay_s]
        true_s = [body.breath_delay_s, body.feedforward_delay_s, -body.feedback_delay_s]
        errors_s.append(np.abs(np.subtract(found_s, true_s)))
        gains = [row.brs_ms_per_mmhg, row.alpha_lf_ms_per_mmhg, row.alpha_hf_ms_per_mmhg]
        ratios.append(np.divide(gains, body.baroreflex_ms_per_mmhg))
    print("| simulated delay | median error | largest | within 0.4 s |\n|---|---|---|---|")
    for name, errors in zip(
        ["breathing", "feedforward", "feedback"], np.transpose(errors_s), strict=True
    ):
        within = f"{np.sum(errors <= 0.4 + 1e-9)} of {PEOPLE}"
        print(f"| {name} | {np.median(errors):.2f} s | {errors.max():.2f} s | {within} |")
    print("\n| baroreflex ÷ simulated gain | median | range | given |\n|---|---|---|---|")
    for name, values in zip(
        ["sequences", "alpha LF", "alpha HF"], np.transpose(ratios), strict=True
    ):
        low, middle, high = np.nanpercentile(values, [0, 50, 100])
        given = f"{np.isfinite(values).sum()} of {PEOPLE}"
        print(f"| {name} | {middle:.2f} | {low:.2f} to {high:.2f} | {given} |")


def print_chance():
    noises = np.random.default_rng(0).normal(size=(500, 3, 1000))
    fits = [two_component_model(*series) for series in noises]
    print("\n| unrelated white noise, 200 s | median | 95th percentile |\n|---|---|---|")
    for name in ("resp_sbp_r", "feedback_r", "feedforward_r", "hf_model_r", "lf_model_r"):
        middle, high = np.percentile([abs(getattr(fit, name)) for fit in fits], [50, 95])
        print(f"| size of `{name}` | {middle:.2f} | {high:.2f} |")
    given = np.isfinite([alpha_index(*series[:2]).lf_ms_per_mmhg for series in noises])
    print(f"\nAn LF alpha index is given for {given.mean():.1%} of such pairs.")


def print_cost():
    history = sine_history(2700)
    seconds = [as_known_at(history, now_s) for now_s in range(2700)]

    def follow(tracker):
        for known in seconds:
            tracker.update(known)

    ramps_s, coupling_s = best_times(
        lambda: follow(RampTracker(RampSettings())),
        lambda: follow(CouplingTracker(CouplingSettings(), SpectrumSettings())),
        rounds=3,
    )
    print(f"\n45 minutes without MSNA: ramps {ramps_s:.2f} s, coupling {coupling_s:.2f} s.")


def print_real():
    nerve = row_of(msna_history())
    print("\n| 50 to 250 s | tiltwatch |\n|---|---|")
    print(f"| msna, feedback | {nerve.feedback_r:.2f} at {nerve.feedback_delay_s} s |")
    print(f"| msna, feedforward | {nerve.feedforward_r:.2f} at {nerve.feedforward_delay_s} s |")
    print(f"| msna, LF model r | {nerve.lf_model_r:.2f} |")
    for number in ("22", "24"):
        print(f"| bidmc_{number}, HF model r | {row_of(bidmc_history(number)).hf_model_r:.2f} |")
    counts = [row_of(msna_history(), sequence_lag_beats=lag).brs_sequences for lag in (0, 1)]
    print(f"| msna, sequences at lags 0 and 1 | {counts[0]} and {counts[1]} |")
    ramps = len(all_ramps(msna_history(), RampSettings())) * 600 / msna_history().now_s
    print(f"\nThe whole msna recording has {ramps:.0f} ramps in ten minutes.")
