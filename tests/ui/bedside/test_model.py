from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltwatch.ui.bedside.model.labels import place
from tiltwatch.ui.bedside.model.time_frequency import FREQUENCIES_HZ, TimeFrequencyMap
from tiltwatch.ui.bedside.model.trace_scale import TraceScale
from tiltwatch.ui.bedside.model.trends import Flag

FLAGS = st.lists(st.tuples(st.floats(0, 100), st.integers(1, 30), st.booleans()), max_size=20)


@given(FLAGS)
def test_labels_never_overlap_or_leave_their_line(wanted):
    flags = [Flag(time_s, "x" * width, "", is_alert) for time_s, width, is_alert in sorted(wanted)]
    placed = place(flags, float, len, 100)
    edges = [0, *(edge for flag, left in placed for edge in (left, left + len(flag.label))), 100]
    assert all(before <= after + 1e-9 for before, after in pairwise(edges))
    if sum(len(flag.label) for flag in flags) <= 100:
        assert len(placed) == len(flags)


def test_a_label_with_room_is_centred_and_alerts_give_way_to_markers():
    marker, alert = Flag(30, "x" * 40, ""), Flag(90, "x" * 70, "", is_alert=True)
    assert place([marker, alert], float, len, 100) == [(marker, 10)]


def test_the_map_of_eight_hours_has_a_fixed_size_and_keeps_its_times():
    spectra = TimeFrequencyMap(column_s=2.0)
    for time_s in range(8 * 3600):
        if spectra.wants(time_s):
            centre_hz = 0.1 if time_s < 7200 else 0.3
            spectra.add(time_s, np.exp(-(((FREQUENCIES_HZ - centre_hz) / 0.02) ** 2)))
    brightness = spectra.brightness(0.03)
    peaks_hz = FREQUENCIES_HZ[brightness.argmax(axis=1)]
    assert len(brightness) <= 720
    assert np.sum(peaks_hz < 0.2) * spectra.column_s == pytest.approx(7200, abs=spectra.column_s)


@pytest.mark.parametrize(
    ("role", "beating", "still"), [("ecg", (-0.3, 1.2), 0.0), ("bp", (60, 190), 30)]
)
def test_the_noise_of_an_asystole_is_not_blown_up_to_look_like_beats(role, beating, still):
    scale = TraceScale(role)
    scale.fit(np.array(beating, dtype=float), is_sound=True)
    before = scale.axis(gain=1)
    assert before.low < beating[0] < beating[1] < before.high
    scale.fit(still + np.array([-0.02, 0.02]), is_sound=False)
    assert scale.axis(gain=1).span >= before.span
    assert scale.axis(gain=1).low < still


@pytest.mark.parametrize("gain", [0.5, 2, 4])
def test_gain_leaves_the_baseline_of_an_ecg_in_its_place(gain):
    scale = TraceScale("ecg")
    scale.fit(np.array([4.7, *[5.0] * 20, 6.2]), is_sound=True)
    usual, gained = scale.axis(1), scale.axis(gain)
    assert gained.span == pytest.approx(usual.span / gain)
    assert (5 - gained.low) / gained.span == pytest.approx((5 - usual.low) / usual.span)
