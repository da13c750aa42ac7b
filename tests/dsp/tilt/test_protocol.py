import math
from itertools import pairwise

import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from support.data import recording
from tiltwatch.dsp.records import Marker
from tiltwatch.dsp.tilt.protocol import PROTOCOLS, Protocol, Step, next_step, phases_from

REST = Step("rest", "rest")


def phases(protocol, *marks):
    return phases_from([Marker(*mark) for mark in marks], PROTOCOLS[protocol])


def outline(found):
    return [(phase.name, phase.start_s, phase.angle_deg) for phase in found]


def test_without_markers_the_test_stays_at_rest_and_the_clock_only_prompts():
    found = phases("rest-tilt")
    assert outline(found) == [("rest", 0, 0)]
    step, due_s = next_step(found, PROTOCOLS["rest-tilt"])
    assert (step.name, step.angle_deg, due_s) == ("tilt", 75, 600)


def test_the_italian_protocol_runs_through_tilt_drug_and_recovery():
    marks = (310, "tilt-up"), (1500, "GTN"), (1600, "drug"), (1700, "syncope"), (1705, "tilt-down")
    assert outline(phases("italian", *marks)) == [
        ("rest", 0, 0),
        ("tilt", 310, 60),
        ("nitroglycerin", 1500, 60),
        ("recovery", 1705, 0),
    ]
    assert next_step(phases("italian", marks[0]), PROTOCOLS["italian"]).due_s == 1510
    assert next_step(phases("italian", *marks), PROTOCOLS["italian"]) is None


def test_each_tilt_up_of_a_graded_test_takes_the_next_angle():
    found = phases("graded", *((300 * n, "tilt-up") for n in range(1, 7)))
    assert [phase.angle_deg for phase in found] == [0, 15, 30, 45, 60]


def test_a_marker_that_asks_for_the_present_state_does_nothing():
    found = phases("rest-tilt", (5, "tilt-down"), (9, "drug"), (100, "tilt-up"), (101, "tilt-up"))
    assert outline(found) == [("rest", 0, 0), ("tilt", 100, 75)]


def test_an_angle_noted_as_the_table_arrives_belongs_to_that_tilt():
    assert outline(phases("rest-tilt", (100, "tilt-up"), (112, "70°")))[1:] == [("tilt", 100, 70)]


def test_a_tilt_cut_short_prompts_for_nothing_more():
    found = phases("graded", (900, "tilt-up"), (1000, "tilt-down"))
    assert next_step(found, PROTOCOLS["graded"]) is None


def test_a_step_of_a_user_s_protocol_starts_at_a_marker_with_its_name():
    own = Protocol("own", (REST, Step("Paced breathing", "rest"), Step("up", "tilt", 70)))
    found = phases_from([Marker(60, "paced breathing"), Marker(200, "tilt-up")], own)
    assert outline(found) == [("rest", 0, 0), ("Paced breathing", 60, 0), ("up", 200, 70)]


def test_real_event_notes_give_six_tilts_and_stands():
    notes = wfdb.rdann(str(recording("tilt-beats/12726.anI").with_suffix("")), "anI")
    found = phases("rest-tilt", *zip(notes.sample / 250, notes.aux_note, strict=True))
    upright = [(round(p.start_s), round(p.end_s), p.angle_deg) for p in found if p.upright]
    assert upright == [
        (349, 588, 75),
        (1001, 1202, 75),
        (1557, 1752, 90),
        (2012, 2193, 90),
        (2448, 2673, 75),
        (2928, 3078, 75),
    ]


LABELS = ("tilt-up", "tilt-down", "drug", "stand", "tilt 30", "tilt 2", "recovery", "rest", "x")


@given(
    st.sampled_from(sorted(PROTOCOLS)),
    st.lists(st.tuples(st.integers(-2, 20).map(lambda n: 20.0 * n), st.sampled_from(LABELS))),
)
def test_any_markers_give_phases_that_tile_the_test_under_unique_names(protocol, marks):
    found = phases(protocol, *marks)
    assert (found[0].start_s, found[-1].end_s) == (0, math.inf)
    assert all(before.end_s == after.start_s for before, after in pairwise(found))
    assert len({phase.name for phase in found}) == len(found)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Step("up", "tilt", 0), "angle_deg"),
        (lambda: Step("up", "jump", 60), "kind must be"),
        (lambda: Step("up", "tilt", 60, -1), "duration_s"),
        (lambda: Protocol("own", (Step("up", "tilt", 60),)), "first step"),
        (lambda: Protocol("own", (REST, REST)), "two steps"),
        (lambda: Protocol("own", (REST, Step("GTN", "drug", 60))), "must follow a tilt"),
    ],
)
def test_an_impossible_protocol_is_refused_with_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()
