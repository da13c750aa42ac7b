import numpy as np
import pytest

from support.live import Device, wait_for
from tiltwatch.stream.lsl import discovery
from tiltwatch.stream.lsl.discovery import find_by_source, scan
from tiltwatch.stream.lsl.inlet import Inlet

pytestmark = pytest.mark.lsl


def inlet_for(source_id):
    return Inlet(wait_for(lambda: find_by_source(source_id, 1, 1.0))[0])


def send(device, first, stop):
    numbers = np.arange(first, stop)
    device.send(numbers / 100, numbers[:, None])


def test_what_liblsl_fetches_from_a_restarted_source_is_withheld_and_then_handed_over():
    with Device("ECG", "ECG", 100, [{}], source_id="strap") as device:
        old = inlet_for("strap")
    with Device("ECG", "ECG", 200, [{}], source_id="strap") as device:
        device.wait_for_consumer()
        send(device, 0, 50)
        assert old.is_broken
        assert old.pull() is None
        new = inlet_for("strap")
        send(device, 50, 80)
        new.take_over_from(old)
        received = []
        wait_for(
            lambda: (got := new.pull()) and (received.extend(got.values[:, 0]) or 79 in received)
        )

    assert received == list(range(80))
    assert new.sighting.header.rate_hz == 200


def test_samples_that_arrived_before_their_source_ended_can_still_be_pulled():
    with Device("ECG", "ECG", 100, [{}], source_id="belt") as device:
        inlet = inlet_for("belt")
        send(device, 0, 1)
        wait_for(lambda: inlet._inlet.samples_available())
    wait_for(lambda: not scan(look_s=0.3).sightings)

    assert len(inlet.pull().stamps_s) == 1


def test_text_is_never_a_signal_and_a_stream_beyond_the_limits_is_named():
    with (
        Device("Notes", "Annotations", 0, [{}], "string"),
        Device("Video", "ECG", 30, [{}], "string"),
        Device("Huge", "EEG", 100, [{}] * 2000),
    ):
        found = wait_for(lambda: (one := scan(look_s=0.3)).sightings and one.unusable[1:] and one)

    assert [(one.header.name, one.header.kind) for one in found.sightings] == [("Notes", "Markers")]
    assert [text.split()[0] for text in found.unusable] == ['"Huge"', '"Video"']


def test_a_stream_of_64_bit_integers_is_unusable_where_pylsl_cannot_read_it(monkeypatch):
    monkeypatch.setattr(discovery, "LSL_READS_INT64", False)
    with Device("Counts", "ECG", 250, [{"label": "ECG"}], "int64"):
        found = wait_for(lambda: (seen := discovery.scan(look_s=0.3)).unusable and seen)
    assert not found.sightings
    assert '"Counts" sends 64-bit integers' in found.unusable[0]
