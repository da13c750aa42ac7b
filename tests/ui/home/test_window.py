import json
import multiprocessing
import time

import numpy as np
import pytest
from pypdf import PdfReader

from support.home import (
    CTRL,
    ENTER,
    ESCAPE,
    button,
    choose,
    click,
    click_row,
    fill,
    follow,
    listed_study,
    old_study,
    pick,
    press,
    rows,
    says,
    type_in,
    window,
)
from support.live import stock_pylsl
from support.studies import simulated
from tiltwatch.stream import load_study
from tiltwatch.stream.edits.report_fields import store_conclusion
from tiltwatch.stream.study.interrupted import ResumePoint
from tiltwatch.stream.study.lock import StudyLock
from tiltwatch.tools.cli.options import ReachOptions
from tiltwatch.tools.home_actions import LabActions
from tiltwatch.ui.bedside.set_up.memory import Lab, recall
from tiltwatch.ui.bedside.set_up.reading_dialog import ReadingDialog
from tiltwatch.ui.bedside.window import BedsideWindow
from tiltwatch.ui.home import window as home_window
from tiltwatch.ui.home.app import run_home
from tiltwatch.ui.home.offer import ClosingDialog
from tiltwatch.ui.home.questions import CohortDialog, LabDialog, ReachDialog


def at_home(lab, script, actions=None, **remembered):
    def from_the_start():
        home = yield window()
        yield lambda: "so far" not in home.studies.count.text() and home.studies.count.text()
        yield from script(home)

    return follow(
        from_the_start(), lambda: run_home(actions or LabActions(), Lab(str(lab), **remembered))
    )


def test_studies_are_listed_newest_first_and_can_be_searched(lab):
    listed_study(lab / "a", "<b>P1", "2026-03-01T09:00:00+01:00", ["Reflex fall", "VASIS 1"])
    store_conclusion(listed_study(lab / "b", "P2", "2026-03-02T09:00:00+01:00"), "Psychogenic.")
    lock = StudyLock(listed_study(lab / "c", "P3", "2026-03-03T09:00:00+01:00", duration_s=None))

    def script(home):
        assert rows(home, "Date", "Subject", "Leading finding", "State") == [
            ("2026-03-03 09:00", "P3", "A program is writing it", "Running"),
            ("2026-03-02 09:00", "P2", "No finding", "Concluded"),
            ("2026-03-01 09:00", "<b>P1", "Reflex fall", "To be read"),
        ]
        click_row(home, "P3")
        assert not button(home, "Review and conclude").isEnabled()
        for words, subject in (("vasis 03-01", "<b>P1"), ("PSYCHO", "P2")):
            press(home, ESCAPE)
            type_in(home, words)
            assert rows(home, "Subject") == [(subject,)]
        assert home.studies.count.text() == "1 of 3 studies"
        press(home, ENTER)
        press(home, ESCAPE)
        assert [entry.subject for entry in home.studies.table.selected] == ["P2"]
        yield says(home, "Psychogenic.")
        choose(home.studies.states, "To be read")
        assert rows(home, "Subject") == [("<b>P1",)]

    at_home(lab, script)
    lock.release()


def test_the_lab_is_checked_and_remembered_and_reaches_new_studies(lab, tmp_path):
    listed_study(tmp_path / "other" / "a", "P1")
    (tmp_path / "lab.toml").write_text("[alerts]\npause_s = soon")

    def script(home):
        assert "not there yet" in home.studies.count.text()
        press(home, "l", CTRL)
        dialog = yield window(LabDialog)
        type_in(dialog, "Unit 7")
        choose(dialog.paper, "Letter")
        fill(dialog.folder, f'"{tmp_path / "other"}"')
        fill(dialog.settings_file, str(tmp_path / "lab.toml"))
        press(dialog, ENTER)
        assert "lab.toml" in dialog.problem.text() and recall().lab == Lab()
        (tmp_path / "lab.toml").write_text("[alerts]\npause_s = 4")
        click(dialog, "Save")
        yield lambda: rows(home, "Subject") == [("P1",)]

    at_home(lab, script)
    settings = LabActions().settings(recall().lab)
    assert (settings.output.lab_name, settings.output.paper) == ("Unit 7", "letter")
    assert (settings.alerts.pause_s, recall().lab.folder) == (4, str(tmp_path / "other"))


