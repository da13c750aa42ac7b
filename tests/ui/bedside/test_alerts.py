from tiltwatch.dsp.alerts.rows import Alert, AlertReading, LastingAlerts
from tiltwatch.dsp.records import SignalChange
from tiltwatch.stream.engine.outputs import Notice
from tiltwatch.ui.bedside.panels.header import BannerSign, DiskSign, FaultSign
from tiltwatch.ui.format import colours


def alert(rig, name, priority, raised=True):
    rig.monitor.emit(Alert(rig.bedside.now_s, name, raised, priority, "with numbers"))
    rig.frame()


def banner(rig):
    return rig.says(BannerSign)[0]


def faults(rig):
    return [fault.text for fault in rig.says(FaultSign)]


def wait(rig, seconds):
    for _ in range(seconds):
        rig.frame(1.0)


def test_a_healthy_person_brings_no_alert_and_no_sound(rig):
    assert banner(rig).title == "No alerts"
    assert rig.speaker.tones == []
    assert not rig.button("Acknowledge").isEnabled()


def test_an_alert_shows_and_sounds_in_the_next_frame(rig):
    alert(rig, "pressure-fall", "medium")
    assert banner(rig).title == "!! Pressure falling"
    assert rig.speaker.tones == ["medium"]
    (sign,) = rig.shown(BannerSign)
    assert sign.grab().toImage().pixelColor(sign.width() - 20, 5).name() == colours.MEDIUM_PRIORITY


def test_the_banner_follows_the_present_value_and_the_worst_with_one_sound(rig):
    alert(rig, "low-pressure", "high")
    for detail in ("systolic 54 mmHg, lowest 54", "systolic 71 mmHg, lowest 48"):
        rig.monitor.emit(LastingAlerts(25.0, (AlertReading("low-pressure", detail),)))
        rig.frame(0.3)
        assert banner(rig).detail == f"S{detail[1:]} · raised at 0:24"
    assert rig.speaker.tones == ["high"]


def test_a_pause_stops_leading_and_sounding_while_the_beats_are_back(rig):
    def lasting(*readings):
        rig.monitor.emit(LastingAlerts(25.0, readings))
        rig.frame(0.3)
        return banner(rig).title, banner(rig).count, banner(rig).demanding

    silent = AlertReading("pause", "no beat", since_s=19.0)
    back = AlertReading("pause", "beats are back", worst=6.4, unit="s")
    alert(rig, "pause", "high")
    assert lasting(silent) == ("!!! Pause", "5 s", True)
    assert lasting(back) == ("Pause, passing", "", False)
    wait(rig, 9)
    assert rig.speaker.tones == ["high"] and rig.readings["Heart rate"].aside == ""
    assert lasting(silent) == ("!!! Pause", "5 s", True) and len(rig.speaker.tones) == 2
    alert(rig, "pressure-fall", "medium")
    assert lasting(back)[0] == "!! Pressure falling" and banner(rig).reason == "With numbers"
    for name, priority in (("pause", "high"), ("pressure-fall", "medium")):
        alert(rig, name, priority, raised=False)
    assert banner(rig).detail == "Pause ended at 0:24: at its worst 6.4 s"


def test_an_unreadable_pressure_in_a_collapse_is_not_shown_as_a_stopped_pulse(rig):
    names = "no-pulse", "pressure-lost"
    for name in names:
        alert(rig, name, "high")
    readings = tuple(AlertReading(name, "", since_s=15.0) for name in names)
    rig.monitor.emit(SignalChange(15, "bp", "calibration", 15), LastingAlerts(25.0, readings))
    rig.frame(0.3)
    assert (banner(rig).title, banner(rig).others) == ("!!! Pressure lost while low", "No pulse")
    assert rig.readings["No pulse could be read for"].value == "9 s"


def test_the_higher_priority_leads_and_the_other_is_still_named(rig):
    alert(rig, "pause", "high")
    alert(rig, "pressure-fall", "medium")
    assert (banner(rig).title, banner(rig).others) == ("!!! Pause", "Pressure falling")
    assert rig.speaker.tones == ["high"]


def test_an_alert_repeats_until_acknowledged_and_shows_until_it_ends(rig):
    alert(rig, "pause", "high")
    wait(rig, 9)
    assert rig.speaker.tones == ["high"] * 3
    rig.press("a")
    assert not rig.speaker.is_sounding
    wait(rig, 9)
    assert len(rig.speaker.tones) == 3
    assert (banner(rig).title, banner(rig).demanding) == ("!!! Pause", False)
    alert(rig, "pause", "high", raised=False)
    assert banner(rig).title == "No alerts"


def test_an_alert_ends_with_its_condition_but_leaves_a_line_until_acknowledged(rig):
    alert(rig, "pause", "high")
    alert(rig, "pause", "high", raised=False)
    wait(rig, 9)
    assert (banner(rig).title, banner(rig).priority) == ("No alerts now", None)
    assert banner(rig).detail == "Pause ended at 0:24: with numbers"
    assert rig.speaker.tones == ["high"]
    rig.click("Acknowledge")
    assert banner(rig).title == "No alerts"


def test_mute_counts_down_and_ends_by_itself(rig):
    rig.press("m")
    alert(rig, "tachycardia", "medium")
    rig.frame(100)
    assert rig.button("Muted 20 s")
    assert rig.speaker.tones == []
    assert banner(rig).demanding
    rig.frame(20)
    assert rig.speaker.tones == ["medium"]


def test_a_new_alert_of_high_priority_ends_a_mute_and_a_freeze(rig):
    rig.click("Mute")
    rig.press(" ")
    alert(rig, "no-pulse", "high")
    assert rig.speaker.tones == ["high"]
    assert rig.bedside.viewport.frozen is None


def test_a_lost_signal_is_a_technical_fault_and_no_alert(rig):
    rig.monitor.stall("Pressure")
    rig.play(6)
    assert faults(rig) == ["Pressure: no signal"]
    assert banner(rig).title == "No alerts"
    assert rig.speaker.tones == ["technical"]
    rig.monitor.stall("ECG")
    rig.play(6)
    assert banner(rig).title == "Not monitoring"


def test_a_disk_problem_is_loud_for_as_long_as_it_lasts(rig):
    rig.monitor.report(disk_problem="No space left on device.")
    rig.frame()
    assert rig.says(DiskSign) == "No space left on device."
    assert rig.speaker.tones == ["technical"]
    rig.press("a")
    assert rig.shown(DiskSign)
    rig.monitor.report(disk_problem="")
    rig.frame()
    assert not rig.shown(DiskSign)


def test_a_notice_passes_but_a_want_of_sound_stays(rig):
    rig.speaker.problem = "No sound for alerts"
    rig.monitor.emit(Notice(25.0, "clock", "The clock\nstepped."))
    rig.frame()
    assert faults(rig) == ["The clock stepped.", "No sound for alerts"]
    rig.frame(30)
    assert faults(rig) == ["No sound for alerts"]
