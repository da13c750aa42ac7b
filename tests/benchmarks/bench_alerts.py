"""The alerts on real alarms, and the warning of a faint beside a plain rule."""

import math
from collections import defaultdict

import numpy as np

from support import faints
from support.data import recording
from support.tilt import (
    alarm_records,
    alerts_from,
    detect,
    detect_in_record,
    is_on,
    raised,
    truth_records,
)
from tiltwatch.dsp.records import Pulse

# The warning was tuned on the seeds below this one.
FIRST_SEED, FAINTS, CONTROLS = 1000, 160, 240
AF_RECORD_S = 285.0


def run():
    simulated_faints()
    real_alarms()
    real_controls()


def simulated_faints():
    leads_s = np.array([lead_s(faints.faint(FIRST_SEED + n)) for n in range(FAINTS)])
    timely = (leads_s >= faints.LEAST_LEAD_S) & (leads_s <= faints.MOST_LEAD_S)
    fired = defaultdict(list)
    for n in range(CONTROLS):
        case = faints.control(FIRST_SEED + n)
        fired[case.kind].append(np.isfinite(warnings_s(case)))
    print("| simulated | n | pressure-fall | plain rule |\n|---|---|---|---|")
    print_shares("faints warned of at least 10 s ahead", timely)
    own_s, plain_s = np.nanmedian(leads_s, axis=0)
    print(f"| median warning | | {own_s:.0f} s | {plain_s:.0f} s |")
    print_shares("controls with a warning", np.concatenate(list(fired.values())))
    for kind, flags in sorted(fired.items()):
        print_shares(f"… {kind}", np.array(flags))


def lead_s(case):
    return case.syncope_s - warnings_s(case)


def warnings_s(case):
    return first_warnings_s(truth_records(case.truth), case.truth.duration_s)


def first_warnings_s(records, end_s, roles=("ecg", "bp")):
    """When `pressure-fall` and the plain rule first fire, on the same pulses; NaN for never."""
    own = raised(alerts_from(records, end_s, roles), "pressure-fall")
    pulses = [
        (each.time_s, each.sbp_mmhg)
        for each in records
        if isinstance(each, Pulse) and each.quality in ("good", "weak") and each.time_s < end_s
    ]
    plain_s = faints.plain_rule_s(*np.transpose(pulses))
    return np.array([own[0].time_s if own else math.nan, plain_s])


def print_shares(name, flags):
    own, plain = 100 * flags.mean(axis=0)
    print(f"| {name} | {len(flags)} | {own:.0f}% | {plain:.0f}% |")


def real_alarms():
    counts = defaultdict(list)
    for kind, header in alarm_records():
        records, roles, end_s = detect_in_record(header)
        alerts = alerts_from(records, end_s, roles)
        if kind == "false asystole":
            counts["false asystole: pause or no-pulse anywhere"].append(
                bool(raised(alerts, "pause", "no-pulse"))
            )
        else:
            names = ("pause", "no-pulse") if kind == "true asystole" else ("bradycardia",)
            row = f"{kind}: {' or '.join(names)} at the alarm"
            counts[row].append(is_on(alerts, names, 285, 302))
    print("\n| data/alarms | records | alerted |\n|---|---|---|")
    for row, flags in counts.items():
        print(f"| {row} | {len(flags)} | {sum(flags)} |")


def real_controls():
    print("\n| real, no faint known | records | pressure-fall | plain rule |\n|---|---|---|---|")
    for folder in ("finger-cuff", "sit-stand", "af", "msna"):
        times_s = dict(warnings_in(folder))
        cells = [
            ", ".join(f"{name} at {at[i]:.0f} s" for name, at in times_s.items() if at[i] > 0)
            for i in range(2)
        ]
        print(f"| {folder} | {len(times_s)} | {cells[0] or 'none'} | {cells[1] or 'none'} |")


def warnings_in(folder):
    for header in sorted(recording(folder).glob("*.hea")):
        records, roles, end_s = detect_in_record(header)
        yield (
            header.stem,
            first_warnings_s(records, AF_RECORD_S if folder == "af" else end_s, roles),
        )
    for path in sorted(recording(folder).glob("*.txt")):
        rate_hz, pressure = pressure_in(path)
        records = detect(rate_hz, pressure=pressure)
        yield path.stem, first_warnings_s(records, len(pressure) / rate_hz, ("bp",))


def pressure_in(path):
    from tiltwatch.stream.channels.mapping import wire_recording
    from tiltwatch.stream.formats.reader import read_recording

    found = read_recording(path)
    (source,) = (each for each in wire_recording(found, {}).inputs if each.role == "bp")
    (track,) = (each for each in found.tracks if each.header.name == source.stream)
    values = track.values[:, source.columns[0]] * source.gain + source.offset
    return track.header.rate_hz, values.astype(float)
