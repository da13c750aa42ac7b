"""Pressure pulses against the simulator's truth, and on real records beside their heartbeats."""

import csv
from collections import Counter

import numpy as np
import sleepecg

from support.data import recording
from support.pressures import (
    FALSE_ASYSTOLES,
    STRAINS_S,
    TILT_RATE_HZ,
    TRUE_ASYSTOLES,
    detect_pulses,
    longest_pulseless,
    match_with_qrs,
    nearest,
    strain,
    tilt_test,
    wfdb_channel,
)
from support.waveforms import column, count_matches, faults, only
from tiltwatch.dsp.history import covered_share
from tiltwatch.dsp.records import TRUSTED, Pulse, SignalChange
from tiltwatch.tools.simulator.patient import Devices, simulate
from tiltwatch.tools.simulator.scenarios import SCENARIOS

SEEDS = (10, 11, 12)
AF_END_S = 285
AVERAGE_S = 5


def run():
    print_tilt_tests()
    print_strains()
    print(
        "| simulator | pulses | found % | true % | good % | systolic error | diastolic error |",
        end="",
    )
    print(" delay, 99% | calibrations | known after |\n" + "|---" * 10 + "|")
    for rate_hz, noise in ((100, 1), (100, 5), (20, 1), (1000, 1)):
        print(simulated_row(rate_hz, noise))
    print(
        "\n| records | QRS | pulses | QRS with a pulse % | pulses with a QRS % | good % |", end=""
    )
    print(" weak % | time in a fault % |\n" + "|---" * 8 + "|")
    for folder, end_s in (("sit-stand", np.inf), ("finger-cuff", np.inf), ("af", AF_END_S)):
        print(real_row(folder, end_s))
    print("\n| alarms | longest stretch without a pulse, 285 to 300 s | share of it in a fault |")
    print("|---|---|---|")
    print(alarm_row("true asystoles", TRUE_ASYSTOLES))
    print(alarm_row("false asystoles", FALSE_ASYSTOLES))
    good = [p for p in pulses_of("sit-stand/s0374-sit-standm") if p.quality == "good"]
    for start_s, end_s in ((20, 320), (335, 520)):
        sbp = np.mean([pulse.sbp_mmhg for pulse in good if start_s < pulse.time_s < end_s])
        print(f"\nsit-stand, {start_s} to {end_s} s: mean systolic pressure {sbp:.1f} mmHg")


def print_tilt_tests():
    """Mean rates over each 5 s of the upright time. The files' own rate has artefacts too."""
    with recording("tilt-tests/tests.csv").open() as file:
        tests = list(csv.DictReader(file))
    groups = {"faints": [], "controls": [], "pots": []}
    for test in tests:
        group = {"control": "controls", "pots": "pots"}.get(test["group"], "faints")
        groups[group].append(upright_rates(test))
    print(
        "| tilt-tests | hours | with a rate % | median error | within 5 a minute % "
        "| the same, worst test | `calibration` % | other faults % |\n" + "|---" * 8 + "|"
    )
    for title, results in {**groups, "all": [r for g in groups.values() for r in g]}.items():
        errors = np.concatenate([errors for errors, _ in results])
        upright_s, calibration_s, other_s = np.sum([times_s for _, times_s in results], axis=0)
        known = np.isfinite(errors)
        worst = min(np.mean(each[np.isfinite(each)] <= 5) for each, _ in results)
        print(
            f"| {len(results)} {title} | {upright_s / 3600:.1f} | {100 * known.mean():.2f} "
            f"| {np.median(errors[known]):.2f} | {100 * np.mean(errors[known] <= 5):.1f} "
            f"| {100 * worst:.1f} | {100 * calibration_s / upright_s:.1f} "
            f"| {100 * other_s / upright_s:.2f} |"
        )


def upright_rates(test):
    """The error of each rate, NaN without one; and the seconds upright, calibrating and faulty."""
    pressure, heart_bpm = tilt_test(test["record"])
    up_s, down_s = float(test["tilt_up_s"]), float(test["tilt_down_s"])
    records = detect_pulses(pressure, TILT_RATE_HZ)
    pulses, spans = only(Pulse, records), faults(records)
    peaks_s, trusted = column(pulses, "time_s"), np.isin(column(pulses, "quality"), TRUSTED)
    starts_s, ends_s = peaks_s[:-1], peaks_s[1:]
    usable = trusted[:-1] & trusted[1:]
    for span in spans:
        usable &= (ends_s < span.start_s) | (starts_s >= span.end_s)
    errors = []
    for start_s in np.arange(up_s, down_s - AVERAGE_S, AVERAGE_S):
        lengths_s = (ends_s - starts_s)[
            usable & (ends_s >= start_s) & (ends_s < start_s + AVERAGE_S)
        ]
        own_bpm = heart_bpm[round(start_s * TILT_RATE_HZ) :][: AVERAGE_S * TILT_RATE_HZ].mean()
        errors.append(abs(60 / lengths_s.mean() - own_bpm) if len(lengths_s) else np.nan)
    calibrations = [span for span in spans if span.label == "calibration"]
    cuff, any_fault = (covered_share(each, up_s, down_s) for each in (calibrations, spans))
    return np.array(errors), (down_s - up_s) * np.array([1, cuff, any_fault - cuff])


