from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

from support.studies import QUICK, recording_of, simulated, with_track
from support.waveforms import column, only
from tiltwatch.dsp.alerts.rows import Alert
from tiltwatch.dsp.indices.rows import IndexRow
from tiltwatch.dsp.indices.tracker import IndexTracker
from tiltwatch.dsp.records import Beat, Pulse, SignalChange
from tiltwatch.dsp.vitals.rows import Vitals
from tiltwatch.stream import ArrayEngine, TiltwatchError
from tiltwatch.stream.channels.mapping import wire_recording
from tiltwatch.stream.config.serialization import to_plain
from tiltwatch.stream.engine.alert_stage import AlertStage
from tiltwatch.stream.engine.engine import Engine
from tiltwatch.stream.engine.feed import messages_from
from tiltwatch.stream.engine.history_builder import HistoryBuilder
from tiltwatch.stream.engine.messages import Chunk, ClockOffset, Flow, Opened, Origin, StreamMarker
from tiltwatch.stream.engine.outputs import Notice, Timeline
from tiltwatch.stream.recording import Channel, StreamHeader

SHORT = {"duration_s": 130.0, "markers": [(70.0, "tilt-up")]}


def run(recording, messages=None, chunk_s=30.0):
    engine = Engine(wire_recording(recording, QUICK.signals), QUICK)
    messages = messages_from(recording, chunk_s) if messages is None else messages
    return [output for message in messages for output in engine.process(message)] + engine.finish()


def by_kind(outputs):
    kinds = defaultdict(list)
    for output in outputs:
        kinds[type(output).__name__, getattr(output, "signal", "")].append(to_plain(output))
    return kinds


def live(recording, restamp=lambda stream, stamps_s: stamps_s, chunk_s=0.5):
    """As devices would send it: with no origin, and with stamps on their own clocks."""
    for message in messages_from(replace(recording, markers=()), chunk_s):
        if isinstance(message, Chunk):
            yield replace(message, stamps_s=restamp(message.stream, message.stamps_s) + 5000)
        elif not isinstance(message, Origin):
            yield message


def assert_true_intervals(outputs, least):
    rr_ms = column(only(Beat, outputs), "rr_ms")
    true_ms = 1000 * np.diff(simulated("healthy", SHORT["duration_s"]).truth.r_times_s)
    assert np.isfinite(rr_ms).sum() >= least * len(true_ms)
    assert np.nanmin(rr_ms) > true_ms.min() - 1
    assert np.nanmax(rr_ms) < true_ms.max() + 1
    assert only(Alert, outputs) == []


@pytest.mark.parametrize("chunk_s", [0.037, 1.0, 1000.0])
@pytest.mark.parametrize("scenario", ["healthy", "af"])
def test_any_chunk_size_gives_the_same_results(scenario, chunk_s):
    recording = recording_of(scenario, **SHORT)
    expected = by_kind(run(recording))
    assert any(row["lf_power"] for row in expected["IndexRow", ""])
    assert by_kind(run(recording, chunk_s=chunk_s)) == expected


def test_one_stream_running_far_ahead_of_the_others_changes_nothing():
    recording = recording_of(**SHORT)
    in_turn = sorted(messages_from(recording), key=lambda m: m.stream if type(m) is Chunk else "")
    assert by_kind(run(recording, in_turn)) == by_kind(run(recording))


def test_a_row_does_not_depend_on_later_samples():
    recording = recording_of(**SHORT)
    cut = only(IndexRow, run(recording, messages_from(recording, duration_s=100.0)))
    assert cut[-1].time_s == 99
    assert to_plain(cut) == to_plain(only(IndexRow, run(recording))[: len(cut)])


@pytest.mark.parametrize(
    ("keep", "series"),
    [
        (["ECG"], ["rr"]),
        (["Pressure"], ["sbp", "dbp"]),
        (["Respiration"], ["resp"]),
        (None, ["rr", "sbp", "dbp", "resp"]),
    ],
)
def test_any_subset_of_signals_gives_a_row_a_second_for_its_series(keep, series):
    outputs = run(recording_of(keep=keep, **SHORT))
    rows = only(IndexRow, outputs)
    assert [(row.time_s, row.series) for row in rows] == [
        (second, name) for second in range(1, 130) for name in series
    ]
    assert all(row.total_power > 0 for row in rows[-len(series) :])
    assert only(Notice, outputs) == only(Alert, outputs) == []