def test_an_import_asks_for_the_rate_and_the_gain_that_its_file_leaves_open(lab, tmp_path):
    track = simulated("healthy", 40.0).track("Pressure")
    columns = np.c_[track.values[:, 0] / 100, np.full(len(track.values), 38.0)]
    np.savetxt(tmp_path / "cuff.csv", columns, "%.4f", ",", header="BP [V],EtCO2", comments="")

    def script(home):
        press(home, "i", CTRL)
        view = home.importing
        click(home, "File…")
        yield from pick(tmp_path / "cuff.csv")
        dialog = yield window(ReadingDialog)
        assert list(dialog.fields) == ["--rate"] and not says(dialog, "--")()
        type_in(dialog, f"{track.header.rate_hz:g}")
        press(dialog, ENTER)
        yield says(home, "mmHg for each V")
        pressure, gas = view.channels.rows
        fill(pressure.gain, "100")
        choose(gas.role, "Extra trend")
        fill(view.form.code, "P9")
        fill(view.times["tilt-up"], "0:2x")
        assert "must be min:s" in view.problem.text()
        fill(view.times["tilt-up"], "0:25")
        press(home, ENTER)
        yield lambda: [entry.subject for entry in home.studies.table.selected] == ["P9"]
        assert home.importing is None

    settings = tmp_path / "lab.toml"
    settings.write_text("[output]\npdf = false")
    at_home(lab, script, settings_file=str(settings))
    (study,) = map(load_study, lab.iterdir())
    assert 100 < study.table("pulses").sbp_mmhg.median() < 140
    assert study.summary()["markers"] == [{"time_s": 25.0, "label": "tilt-up"}]
    assert set(study.table("extras").value) == {38.0}


def test_an_interrupted_test_is_closed_printed_and_exported(lab, tmp_path, monkeypatch, opened):
    folder, printed = old_study(lab / "old"), []
    content = json.loads((folder / "study.json").read_bytes())
    (folder / "study.json").write_text(json.dumps(content | {"duration_s": None}))
    (folder / ".resume.json").write_bytes(ResumePoint(time.time(), 0.0).encode())
    (folder / "signals.xdf").touch()
    monkeypatch.setattr(home_window, "print_file", printed.append)  # A computer with no printer.

    def script(home):
        click(home, "Close it as it is…")
        press((yield window(ClosingDialog)), ENTER)
        click_row(home, "sim-01")
        press(home, "p", CTRL)
        yield says(home, "Print it from its viewer")
        yield lambda: rows(home, "State") == [("To be read",)]
        assert not home.studies.offer.isVisible()
        press(home, "e", CTRL)
        yield from pick(tmp_path / "copy")
        yield says(home, "copy.edf: done")

    at_home(lab, script, paper="letter")
    assert printed == [folder / "report.pdf"] and opened == [printed[0].as_posix()]
    assert PdfReader(printed[0]).pages[0].mediabox.width == 612
    assert (tmp_path / "copy.edf").stat().st_size > 10_000


def test_a_cancelled_cohort_leaves_nothing_and_closing_waits_for_it(lab):
    studies = {old_study(lab / name) for name in "ab"}

    def script(home):
        press(home, "a", CTRL)
        press(home, "k", CTRL)
        dialog = yield window(CohortDialog)
        assert says(dialog, "Simulated or replayed: 2")()
        press(dialog, ENTER)
        yield lambda: home.jobs.running[0].status.detail not in ("", "Starting")
        home.close()
        assert home.isVisible() and len(list(lab.iterdir())) == 3
        click(home, "Cancel")

    at_home(lab, script)
    assert set(lab.iterdir()) == studies and not multiprocessing.active_children()


def test_a_study_that_cannot_be_reviewed_says_why_and_the_window_stays(lab):
    (old_study(lab / "old") / "edits.json").write_text("{")

    def script(home):
        click_row(home, "sim-01")
        press(home, ENTER)
        yield says(home, "edits.json")
        assert home.isVisible()

    at_home(lab, script)


@pytest.mark.lsl
def test_looking_at_another_computer_is_checked_and_asks_for_a_new_process(lab, monkeypatch):
    applied = []
    monkeypatch.setattr(ReachOptions, "apply", lambda reach: applied.append(reach) or stock_pylsl())

    def script(home):
        press(home, "n", CTRL)
        bedside = yield window(BedsideWindow)
        click(bedside, "On another computer…")
        dialog = yield window(ReachDialog)
        type_in(dialog, "127.0.1")
        press(dialog, ENTER)
        assert dialog.problem.text().startswith('The computer "127.0.1" is no host name')
        fill(dialog.reach.peers, "127.0.0.2")
        press(dialog, ENTER)
        yield lambda: home.wants_restart

    assert at_home(lab, script) == recall().lab == Lab(str(lab), peers=("127.0.0.2",))
    assert applied == [ReachOptions()]
