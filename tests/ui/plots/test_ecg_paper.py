import numpy as np
import pytest
from matplotlib.figure import Figure

from tiltwatch.ui.plots.axes import Axis
from tiltwatch.ui.plots.ecg_paper import caliper_words, paper_scale, scale_words
from tiltwatch.ui.plots.picture import Paper, Picture
from tiltwatch.ui.plots.printing import print_picture


@pytest.mark.parametrize(
    ("height", "unit", "gain"),
    [
        (1.5, "mV", "10 mm/mV"),
        (4, "mV", "5 mm/mV"),
        (0.3, "mV", "20 mm/mV"),
        (900, "adc", "not in mV"),
    ],
)
def test_the_gain_is_the_usual_one_where_the_trace_suits_it(height, unit, gain):
    y = paper_scale(np.linspace(7, 7 + height, 100), unit, 25)
    assert y.low < 7 and y.high > 7 + height
    assert scale_words(25, y, unit, 25)[1] == gain


def test_printed_squares_measure_a_millimetre_and_the_mark_ten():
    axes = Figure(figsize=(100 / 25.4, 30 / 25.4), dpi=25.4).add_axes((0, 0, 1, 1))
    print_picture(axes, Picture(Axis(3.0, 5.0), Axis(-1.2, 1.8), paper=Paper(50, "mV")))
    ends_mm = np.array(
        [
            axes.transData.transform(line)
            for grid in axes.collections
            for line in grid.get_segments()
        ]
    )
    for side in (0, 1):
        places_mm = np.sort(ends_mm[ends_mm[:, 0, side] == ends_mm[:, 1, side], 0, side])
        np.testing.assert_allclose(np.diff(places_mm), 1)
    assert np.ptp(axes.transData.transform(axes.lines[0].get_xydata())[:, 1]) == pytest.approx(10)


def test_calipers_give_a_rate_only_for_what_could_be_a_heartbeat():
    assert [caliper_words(s) for s in (-0.8, 0.16, 4.2)] == ["800 ms · 75/min", "160 ms", "4.20 s"]
