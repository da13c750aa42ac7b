"""The alerts on real alarms, and the warning of a faint where none is known."""

from collections import defaultdict

from support.data import recording
from support.tilt import alarm_records, alerts_from, detect_in_record, is_on, raised

AF_RECORD_S = 285.0


def run():
    real_alarms()
    real_controls()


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
    print("\n| real, no faint known | records | pressure-fall |\n|---|---|---|")
    for folder in ("finger-cuff", "sit-stand", "af"):
        headers, warned = sorted(recording(folder).glob("*.hea")), []
        for header in headers:
            records, roles, end_s = detect_in_record(header)
            alerts = alerts_from(records, AF_RECORD_S if folder == "af" else end_s, roles)
            warned += (
                f"{header.stem} at {a.time_s:.0f} s" for a in raised(alerts, "pressure-fall")
            )
        print(f"| {folder} | {len(headers)} | {', '.join(warned) or 'none'} |")
