import numpy as np
import pytest
from scipy import signal

from tiltwatch.tools.simulator.ecg import EcgShape, render_ecg
from tiltwatch.tools.simulator.pressure import pulses_after, render_pressure

BEATS_S = np.arange(1.0, 9.0)


def clean_ecg(beats_s=BEATS_S, **options):
    return render_ecg(beats_s, 10, noise_mv=0, wander_mv=0, **options)


def test_each_wave_has_the_height_asked_for():
    ecg = clean_ecg(shape=EcgShape(r_mv=1, s_mv=1, t_mv=1.5))
    heights = ecg[3000], ecg[3010:3060].min(), ecg[3100:3500].max()
    assert heights == pytest.approx((1, -1, 1.5), rel=0.03)


def test_an_ectopic_beat_is_wide():
    widths = signal.peak_widths(clean_ecg(ectopic=BEATS_S == 4), [3000, 4000])[0]
    assert widths[1] > 2 * widths[0]


def test_p_waves_can_go_on_alone():
    ecg = clean_ecg([], lone_p_times_s=BEATS_S)
    assert signal.find_peaks(ecg, 0.1)[0].tolist() == (1000 * BEATS_S).tolist()


def test_a_deeper_notch_gives_a_larger_dicrotic_wave():
    def dicrotic_mmhg(depth):
        wave = render_pressure(pulses_after(BEATS_S), 10, notch_depth=depth, noise_mmhg=0)
        return signal.find_peaks(wave[335:400], prominence=0)[1]["prominences"].sum()

    assert dicrotic_mmhg(0) == 0 < dicrotic_mmhg(0.1) < dicrotic_mmhg(0.3) - 5


def test_pressure_runs_off_in_a_pause_of_a_plain_beat_list():
    wave = render_pressure(pulses_after([1, 2, 3, 13, 14]), 15, noise_mmhg=0)
    assert wave[1200] < 25
    assert wave[1428] == pytest.approx(120)