def without_samples(stamps_s, values):
    kept = (stamps_s < 50) | (stamps_s >= 60)
    return stamps_s[kept], values[kept]


def with_nan(stamps_s, values):
    values[(stamps_s >= 50) & (stamps_s < 60)] = np.nan
    return stamps_s, values


@pytest.mark.parametrize("spoil", [without_samples, with_nan])
@pytest.mark.parametrize("track", ["ECG", "all"])
def test_ten_missing_seconds_are_a_signal_event_and_later_times_are_right(track, spoil):
    recording = recording_of(**SHORT)
    outputs = run(with_track(recording, track, spoil))
    changes = [change for change in only(SignalChange, outputs) if change.signal == "ecg"]
    assert [change.state for change in changes] == ["lost", "ok"]
    np.testing.assert_allclose(column(changes, "time_s"), [50, 60], atol=1.0)
    assert_true_intervals(outputs, least=0.88)
    late_s = [column(only(Beat, found), "time_s")[-60:] for found in (outputs, run(recording))]
    np.testing.assert_allclose(*late_s, atol=1e-3)


@pytest.mark.parametrize("step_s", [-5.0, 2.0, 1e6, -1e6, 4000.0])
@pytest.mark.parametrize("stepping", [("ECG",), ("ECG", "Pressure", "Respiration")])
def test_a_clock_that_steps_gives_an_event_and_no_false_interval(stepping, step_s):
    def restamp(stream, stamps_s):
        return stamps_s + step_s * (stamps_s > 50) * (stream in stepping)

    recording = recording_of(**SHORT)
    outputs = run(recording, live(recording, restamp))
    assert any(change.state == "lost" for change in only(SignalChange, outputs))
    assert_true_intervals(outputs, least=0.95)
    assert 128 <= only(Vitals, outputs)[-1].time_s <= 132


def test_a_stream_on_another_epoch_is_joined_on_with_a_notice():
    recording = recording_of(**SHORT)
    outputs = run(
        recording, live(recording, lambda name, stamps_s: stamps_s + 900 * (name == "ECG"))
    )
    assert "ECG" in only(Notice, outputs)[0].text
    assert only(Vitals, outputs)[-1].time_s <= 133
    assert_true_intervals(outputs, least=0.98)


def test_long_first_chunks_of_live_streams_stay_aligned():
    recording = recording_of(**SHORT)
    outputs = run(recording, live(recording, chunk_s=1000.0))
    found_s, expected_s = (column(only(Pulse, o), "time_s") for o in (outputs, run(recording)))
    np.testing.assert_allclose(found_s, expected_s, atol=1e-5)


def test_a_clock_offset_aligns_a_stream_from_another_computer():
    recording = recording_of(**SHORT)
    messages = [
        replace(m, offset_s=-77.0) if isinstance(m, ClockOffset) and m.stream == "ECG" else m
        for m in live(recording, lambda name, stamps_s: stamps_s + 77 * (name == "ECG"))
    ]
    found_s, expected_s = (
        column(only(Beat, run(recording, m)), "time_s") for m in (messages, None)
    )
    np.testing.assert_allclose(found_s, expected_s, atol=1e-5)


def test_a_rate_far_from_the_declared_one_is_measured_and_reported():
    recording = recording_of(keep=["ECG"], **SHORT)
    header = replace(recording.tracks[0].header, rate_hz=500.0)
    outputs = run(replace(recording, tracks=(replace(recording.tracks[0], header=header),)))
    assert "declares 500 Hz, but its stamps say 250 Hz" in only(Notice, outputs)[0].text
    assert_true_intervals(outputs, least=0.98)


def test_a_stalled_stream_does_not_hold_up_the_others():
    recording = recording_of(**SHORT)
    engine = Engine(wire_recording(recording, QUICK.signals), QUICK)
    outputs = []
    for message in messages_from(recording, 1.0):
        if isinstance(message, Chunk) and message.stream == "ECG" and message.stamps_s[0] > 50:
            message = Flow("ECG", flowing=False)
        outputs += engine.process(message)
    assert only(Pulse, outputs)[-1].time_s > 128
    assert only(IndexRow, outputs)[-1].time_s == 129
    assert only(Alert, outputs) == []


