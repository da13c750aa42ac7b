from dataclasses import replace

import pytest

from support.manoeuvres import SETTINGS, marked, performed, scored, without
from tiltwatch.dsp.manoeuvres.rows import NUMBERS, NormalLimit
from tiltwatch.ui.plots.manoeuvre_chart import manoeuvre_pictures
from tiltwatch.ui.plots.manoeuvre_words import heading, number_lines, remarks


@pytest.mark.parametrize("lost", [(), ("ecg",), ("bp",)])
@pytest.mark.parametrize("name", NUMBERS)
def test_every_deciding_point_is_drawn_inside_its_own_chart(name, lost):
    history = without(performed(name)[0], *lost)
    result = scored(history)
    drawn = [
        (panel.series, dots.x[0], dots.y[0])
        for panel in manoeuvre_pictures(result, history.beats, history.pulses, history.expiratory)
        for dots in panel.picture.dots[1:]
        if panel.picture.x.low < dots.x[0] < panel.picture.x.high
        if panel.picture.y.low < dots.y[0] < panel.picture.y.high
    ]
    assert drawn
    assert sorted(drawn) == sorted((each.series, each.time_s, each.value) for each in result.points)


def test_a_number_says_how_it_stands_to_the_lab_s_limit():
    lab = replace(SETTINGS, limits=(NormalLimit("valsalva", "valsalva_ratio", low=1.5),))
    healthy, failing = (
        number_lines(scored(performed("valsalva", failing)[0], lab))[0] for failing in (False, True)
    )
    assert (healthy.remark, healthy.outside) == ("normal is 1.5 or more", False)
    assert (failing.remark, failing.outside) == ("low; normal is 1.5 or more", True)


def test_one_reason_for_all_numbers_is_said_once():
    result = scored(marked(performed("stand")[0], (10, "valsalva")))
    assert heading(result) == "Valsalva at 0:10"
    assert {(line.value, line.remark) for line in number_lines(result)} == {("–", "")}
    assert remarks(result) == ["Withheld: no strain was found near the marker."]
