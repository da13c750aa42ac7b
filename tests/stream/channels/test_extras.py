"""A monitor's stroke volume, its estimate, and any other channel, from source to summary."""

from dataclasses import replace

import numpy as np
import pytest

from support.studies import QUICK, recording_of, with_track
from tiltwatch.stream import (
    Channel,
    Recording,
    StreamHeader,
    TiltwatchError,
    Track,
    analyze,
    load_settings,
)
from tiltwatch.stream.api.analyze import open_feed
from tiltwatch.stream.engine.engine import Engine
from tiltwatch.stream.engine.feed import messages_from

TIMES_S = np.arange(0.0, 120.0, 0.1)
UPRIGHT = TIMES_S >= 69.5


def pressure():
    return recording_of(duration_s=120.0, keep=["Pressure"], markers=[(70.0, "tilt-up")])


def with_monitor(*channels):
    """Each channel is its label, its unit, and its values supine and upright."""
    header = StreamHeader("Monitor", "", 10.0, tuple(Channel(*each[:2]) for each in channels))
    values = np.column_stack([np.where(UPRIGHT, up, supine) for *_, supine, up in channels])
    return replace(pressure(), tracks=(*pressure().tracks, Track(header, values, TIMES_S)))


def measures(recording, folder, settings=QUICK):
    phases = analyze(recording, folder, settings=settings).summary()["phases"]
    return {key: [phase["measures"][key] for phase in phases] for key in phases[0]["measures"]}


def test_a_monitors_own_values_come_first_in_one_set_of_units(tmp_path):
    channels = ("SV", "ml", 80, 60), ("CO", "l/min", 5, 4), ("TPR", "mmHg*s/ml", 0.75, 1.5)
    assert measures(with_monitor(*channels), tmp_path) == {
        "stroke_volume_ml": [80, 60],
        "cardiac_output_l_min": [5, 4],
        "resistance_dyn_s_cm5": pytest.approx([1000, 2000], rel=1e-3),
    }


def test_without_them_the_estimate_is_a_percentage_of_the_baseline(tmp_path):
    times_s = np.arange(1.0, 200.0)
    rows = np.where(times_s[:, None] < 100, [1000, 120, 80, 93], [1000, 100, 80, 87])
    labels = Channel("rr", "ms"), *(Channel(name, "mmHg") for name in ("sbp", "dbp", "map"))
    table = Track(StreamHeader("beats", "BeatTable", 0.0, labels), rows.astype(float), times_s)
    study = analyze(Recording((table,)), tmp_path, settings=QUICK, markers=[(100, "tilt-up")])
    share = (20 / 180) / (40 / 200)
    last = study.table("estimates").iloc[-1].tolist()[1:]
    assert last == pytest.approx([100 * share, 100 * share, 100 * 87 / 93 / share])
    assert study.summary()["phases"][0]["measures"][
        "estimated_resistance_percent"
    ] == pytest.approx(100)


def test_a_manoeuvre_is_in_neither_the_estimates_baseline_nor_a_phases_mean(tmp_path):
    times_s = np.arange(1.0, 200.0)
    strained = (times_s > 80) & (times_s < 95)
    rows = np.where(strained[:, None], [1000.0, 90, 80], [1000.0, 120, 80])
    labels = Channel("rr", "ms"), Channel("sbp", "mmHg"), Channel("dbp", "mmHg")
    table = Track(StreamHeader("beats", "BeatTable", 0.0, labels), rows, times_s)
    study = analyze(Recording((table,)), tmp_path, settings=QUICK, markers=[(78, "valsalva")])
    (rest,) = study.summary()["phases"]
    assert study.table("estimates").estimated_stroke_volume_percent.min() < 40
    assert rest["measures"]["estimated_stroke_volume_percent"] == pytest.approx(100)


def test_any_other_channel_is_a_trend_only_when_chosen(tmp_path):
    recording = with_monitor(("EtCO2", "kPa", 5.0, 4.0), ("CO", "ppm", 3, 3))
    chosen = load_settings(overrides={"extras": {"channels": ["etco2"]}}, base=QUICK)
    assert all(key.startswith("estimated") for key in measures(recording, tmp_path / "without"))
    assert measures(recording, tmp_path / "with", chosen)["EtCO2"] == [5, 4]
    assert measures(tmp_path / "without", tmp_path / "again", chosen)["EtCO2"] == [5, 4]


@pytest.mark.parametrize(
    ("extras", "message"),
    [({"channels": ["SpO2"]}, 'no channel "SpO2"'), ({"resistance": "TPR"}, "no stated unit")],
)
def test_a_named_channel_that_is_absent_or_has_no_usable_unit_is_refused(extras, message):
    with pytest.raises(TiltwatchError, match=message):
        open_feed(with_monitor(("TPR", "", 1, 1)), load_settings(overrides={"extras": extras}))


def test_the_means_do_not_depend_on_the_chunks_and_a_channel_that_stops_holds_nothing_up():
    def noisy_then_gone(stamps_s, values):
        return stamps_s[:500], np.random.default_rng(0).normal(70, 5, (500, 1))

    recording = with_track(with_monitor(("SV", "mL", 0, 0)), "Monitor", noisy_then_gone)

    def rows(chunk_s, kind):
        engine = Engine(open_feed(recording, QUICK).wiring, QUICK)
        outputs = [
            out for each in messages_from(recording, chunk_s) for out in engine.process(each)
        ]
        return [repr(out) for out in outputs if type(out).__name__ == kind]

    assert rows(0.33, "Haemodynamics") == rows(30.0, "Haemodynamics") != []
    assert len(rows(30.0, "Vitals")) == 119


def test_a_simulated_recording_says_so_in_its_summary(tmp_path):
    summary = analyze(pressure(), tmp_path / "study", settings=QUICK).summary()
    assert (summary["simulated"], summary["notice"][:9]) == (True, "Simulated")
    (track,) = pressure().tracks
    real = Recording((replace(track, header=replace(track.header, source_id="device-1")),))
    assert analyze(real, tmp_path / "real", settings=QUICK).summary()["origin"] == "patient"
