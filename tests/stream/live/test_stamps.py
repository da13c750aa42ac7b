"""Stamps in the wrong unit, on another clock or in bunches: a notice, and no sample is lost."""

from collections import defaultdict

import numpy as np
import pytest

from support.live import Device, monitoring, raw_samples
from support.studies import recording_of
from tiltwatch.stream.channels.wiring import SignalInput, Wiring
from tiltwatch.stream.clock.timebase import Stretch, Timebase
from tiltwatch.stream.engine.messages import Chunk, Opened
from tiltwatch.stream.engine.outputs import Notice
from tiltwatch.stream.live.stamps import StampCheck
from tiltwatch.stream.recording import Channel, StreamHeader

RATES_HZ = {"heart": 250, "cuff": 100}
WIRING = Wiring(
    (SignalInput("ecg", "heart", (0,), ("",), ""), SignalInput("bp", "cuff", (0,), ("",), ""))
)
UPTIME_S = 5000.0


def honest(times_s):
    return UPTIME_S + times_s


def received(heart, cuff=honest, packet_s=0.04, speed=1.0):
    """The study's times of 30 s of both streams, and each notice with when it came."""
    notices, times_s, now_s = [], defaultdict(list), 0.0
    check = StampCheck(WIRING, lambda text: notices.append((now_s, text)))
    timebase = Timebase(WIRING)
    messages = [Opened(StreamHeader(name, "", hz, (Channel(""),))) for name, hz in RATES_HZ.items()]
    timed = []
    for packet in range(round(30 / packet_s)):
        now_s = (packet + 1) * packet_s / speed
        for (name, hz), stamped in zip(RATES_HZ.items(), (heart, cuff), strict=True):
            true_s = packet * packet_s + np.arange(round(packet_s * hz)) / hz
            messages.append(Chunk(name, stamped(true_s), true_s[:, None]))
        for message in check.process(messages, UPTIME_S + now_s):
            timed += [(now_s, item) for item in timebase.process(message)]
        messages = []
    for when_s, item in [*timed, *((now_s, item) for item in timebase.finish())]:
        if isinstance(item, Stretch):
            times_s[item.stream].append(item.times_s)
        elif isinstance(item, Notice):
            notices.append((when_s, item.text))
    return {name: np.concatenate(parts) for name, parts in times_s.items()}, notices


def assert_in_step(times_s, within_s):
    for name, hz in RATES_HZ.items():
        assert len(times_s[name]) == 30 * hz
        np.testing.assert_allclose(np.diff(times_s[name][5 * hz :]), 1 / hz, rtol=0.011)
    assert abs(times_s["heart"][-1] - times_s["cuff"][-1]) < within_s


@pytest.mark.parametrize(
    ("stamped", "unit"),
    [
        (lambda times_s: 1e3 * honest(times_s), "milliseconds"),
        (lambda times_s: 1e6 * honest(times_s), "microseconds"),
        (lambda times_s: 1e9 * (1.7e9 + times_s), "nanoseconds"),
        (lambda times_s: 250 * times_s, "samples"),
        (lambda times_s: 1e3 * honest(times_s[-1]) + times_s - times_s[-1], "milliseconds"),
    ],
)
def test_stamps_that_do_not_count_seconds_are_named_at_once_and_mended(stamped, unit):
    times_s, notices = received(stamped)
    assert any(when_s < 0.5 and "heart" in text and unit in text for when_s, text in notices)
    assert len(notices) <= 3
    assert_in_step(times_s, within_s=0.1)


@pytest.mark.parametrize("first_s", [0.0, UPTIME_S - 1000, UPTIME_S - 40, UPTIME_S + 15, 1.7e9])
@pytest.mark.parametrize("odd_one", ["heart", "cuff"])
def test_a_stream_on_another_clock_is_aligned_with_a_notice(first_s, odd_one):
    times_s, notices = received(**{"heart": honest, odd_one: lambda times_s: first_s + times_s})
    ((when_s, text),) = notices
    assert when_s < 0.1
    assert "aligned as they arrive" in text
    assert_in_step(times_s, within_s=0.02)


@pytest.mark.parametrize("packet_s", [0.04, 0.2, 0.4, 1.0, 1.2])
@pytest.mark.parametrize("step_s", [0.0, 3e-4])
def test_samples_stamped_on_arrival_keep_their_rate_and_have_no_gap(packet_s, step_s):
    def bunched(times_s):
        return honest(times_s[-1]) + step_s * np.arange(len(times_s))

    times_s, notices = received(bunched, packet_s=packet_s)
    assert not notices
    assert_in_step(times_s, within_s=packet_s)


@pytest.mark.parametrize("speed", [1, 300])
def test_a_gap_at_the_start_and_a_fast_replay_are_left_as_they_are(speed):
    def with_gap(times_s):
        return honest(times_s) + 20 * (times_s >= 2)

    times_s, notices = received(with_gap, with_gap, speed=speed)
    assert not notices
    np.testing.assert_allclose(times_s["cuff"][[0, 199, 200, -1]], [0, 1.99, 22, 49.99], atol=1e-5)


@pytest.mark.lsl
def test_a_device_that_stamps_in_milliseconds_gives_its_beats(tmp_path):
    track = recording_of(duration_s=20, keep=["ECG"]).tracks[0]
    with (
        Device("ECG", "ECG", 250, [{"label": "ECG", "unit": "mV"}]) as heart,
        monitoring(tmp_path) as watched,
    ):
        heart.wait_for_consumer()
        heart.send(1000 * track.stamps_s, track.values)
        watched.until_time(19.99)
        study = watched.close()

    assert any("milliseconds" in event.label for event in study.events)
    assert study.duration_s == pytest.approx(20, abs=0.01)
    assert len(raw_samples(study, "ECG")[0]) == 5000
    assert len(study.history.beats) > 15
