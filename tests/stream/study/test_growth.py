"""A study opens although columns, tables or settings were added or renamed after it was made."""

import json
import math
import shutil
from dataclasses import dataclass, field

import pytest

from support.commands import tiltwatch
from support.data import ROOT
from tiltwatch.dsp.measures import changed, measure
from tiltwatch.stream import TiltwatchError, load_study
from tiltwatch.stream.config.serialization import from_plain, with_former_fields
from tiltwatch.stream.edits.kinds import StretchEdit, load_edits, save_edits
from tiltwatch.stream.study.tables import CsvTable

FIXTURE = ROOT / "tests" / "fixtures" / "study-format-1"


@dataclass(frozen=True)
class Later:
    time_s: float
    period_ms: float = measure("Period", former_name="rr_ms")
    added: float = measure("Added")
    note: str = ""
    agrees: bool | None = None


def test_a_renamed_column_of_a_renamed_table_is_read_and_added_ones_are_undefined():
    columns = CsvTable("periods", Later, former_name="beats").read(FIXTURE)
    beats = load_study(FIXTURE, edits=False).table("beats")
    assert columns["period_ms"][1:].tolist() == beats.rr_ms[1:].tolist()
    assert all(map(math.isnan, columns["added"]))
    assert (set(columns["note"]), set(columns["agrees"])) == ({""}, {None})
    assert {len(column) for column in columns.values()} == {len(beats)}


def test_an_added_table_is_empty():
    assert [len(column) for column in CsvTable("new", Later).read(FIXTURE).values()] == 5 * [0]


def test_a_table_without_its_times_is_refused(tmp_path):
    (tmp_path / "new.csv").write_text("rr_ms\n800\n")
    with pytest.raises(TiltwatchError, match="time_s"):
        CsvTable("new", Later).read(tmp_path)


@dataclass(frozen=True)
class Section:
    method: str = changed("new", former_value="old")
    length_s: float = changed(60.0, former_name="window_s")


@dataclass(frozen=True)
class Whole:
    section: Section = field(default_factory=Section)


@pytest.mark.parametrize(
    ("table", "stored", "expected"),
    [
        ({}, True, Section("old", 60)),
        ({}, False, Section("new", 60)),
        ({"section": {"window_s": 5}}, True, Section("old", 5)),
        ({"section": {"window_s": 5}}, False, Section("new", 5)),
        ({"section": {"method": "new"}}, True, Section("new", 60)),
    ],
)
def test_a_setting_that_a_study_lacks_has_its_former_value(table, stored, expected):
    assert (
        from_plain(Whole, with_former_fields(Whole, table, stored=stored), "").section == expected
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "arguments",
    [
        "report study",
        "export study --out out.edf",
        "analyze study --out again --no-pdf",
        "cohort study --out cohort --no-pdf --jobs 1",
    ],
)
def test_no_command_rewrites_an_older_study(capsys, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    study = shutil.copytree(FIXTURE, tmp_path / "study")
    assert tiltwatch(capsys, *arguments.split()).status == 0
    assert contents(FIXTURE).items() <= contents(study).items()


def test_after_a_new_edit_the_older_summary_is_kept_beside_the_new_one(capsys, tmp_path):
    study = shutil.copytree(FIXTURE, tmp_path / "study")
    save_edits(study, [*load_edits(study), StretchEdit(5.0, 9.0)])
    assert tiltwatch(capsys, "report", str(study), "--no-pdf").status == 0
    assert contents(study)["summary-format-1.json"] == contents(FIXTURE)["summary.json"]
    assert json.loads(contents(study)["summary.json"])["edits"][-1] == "Excluded 5.0 to 9.0 s"
