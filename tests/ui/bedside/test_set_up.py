from dataclasses import fields, replace
from pathlib import Path

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QFileDialog, QLineEdit

from support.bedside import simulation
from support.home import fill, says
from support.monitors import RecordedLauncher
from tiltwatch.stream.channels.wiring import ExtraSettings, SignalSettings
from tiltwatch.stream.config.settings import Settings, SubjectSettings
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.formats.options import ReadOptions
from tiltwatch.stream.formats.xdf_writer import write_recording
from tiltwatch.stream.live.monitor import Plan
from tiltwatch.stream.recording import Channel, Recording
from tiltwatch.tools.cli.options import FileOptions
from tiltwatch.ui.bedside.set_up.memory import Lab, Memory, recall
from tiltwatch.ui.bedside.set_up.reading_dialog import ReadingDialog

ENTER = Qt.Key.Key_Return
OWN_PROTOCOL = """
name = "short"

[[steps]]
name = "rest"
kind = "rest"

[[steps]]
name = "tilt"
kind = "tilt"
angle_deg = 70
"""


def track(name, /, **changes):
    found = simulation("healthy", 150).track(name)
    values = changes.pop("values", found.values)
    return replace(found, header=replace(found.header, **changes), values=values)


def amplifier():
    """Pressure comes as volts on an auxiliary channel."""
    volts = track("Pressure").values / 100
    auxiliary = track(
        "Pressure", name="Amp", kind="", channels=(Channel("AUX", "V"),), values=volts
    )
    return Recording((track("ECG"), auxiliary))


@pytest.fixture
def set_up(open_window):
    def open_one(live=None, plan=None):
        rig = open_window()
        rig.launcher = RecordedLauncher(live or simulation("healthy", 150).recording)
        rig.window.begin_with_set_up(rig.launcher, plan or Plan(Settings()))
        rig.page = rig.window.set_up
        rig.frame(1)
        rig.frame(1)
        return rig

    return open_one


def roles(rig):
    return [row.role.currentText() for row in rig.page.channels.rows]


def choose(box, text):
    """With the arrow keys, as a user can."""
    while (index := box.findText(text)) != box.currentIndex():
        QTest.keyClick(box, Qt.Key.Key_Down if index > box.currentIndex() else Qt.Key.Key_Up)


def give_role(rig, index, role):
    box = rig.page.channels.rows[index].role
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(role), 0))
    QTest.keyClick(box.view(), ENTER)
    rig.frame(1)


def pick(rig, button, path):
    rig.click(button)
    (dialog,) = rig.shown(QFileDialog)
    # At once, since the dialog's folder listing arrives from a thread and disturbs typing.
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    assert dialog.selectedFiles() == [path.as_posix()]
    dialog.accept()
    rig.frame(1)


def test_recognised_channels_have_their_roles_and_enter_starts_the_test(set_up):
    rig = set_up()
    assert roles(rig) == ["ECG", "Pressure", "Breathing"]
    assert rig.page.chosen.text() == "ECG: ECG\nPressure: ABP\nBreathing: Resp"
    assert rig.page.channels.rows[1].preview.range.endswith("mmHg")
    QTest.keyClicks(rig.page.form.code, "P 07")
    QTest.keyClicks(rig.page.form.age, "16,5")
    choose(rig.page.form.protocols, "italian")
    QTest.keyClick(rig.page.form.age, ENTER)
    rig.frame()
    (plan,) = rig.launcher.plans
    assert plan.settings.subject == SubjectSettings("P 07", 16.5)
    assert (plan.settings.protocol.name, plan.out) == ("italian", None)
    assert rig.view.isVisible() and rig.bedside.roles == {"ecg", "bp", "resp"}


def test_pressure_in_volts_needs_its_gain_and_the_preview_shows_the_result(set_up):
    rig = set_up(amplifier())
    give_role(rig, 1, "Pressure")
    assert "mmHg for each V" in rig.page.problem.text()
    assert not rig.page.start_button.isEnabled()
    row = rig.page.channels.rows[1]
    QTest.keyClicks(row.gain, "100")
    rig.frame(1)
    low, _, high, unit = row.preview.range.split()
    assert 50 < float(low) < 90 < float(high) < 150 and unit == "mmHg"
    rig.click("Start monitoring")
    assert rig.launcher.plans[0].settings.bp == SignalSettings("Amp:AUX", gain=100)