def print_strains():
    print("\n| strain | beats | without a pulse | pulses without a beat | `noisy` |", end="")
    print(" missed + false at 20 Hz |\n" + "|---" * 6 + "|")
    for name, (start_s, end_s) in STRAINS_S.items():
        pressure, rate_hz, qrs_s = strain(name)
        pulses = only(Pulse, detect_pulses(pressure, rate_hz))
        beats, missed, false = match_with_qrs(column(pulses, "time_s"), qrs_s, start_s, end_s)
        noisy = sum(p.quality == "noisy" and start_s < p.time_s < end_s for p in pulses)
        coarse = only(Pulse, detect_pulses(pressure[:: round(rate_hz / 20)].round(), 20))
        _, *errors = match_with_qrs(column(coarse, "time_s"), qrs_s, start_s, end_s)
        print(f"| {name} | {beats} | {missed} | {false} | {noisy} | {errors[0]} + {errors[1]} |")
    print()


def pulses_of(name):
    return only(Pulse, detect_pulses(*wfdb_channel(name, "abp")))


def simulated_row(rate_hz, noise):
    counts, errors, delays_s, waits_s = Counter(), [], [], []
    devices = Devices(ecg_hz=0, bp_hz=rate_hz, resp_hz=0, msna_hz=0, noise=noise)
    for simulation in (simulate(s, seed, devices=devices) for s in SCENARIOS for seed in SEEDS):
        truth = simulation.truth.visible_pulses
        records = detect_pulses(simulation.track("Pressure").values[:, 0], rate_hz)
        pulses = only(Pulse, records)
        good = [pulse for pulse in pulses if pulse.quality == "good"]
        counts.update(true=len(truth), found=len(pulses), good=len(good))
        counts.update(matched=count_matches(column(pulses, "time_s"), truth.time_s, 0.05))
        rows = nearest(truth.time_s, column(good, "time_s"))
        errors.append([column(good, n) - getattr(truth, n)[rows] for n in ("sbp_mmhg", "dbp_mmhg")])
        delays_s += [pulse.known_s - pulse.time_s for pulse in good]
        known_s = column(
            [c for c in only(SignalChange, records) if c.state == "calibration"], "known_s"
        )
        for span in simulation.truth.calibrations:
            counts.update(calibrations=1)
            waits_s += list(
                known_s[(known_s > span.start_s) & (known_s < span.end_s)][:1] - span.start_s
            )
    sbp_error, dbp_error = np.sqrt(np.mean(np.hstack(errors) ** 2, axis=1))
    return (
        f"| {rate_hz} Hz, noise {0.2 * noise:g} mmHg | {counts['true']:,} "
        f"| {100 * counts['matched'] / counts['true']:.2f} "
        f"| {100 * counts['matched'] / counts['found']:.2f} "
        f"| {100 * counts['good'] / counts['found']:.1f} "
        f"| {sbp_error:.2f} mmHg | {dbp_error:.2f} mmHg | {np.percentile(delays_s, 99):.2f} s "
        f"| {len(waits_s)} of {counts['calibrations']} | {np.median(waits_s):.2f} s |"
    )


def real_row(folder, end_s):
    """No pulse labels exist, so SleepECG's QRS, moved by the median lag, stand in for them."""
    counts, fault_shares = Counter(), []
    for header in sorted(recording(folder).glob("*.hea")):
        name = f"{folder}/{header.stem}"
        pressure, rate_hz = wfdb_channel(name, "abp")
        records = detect_pulses(pressure, rate_hz)
        pulses = [pulse for pulse in only(Pulse, records) if pulse.time_s < end_s]
        ecg = np.nan_to_num(wfdb_channel(name, "ecg", "ii")[0])
        qrs_s = sleepecg.detect_heartbeats(ecg, rate_hz) / rate_hz
        peaks_s = column(pulses, "time_s")
        due_s = qrs_s + np.median(peaks_s - qrs_s[qrs_s.searchsorted(peaks_s - 0.12) - 1])
        hidden = [fault for fault in faults(records) if fault.label == "calibration"]
        due_s = [t for t in due_s if t < end_s and not any(f.start_s < t < f.end_s for f in hidden)]
        counts.update(column(pulses, "quality").tolist())
        counts.update(qrs=len(due_s), pulses=len(pulses), both=count_matches(peaks_s, due_s, 0.15))
        fault_shares.append(covered_share(faults(records), 0, min(end_s, len(pressure) / rate_hz)))
    shares = (counts[key] / counts["pulses"] for key in ("both", "good", "weak"))
    return (
        f"| {folder} ({len(fault_shares)}) | {counts['qrs']:,} | {counts['pulses']:,} "
        f"| {100 * counts['both'] / counts['qrs']:.1f} | "
        + " | ".join(f"{100 * share:.1f}" for share in (*shares, np.mean(fault_shares)))
        + " |"
    )


def alarm_row(title, names):
    lengths_s, shares = [], []
    for name in names:
        records = detect_pulses(*wfdb_channel(f"alarms/{name}", "abp"))
        start_s, end_s = longest_pulseless(records, 285, 300)
        lengths_s.append(end_s - start_s)
        shares.append(covered_share(faults(records), start_s, end_s))
    return (
        f"| {len(names)} {title} | {min(lengths_s):.1f} to {max(lengths_s):.1f} s "
        f"| {max(shares):.0%} at most |"
    )
