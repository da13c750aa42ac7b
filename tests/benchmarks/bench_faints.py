"""Real faints through the engine: warned, false warnings, blind and named."""

import math
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np
from training.fit_fall import print_held_out

from support.tilt import is_on, raised
from support.tilt_tests import TiltTest, tilt_tests
from tiltwatch.dsp.alerts.rows import Alert
from tiltwatch.dsp.records import Marker
from tiltwatch.dsp.tilt.rows import Findings
from tiltwatch.dsp.vitals.rows import Vitals
from tiltwatch.stream.api.analyze import open_feed
from tiltwatch.stream.config.settings import Settings
from tiltwatch.stream.engine import analysis_stage
from tiltwatch.stream.engine.engine import Engine

COLLAPSE_S = -20, 15  # from the table's coming down
LONG_BLIND_S = 5
NEEDED = [spec for spec in analysis_stage.ANALYSES if spec.name in ("vitals", "findings")]


@dataclass(frozen=True)
class Outcome:
    test: TiltTest
    warnings_s: list
    blind: list
    named: bool


def run():
    outcomes, detected = [], []
    for test in tilt_tests():
        outputs = outputs_of(test)
        outcomes.append(outcome_of(test, outputs))
        detected.append((test, test.detections()))
    print_measures(outcomes)
    print()
    print_held_out(detected)


def outputs_of(test):
    """Only the table is marked. The analyses that no measure reads are left out, for speed."""
    settings, marks = Settings(), [Marker(test.up_s, "tilt-up"), Marker(test.down_s, "tilt-down")]
    feed = open_feed(test.path, settings, markers=marks)
    with patch.object(analysis_stage, "ANALYSES", NEEDED):
        engine = Engine(feed.wiring, settings)
    return [out for message in feed.messages for out in engine.process(message)] + engine.finish()


def outcome_of(test, outputs):
    alerts = [each for each in outputs if isinstance(each, Alert)]
    first_s, last_s = np.add(test.down_s, COLLAPSE_S)
    blind = [
        math.isnan(row.sbp_mmhg) and not is_on(alerts, ["no-pulse"], row.time_s, row.time_s)
        for row in outputs
        if isinstance(row, Vitals) and first_s <= row.time_s < last_s
    ]
    findings = next((each.findings for each in reversed(outputs) if isinstance(each, Findings)), ())
    warnings_s = [alert.time_s for alert in raised(alerts, "pressure-fall")]
    return Outcome(test, warnings_s, blind, any(each.name == "reflex-fall" for each in findings))


def print_measures(outcomes):
    faints = [each for each in outcomes if each.test.fainted]
    controls = [each for each in outcomes if not each.test.fainted]
    leads_s = np.array([each.test.lead_s(each.warnings_s) for each in faints])
    false = sum(each.test.warned_upright(each.warnings_s) for each in controls)
    blind = np.concatenate([each.blind for each in faints])
    blind_s = np.array([sum(each.blind) for each in faints])
    named, misnamed = (sum(each.named for each in group) for group in (faints, controls))
    print("| the fit's own patients | result |\n|---|---|")
    print(f"| Warned | {(leads_s > 0).sum()} of {len(faints)}; lead {np.median(leads_s):.0f} s |")
    print(f"| False warning | {false} of {len(controls)} |")
    long = f"over {LONG_BLIND_S} s in {(blind_s > LONG_BLIND_S).sum()}, at most {blind_s.max()} s"
    print(f"| Blind | {blind.mean():.1%}; {long} |")
    print(f"| Named | {named} of {len(faints)} faints, {misnamed} of {len(controls)} controls |")