def test_the_next_set_up_remembers_all_but_the_patient(set_up, remembered, tmp_path):
    rig = set_up(amplifier())
    give_role(rig, 1, "Pressure")
    (tmp_path / "own.toml").write_text(OWN_PROTOCOL)
    pick(rig, "From a file…", tmp_path / "own.toml")
    form = rig.page.form
    typed = {rig.page.channels.rows[1].gain: "100", form.code: "QX-17", form.age: "63"}
    for field, text in (typed | {form.folder: str(tmp_path / "studies")}).items():
        fill(field, text)
    rig.click("Start monitoring")
    assert "QX-17" not in remembered.read_text("utf-8")

    again = set_up(amplifier())
    again.click("Start monitoring")
    (first,), (second,) = rig.launcher.plans, again.launcher.plans
    assert second.settings == replace(first.settings, subject=SubjectSettings())
    assert second.settings.protocol.name == "short"
    assert first.out != second.out and first.out.parent == second.out.parent == tmp_path / "studies"


def test_a_channel_that_was_left_out_stays_out_next_time(set_up):
    rig = set_up()
    give_role(rig, 2, "Not used")
    rig.click("Start monitoring")
    assert rig.bedside.roles == {"ecg", "bp"}
    assert roles(set_up()) == ["ECG", "Pressure", "Not used"]


@pytest.mark.parametrize("damage", [b"", b"\xff{", b"[]", b'{"signals": {"bp": {"gain": 0}}}'])
def test_a_damaged_memory_is_as_good_as_none(set_up, remembered, damage):
    remembered.parent.mkdir()
    remembered.write_bytes(damage)
    assert roles(set_up()) == ["ECG", "Pressure", "Breathing"]


def test_options_fill_in_the_set_up(set_up, tmp_path):
    settings = Settings(resp=SignalSettings("none"), subject=SubjectSettings("A1", 40))
    rig = set_up(plan=Plan(settings, tmp_path / "study"))
    rig.press(ENTER)
    (plan,) = rig.launcher.plans
    assert (plan.out, plan.settings.subject) == (tmp_path / "study", settings.subject)
    assert rig.bedside.roles == {"ecg", "bp"}


def test_of_two_streams_that_fit_one_role_the_operator_must_choose(set_up):
    rig = set_up(Recording((track("ECG"), track("ECG", name="Belt"), track("Pressure"))))
    assert roles(rig) == ["Not used", "Not used", "Pressure"]
    rig.press(ENTER)
    assert not rig.launcher.plans and "several channels fit" in rig.page.problem.text()
    give_role(rig, 0, "ECG")
    give_role(rig, 1, "ECG")
    rig.click("Start monitoring")
    assert rig.launcher.monitor.wiring.streams == ("Belt", "Pressure")


def test_all_leads_of_an_ecg_are_kept(set_up):
    leads = track("ECG").values.repeat(2, axis=1)
    rig = set_up(Recording((track("ECG", channels=(Channel("I"), Channel("II")), values=leads),)))
    rig.press(ENTER)
    assert rig.launcher.monitor.wiring.inputs[0].columns == (0, 1)


def test_streams_appear_as_they_come_and_one_without_a_rate_asks_for_it(set_up):
    rig = set_up(Recording(()))
    assert not rig.page.start_button.isEnabled()
    rig.launcher.live = Recording((track("ECG", rate_hz=0.0),))
    rig.frame(1)
    assert roles(rig) == ["ECG"] and "Type the rate" in rig.page.problem.text()
    QTest.keyClicks(rig.page.channels.rows[0].rate, "1000")
    assert rig.page.start_button.isEnabled()


@pytest.mark.parametrize("age", ["old", "-3", "nan"])
def test_an_impossible_age_is_refused(set_up, age):
    rig = set_up()
    QTest.keyClicks(rig.page.form.age, age)
    assert rig.page.problem.text().startswith("The age must")
    assert not rig.page.start_button.isEnabled()


def test_a_recording_can_be_replayed_and_a_bad_one_says_why(set_up, qtbot, tmp_path, remembered):
    def has_read():
        rig.frame(1)
        return rig.page.start_button.isEnabled()

    rig = set_up()
    good, bad = tmp_path / "Smith.xdf", tmp_path / "empty.xdf"
    write_recording(Recording((track("Pressure", name="Smith"),)), good)
    bad.touch()
    pick(rig, "Replay a file…", bad)
    qtbot.waitUntil(has_read, timeout=60_000)
    assert "empty.xdf" in rig.page.problem.text() and len(roles(rig)) == 3
    pick(rig, "Replay a file…", good)
    qtbot.waitUntil(has_read, timeout=60_000)
    assert roles(rig) == ["Pressure"]
    rig.click("Start monitoring")
    assert rig.launcher.plans[0].replay == good
    assert "Smith" not in remembered.read_text("utf-8")