@pytest.mark.parametrize(("stamp_s", "warned"), [(5059.5, False), (1.7e9, True)])
def test_a_streams_marker_is_placed_by_its_stamp_or_else_by_its_arrival(stamp_s, warned):
    recording = recording_of(**SHORT)
    messages = list(live(recording))
    at = next(i for i, m in enumerate(messages) if type(m) is Chunk and m.stamps_s[0] > 5060)
    header = StreamHeader("notes", "Markers", 0.0, (Channel(""),))
    messages[at:at] = Opened(header), StreamMarker("notes", stamp_s, "Tilt up")
    outputs = run(recording, messages)
    assert only(Timeline, outputs)[-1].phases[1].start_s == pytest.approx(59.5, abs=warned + 1e-5)
    assert bool(only(Notice, outputs)) == warned


def test_an_analysis_that_fails_is_reported_and_the_rest_go_on(monkeypatch):
    monkeypatch.setattr(IndexTracker, "update", lambda self, history: 1 / 0)
    outputs = run(recording_of(**SHORT))
    assert [notice.text for notice in only(Notice, outputs)] == 3 * [
        "the indices failed: ZeroDivisionError: division by zero"
    ]
    assert len(only(Vitals, outputs)) == 129


def test_arrays_pushed_by_a_script_give_the_results_of_the_recording():
    recording = recording_of(keep=["ECG", "Pressure"], **SHORT)
    engine = ArrayEngine({"ecg": 250, "bp": 100}, QUICK)
    engine.mark(70.0, "tilt-up")
    outputs = []
    for ecg, bp in zip(
        *(np.array_split(t.values[:, 0], 17) for t in recording.tracks), strict=True
    ):
        outputs += engine.push("ecg", ecg) + engine.push("bp", bp)
    assert by_kind(outputs + engine.finish()) == by_kind(run(recording))
    with pytest.raises(TiltwatchError, match="Choose from: ecg, bp"):
        engine.push("resp", [0.0])


def test_a_quiet_lead_while_the_pulses_go_on_is_a_fault_and_no_interval_spans_it():
    def detach(stamps_s, values):
        off = (stamps_s >= 50) & (stamps_s < 60)
        values[off] = np.median(values) + np.random.default_rng(0).normal(0, 0.005, (off.sum(), 1))
        return stamps_s, values

    outputs = run(with_track(recording_of(**SHORT), "ECG", detach))
    flat, ok = [change for change in only(SignalChange, outputs) if change.signal == "ecg"]
    assert (flat.state, ok.state) == ("flat", "ok")
    assert (flat.time_s, ok.time_s) == pytest.approx((50, 60), abs=1.2)
    assert flat.known_s < 55
    assert_true_intervals(outputs, least=0.88)


def test_an_ecg_that_no_detector_can_take_is_unusable_and_the_pressure_still_alerts():
    def collapse(stamps_s, values):
        return stamps_s, values * np.interp(stamps_s, [60, 80], [1, 0.5])[:, None]

    def at_45_hz(stamps_s, values):
        return np.arange(45 * 130) / 45, values[: 45 * 130]

    recording = with_track(recording_of(keep=["ECG", "Pressure"], **SHORT), "Pressure", collapse)
    outputs = run(with_track(recording, "ECG", at_45_hz))
    assert [c.state for c in only(SignalChange, outputs) if c.signal == "ecg"] == ["unusable"]
    assert any("unusable: An ECG needs at least" in each.text for each in only(Notice, outputs))
    assert len(only(Pulse, outputs)) > 120
    raised = {alert.name for alert in only(Alert, outputs)}
    assert "low-pressure" in raised
    assert not raised & {"pause", "no-pulse", "bradycardia"}


@pytest.mark.parametrize(("stage", "method"), [(AlertStage, "take"), (HistoryBuilder, "add")])
def test_a_record_that_fails_is_the_only_one_lost(monkeypatch, stage, method):
    recording = recording_of(**SHORT)
    expected, work = run(recording), getattr(stage, method)
    faulty = only(Pulse, expected)[40]

    def take(self, record, now_s):
        if record == faulty:
            raise ZeroDivisionError
        yield from work(self, record, now_s)

    def add(self, record):
        return 1 / 0 if record == faulty else work(self, record)

    monkeypatch.setattr(stage, method, {"take": take, "add": add}[method])
    outputs = run(recording)
    assert len(only(Notice, outputs)) == 1
    assert len(only(Pulse, expected)) - len(only(Pulse, outputs)) == (stage is AlertStage)
    for kind in (Beat, Vitals, IndexRow):
        assert len(only(kind, outputs)) == len(only(kind, expected))
