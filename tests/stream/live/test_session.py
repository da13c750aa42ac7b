"""Raw samples reach the study whatever happens further on, and results reach other programs."""

import threading

import numpy as np
import pytest

from support.live import (
    Device,
    monitoring,
    play,
    raw_samples,
    settings_with,
    stock_pylsl,
    wait_for,
    watching,
)
from tiltwatch.dsp.vitals.rows import Vitals
from tiltwatch.stream.api.analyze import open_feed, run_feed
from tiltwatch.stream.engine.engine import Engine
from tiltwatch.stream.engine.messages import Chunk, SetLimit
from tiltwatch.stream.engine.outputs import Notice, Timeline
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.live import session
from tiltwatch.stream.live.choosing import offered
from tiltwatch.stream.live.devices import DeviceSource
from tiltwatch.stream.lsl.discovery import Scout, scan
from tiltwatch.stream.study.durable import DurableFile
from tiltwatch.stream.study.stored import StoredStudy
from tiltwatch.tools.simulator.patient import Devices, simulate

pytestmark = pytest.mark.lsl

TIME, GOOD = ("time_s", "s", "Time"), ("good", "boolean", "Quality")
INDICES = (
    "lf_power:{0} hf_power:{0} lf_hf:ratio total_power:{0} lf_pole_power:{0} lf_pole_hz:Hz "
    "hf_pole_power:{0} hf_pole_hz:Hz sampen:nat apen:nat ok:boolean"
)
POWER_UNITS = {"rr": "ms^2", "sbp": "mmHg^2", "dbp": "mmHg^2", "resp": "a.u.^2"}
RELEASED_CHANNELS = {
    "beats": ("Beats", [TIME, ("rr_ms", "ms", "RR"), GOOD]),
    "pulses": (
        "Pulses",
        [TIME, *((f"{name}_mmhg", "mmHg", "Pressure") for name in ("sbp", "dbp", "map")), GOOD],
    ),
    "indices": (
        "Indices",
        [TIME]
        + [
            (*f"{series}_{channel}".split(":"), "Index")
            for series, unit in POWER_UNITS.items()
            for channel in INDICES.format(unit).split()
        ],
    ),
}
"""The streams of release 1.0: each one's type, and its channels' labels, units and types."""


@pytest.fixture(scope="module")
def tracks():
    return simulate("healthy", duration_s=90, devices=Devices(250, 100, 0)).recording.tracks


@pytest.fixture
def heart(tracks):
    with Device("ECG", "ECG", 250, [{"label": "ECG", "unit": "mV"}]) as device:
        yield device, tracks[0].stamps_s, tracks[0].values


@pytest.fixture
def cuff(tracks):
    with Device("Cuff", "BP", 100, [{"label": "ABP", "unit": "mmHg"}]) as device:
        yield device, tracks[1].stamps_s, tracks[1].values


def part(feed, start_s, end_s):
    device, times_s, values = feed
    rows = (times_s >= start_s) & (times_s < end_s)
    return device, times_s[rows], values[rows]


def saved_count(folder):
    messages = StoredStudy(folder).messages()
    return sum(len(message.stamps_s) for message in messages if isinstance(message, Chunk))


def test_samples_are_saved_while_the_engine_hangs_and_after_it_fails(tmp_path, heart, monkeypatch):
    released = threading.Event()

    def hang_then_fail(engine, message):
        released.wait()
        raise ArithmeticError("a fault of ours")

    monkeypatch.setattr(Engine, "process", hang_then_fail)
    monkeypatch.setattr(session, "_WORRYING_LAG_S", 0.2)
    with monitoring(tmp_path) as watched:
        try:
            play(part(heart, 0, 10))
            watched.until(lambda status: status.state == "running")
            wait_for(lambda: saved_count(watched.monitor.folder) == 2500)
            watched.until(lambda _: any("s late" in one.text for one in watched.outputs(Notice)))
        finally:
            released.set()
        watched.until(lambda _: any("a fault of" in one.text for one in watched.outputs(Notice)))
        play(part(heart, 10, 20))
        wait_for(lambda: saved_count(watched.monitor.folder) == 5000)


def test_actions_are_dated_by_the_newest_sample_while_the_engine_lags(tmp_path, heart, monkeypatch):
    released = threading.Event()

    def hang(engine, message, process=Engine.process):
        released.wait()
        return process(engine, message)

    monkeypatch.setattr(Engine, "process", hang)
    with monitoring(tmp_path) as watched:
        try:
            play(part(heart, 0, 20))
            watched.until(lambda status: status.state == "running")
            wait_for(lambda: saved_count(watched.monitor.folder) == 5000)
            assert watched.monitor.status.now_s == 0
            watched.monitor.mark("nausea")
            watched.monitor.set_limit("pause_s", 4)
        finally:
            released.set()
        study = watched.close()

    actions = [event for event in study.events if event.kind in ("marker", "limit")]
    assert [event.time_s for event in actions] == [pytest.approx(19.996)] * 2


def test_a_limit_acts_from_then_on_and_an_impossible_one_is_refused(tmp_path, heart):
    with monitoring(tmp_path) as watched:
        play(part(heart, 0, 30))
        watched.until_time(29.99)
        watched.monitor.set_limit("tachycardia_bpm", 100)
        watched.monitor.set_limit("bradycardia_bpm", 95)
        for name, value, reason in (
            ("bradycardia_bpm", 120, "must be under"),
            ("pause_s", -1, "pause_s"),
            ("pause_s", float("nan"), "pause_s"),
            ("pause_s", float("inf"), "pause_s"),
            ("pause", 3, "pause_s"),
        ):
            with pytest.raises(TiltwatchError, match=reason):
                watched.monitor.set_limit(name, value)
        play(part(heart, 30, 60))
        watched.until_time(59.99)
        study = watched.close()

    assert [limit.value for limit in watched.outputs(SetLimit)] == [100, 95]
    (alert,) = (event for event in study.events if event.kind == "alert")
    assert (alert.label, alert.time_s > 29) == ("bradycardia", True)
    settings = study.manifest.settings
    again, _ = run_feed(open_feed(study.folder, settings), settings, tmp_path / "again")
    assert StoredStudy(again).events == study.events


