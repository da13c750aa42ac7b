import math

import numpy as np
import pytest

from tiltwatch.dsp.history import ValueSeries
from tiltwatch.dsp.manoeuvres.guidance import guidance
from tiltwatch.dsp.manoeuvres.settings import ManoeuvreSettings
from tiltwatch.dsp.records import Marker


def guide(label, since_s, expiratory=None, **settings):
    return guidance([Marker(100, label)], 100 + since_s, ManoeuvreSettings(**settings), expiratory)


def told(*arguments, **settings):
    found = guide(*arguments, **settings)
    return found.instruction, None if math.isnan(found.seconds_left) else round(found.seconds_left)


def test_a_valsalva_counts_down_to_the_strain_and_through_it():
    assert [told("valsalva", since_s) for since_s in (1, 3, 17, 19)] == [
        ("Take a deep breath", 2),
        ("Blow, and keep blowing", 15),
        ("Blow, and keep blowing", 1),
        ("Let go, and lie still", None),
    ]
    assert guide("valsalva", -1) is guide("valsalva", 30) is None


def test_with_an_expiratory_pressure_the_count_waits_for_the_patient():
    time_s = np.arange(500, 700) / 5
    blown = ValueSeries(
        time_s, np.select([time_s < 108, time_s < 112, time_s < 115], [0, 30, 41], 50)
    )
    assert [told("valsalva", since_s, blown) for since_s in (6, 10, 13, 16)] == [
        ("Blow harder", 15),
        ("Blow harder", 13),
        ("Blow, and keep blowing", 10),
        ("Blow less hard", 7),
    ]
    assert math.isnan(guide("valsalva", 13, blown.between(0, 109)).expiratory_mmhg)


def test_the_pacer_leads_five_seconds_in_and_five_out():
    shares = [guide("deep breathing", 3 + since_s).lung_share for since_s in (0, 2.5, 5, 10, 55)]
    assert shares == pytest.approx([0, 0.5, 1, 0, 1])
    assert [told("deep breathing", since_s)[0] for since_s in (4, 9, 64)] == [
        "Breathe in",
        "Breathe out",
        "Breathe normally",
    ]
    assert guide("deep breathing", 74, breaths=8).title == "Deep breathing, breath 8 of 8"


def test_a_massage_is_timed_from_its_marker():
    assert told("CSM left", 4) == ("Massage", 6)
    assert told("CSM left", 6, massage_s=5) == ("Stop the massage", None)
    assert guide("CSM left", 4).title == "Carotid massage left"
