"""A stored study of any format opens, whole, in every release. The fixtures never change."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from support.commands import tiltwatch
from support.data import ROOT
from support.live import TILTWATCH, run
from support.reviewing import Operator
from tiltwatch.stream import load_study, open_recording
from tiltwatch.stream.config.settings_file import settings_to_dict
from tiltwatch.ui.home.catalogue import read_entry

FORMAT_1, FORMAT_2 = FIXTURES = sorted((ROOT / "tests" / "fixtures").glob("study-format-*"))
TABLES = [file for fixture in FIXTURES for file in sorted(fixture.glob("*.csv"))]


@pytest.fixture(params=FIXTURES, ids=lambda fixture: fixture.name)
def folder(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "study")


@pytest.mark.parametrize("file", TABLES, ids=lambda file: f"{file.parent.name}-{file.stem}")
def test_every_table_is_as_it_was_stored(file):
    stored, table = pd.read_csv(file), load_study(file.parent, edits=False).table(file.stem)
    assert len(table) == len(stored)
    for name in stored.columns:
        if table[name].dtype == float:
            np.testing.assert_allclose(table[name], stored[name].astype(float), rtol=1e-12)
        else:
            cells = (str(cell).removeprefix("'") for cell in stored[name].dropna())
            assert [str(cell) for cell in table[name] if cell not in ("", None)] == list(cells)


def test_the_samples_and_markers_of_format_1_are_whole():
    study = load_study(FORMAT_1)
    signals = [study.signal(role) for role in ("ecg", "bp", "resp")]
    assert [len(signal.times_s) for signal in signals] == [10800, 3375, 675]
    sums = [signal.values.sum() for signal in signals]
    assert sums == pytest.approx([570.861861, 306123.004929, -24.303309])
    labels = [marker.label for marker in open_recording(FORMAT_1).markers]
    assert labels == ["stand up", '=dizzy, "a little"']


def test_its_settings_are_whole(folder):
    settings = settings_to_dict(load_study(folder, edits=False).settings)
    for name, section in json.loads((folder / "study.json").read_bytes())["settings"].items():
        assert {key: settings[name][key] for key in section} == section


def test_the_edits_of_format_1_apply():
    study = load_study(FORMAT_1)
    summary = study.summary()
    assert len(study.table("beats")) == 129
    assert study.table("pulses").quality[[12, 30]].tolist() == ["weak", "rejected"]
    assert [(p["name"], p["start_s"]) for p in summary["phases"]] == [("rest", 0), ("stand", 72)]
    assert summary["signal_quality"]["ecg"]["faults"] == {"excluded": 2}


def test_format_2_keeps_its_samples_manoeuvre_cuff_readings_edits_and_conclusion():
    study = load_study(FORMAT_2)
    sums = [study.signal(role).values.sum() for role in ("ecg", "bp", "resp")]
    assert sums == pytest.approx([1317.379956, 470006.127087, 83.774557])
    assert len(study.table("beats")) == len(pd.read_csv(FORMAT_2 / "beats.csv")) - 1
    summary = study.summary()
    (valsalva,) = summary["manoeuvres"]
    assert valsalva["numbers"]["valsalva_ratio"] == pytest.approx(1.79, abs=0.01)
    assert [point["name"] for point in valsalva["points"] if point["moved"]] == ["overshoot"]
    readings = [(cuff["sbp_mmhg"], cuff["calibrates"]) for cuff in summary["cuff_readings"]]
    assert readings == [(128, False), (132, True)]
    tilt = summary["phases"][1]["measures"]
    assert (tilt["stroke_volume_ml"], tilt["EtCO2"]) == (65, 35.5)
    report = summary["report"]
    assert (summary["subject"]["code"], report["symptoms"][0]["recognised"]) == ("F-02", "yes")
    assert report["conclusion"] == "Normal response. Нормальная реакция."
    assert not report["conclusion_is_older"]


def test_its_summary_keeps_every_key(folder):
    def keys(value, path=""):
        if isinstance(value, list):
            return {key for item in value for key in keys(item, path)}
        items = value.items() if isinstance(value, dict) else ()
        return {path} | {key for name, item in items for key in keys(item, f"{path}/{name}")}

    stored = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    assert keys(stored) <= keys(load_study(folder).summary())


@pytest.mark.parametrize(
    ("arguments", "made"),
    [
        ("report study", "study/report.pdf"),
        ("export study --out out.edf", "out.edf"),
        ("export study --out out.hea", "out.dat"),
        ("analyze study --out again --no-pdf", "again/summary.json"),
    ],
)
def test_the_commands_take_it(capsys, folder, tmp_path, monkeypatch, arguments, made):
    monkeypatch.chdir(tmp_path)
    assert tiltwatch(capsys, *arguments.split()).status == 0
    assert (tmp_path / made).stat().st_size > 1000


def test_one_cohort_takes_every_format(capsys, tmp_path):
    copies = [shutil.copytree(fixture, tmp_path / fixture.name) for fixture in FIXTURES]
    assert tiltwatch(capsys, "cohort", *copies, "--out", tmp_path / "out", "--jobs=1").status == 0
    rows = pd.read_csv(tmp_path / "out" / "cohort.csv").query("compared_as == 'tilt'")
    assert rows.phase.tolist() == ["stand", "tilt"]


def test_the_home_window_lists_it_and_the_review_opens_it(folder, qtbot):
    assert read_entry(folder).state in ("To be read", "Concluded")
    operator = Operator(folder)
    try:
        operator.wait_for_results(qtbot)
        assert all(50 < int(rate) < 120 for rate in operator.result("Heart rate, /min"))
    finally:
        operator.leave()


@pytest.mark.lsl
def test_the_monitor_replays_it(folder, tmp_path):
    options = "--speed=100000", "--headless", "--no-pdf", "--out", tmp_path / "again"
    run(*TILTWATCH, "monitor", "--replay", folder, *options)
    again, stored = (load_study(each, edits=False) for each in (tmp_path / "again", folder))
    assert len(again.table("beats")) == pytest.approx(len(stored.table("beats")), abs=2)
