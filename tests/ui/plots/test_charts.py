import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.bedside import pixels
from tiltwatch.ui.format.wording import clock, fixed, signed, significant
from tiltwatch.ui.plots.axes import Axis, fitted_axis
from tiltwatch.ui.plots.chart import AXIS_WIDTH_EM, Chart
from tiltwatch.ui.plots.picture import Curve, Picture
from tiltwatch.ui.plots.reduction import min_max
from tiltwatch.ui.widgets.theme import em

VALUES = st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=200).map(np.array)


@given(VALUES, st.integers(1, 20))
def test_reduction_keeps_the_least_and_greatest_of_every_column(y, width):
    x, reduced = min_max(np.arange(len(y), dtype=float), y, width)
    for first in range(0, len(y), width):
        whole, kept = y[first : first + width], reduced[(x >= first) & (x < first + width)]
        assert len(kept) <= 2 and (kept.min(), kept.max()) == (whole.min(), whole.max())


def test_reduction_breaks_a_curve_at_a_gap():
    _, y = min_max(np.array([0.0, 1, 9, 10]), np.array([1.0, 2, 3, 4]), 1, max_gap=2)
    assert np.array_equal(y, [1, 2, np.nan, 3, 4], equal_nan=True)


@given(VALUES, st.floats(2.5, 40))
def test_a_fitted_axis_holds_its_values_and_its_labels_have_room(values, height_em):
    axis = fitted_axis([values], least_span=1)
    assert axis.low < values.min() <= values.max() < axis.high
    levels = [level for level, _ in axis.level_ticks(height_em)]
    assert all(axis.low < level < axis.high for level in levels)
    assert np.all(np.diff(levels) / axis.span * height_em > 0.84)


def test_ticks_are_labelled_as_their_axis_asks():
    assert [label for _, label in Axis(0, 3, "log").ticks(3)] == ["1", "10", "100", "1k"]
    assert [label for _, label in Axis(-1, 0, "log").ticks(2)] == ["0.1", "0.3", "1"]
    assert [label for _, label in Axis(0, 3600, "time").ticks(2)] == ["0:00", "30:00", "1:00:00"]


def test_numbers_are_written_without_noise_and_what_is_undefined_is_a_dash():
    assert [significant(value) for value in (1234.5, 12.34, 0.0123)] == ["1234", "12.3", "0.012"]
    assert [signed(value) for value in (3.2, -3.2, -0.2)] == ["+3", "−3", "0"]
    assert {fixed(math.nan), signed(math.inf), significant(math.nan)} == {"–"}
    assert clock(3725.9) == "1:02:05"


def test_a_chart_draws_a_curve_where_its_axes_say_and_breaks_it_at_nan(qtbot):
    chart = Chart(x_labels=False)
    qtbot.addWidget(chart)
    chart.resize(400 + round(AXIS_WIDTH_EM * em(chart)), 200)
    chart.show()
    curve = Curve(np.array([0.0, 4, 5, 6, 10]), np.array([75, 75, np.nan, 25, 25]), "#ff0000")
    chart.draw(Picture(Axis(0, 10), Axis(0, 100), [curve]))
    image = pixels(chart.grab())[:, -400:]
    is_red = image[..., 0] - image[..., 1] > 100
    assert np.flatnonzero(is_red[:, 80]).mean() == pytest.approx(50, abs=2)
    assert np.flatnonzero(is_red[:, 320]).mean() == pytest.approx(150, abs=2)
    assert not is_red[:, 170:230].any()
