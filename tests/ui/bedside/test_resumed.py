from support.bedside import simulated_monitor
from tiltwatch.dsp.alerts.rows import Alert
from tiltwatch.stream.engine.messages import Mark, Reject, SetLimit, Unmark, Unreject
from tiltwatch.stream.engine.outputs import Notice
from tiltwatch.ui.bedside.model.journal import events
from tiltwatch.ui.bedside.panels.footer import FooterSign
from tiltwatch.ui.bedside.panels.header import BannerSign, FaultSign, ProgressSign


def test_a_resumed_test_goes_on_with_its_clock_trends_and_undo_and_no_old_sound(open_window):
    monitor = simulated_monitor(duration_s=150)
    monitor.earlier_actions = (
        *(Mark(10, "tilt-up"), Mark(12, "wrong"), Unmark(12, "wrong")),
        *(Reject(5, 15), Unreject(5, 15), SetLimit(20, "pause_s", 5), SetLimit(21, "pause_s", 3)),
        *(SetLimit(22, "low_sbp_mmhg", 70), Mark(50, "valsalva")),
    )
    for action in monitor.earlier_actions:
        monitor.send(action)
    monitor.emit(
        Alert(30, "pause", True, "high", "no beat for 3 s"),
        Alert(35, "pause", False, "high", ""),
        Notice(40, "warning", "Long past"),
    )
    monitor.play_until(55)
    monitor.resumed_at_s = 55.0
    rig = open_window(monitor)
    rig.play_until(60.5)

    assert (rig.speaker.tones, rig.says(BannerSign)[0].title) == ([], "No alerts")
    assert not rig.says(FaultSign) and rig.view.tabs.page == "Trends"
    assert {"Pause: no beat for 3 s", "Long past"} <= {each.text for each in events(rig.bedside)}
    assert rig.says(ProgressSign).in_phase == "50 s"
    assert rig.says(FooterSign).elapsed == "Test time 1:00"
    assert rig.figures["Heart rate, /min"].picture.curves[0].x[0] < 2
    undone = []
    while rig.button("Undo").isEnabled():
        rig.press("z")
        undone.append(rig.says(FooterSign).answer.removeprefix("Took back "))
    assert undone == [
        "“valsalva” at 0:50",
        "the limit: Systolic pressure under 70 mmHg",
        "“tilt-up” at 0:10",
    ]
    rig.play(1)
    assert (rig.bedside.live.markers, rig.bedside.live.limits.low_sbp_mmhg) == ((), 80)
    monitor.emit(Alert(62, "pause", True, "high", "no beat for 3 s"))
    rig.frame()
    assert rig.speaker.tones == ["high"]


def test_an_old_alert_that_outlasts_the_new_signals_sounds_again(open_window):
    monitor = simulated_monitor(duration_s=150)
    monitor.emit(Alert(3, "low-pressure", True, "high", "systolic 60 mmHg"))
    monitor.play_until(5)
    monitor.resumed_at_s = 5.0
    rig = open_window(monitor)
    rig.play(10)
    assert (rig.says(BannerSign)[0].title, rig.speaker.tones) == ("!!! Low pressure", [])
    rig.play(6)
    assert rig.speaker.tones == ["high"]
