import pytest
import typer

from support.commands import tiltwatch
from support.home import interrupted, listed_study, old_study
from tiltwatch.dsp.tilt.protocol import PROTOCOLS
from tiltwatch.stream.edits.report_fields import load_fields
from tiltwatch.stream.study.lock import StudyLock
from tiltwatch.tools.cli.app import app
from tiltwatch.tools.cli.options import SettingOptions, SignalOptions
from tiltwatch.tools.simulator.scenarios import SCENARIOS


def test_a_conclusion_is_stored_kept_and_taken_back(capsys, tmp_path):
    study, text = old_study(tmp_path / "study"), "Нормальная реакция.\n=1+1"
    assert tiltwatch(capsys, "report", study, "--no-pdf", "--conclusion", text).status == 0
    refused = tiltwatch(capsys, "report", study, "--conclusion", "Other.", "--paper", "a5")
    assert "a4 or letter" in refused.err and load_fields(study).conclusion.text == text
    assert tiltwatch(capsys, "report", study, "--no-pdf", "--conclusion", "").status == 0
    assert load_fields(study).conclusion is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("monitor --headless --out cut", 'tiltwatch monitor --resume "cut"'),
        ("monitor --headless --out cut", 'tiltwatch report "cut" --close'),
        ("monitor --headless --resume whole", "was not interrupted"),
        ("monitor --headless --resume nowhere", "no such folder"),
        ("monitor --headless --resume cut --protocol stand", "its own source and settings"),
        ("monitor --headless --resume running", "still running"),
        ("report running --conclusion Normal", "still running"),
        ("report running --close", "still running"),
        ("review running", "still running"),
        ("open whole/study.json", "is a file"),
    ],
)
def test_what_cannot_be_done_with_a_study_is_refused_and_changes_nothing(
    capsys, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.chdir(tmp_path)
    listed_study(tmp_path / "whole", "P1")
    interrupted(tmp_path / "cut", "P2")
    lock = StudyLock(interrupted(tmp_path / "running", "P3"))
    before = {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/*")}
    result = tiltwatch(capsys, *arguments.split())
    assert result.status == 1 and message in result.err
    assert {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/*")} == before
    lock.release()


def test_extra_channels_and_the_paper_reach_the_settings():
    settings = SettingOptions(paper="Letter").settings(SignalOptions(extra=["SpO2", "Box:2"]))
    assert (settings.extras.channels, settings.output.paper) == (("SpO2", "Box:2"), "letter")


@pytest.mark.parametrize(("option", "names"), [("scenario", SCENARIOS), ("protocol", PROTOCOLS)])
def test_the_help_names_every_choice(option, names):
    parameters = typer.main.get_command(app).commands["demo"].params
    (text,) = (parameter.help for parameter in parameters if parameter.name == option)
    assert set(names) <= {word.strip(",.") for word in text.split()}
