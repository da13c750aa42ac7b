"""Sources that come late, come twice, freeze, die and come back."""

import numpy as np
import psutil
import pytest

from support.live import (
    DEVICE,
    Device,
    Program,
    monitoring,
    play,
    raw_samples,
    settings_with,
    wait_for,
)
from tiltwatch.dsp.records import Beat, Pulse
from tiltwatch.stream.engine.messages import Opened
from tiltwatch.stream.engine.outputs import Notice
from tiltwatch.stream.live import devices
from tiltwatch.stream.lsl import connection
from tiltwatch.stream.lsl.discovery import Scan, scan

pytestmark = pytest.mark.lsl

ECG = [{"label": "ECG", "unit": "mV"}]
TIMES_S = np.arange(2500) / 250
FLAT = np.zeros((2500, 1))


def failure(watched):
    return watched.until(lambda status: status.state == "failed").detail


def runs_of(numbers):
    """The counter of each run of a source, which begins at 0."""
    return np.split(numbers, np.flatnonzero(np.diff(numbers) < 0) + 1)


def test_a_monitor_that_starts_first_says_what_it_waits_for_and_then_begins(tmp_path):
    with (
        Device("Eyes", "Gaze", 60, [{"label": "pupil"}]),
        monitoring(tmp_path, settings_with(ecg="Lab's amplifier:1")) as watched,
    ):
        status = watched.until(lambda status: "pupil" in status.detail)
        assert status.state == "waiting"
        assert "Lab's amplifier:1" in status.detail
        with Device("Lab's amplifier", "ECG", 250, ECG) as device:
            play((device, TIMES_S, FLAT))
            watched.until_time(9.99)


@pytest.mark.parametrize("glimpsed", [{"ECG"}, {"ECG", "Cuff"}], ids=["one missed", "all"])
def test_streams_opened_on_a_glimpse_are_kept_only_if_a_full_look_agrees(
    tmp_path, monkeypatch, glimpsed
):
    opened, inlet = [], connection.Inlet
    monkeypatch.setattr(connection, "Inlet", lambda one: opened.append(one) or inlet(one))
    with (
        Device("ECG", "ECG", 250, ECG) as heart,
        Device("Cuff", "BP", 250, [{"label": "ABP", "unit": "mmHg"}]) as cuff,
    ):
        found = wait_for(lambda: len((seen := scan(look_s=0.3)).sightings) == 2 and seen)
        assert found.has_stood_since(heart.origin_s + 60)
        assert not found.has_stood_since(heart.origin_s - 1)
        part = Scan(tuple(one for one in found.sightings if one.header.name in glimpsed))
        monkeypatch.setattr(devices, "glimpse", lambda: part)
        with monitoring(tmp_path) as watched:
            cuff.wait_for_consumer()
            wait_for(lambda: heart.send(TIMES_S[:1], FLAT[:1]) or watched.monitor.wiring)
    assert set(watched.monitor.wiring.streams) == {"ECG", "Cuff"}
    assert [one.header.name for one in opened].count("ECG") == (1 if "Cuff" in glimpsed else 2)


def test_a_channel_that_its_stream_lacks_is_refused_with_those_that_it_has(tmp_path):
    with (
        Device("Amp", "EEG", 250, [{"label": "Cz"}, {"label": "EKG"}]),
        monitoring(tmp_path, settings_with(ecg="Amp:V5")) as watched,
    ):
        assert "1 Cz, 2 EKG" in failure(watched)


def test_two_streams_for_one_role_are_both_listed_and_either_can_be_named(tmp_path):
    with (
        Device("ECG", "ECG", 250, ECG, source_id="bed1"),
        Device("ECG", "ECG", 250, ECG, source_id="bed2") as second,
    ):
        with monitoring(tmp_path) as watched:
            assert '--ecg "ECG (bed1):ECG" or --ecg "ECG (bed2):ECG"' in failure(watched)
        with monitoring(tmp_path, settings_with(ecg="ECG (bed2):ECG")) as watched:
            play((second, TIMES_S, FLAT))
            watched.until_time(9.99)


