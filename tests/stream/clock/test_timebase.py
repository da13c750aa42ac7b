import numpy as np
import pytest

from tiltwatch.stream.channels.wiring import SignalInput, Wiring
from tiltwatch.stream.clock.timebase import Timebase
from tiltwatch.stream.engine.messages import Chunk, Flow, Opened, Resumed
from tiltwatch.stream.recording import Channel, StreamHeader

HEADER = StreamHeader("ECG", "ECG", 250, (Channel("ECG", "mV"),))


def ten_seconds(first_s):
    return Chunk("ECG", first_s + np.arange(2500) / 250, np.zeros((2500, 1)))


@pytest.mark.parametrize("ahead_s", [1000, 0], ids=["still ahead", "put right"])
def test_an_earlier_jump_of_the_clock_does_not_lengthen_the_time_away(ahead_s):
    timebase = Timebase(Wiring((SignalInput("ecg", "ECG", (0,), ("ECG",), "mV"),)))
    for message in (Opened(HEADER), ten_seconds(100), ten_seconds(1110), Flow("ECG", False)):
        timebase.process(message)
    assert timebase.now_s == pytest.approx(21, abs=0.01)
    for message in (Resumed(50), Opened(HEADER), ten_seconds(150 + ahead_s)):
        timebase.process(message)
    assert timebase.now_s == pytest.approx(60, abs=1.01)
