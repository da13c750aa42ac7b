import numpy as np

from tiltwatch.stream.live.traces import KEPT_S, TraceBuffer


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