@pytest.mark.parametrize("second_id", ["first", "another"])
def test_a_killed_source_resumes_in_the_same_study_at_another_rate(tmp_path, second_id):
    with monitoring(tmp_path) as watched:
        with Program(*DEVICE, "--ecg=250", "--speed=20", "--seconds=20", "--source=first"):
            watched.until(lambda status: status.lost == {"ecg"})
        with Program(*DEVICE, "--ecg=500", "--speed=10", f"--source={second_id}"):
            watched.until(lambda status: not status.lost)
            watched.until_time(watched.monitor.status.now_s + 15)
            study = watched.close()

    opened = [one.header.rate_hz for one in study.messages() if isinstance(one, Opened)]
    assert opened == [250, 500]
    first, second = runs_of(raw_samples(study, "ECG")[1][:, 1])
    np.testing.assert_array_equal(first, np.arange(20 * 250))
    np.testing.assert_array_equal(second, np.arange(len(second)))
    rr_ms = study.columns("beats")["rr_ms"]
    assert len(rr_ms) > 25
    assert 700 < np.nanmin(rr_ms) < np.nanmax(rr_ms) < 1300
    assert not [event for event in study.events if event.kind == "alert"]


def test_a_frozen_source_holds_up_no_other_and_loses_no_sample(tmp_path):
    with (
        Program(*DEVICE, "--ecg=250", "--speed=8") as heart,
        Program(*DEVICE, "--bp=100", "--speed=8", "--origin=1000"),
        monitoring(tmp_path, settings_with(ecg="ECG:1", bp="Pressure:1")) as watched,
    ):
        watched.until(lambda _: watched.outputs(Beat))
        psutil.Process(heart.process.pid).suspend()
        lost_s = watched.until(lambda status: status.lost == {"ecg"}).now_s
        watched.until(lambda _: any(one.time_s > lost_s + 2 for one in watched.outputs(Pulse)))
        psutil.Process(heart.process.pid).resume()
        watched.until(lambda _: watched.outputs(Beat)[-1].time_s > lost_s + 2)
        assert not watched.until(lambda status: not status.lost).detail
        study = watched.close()

    numbers = raw_samples(study, "ECG")[1][:, 1]
    np.testing.assert_array_equal(numbers, np.arange(len(numbers)))
    assert not [event for event in study.events if event.label == "pause"]


def test_a_source_without_an_id_resumes_but_not_with_other_units(tmp_path):
    with monitoring(tmp_path) as watched:
        with Device("ECG", "ECG", 250, ECG, source_id="") as device:
            play((device, TIMES_S, FLAT))
            watched.until_time(9.99)
        with Device("ECG", "ECG", 250, [{"label": "ECG", "unit": "uV"}], source_id=""):
            watched.until(lambda _: any("units" in one.text for one in watched.outputs(Notice)))
        with Device("ECG", "ECG", 250, ECG, source_id="") as again:
            play((again, TIMES_S + 20, FLAT), origin_s=device.origin_s)
            watched.until_time(29.99)


def test_a_signal_that_appears_after_the_start_is_reported(tmp_path):
    with Device("ECG", "ECG", 250, ECG) as device, monitoring(tmp_path) as watched:
        play((device, TIMES_S, FLAT))
        watched.until_time(9.99)
        with Device("Cuff", "BP", 100, [{"label": "ABP", "unit": "mmHg"}]):
            watched.until(lambda _: watched.outputs(Notice))

    assert "Cuff appeared after the start" in watched.outputs(Notice)[0].text


def test_a_marker_given_while_no_samples_come_is_kept_with_a_note(tmp_path):
    with Device("ECG", "ECG", 250, ECG) as device, monitoring(tmp_path) as watched:
        play((device, TIMES_S, FLAT))
        watched.until(lambda status: status.lost and status.now_s > 9.99)
        watched.monitor.mark("syncope")
        study = watched.close()

    assert [(marker.time_s, marker.label) for marker in study.markers] == [(9.996, "syncope")]
    assert any("after the last sample" in f"{one.label} {one.detail}" for one in study.events)


def test_a_duration_ends_the_test_at_the_exact_sample(tmp_path):
    with Device("ECG", "ECG", 250, ECG) as device, monitoring(tmp_path, duration_s=6) as watched:
        play((device, TIMES_S, FLAT))
        watched.until(lambda status: status.state == "closed")

    assert len(raw_samples(watched.close(), "ECG")[0]) == 6 * 250


def test_a_source_that_ends_before_the_duration_is_not_waited_for_for_ever(tmp_path):
    with (
        Device("ECG", "ECG", 250, ECG) as device,
        monitoring(tmp_path, duration_s=60, wait_s=0.1) as watched,
    ):
        play((device, TIMES_S, FLAT))
        assert "before its --duration" in failure(watched)

    assert watched.monitor.has_study
