import numpy as np

from tiltwatch.stream.channels.wiring import SignalInput, Wiring
from tiltwatch.stream.engine.messages import Chunk, Flow
from tiltwatch.stream.live.watchdog import Watchdog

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