def test_a_paused_console_does_not_keep_a_test_from_running(tmp_path, heart):
    selection_ends = threading.Event()
    source = DeviceSource(settings_with().signals, Scout(look_s=0.3))
    with watching(
        tmp_path, source, settings_with(), announce=lambda _: selection_ends.wait()
    ) as watched:
        try:
            play(part(heart, 0, 5))
            watched.until_time(4.99)
        finally:
            selection_ends.set()
        assert len(raw_samples(watched.close(), "ECG")[0]) == 1250


def test_an_extra_stream_is_recorded_and_nothing_waits_for_it(tmp_path, heart):
    with (
        Device("Monitor", "Haemodynamics", 0, [{"label": "SV", "unit": "mL"}]) as output,
        monitoring(tmp_path) as watched,
    ):
        play(part(heart, 0, 10), (output, np.arange(10.0), np.full((10, 1), 70, "f4")))
        play(part(heart, 10, 30))
        watched.until(lambda _: any(row.time_s >= 29 for row in watched.outputs(Vitals)))
        study = watched.close()

    assert study.columns("haemodynamics")["stroke_volume_ml"].tolist() == [70] * 10


def test_on_a_full_disk_the_monitor_goes_on_says_so_and_saves_later(tmp_path, heart, monkeypatch):
    def refuse(file, sync):
        raise OSError(28, "No space left on device")

    with monitoring(tmp_path) as watched:
        with monkeypatch.context() as patch:
            patch.setattr(DurableFile, "save", refuse)
            play(part(heart, 0, 20))
            watched.until(lambda status: status.now_s > 19.99 and "No space" in status.disk_problem)
        watched.until(lambda _: any("saving again" in one.text for one in watched.outputs(Notice)))
        study = watched.close()

    np.testing.assert_array_equal(raw_samples(study, "ECG")[1], heart[2][:5000])


def test_a_study_with_a_stall_and_corrections_gives_its_live_results_again(tmp_path, heart, cuff):
    with monitoring(tmp_path, settings_with(ecg="ECG:1", bp="Cuff:1")) as watched:
        monitor = watched.monitor
        play(part(heart, 0, 50), part(cuff, 0, 30))
        watched.until(lambda status: "bp" in status.lost and status.now_s > 49.99)
        monitor.unmark(monitor.mark("a slip"), "a slip")
        monitor.mark("tilt-up", 40.0)
        monitor.reject(10.0, 15.0)
        play(part(heart, 50, 90), part(cuff, 45, 90))
        watched.until_time(89.99)
        study = watched.close()

    assert [phase.start_s for phase in watched.outputs(Timeline)[-1].phases] == [0, 40]
    assert [marker.label for marker in study.markers] == ["tilt-up"]
    settings = study.manifest.settings
    again, _ = run_feed(open_feed(study.folder, settings), settings, tmp_path / "again")
    for table in ("beats.csv", "pulses.csv", "indices.csv"):
        assert (again / table).read_text() == (study.folder / table).read_text()


def test_results_are_published_with_their_meta_data_and_are_never_input(tmp_path, heart, cuff):
    lsl = stock_pylsl()
    with monitoring(tmp_path, settings_with(True, ecg="ECG:1", bp="Cuff:1")) as watched:
        play(part(heart, 0, 0.5), part(cuff, 0, 0.5))
        watched.until(lambda status: status.state == "running")
        wanted = " or ".join(f"name='tiltwatch-{name}'" for name in RELEASED_CHANNELS)
        found = lsl.resolve_bypred(wanted, 3, 60)
        inlets = {info.name().removeprefix("tiltwatch-"): lsl.StreamInlet(info) for info in found}
        infos = {name: inlet.info(60) for name, inlet in inlets.items()}
        for inlet in inlets.values():
            inlet.open_stream(60)
        everything = wait_for(
            lambda: (
                len((seen := scan(look_s=0.3)).sightings) >= 5 and len(offered(seen)) > 1 and seen
            )
        )
        play(part(heart, 0.5, 90), part(cuff, 0.5, 90))
        watched.until_time(89.99)
        study = watched.close()

    assert set(offered(everything)) == {"ECG", "Cuff"}
    for name, (kind, channels) in RELEASED_CHANNELS.items():
        info = infos[name]
        assert (info.type(), info.nominal_srate(), info.channel_format()) == (
            kind,
            0,
            lsl.cf_double64,
        )
        described = info.get_channel_labels(), info.get_channel_units(), info.get_channel_types()
        assert list(zip(*described, strict=True))[: len(channels)] == channels
    for name, label, column in (
        ("beats", "rr_ms", "rr_ms"),
        ("pulses", "dbp_mmhg", "dbp_mmhg"),
        ("indices", "sbp_lf_power", "lf_power"),
    ):
        table = study.columns(name)
        rows = table["series"] == "sbp" if name == "indices" else slice(None)
        values, stamps_s = inlets[name].pull_chunk(as_numpy=True)
        published = values[:, infos[name].get_channel_labels().index(label)]
        assert np.isfinite(published).sum() > 10
        np.testing.assert_allclose(published, table[column][rows], rtol=1e-3)
        np.testing.assert_allclose(stamps_s - heart[0].origin_s, table["time_s"][rows], atol=1e-3)
