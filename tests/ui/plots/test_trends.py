import subprocess
import sys

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from tiltwatch.ui.plots.axes import Axis
from tiltwatch.ui.plots.printing import print_picture
from tiltwatch.ui.plots.reduction import band_outlines
from tiltwatch.ui.plots.trends import STATUSES, entropy_chart, power_chart

AXIS = Axis(0, 100, "time")
TIMES_S = np.arange(1.0, 101.0)


def words(word, from_s=0, until_s=0):
    return np.where((from_s < TIMES_S) & (until_s >= TIMES_S), word, "ok").astype(object)


def indices(**columns):
    levels = {"lf_power": 1000.0, "hf_power": 100.0, "sampen": 1.0, "status": "ok"} | columns
    table = {name: np.broadcast_to(level, 100) for name, level in levels.items()}
    return {"time_s": TIMES_S} | table


def hatched(picture):
    return [(shade.start, shade.end) for shade in picture.shades if shade.veil]


def test_an_interval_is_a_band_where_the_table_has_one():
    table = indices(lf_low=100.0, lf_high=10000.0, hf_low=np.nan, hf_high=np.nan)
    picture = power_chart("rr").picture(table, AXIS)
    (band,) = picture.bands
    assert (band.low[0], picture.curves[0].y[0], band.high[0]) == (2, 3, 4)
    assert picture.y.high > 4
    assert not power_chart("rr").picture(indices(), AXIS).bands


def test_a_doubtful_stretch_is_hatched_whether_statuses_are_words_or_codes():
    statuses = words("gap", 20, 30)
    codes = np.array([STATUSES.index(word) for word in statuses])
    for column in (statuses, codes):
        assert hatched(power_chart("rr").picture(indices(status=column), AXIS)) == [(20, 30)]


@pytest.mark.parametrize(
    ("entropy_status", "level", "stretch"),
    [(words("transition", 50, 60), 1.5, (50, 60)), (np.full(100, "", object), 1.0, (20, 30))],
)
def test_entropy_leads_with_the_detrended_value_but_not_in_an_old_study(
    entropy_status, level, stretch
):
    table = indices(
        status=words("gap", 20, 30), sampen_detrended=1.5, entropy_status=entropy_status
    )
    picture = entropy_chart("rr").picture(table, AXIS)
    assert (picture.curves[0].y[0], hatched(picture)) == (level, [stretch])


def test_a_chart_takes_the_rows_of_its_series_and_breaks_its_band_where_rows_are_missing():
    series = np.where((TIMES_S > 30) & (TIMES_S < 50), "sbp", "rr").astype(object)
    picture = power_chart("rr").picture(indices(series=series, lf_low=1.0, lf_high=9.0), AXIS)
    outlines = band_outlines(picture.bands[0], 1000)
    assert [(x.min(), x.max()) for x, _ in outlines] == [(1, 30), (50, 100)]
    assert power_chart("dbp").picture(indices(series=series), AXIS).y.kind == "bare"


def test_the_printed_curve_is_where_the_axes_say_and_pale_where_doubtful():
    figure = Figure(figsize=(4, 2), dpi=200)
    picture = entropy_chart("rr").picture(indices(status=words("gap", 50, 100)), AXIS)
    print_picture(figure.add_axes((0, 0, 1, 1)), picture)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    grey = np.asarray(canvas.buffer_rgba())[10:-10, :, 0]
    row = 400 * (picture.y.high - 1) / picture.y.span - 10
    assert grey[:, 200].argmin() == pytest.approx(row, abs=2)
    assert grey[:, 200].min() < 30 < 100 < grey[:, 600].min()
    assert (grey[:50, 100:300] == 255).all() and not (grey[:50, 500:700] == 255).all()


def test_the_description_loads_neither_qt_nor_matplotlib_nor_numba():
    code = "import sys, tiltwatch.ui.plots.trends; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "numpy" in loaded.split()
    assert not {"PySide6", "matplotlib", "numba"} & set(loaded.split())