def test_a_test_that_cannot_start_leads_back_to_the_set_up(set_up, tmp_path):
    def refuse(plan):
        raise TiltwatchError("Not today.")

    rig = set_up()
    fill(rig.page.form.folder, str(tmp_path / "studies"))
    start, rig.launcher.start = rig.launcher.start, refuse
    rig.click("Start monitoring")
    assert rig.page.problem.text() == "Not today."
    assert not any((tmp_path / "studies").iterdir())
    rig.launcher.start = start
    rig.page.start()
    rig.launcher.monitor.report(state="failed", detail="The stream went away.")
    rig.frame()
    assert rig.page.isVisible() and rig.page.problem.text() == "The stream went away."
    assert not any((tmp_path / "studies").iterdir())


def with_gases():
    channels = Channel("EtCO2", "mmHg"), Channel("SV", "ml"), Channel("AUX", "mmHg")
    values = track("Pressure").values.repeat(3, axis=1)
    gases = track("Pressure", name="Box", kind="", channels=channels, values=values)
    return Recording((track("Pressure"), gases))


def test_extra_channels_are_chosen_and_remembered_but_not_missed(set_up):
    rig = set_up(with_gases())
    assert roles(rig) == ["Pressure", "Not used", "Stroke volume", "Not used"]
    for index, use in enumerate(("Extra trend", "Not used", "Expiratory pressure"), 1):
        give_role(rig, index, use)
    rig.click("Start monitoring")
    chosen = ExtraSettings(("Box:EtCO2",), stroke_volume="none", expiratory="Box:AUX")
    assert rig.launcher.plans[0].settings.extras == chosen
    assert roles(set_up(with_gases()))[1:] == ["Extra trend", "Not used", "Expiratory pressure"]
    without = set_up()
    without.click("Start monitoring")
    assert without.launcher.plans[0].settings.extras == ExtraSettings(stroke_volume="none")


def test_an_extra_channel_that_is_named_or_in_a_wrong_unit_holds_the_start(set_up):
    rig = set_up(plan=Plan(Settings(extras=ExtraSettings(("SpO2",)))))
    assert '"SpO2"' in rig.page.problem.text() and not rig.page.start_button.isEnabled()
    rig = set_up(with_gases())
    give_role(rig, 1, "Cardiac output")
    assert "cannot be turned into L/min" in rig.page.problem.text()


def test_the_protocol_is_said_in_words(set_up):
    rig = set_up()
    choose(rig.page.form.protocols, "westminster")
    assert says(rig.page, "45 min tilted to 60°")()


def test_a_workbook_of_several_sheets_asks_which(set_up, qtbot, tmp_path):
    book = openpyxl.Workbook()
    for name, rr_ms in (("Supine", 1000), ("Tilt", 700)):
        sheet = book.create_sheet(name)
        for row in (["RR [ms]", "SBP [mmHg]"], *([rr_ms + i % 7, 120] for i in range(60))):
            sheet.append(row)
    book.save(tmp_path / "beats.xlsx")
    rig = set_up()
    pick(rig, "Replay a file…", tmp_path / "beats.xlsx")
    qtbot.waitUntil(lambda: rig.frame(1) or bool(rig.shown(ReadingDialog)), timeout=60_000)
    (dialog,) = rig.shown(ReadingDialog)
    choose(dialog.findChild(QComboBox), "Tilt")
    rig.click("Read it again")
    qtbot.waitUntil(lambda: rig.frame(1) or rig.page.start_button.isEnabled(), timeout=60_000)
    assert rig.launcher.preview("beats", 0)[1:3].tolist() == [700, 701]


def test_the_window_asks_for_every_reading_option(set_up):
    dialog = ReadingDialog(set_up().page, Path("a.csv"), ReadOptions(), "", print)
    assert set(dialog.fields) == {f"--{one.name}".replace("_", "-") for one in fields(FileOptions)}


def test_the_folder_that_release_1_0_remembered_is_the_labs(remembered):
    remembered.parent.mkdir()
    remembered.write_text('{"protocol": "italian", "parent": "tilts", "signals": {}}')
    assert recall() == Memory("italian", lab=Lab("tilts"))
