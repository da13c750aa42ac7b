import math

import pytest

from support.histories import sine_history
from tiltwatch.dsp.entropy.settings import EntropySettings
from tiltwatch.dsp.indices.tracker import IndexTracker
from tiltwatch.dsp.spectral.settings import PRESETS, SpectrumSettings


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        (SpectrumSettings, "window_s", 0),
        (SpectrumSettings, "window_s", math.nan),
        (SpectrumSettings, "hop_s", 0.5),
        (SpectrumSettings, "rate_hz", -1),
        (SpectrumSettings, "shortest_window_s", 1),
        (SpectrumSettings, "lf_hz", (0.15, 0.03)),
        (SpectrumSettings, "hf_hz", (0.15, 0.6)),
        (SpectrumSettings, "hf_hz", (0.1, 0.4)),
        (SpectrumSettings, "orders", (9, 8)),
        (SpectrumSettings, "orders", (7, 100)),
        (SpectrumSettings, "max_bridged_share", 1),
        (EntropySettings, "beats", 3),
        (EntropySettings, "sampen_m", 0),
        (EntropySettings, "r", 0),
        (EntropySettings, "seed", -1),
        (EntropySettings, "surrogate_runs", math.inf),
    ],
)
def test_an_impossible_setting_is_refused_by_name(kind, name, value):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        kind(**{name: value})


def test_a_window_too_short_for_the_orders_is_refused():
    with pytest.raises(ValueError, match="half of the 30 samples"):
        SpectrumSettings(window_s=30)


@pytest.mark.parametrize("settings", [*PRESETS.values(), SpectrumSettings(window_s=100, rate_hz=4)])
def test_every_preset_recovers_known_powers(settings):
    rr, sbp, _, resp = IndexTracker(settings).rows(sine_history())
    assert (rr.lf_power, rr.hf_power) == pytest.approx((450, 200), rel=0.08)
    assert (sbp.lf_power, sbp.hf_power, resp.hf_power) == pytest.approx((8, 2, 0.5), rel=0.08)
    assert rr.spectrum.fs == settings.rate_hz


def test_bands_and_orders_are_those_of_the_settings():
    settings = SpectrumSettings(lf_hz=(0.2, 0.3), hf_hz=(0.3, 0.5), orders=(9, 9))
    row = IndexTracker(settings).rows(sine_history())[0]
    assert (row.lf_power, row.lf_pole_hz) == pytest.approx((200, 0.25), rel=0.06)
    assert row.ar_order == 9
