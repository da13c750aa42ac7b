from tiltwatch.dsp.alerts.rows import Alert
from tiltwatch.dsp.records import Beat
from tiltwatch.stream.engine.messages import SetLimit
from tiltwatch.stream.live.outbox import Outbox


def test_the_outbox_of_a_frozen_window_stays_small_and_keeps_every_alert():
    alert = Alert(0.0, "pause", True, "high", "3 s")
    beats = [Beat(time_s, 1000, "good", time_s) for time_s in range(1000)]
    changes = [alert, SetLimit(0.0, "pause_s", 4.0), "an output of a kind to come"]
    outbox = Outbox(capacity=10)
    outbox.add([*changes, *beats])
    outbox.add_earlier(beats[:100])
    assert list(outbox.drain()) == [*beats[:100], *changes, *beats[-10:]]
    assert list(outbox.drain()) == []
