"""`replay` for other programs, `streams`, and what a mistake gets for an answer."""

import json
import sys
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from support.live import (
    TILTWATCH,
    Device,
    Program,
    monitoring,
    raw_samples,
    run,
    settings_with,
    stock_pylsl,
    wait_for,
)
from tiltwatch.dsp.records import Marker
from tiltwatch.stream.api.analyze import open_feed, run_feed
from tiltwatch.stream.formats.xdf_writer import write_recording
from tiltwatch.tools.simulator.patient import Devices, simulate

pytestmark = pytest.mark.lsl

MNE_CLIENT = """
import json, time
from mne_lsl.stream import StreamLSL
stream = StreamLSL(bufsize=60, name="ECG").connect(timeout=60)
while stream.n_new_samples < 2000:
    time.sleep(0.01)
values, _ = stream.get_data(winsize=4)
print("RESULT", json.dumps([stream.ch_names, stream.info["sfreq"], values[0].tolist()]))
stream.disconnect()
"""


@pytest.fixture(scope="module")
def recording():
    whole = simulate("healthy", duration_s=40, devices=Devices(250, 100, 0)).recording
    return replace(whole, markers=(Marker(5.0, "early"), Marker(31.5, "Übelkeit, <b>")))


@pytest.fixture(scope="module")
def file(recording, tmp_path_factory):
    path = tmp_path_factory.mktemp("replay") / "patient.xdf"
    write_recording(recording, path)
    return path


def test_a_stock_client_gets_every_sample_and_marker_from_start_round_the_loop(file, recording):
    lsl = stock_pylsl()
    options = ("--start=30", "--loop", "--duration=25", "--speed=50", "--wait=inf")
    with Program(*TILTWATCH, "replay", file, *options) as replay:
        found = lsl.resolve_bypred("starts-with(source_id,'tiltwatch-replay')", 3, 60)
        inlets = {info.name(): lsl.StreamInlet(info) for info in found}
        pressure = inlets["Pressure"].info(60)
        for name in inlets:
            inlets[name].open_stream(60)
        wait_for(lambda: inlets["ECG"].samples_available() == 25 * 250, lambda: replay.output)
        values, stamps_s = inlets["ECG"].pull_chunk(max_samples=10_000, as_numpy=True)
        labels, marked_s = inlets["Markers"].pull_chunk(60, 3)
        inlets.clear()
        assert replay.finish() == 0

    assert (pressure.get_channel_labels(), pressure.get_channel_units()) == (["ABP"], ["mmHg"])
    np.testing.assert_array_equal(values, np.resize(recording.tracks[0].values[7500:], (6250, 1)))
    np.testing.assert_allclose(np.diff(stamps_s), 1 / 250, atol=1e-6)
    assert labels == [["Übelkeit, <b>"]] * 3
    np.testing.assert_allclose(np.array(marked_s) - stamps_s[0], [1.5, 11.5, 21.5], atol=1e-6)


@pytest.mark.skipif(not find_spec("mne_lsl"), reason="MNE-LSL has no wheel for this computer")
def test_mne_lsl_reads_a_replay_which_ctrl_c_then_ends(file, recording):
    with Program(*TILTWATCH, "replay", file, "--loop", "--speed=20", "--wait=0") as replay:
        output = run(sys.executable, "-c", MNE_CLIENT)
        replay.ask_to_stop()
        assert replay.finish() == 0

    names, rate_hz, values = json.loads(output.partition("RESULT")[2].splitlines()[0])
    assert (names, rate_hz, len(values)) == (["ECG"], 250, 1000)
    assert np.float32(values).tobytes() in 2 * recording.tracks[0].values.tobytes()


def test_a_separate_monitor_gets_all_of_a_replayed_study(file, recording, tmp_path):
    settings = settings_with(ecg="ECG:1", bp="Pressure:1")
    first, _ = run_feed(open_feed(file, settings), settings, tmp_path / "first")
    with Program(*TILTWATCH, "replay", first, "--speed=50", "--wait=inf") as replay:
        replay.wait_for("Waiting")
        with monitoring(tmp_path, settings, duration_s=40) as watched:
            watched.until(lambda status: status.state == "closed")

    study = watched.close()
    for track in recording.tracks:
        np.testing.assert_array_equal(raw_samples(study, track.header.name)[1], track.values)
    assert study.markers == recording.markers
    assert (study.folder / "beats.csv").read_text() == (first / "beats.csv").read_text()


def test_streams_lists_channels_with_their_roles_and_a_script_is_told_what_is_absent(tmp_path):
    channels = [{"label": "[bold]Cz"}, {"label": "EKG", "unit": "uV"}, {"label": "CVP"}]
    with Device("Amp", "EEG", 500, channels), Device("Keys", "Markers", 0, [{}], "string"):
        lines = [" ".join(line.split()) for line in run(*TILTWATCH, "streams").splitlines()]
        absent = ("--headless", "--bp=Finapres:1", "--wait=3", "--out", tmp_path / "study")
        output = run(*TILTWATCH, "monitor", *absent, status=1)

    assert {"1 [bold]Cz", "2 EKG uV -> ecg", "3 CVP", "1 (no label) -> markers"} <= set(lines)
    error = output.partition("Error:")[2]
    assert "Finapres:1" in error
    assert "1 [bold]Cz, 2 EKG [uV], 3 CVP" in error
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize(
    ("words", "answer"),
    [
        ("monitor --headless --replay {file}.gone", "patient.xdf.gone"),
        ("monitor --headless --replay {file} --ecg V5", "1 ECG [mV]"),
        ("monitor --headless --replay {file} --out {file.parent}", "not empty"),
        ("replay {file} --start 99", "--start"),
        ("demo --headless --scenario flu", "vasovagal"),
    ],
)
def test_a_mistake_gets_one_message_with_what_there_is(file, words, answer):
    output = run(*TILTWATCH, *(word.format(file=file) for word in words.split()), status=1)
    assert output.startswith("Error: ") or "\nError: " in output
    assert answer in output
