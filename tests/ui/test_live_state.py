from dataclasses import replace

import pytest

from support.bedside import Rig, simulated_monitor
from tiltwatch.dsp.indices.rows import IndexRow
from tiltwatch.dsp.records import Phase, SignalChange
from tiltwatch.stream.engine.outputs import Timeline
from tiltwatch.stream.live.monitor import Status
from tiltwatch.ui.live_state import LiveState
from tiltwatch.ui.terminal import follow, summary_line


@pytest.mark.parametrize("fault", ["lost", "unusable"])
def test_without_the_ecg_both_window_and_terminal_show_the_pulse_rate(qtbot, fault):
    monitors = [simulated_monitor(duration_s=150) for _ in range(2)]
    for monitor in monitors:
        monitor.play_until(20)
        monitor.stall("ECG")
        monitor.play_until(40)
        if fault == "unusable":
            monitor.report(lost=frozenset())
            monitor.emit(SignalChange(21, "ecg", "unusable", 21))
    rig, live = Rig(monitors[0]), LiveState(monitors[1])
    rig.settle()
    follow(live, monitors[1].status, monitors[1].drain())
    rate, tones = rig.readings["Pulse rate"].value, rig.speaker.tones
    rig.dispose()
    assert 50 < int(rate) < 90 and tones == ["technical"]
    assert f"HR {rate} (pulse)" in summary_line(live)


def test_a_change_from_rest_needs_sound_rows_whose_intervals_are_apart():
    live = LiveState(simulated_monitor(duration_s=150))
    rest = IndexRow(50, "rr", "ok", lf_power=600, lf_low=400, lf_high=900)
    live.add(rest)
    live.add(replace(rest, time_s=59, status="gap", lf_low=1, lf_high=2))
    live.add(Timeline(60, (), (Phase("rest", "rest", 0, 60, 0), Phase("up", "tilt", 60, 999, 70))))
    live.status = Status("running", now_s=120)

    def change(low, high, status="ok"):
        live.add(replace(rest, time_s=120, status=status, lf_low=low, lf_high=high))
        return live.change_from_rest("rr", "lf_power")

    assert [change(100, 390), change(150, 410), change(910, 2000)] == ["fall", None, "rise"]
    assert change(100, 390, "irregular") is None
