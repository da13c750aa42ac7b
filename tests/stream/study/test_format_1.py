"""A stored study of format 1 opens, whole, in every release. Its fixture never changes."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from support.commands import tiltwatch
from support.data import ROOT
from tiltwatch.stream import load_study, open_recording
from tiltwatch.stream.config.settings_file import settings_to_dict

FIXTURE = ROOT / "tests" / "fixtures" / "study-format-1"


@pytest.mark.parametrize("file", sorted(FIXTURE.glob("*.csv")), ids=lambda file: file.stem)
def test_every_table_is_as_it_was_stored(file):
    stored, table = pd.read_csv(file), load_study(FIXTURE, edits=False).table(file.stem)
    assert len(table) == len(stored)
    for name in stored.columns:
        if table[name].dtype == float:
            np.testing.assert_allclose(table[name], stored[name].astype(float), rtol=1e-12)
        else:
            cells = (str(cell).removeprefix("'") for cell in stored[name].dropna())
            assert [str(cell) for cell in table[name] if cell not in ("", None)] == list(cells)


def test_its_samples_markers_and_settings_are_whole():
    study = load_study(FIXTURE)
    signals = [study.signal(role) for role in ("ecg", "bp", "resp")]
    assert [len(signal.times_s) for signal in signals] == [10800, 3375, 675]
    sums = [signal.values.sum() for signal in signals]
    assert sums == pytest.approx([570.861861, 306123.004929, -24.303309])
    labels = [marker.label for marker in open_recording(FIXTURE).markers]
    assert labels == ["stand up", '=dizzy, "a little"']
    settings = settings_to_dict(study.settings)
    for name, section in json.loads((FIXTURE / "study.json").read_text())["settings"].items():
        assert {key: settings[name][key] for key in section} == section


def test_its_edits_apply():
    study = load_study(FIXTURE)
    summary = study.summary()
    assert len(study.table("beats")) == 129
    assert study.table("pulses").quality[[12, 30]].tolist() == ["weak", "rejected"]
    assert [(p["name"], p["start_s"]) for p in summary["phases"]] == [("rest", 0), ("stand", 72)]
    assert summary["signal_quality"]["ecg"]["faults"] == {"excluded": 2}


def test_its_summary_keeps_every_key():
    def keys(value, path=""):
        if isinstance(value, list):
            return {key for item in value for key in keys(item, path)}
        items = value.items() if isinstance(value, dict) else ()
        return {path} | {key for name, item in items for key in keys(item, f"{path}/{name}")}

    stored = json.loads((FIXTURE / "summary.json").read_text())
    assert keys(stored) <= keys(load_study(FIXTURE).summary())


@pytest.mark.parametrize(
    ("arguments", "made"),
    [
        ("report study", "study/report.pdf"),
        ("export study --out out.edf", "out.edf"),
        ("analyze study --out again --no-pdf", "again/summary.json"),
    ],
)
def test_the_commands_take_it(capsys, tmp_path, monkeypatch, arguments, made):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(FIXTURE, "study")
    assert tiltwatch(capsys, *arguments.split()).status == 0
    assert (tmp_path / made).stat().st_size > 1000
