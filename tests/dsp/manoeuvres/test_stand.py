import numpy as np
import pytest

from support.manoeuvres import START_S, beats_at, marked, performed, point, scored
from tiltwatch.dsp.history import History


def test_a_pressure_that_stays_down_has_a_fall_and_no_recovery_time():
    result = scored(performed("stand", failing=True)[0])
    assert result.start_s == pytest.approx(START_S, abs=2)
    assert list(result.withheld) == ["recovery_time_s"]
    assert "not back at the baseline" in result.reason


def test_a_slow_rising_is_followed_to_its_true_shortest_and_longest_interval():
    times_s = [0.0]
    while times_s[-1] < 150:
        rr_s = np.interp(
            times_s[-1], [60, 64, 80, 82, 90, 92, 100], [0.7, 0.6, 0.5, 0.5, 0.65, 0.65, 0.6]
        )
        times_s.append(times_s[-1] + rr_s)
    history = History(150.0, frozenset({"ecg"}), beats_at(np.array(times_s)))
    result = scored(marked(history, (60, "stand up")))
    assert result.numbers["ratio_30_15"] == pytest.approx(1.3)
    assert point(result, "shortest_rr").time_s < point(result, "longest_rr").time_s


def test_atrial_fibrillation_withholds_the_ratio_and_averages_the_pressure():
    history, reflexes = performed("stand", failing=True, af=True)
    result = scored(history)
    assert result.withheld["ratio_30_15"] == "atrial fibrillation"
    assert result.numbers["sbp_fall_mmhg"] == pytest.approx(reflexes.stand_fall_mmhg, abs=6)
