"""Lost packets that a recorder filled in, through the whole engine."""

import numpy as np
import pytest

from support.ecg_cases import RATE_HZ, beat_times, span
from support.waveforms import column, only
from tiltwatch.dsp.alerts.rows import Alert
from tiltwatch.dsp.records import Beat, SignalChange
from tiltwatch.stream import ArrayEngine
from tiltwatch.tools.simulator.ecg import render_ecg
from tiltwatch.tools.simulator.pressure import pulses_after, render_pressure


@pytest.mark.parametrize("roles", [("ecg",), ("bp",), ("ecg", "bp")])
@pytest.mark.parametrize("start_s", [20.0, 20.3, 20.6])
def test_a_straight_line_is_flat_and_raises_no_alert(start_s, roles):
    beats_s, lost = beat_times(40), span(start_s, start_s + 7)
    signals = {
        "ecg": render_ecg(beats_s, 40, RATE_HZ),
        "bp": render_pressure(pulses_after(beats_s), 40, RATE_HZ),
    }
    engine, records = ArrayEngine(dict.fromkeys(roles, RATE_HZ)), []
    for values in signals.values():
        values[lost] = np.linspace(values[lost.start], values[lost.stop], lost.stop - lost.start)
    for second in range(40):
        for role in roles:
            records += engine.push(role, signals[role][span(second, second + 1)].round(3))
    records += engine.finish()
    assert only(Alert, records) == []
    flat = [change for change in only(SignalChange, records) if change.state == "flat"]
    assert sorted(column(flat, "signal")) == sorted(roles)
    assert not np.any(column(only(Beat, records), "rr_ms") > 1000)
