"""What the operator changes during a test: the level of finger pressure, and the alert limits."""

from functools import cache
from itertools import chain

import numpy as np
import pandas as pd
import pytest

from support.studies import QUICK, recording_of
from support.waveforms import only
from tiltwatch.dsp.alerts.rows import Alert
from tiltwatch.dsp.records import Marker, Pulse
from tiltwatch.stream import TiltwatchError, analyze, load_study
from tiltwatch.stream.api.analyze import Feed, open_feed, run_feed
from tiltwatch.stream.edits.kinds import MarkerEdit, save_edits
from tiltwatch.stream.engine.engine import Engine
from tiltwatch.stream.engine.feed import messages_from
from tiltwatch.stream.engine.messages import Chunk, Mark, SetLimit, Unmark
from tiltwatch.stream.engine.outputs import Notice

TILT = [(150.0, "tilt-up")]
LOWER = Marker(200.0, "calibrate 90/55")


def recording():
    return recording_of(duration_s=300.0, keep=["Pressure"], markers=TILT)


@pytest.fixture(scope="module")
def study_with(tmp_path_factory):
    @cache
    def make(*markers):
        folder = tmp_path_factory.mktemp("cuff") / "study"
        return analyze(recording(), folder, settings=QUICK, markers=markers)

    return make


def test_a_calibration_moves_the_numbers_from_then_on_and_leaves_the_samples_raw(study_with):
    plain, study = study_with(), study_with((200.0, "calibrate 90/55"))
    before = plain.table("pulses").query("168 <= time_s < 198")
    shift = study.table("pulses").sbp_mmhg - plain.table("pulses").sbp_mmhg
    later = plain.table("pulses").time_s >= 200
    assert (shift[~later] == 0).all()
    np.testing.assert_allclose(shift[later], 90 - before.sbp_mmhg.median())
    assert study.table("vitals").query("time_s > 200").sbp_mmhg.mean() == pytest.approx(90, abs=4)
    np.testing.assert_array_equal(study.signal("bp").values, plain.signal("bp").values)
    (reading,) = study.summary()["cuff_readings"]
    assert (reading["sbp_mmhg"], reading["finger_dbp_mmhg"]) == (90, before.dbp_mmhg.median())


def test_the_step_is_neither_a_fall_nor_variability(study_with):
    plain, study = study_with(), study_with((200.0, "calibrate 90/55"))
    assert plain.table("vitals").sbp_mmhg.median() > 110
    for table, name in (("indices", "lf_power"), ("indices", "sampen"), ("ramps", "change_mmhg")):
        np.testing.assert_allclose(study.table(table)[name], plain.table(table)[name], rtol=1e-6)
    ours, theirs = study.summary(), plain.summary()
    assert ours["alerts"] == []
    assert [f["name"] for f in ours["findings"]] == [f["name"] for f in theirs["findings"]]
    tilt, plain_tilt = ours["phases"][1], theirs["phases"][1]
    assert tilt["group"] == pytest.approx(plain_tilt["group"])
    assert tilt["series"]["sbp"]["statistics"]["sd"] == pytest.approx(
        plain_tilt["series"]["sbp"]["statistics"]["sd"]
    )


def test_a_corrected_pressure_that_is_low_alerts(study_with):
    alerts = study_with((200.0, "calibrate 70/40")).summary()["alerts"]
    assert [alert["name"] for alert in alerts] == ["low-pressure"]


def test_a_noted_reading_changes_nothing(study_with):
    noted = study_with((200.0, "cuff 90/55"))
    pd.testing.assert_frame_equal(noted.table("pulses"), study_with().table("pulses"))
    assert [reading["calibrates"] for reading in noted.summary()["cuff_readings"]] == [False]


@pytest.mark.parametrize("adds", [True, False])
def test_an_edit_of_the_marker_equals_a_test_recorded_that_way(study_with, tmp_path, adds):
    marked = [(LOWER.time_s, LOWER.label)]
    folder = analyze(recording(), tmp_path, settings=QUICK, markers=[] if adds else marked).folder
    save_edits(folder, [MarkerEdit(None, LOWER) if adds else MarkerEdit(LOWER, None)])
    expected = study_with(*marked) if adds else study_with()
    for name in ("pulses", "vitals"):
        pd.testing.assert_frame_equal(load_study(folder).table(name), expected.table(name))


def run(*timed):
    """Each action is given when the samples have reached its moment."""
    engine, waiting, outputs = Engine(open_feed(recording(), QUICK).wiring, QUICK), list(timed), []
    for message in messages_from(recording(), chunk_s=5.0):
        while waiting and isinstance(message, Chunk) and message.stamps_s[0] >= waiting[0][0]:
            outputs += engine.process(waiting.pop(0)[1])
        outputs += engine.process(message)
    return outputs + engine.finish()


def test_a_calibration_is_undone_during_the_test():
    outputs = run((200, Mark(200.0, LOWER.label)), (230, Unmark(200.0, LOWER.label)))
    corrected_s = [p.time_s for p in only(Pulse, outputs) if np.isfinite(p.finger_sbp_mmhg)]
    assert (corrected_s[0], corrected_s[-1]) == pytest.approx((200, 230), abs=4)
    assert only(Alert, outputs) == []


def test_a_marker_that_cannot_correct_says_why():
    outputs = run((0, Mark(1.0, "calibrate 120/80")), (50, Mark(50.0, "calibrate 60/90")))
    early, impossible = (notice.text for notice in only(Notice, outputs))
    assert "too few pulses" in early
    assert "above diastolic" in impossible
    assert all(np.isnan(pulse.finger_sbp_mmhg) for pulse in only(Pulse, outputs))


def test_an_impossible_reading_given_to_analyze_is_refused(tmp_path):
    with pytest.raises(TiltwatchError, match="above diastolic"):
        analyze(recording(), tmp_path, markers=[(50, "cuff 60/90")])


def test_a_change_of_limit_acts_is_logged_and_is_reproduced(tmp_path):
    feed = open_feed(recording(), QUICK)
    changes = SetLimit(100.0, "low_sbp_mmhg", 170.0), SetLimit(130.0, "low_sbp_mmhg", 80.0)
    feed = Feed(feed.wiring, chain(changes, feed.messages), feed.duration_s)
    study = load_study(run_feed(feed, QUICK, tmp_path / "first")[0])
    assert study.table("events").query("kind == 'limit'").detail.tolist() == ["170", "80"]
    (alert,) = study.summary()["alerts"]
    assert (alert["name"], alert["start_s"]) == ("low-pressure", pytest.approx(100, abs=2))
    assert 130 < alert["end_s"] < 170
    again = analyze(study.folder, tmp_path / "again")
    pd.testing.assert_frame_equal(again.table("events"), study.table("events"))
