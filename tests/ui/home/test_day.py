"""A whole day with real clicks and keys, a real device, and a real crash."""

import os
import sys

import pandas as pd
import pytest
from pypdf import PdfReader

from support.data import ROOT
from support.home import (
    CTRL,
    ENTER,
    click,
    click_row,
    follow,
    photograph,
    press,
    rows,
    says,
    type_in,
    window,
)
from support.live import DEVICE, Program, environment, stock_pylsl
from tiltwatch.stream import load_study
from tiltwatch.tools.cli.home_command import open_home
from tiltwatch.tools.cli.options import ReachOptions
from tiltwatch.ui.bedside.set_up.memory import recall
from tiltwatch.ui.bedside.window import BedsideWindow
from tiltwatch.ui.home.questions import CohortDialog
from tiltwatch.ui.review.window import ReviewWindow

pytestmark = [
    pytest.mark.lsl,
    pytest.mark.skipif(
        sys.platform == "linux" and not os.environ.get("DISPLAY"), reason="there is no display"
    ),
]

CONCLUSION = "No syncope on tilt."


def after_the_crash(opened):
    home = yield window()
    yield says(home, "The test of P-02 was interrupted")
    assert rows(home, "Subject", "State") == [("P-02", "Interrupted"), ("P-01", "To be read")]
    photograph(home, "day-offer")
    click(home, "Continue the test")
    bedside = yield window(BedsideWindow)
    test = (yield lambda: bedside.monitoring).bedside
    yield lambda: test.is_running and test.live.begun_phases[-1].kind == "tilt"
    yield lambda: test.now_s > test.monitor.resumed_at_s + 10
    photograph(bedside, "day-continued")
    press(bedside, "d")
    yield lambda: test.live.phases[-1].kind == "recovery"
    yield lambda: test.now_s > test.live.phases[-1].start_s + 2
    press(bedside, "e")
    press(bedside, ENTER)
    yield says(bedside, "The study is saved")
    click(bedside.monitoring.card, "Review the test")

    review = yield window(ReviewWindow)
    press(review, "c")
    yield lambda: review.form and review.form.isVisible()
    type_in(review.form.window(), CONCLUSION)
    photograph(review, "day-conclusion")
    press(review.form.window(), ENTER, CTRL)
    press(review, "q", CTRL)
    yield lambda: home.isVisible() and rows(home, "State") == [("Concluded",), ("To be read",)]
    assert not home.studies.offer.isVisible()
    click(home, "Open report")
    yield lambda: opened

    click_row(home, "P-01", CTRL)
    click(home, "Compare as a cohort…")
    press((yield window(CohortDialog)), ENTER)
    yield says(home, "Cohort of 2 studies: done")
    photograph(home, "day-cohort")
    click(home, "Open its report")


def test_two_patients_a_crash_a_conclusion_a_report_and_a_cohort(lab, opened, qapp, monkeypatch):
    monkeypatch.setattr(ReachOptions, "apply", lambda reach: stock_pylsl())
    variables = environment() | {"PYTHONPATH": str(ROOT / "tests")}
    with Program(*DEVICE, "--ecg=250", "--bp=100", "--speed=8"):
        with Program(sys.executable, "-P", "-m", "support.morning", lab, env=variables) as morning:
            morning.wait_for("The first has left")
            morning.wait_for("The power fails")
            assert morning.finish() != 0
        follow(after_the_crash(opened), open_home)

    first, second = map(load_study, sorted(lab.glob("tilt-*")))
    assert [phase["kind"] for phase in first.summary()["phases"]] == ["rest", "tilt"]
    assert [phase["kind"] for phase in second.summary()["phases"]] == ["rest", "tilt", "recovery"]
    assert not second.summary()["interrupted"] and recall().running == ""
    assert second.table("beats").time_s.diff().max() > 3
    report, cohort = opened
    page = " ".join(PdfReader(report).pages[0].extract_text().split())
    assert [words for words in ("Syncope Unit", "P-02", CONCLUSION) if words not in page] == []
    assert "P-01" not in page and PdfReader(cohort).pages
    (table,) = lab.glob("cohort-*/cohort.csv")
    assert set(pd.read_csv(table).subject) == {"P-01", "P-02"}
