"""The parts of a live test that need no LSL."""

import numpy as np
import pytest

from tiltwatch.dsp.alerts.rows import Alert
from tiltwatch.dsp.records import Beat
from tiltwatch.stream.channels.wiring import SignalInput, Wiring
from tiltwatch.stream.engine.messages import Chunk, Flow
from tiltwatch.stream.live.outbox import Outbox
from tiltwatch.stream.live.traces import KEPT_S, TraceBuffer
from tiltwatch.stream.live.watchdog import Watchdog
from tiltwatch.stream.lsl.connection import RestartDetector
from tiltwatch.stream.lsl.discovery import Scan
from tiltwatch.stream.lsl.inlet import StreamSighting
from tiltwatch.stream.recording import Channel, StreamHeader

WIRING = Wiring(
    (SignalInput("ecg", "heart", (0,), ("ECG",), "mV"), SignalInput("bp", "cuff", (0,), ("",), ""))
)
HEART, CUFF = (Chunk(name, np.zeros(1), np.zeros((1, 1))) for name in WIRING.streams)


def test_a_stream_is_lost_within_two_seconds_and_flows_again_before_its_next_samples():
    watchdog = Watchdog(WIRING, 0.0)
    assert watchdog.watch([CUFF], 1.1) == [CUFF]
    assert watchdog.watch([CUFF], 1.8) == [CUFF, Flow("heart", False)]
    assert watchdog.watch([CUFF], 2.5) == [CUFF]
    assert watchdog.watch([HEART], 3.0) == [Flow("heart", True), HEART]


def test_a_monitor_that_was_held_up_itself_blames_no_stream():
    assert Watchdog(WIRING, 0.0).watch([HEART, CUFF], 60.0) == [HEART, CUFF]


def test_traces_keep_half_an_hour_and_what_was_read_never_changes():
    buffer = TraceBuffer()
    buffer.append(np.arange(100) / 100, np.arange(100.0))
    early_s, _ = buffer.between(0.5, 0.6)
    for minute in range(1, 120):
        times_s = 60 * minute + np.arange(6000) / 100
        buffer.append(times_s, times_s % 8)
    times_s, values = buffer.between(0, np.inf)
    assert KEPT_S <= times_s[-1] - times_s[0] < 1.4 * KEPT_S
    np.testing.assert_allclose(np.diff(times_s), 0.01)
    np.testing.assert_allclose(values, times_s % 8, atol=1e-6)
    np.testing.assert_array_equal(early_s, np.arange(50, 61) / 100)


def test_the_outbox_of_a_frozen_window_stays_small_and_keeps_every_alert():
    alert = Alert(0.0, "pause", True, "high", "3 s")
    beats = [Beat(time_s, 1000, "good", time_s) for time_s in range(1000)]
    outbox = Outbox(capacity=10)
    outbox.add([alert, *beats])
    assert outbox.drain() == [alert, *beats[-10:]]
    assert outbox.drain() == []


def seen(uid, source_id, host="here"):
    header = StreamHeader("ECG", "ECG", 250, (Channel("ECG"),), source_id)
    return StreamSighting(header, uid, host, False, None)


OURS, OTHER, TWIN = seen("1", "ours"), seen("2", "other"), seen("3", "ours")


@pytest.mark.parametrize(
    ("beside", "now", "successor"),
    [
        ([], [seen("9", "ours")], "9"),
        ([], [seen("9", "new id")], "9"),
        ([], [OURS, seen("9", "ours")], "9"),
        ([OTHER], [seen("8", "other"), seen("9", "ours")], "9"),
        ([OTHER], [OTHER, seen("9", "new id")], "9"),
        ([OTHER], [OTHER], None),
        ([OTHER], [seen("9", "other")], None),
        ([TWIN], [TWIN], None),
        ([TWIN], [seen("9", "ours")], None),
        ([], [OURS, seen("9", "new id")], None),
        ([], [seen("8", "a"), seen("9", "b")], None),
        ([], [seen("9", "ours", host="next room")], None),
    ],
)
def test_only_a_stream_that_must_be_our_source_takes_its_place(beside, now, successor):
    found = RestartDetector(OURS, Scan((OURS, *beside))).successor(OURS, Scan(tuple(now)))
    assert (found and found.uid) == successor


@pytest.mark.parametrize(
    ("looks", "successor"),
    [([(OURS, OTHER)], OTHER), ([(OURS, OTHER), (OTHER,)], OTHER), ([(OURS, OTHER)] * 2, None)],
)
def test_a_namesake_is_a_rival_once_two_looks_saw_it_beside_ours(looks, successor):
    succession = RestartDetector(OURS, Scan((OURS,)))
    for look in looks:
        succession.note(OURS, Scan(look))
    assert succession.successor(OURS, Scan((OTHER,))) == successor
