import pytest

from tiltwatch.dsp.cuff import CuffMarker, corrected_pulse, finger_pulse, parse_cuff
from tiltwatch.dsp.history import Correction
from tiltwatch.dsp.records import Pulse


@pytest.mark.parametrize(
    ("label", "calibrates"),
    [
        ("cuff 128/76", False),
        ("ArmCuff: 128/76", False),
        (" Arm cuff 128 / 76 mmHg", False),
        ("NIBP 128/76 (93)", False),
        ("Calibrate 128/76", True),
        ("calibrate to 128,0/76", True),
    ],
)
def test_a_reading_is_understood_in_its_common_spellings(label, calibrates):
    assert parse_cuff(label) == CuffMarker(128, 76, calibrates)


@pytest.mark.parametrize("label", ["cuff", "cuff too tight", "do not calibrate 128/76", "128/76"])
def test_other_text_is_no_reading(label):
    assert parse_cuff(label) is None


@pytest.mark.parametrize(
    ("label", "reason"),
    [
        ("cuff 76/128", "above diastolic"),
        ("calibrate 1280/76", "systolic pressure must be 40 to 300"),
        ("calibrate 128/7", "diastolic pressure must be 20 to 200"),
    ],
)
def test_an_impossible_reading_is_refused_with_the_reason(label, reason):
    with pytest.raises(ValueError, match=reason):
        parse_cuff(label)


def test_a_narrow_pulse_keeps_its_order_and_its_correction_can_be_taken_back():
    pulse = Pulse(1.0, 62.0, 52.0, 55.0, "good", 1.2)
    corrected = corrected_pulse(pulse, Correction(0.0, -15.0, 5.0))
    assert corrected.dbp_mmhg < corrected.map_mmhg < corrected.sbp_mmhg == 47
    assert finger_pulse(corrected).dbp_mmhg == 52
