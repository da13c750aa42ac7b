"""An analysis or a measure that is declared once appears wherever a user looks for it."""

import json
import time
from dataclasses import dataclass, make_dataclass

import numpy as np
import pytest

from support.studies import QUICK, recording_of
from tiltwatch.dsp.measures import measure
from tiltwatch.dsp.records import Pulse
from tiltwatch.stream import analyze, load_study
from tiltwatch.stream.edits.kinds import PulseEdit, save_edits
from tiltwatch.stream.engine import history_builder
from tiltwatch.stream.engine.analyses import ANALYSES, AnalysisSpec
from tiltwatch.stream.engine.messages import Origin
from tiltwatch.stream.lsl.library import pylsl
from tiltwatch.stream.lsl.results import ResultOutlets
from tiltwatch.stream.study.trends import declared_trends


@dataclass(frozen=True)
class PeakRow:
    time_s: float
    peak_mmhg: float = measure("Highest systolic", "mmHg", digits=0, trend=True)


def highest(history, start_s, end_s):
    pulses = history.pulses.between(start_s, end_s)
    return float(np.fmax.reduce(pulses.sbp_mmhg, initial=np.nan))


class PeakTracker:
    def rows(self, history):
        return [PeakRow(history.now_s, highest(history, history.now_s - 10, history.now_s))]

    update = rows

    def finish(self, history):
        return []


@pytest.fixture
def declared():
    ANALYSES.append(
        AnalysisSpec(
            "peaks",
            lambda settings: PeakTracker(),
            PeakRow,
            per_phase=lambda history, phase, _: highest(history, phase.start_s, phase.end_s),
        )
    )
    yield
    ANALYSES.pop()


@pytest.fixture
def study(declared, tmp_path):
    recording = recording_of(duration_s=60.0, keep=["Pressure"], markers=[(30.0, "tilt-up")])
    return analyze(recording, tmp_path / "study", settings=QUICK)


def test_it_is_in_the_study_and_the_summary(study):
    peaks, pulses = study.table("peaks"), study.table("pulses")
    assert (study.folder / "peaks.csv").read_text().startswith("time_s,peak_mmhg\n")
    assert peaks.peak_mmhg.max() == pulses.query("known_s < 59").sbp_mmhg.max()
    rest, _ = json.loads((study.folder / "summary.json").read_bytes())["phases"]
    assert rest["peaks"] == pulses.query("time_s < 30").sbp_mmhg.max()
    mean = peaks.query("time_s < 30").peak_mmhg.mean()
    assert rest["measures"]["peak_mmhg"] == pytest.approx(mean)


def test_it_follows_an_edit(study):
    save_edits(study.folder, [PulseEdit(None, 40.05, "good", 222.0, 80.0, 120.0)])
    edited = load_study(study.folder)
    assert edited.table("peaks").query("peak_mmhg == 222").time_s.tolist() == list(range(41, 51))
    before, after = (each.summary()["phases"][1] for each in (study, edited))
    assert after["peaks"] == 222
    assert after["measures"]["peak_mmhg"] > before["measures"]["peak_mmhg"] + 20


def test_it_is_a_trend(declared):
    (trend,) = (trend for trend in declared_trends() if trend.table == "peaks")
    assert (trend.title, trend.unit) == ("Highest systolic", "mmHg")
    assert trend.value_of(PeakRow(1.0, 130.0)) == 130


@pytest.mark.lsl
def test_it_is_published(declared):
    outlets = ResultOutlets()
    (found,) = pylsl().resolve_byprop("name", "tiltwatch-peaks", timeout=10)
    inlet = pylsl().StreamInlet(found)
    inlet.open_stream(timeout=10)
    outlets.publish([Origin(time.monotonic()), PeakRow(3.0, 131.0)])
    assert inlet.pull_sample(timeout=10)[0] == [3, 131]
    assert inlet.info(timeout=10).get_channel_labels() == ["time_s", "peak_mmhg"]
    inlet.close_stream()
    outlets.close()


def test_a_new_measure_of_a_pulse_is_a_column_of_the_history(monkeypatch):
    field = "width_s", float, measure("Width", "s")
    wider = make_dataclass("WiderPulse", [field], bases=(Pulse,), frozen=True)
    monkeypatch.setattr(history_builder, "Pulse", wider)
    builder = history_builder.HistoryBuilder(frozenset({"bp"}))
    for time_s in (1.0, 2.0):
        builder.add(wider(time_s, 120.0, 80.0, 93.0, "good", time_s, width_s=time_s / 10))
    assert builder.history(3.0).pulses.between(1.5, 3).measures["width_s"].tolist() == [0.2]
