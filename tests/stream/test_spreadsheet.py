import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tiltwatch.stream.spreadsheet import csv_row, csv_rows

NUMBERS = st.floats() | st.floats().map(np.float64)
TEXTS = st.text() | st.sampled_from(["nan", "-inf", "=1+1"])
KINDS = NUMBERS, TEXTS, st.none() | st.integers(), st.sampled_from([True, 1, 1.0, 0, False, None])


@given(st.lists(st.tuples(*KINDS), min_size=16, max_size=20))
def test_many_rows_are_written_as_each_would_be_alone(rows):
    assert csv_rows(rows) == "".join(map(csv_row, rows))
