import json

import numpy as np
import pandas as pd
import pytest
import pyxdf

from support.commands import tiltwatch
from support.data import recording
from support.studies import recording_of
from tiltwatch.stream import load_study
from tiltwatch.stream.engine.engine import Engine
from tiltwatch.stream.formats.xdf_writer import write_recording
from tiltwatch.tools.simulator.patient import simulate

PROMISED_COLUMNS = {
    "beats": "time_s rr_ms quality",
    "pulses": "time_s sbp_mmhg dbp_mmhg map_mmhg quality",
    "breaths": "time_s",
    "indices": "time_s series status lf_power hf_power lf_hf total_power lf_pole_power lf_pole_hz "
    "hf_pole_power hf_pole_hz ar_order white sampen apen",
    "events": "time_s kind label",
    "ramps": "start_s end_s change_mmhg angle_deg",
    "coupling": "time_s resp_sbp_r resp_sbp_delay_s feedback_r feedback_delay_s feedforward_r "
    "feedforward_delay_s hf_model_r lf_model_r total_model_r brs_ms_per_mmhg",
}


@pytest.fixture
def xdf(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_recording(recording_of("healthy", 150.0), tmp_path / "test.xdf")
    return tmp_path / "test.xdf"


def test_the_sit_stand_recording_gives_its_known_figures(capsys, tmp_path):
    source = recording("sit-stand/s0374-sit-standm.hea")
    options = "--resp", "flow_rate", "--mark", "323.6:tilt-up", "--no-pdf"
    assert tiltwatch(capsys, "analyze", source, *options, "--out", tmp_path).status == 0
    beats, pulses, events = (
        pd.read_csv(tmp_path / f"{name}.csv") for name in ("beats", "pulses", "events")
    )
    assert abs(len(beats) - 724) <= 3
    for start_s, end_s, rr_ms, sbp_mmhg in ((20, 320, 854, 108), (335, 520, 755, 109.5)):
        assert beats[beats.time_s.between(start_s, end_s)].rr_ms.mean() == pytest.approx(
            rr_ms, abs=3
        )
        systolic = pulses[pulses.time_s.between(start_s, end_s)].sbp_mmhg
        assert systolic.mean() == pytest.approx(sbp_mmhg, abs=1)
    calibrations_s = events[events.label == "bp calibration"].time_s
    np.testing.assert_allclose(calibrations_s, [15, 170, 191.5], atol=1)


def test_pyxdf_reads_a_simulation_whole(capsys, tmp_path):
    options = "--out", tmp_path / "af.xdf", "--seed", 3, "--duration", 400
    assert tiltwatch(capsys, "simulate", "af", *options).status == 0
    streams, _ = pyxdf.load_xdf(tmp_path / "af.xdf")
    expected = simulate("af", 3, duration_s=400).recording
    for stream, track in zip(streams, expected.tracks, strict=False):
        np.testing.assert_array_equal(stream["time_series"], track.values)
        np.testing.assert_allclose(stream["time_stamps"], track.stamps_s, atol=1e-6)
    assert streams[-1]["time_series"] == [["tilt-up"]]


def test_analyze_writes_the_whole_study_and_prints_its_choice(capsys, xdf):
    result = tiltwatch(capsys, "analyze", xdf, "--mark", "70:Tilt up", "--mark", "900:late")
    assert (result.status, "Pressure: ABP" in result.out) == (0, True)
    assert '"late" at 900 s lies after the end' in result.err
    (folder,) = xdf.parent.glob("tilt-20*")
    for name, columns in PROMISED_COLUMNS.items():
        table = pd.read_csv(folder / f"{name}.csv")
        assert set(columns.split()) <= set(table.columns)
        assert len(table) > 0
    assert json.loads((folder / "study.json").read_bytes())["format"] == 2
    summary = json.loads((folder / "summary.json").read_bytes())
    assert [phase["name"] for phase in summary["phases"]] == ["rest", "tilt"]
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("source", ["first", "first/signals.xdf"])
def test_analysing_a_study_again_gives_the_same_files_with_its_own_settings(capsys, xdf, source):
    options = "--preset", "corino-2hz", "--resp", "none", "--mark", "70:tilt-up", "--no-pdf"
    tiltwatch(capsys, "analyze", xdf, "--out", "first", *options)
    assert tiltwatch(capsys, "analyze", source, "--out", "second").status == 0
    for table in xdf.parent.glob("first/*.csv"):
        assert (xdf.parent / "second" / table.name).read_text() == table.read_text()


def test_a_study_is_analysed_again_with_other_channels_and_for_a_shorter_time(capsys, xdf):
    tiltwatch(capsys, "analyze", xdf, "--out", "first", "--no-pdf")
    tiltwatch(capsys, "analyze", "first", "--out", "second", "--bp", "none")
    tiltwatch(capsys, "analyze", "first", "--out", "third", "--duration", "20")
    assert set(load_study("second").table("indices").series) == {"rr", "resp"}
    assert load_study("third").signal("ecg").times_s[-1] == pytest.approx(20, abs=0.005)


def test_an_interrupted_analysis_leaves_a_study_that_opens(capsys, xdf, monkeypatch):
    def process(engine, message, process=Engine.process):
        if engine.now_s > 80:
            raise KeyboardInterrupt
        return process(engine, message)

    monkeypatch.setattr(Engine, "process", process)
    assert tiltwatch(capsys, "analyze", xdf, "--out", "cut").status != 0
    assert tiltwatch(capsys, "report", "cut", "--no-pdf").status == 0
    assert 60 <= load_study("cut").summary()["duration_s"] <= 91


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("analyze tset.xdf", "test.xdf"),
        ("analyze test.xdf --ecg V9", "2 ABP [mmHg]"),
        ("analyze test.xdf --mark tilt-up", "SECONDS:LABEL"),
        ("analyze test.xdf --mark nan:x", "SECONDS:LABEL"),
        ("analyze test.xdf --duration -1", "above 0"),
        ("analyze test.xdf --preset fast", "task-force"),
        ("analyze test.xdf --protocol nope", "westminster"),
        ("analyze test.xdf --config none.toml", "none.toml"),
        ("analyze test.xdf --age 200", "age_years"),
        ("analyze test.xdf --out .", "nothing is overwritten"),
        ("analyze test.xdf --out test.xdf/study", "Cannot make the folder"),
        ("simulate faint --out a.xdf", "vasovagal"),
        ("simulate af --out test.xdf", "nothing is overwritten"),
        ("simulate af --out a.csv", "a.xdf"),
        ("report .", "holds no study.json"),
        ("export nowhere --out a.edf", "no such folder"),
    ],
)
def test_a_mistake_gets_a_message_with_the_remedy_and_leaves_nothing(
    capsys, xdf, arguments, message
):
    result = tiltwatch(capsys, *arguments.split())
    assert result.status != 0
    assert message in result.err
    assert list(xdf.parent.iterdir()) == [xdf]
