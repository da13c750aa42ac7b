import numpy as np
import pytest

from support.live import stock_pylsl
from tiltwatch.dsp.indices.rows import IndexRow
from tiltwatch.dsp.records import Beat
from tiltwatch.stream.engine.messages import Origin
from tiltwatch.stream.lsl.outlet import Outlet
from tiltwatch.stream.lsl.results import ResultOutlets

pytestmark = pytest.mark.lsl


def test_a_faulty_record_keeps_no_other_from_being_published(monkeypatch):
    stock_pylsl()
    pushed = []
    monkeypatch.setattr(Outlet, "push", lambda _, stamps_s, values: pushed.append(values[0]))
    results = ResultOutlets()
    with pytest.raises(ValueError, match="a fault"):
        results.publish(
            [
                Origin(100.0),
                Beat("a fault", 1000.0, "good", 1.0),
                IndexRow(2.0, "rr", "ok", lf_power="a fault"),
                IndexRow(2.0, "sbp", "ok", lf_power=7.0),
                Beat(3.0, 900.0, "good", 3.0),
            ]
        )
    results.close()
    indices, beat = pushed
    np.testing.assert_array_equal(indices[[0, 1, 12]], [2, np.nan, 7])
    np.testing.assert_array_equal(beat[:3], [3, 900, 1])
