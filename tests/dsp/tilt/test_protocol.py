import csv
import math
from itertools import pairwise

import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from support.data import recording
from tiltwatch.dsp.records import Marker, Span
from tiltwatch.dsp.tilt.protocol import (
    DEFAULT_PROTOCOL,
    PROTOCOLS,
    Protocol,
    Step,
    describe,
    next_step,
    phases_from,
    table_movements,
    unclear_posture_markers,
)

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


@pytest.mark.parametrize("subject", [12734, 12744, 12754, 12815, 12821])
def test_each_real_file_of_notes_gives_six_upright_phases_of_about_three_minutes(subject):
    with recording(f"tilt-beats/{subject}-notes.csv").open() as file:
        notes = [Marker(float(row["time_s"]), row["label"]) for row in csv.DictReader(file)]
    upright = [phase for phase in phases_from(notes, DEFAULT_PROTOCOL) if phase.upright]
    assert [150 < phase.end_s - phase.start_s < 270 for phase in upright] == [True] * 6
    assert unclear_posture_markers(notes, DEFAULT_PROTOCOL) == []


def test_the_table_moves_from_the_start_of_a_tilt_to_the_note_of_its_end():
    labels = "Start slow tilt up", "End slow tilt up", "Start slow tilt down", "End slow tilt down"
    notes = [Marker(*note) for note in zip((300, 350, 545, 596), labels, strict=True)]
    found = phases_from(notes, DEFAULT_PROTOCOL)
    assert outline(found) == [("rest", 0, 0), ("tilt", 300, 75), ("recovery", 545, 0)]
    assert table_movements(notes, found) == [Span(300, 350, "tilt"), Span(545, 596, "recovery")]


def test_the_end_of_a_movement_stands_in_for_its_start_and_may_state_the_angle():
    found = phases("rest-tilt", (50, "End slow tilt up"), (300, "End rapid tilt down"))
    assert [phase.start_s for phase in found] == [0, 50, 300]
    found = phases("rest-tilt", (100, "tilt up"), (150, "End slow tilt up 60°"))
    assert outline(found)[1:] == [("tilt", 100, 60)]


def test_end_tilt_up_long_after_the_table_rose_still_ends_the_tilt():
    found = phases("rest-tilt", (100, "tilt up"), (700, "tilt up end"))
    assert outline(found)[-1] == ("recovery", 700, 0)


def test_a_marker_that_speaks_of_posture_and_does_nothing_is_pointed_out():
    labels = "tilt-up", "tilt table raised a bit", "CSM left supine", "cuff off", "half standing"
    unclear = unclear_posture_markers([Marker(1, label) for label in labels], DEFAULT_PROTOCOL)
    assert [marker.label for marker in unclear] == ["tilt table raised a bit", "half standing"]


@pytest.mark.parametrize(
    ("protocol", "labels", "stated"),
    [
        (DEFAULT_PROTOCOL, ["tilt-up", "drug"], [False, False]),
        (DEFAULT_PROTOCOL, ["tilt 75", "drug"], [True, True]),
        (DEFAULT_PROTOCOL, ["tilt-up", "75°"], [True]),
        (DEFAULT_PROTOCOL, ["stand up"], [True]),
        (PROTOCOLS["rest-tilt"], ["tilt-up"], [True]),
        (Protocol("own", (REST,)), ["tilt-up"], [False]),
    ],
)
def test_an_angle_is_stated_by_a_marker_or_a_chosen_protocol(protocol, labels, stated):
    found = phases_from([Marker(100 + n, label) for n, label in enumerate(labels)], protocol)
    assert [phase.angle_stated for phase in found[1:]] == stated


def test_following_the_prompts_runs_the_whole_battery_and_only_postures_make_phases():
    protocol, markers = PROTOCOLS["autonomic"], []
    while (ahead := next_step(phases_from(markers, protocol), protocol, markers)) is not None:
        markers.append(Marker(ahead.due_s, ahead.step.name))
    assert [marker.label for marker in markers] == [step.name for step in protocol.steps[1:]]
    assert outline(phases_from(markers, protocol)) == [
        ("rest", 0, 0),
        ("stand", 1110, 90),
        ("supine", 1290, 0),
        ("tilt", 1590, 70),
        ("recovery", 2190, 0),
    ]


def test_manoeuvres_of_the_battery_may_be_skipped():
    protocol, markers = PROTOCOLS["autonomic"], [Marker(400, "CSM right")]
    step, due_s = next_step(phases_from(markers, protocol), protocol, markers)
    assert (step.name, due_s) == ("carotid massage left", 490)
    assert outline(phases("autonomic", (400, "tilt-up")))[1:] == [("tilt", 400, 70)]


def test_a_protocol_is_described_from_its_steps():
    assert describe(PROTOCOLS["italian"]) == (
        "5 min lying down, 20 min tilted to 60°, 15 min more after nitroglycerin, then recovery."
    )
    assert "valsalva 3 times" in describe(PROTOCOLS["autonomic"])
    assert describe(Protocol("own", (REST,))) == "Lying down."


LABELS = ("tilt-up", "tilt-down", "drug", "stand", "tilt 30", "tilt 2", "recovery", "rest", "x")
LABELS += ("valsalva", "end slow tilt up", "end tilt down", "supine")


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
        (lambda: Step("handgrip", "manoeuvre"), "a manoeuvre is named valsalva"),
        (lambda: Step("up", "tilt", 60, -1), "duration_s"),
        (lambda: Protocol("own", (Step("up", "tilt", 60),)), "first step"),
        (lambda: Protocol("own", (REST, REST)), "two steps"),
        (lambda: Protocol("own", (REST, Step("GTN", "drug", 60))), "must follow a tilt"),
    ],
)
def test_an_impossible_protocol_is_refused_with_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()
