import numpy as np

from tiltwatch.dsp.records import Beat
from tiltwatch.stream.channels.wiring import SignalInput, Wiring
from tiltwatch.stream.config.settings import Settings
from tiltwatch.stream.engine.engine import Engine
from tiltwatch.stream.engine.messages import Origin
from tiltwatch.stream.engine.outputs import Trace
from tiltwatch.stream.live.processing import Processing

WIRING = Wiring((SignalInput("ecg", "heart", (0,), ("ECG",), "mV"),))


def test_a_faulty_trace_or_sink_takes_nothing_else_with_it(monkeypatch):
    beat, times_s = Beat(1.0, 1000.0, "good", 1.0), np.arange(3.0)
    outputs = [Trace("ecg", times_s, np.ones((2, 1))), beat, Trace("ecg", times_s, np.ones((3, 1)))]
    monkeypatch.setattr(Engine, "process", lambda engine, message: outputs)
    seen = []
    sinks = {"the first": lambda results: 1 / 0, "the second": seen.extend}
    processing = Processing(WIRING, Settings(), sinks, traces=True)
    processing.submit([Origin(0.0)])
    processing.finish()

    assert seen[0] == beat
    assert [notice.text.split(" failed")[0] for notice in seen[1:3]] == ["the traces", "the first"]
    np.testing.assert_array_equal(processing.traces["ecg"].between(0, 9)[0], times_s)
