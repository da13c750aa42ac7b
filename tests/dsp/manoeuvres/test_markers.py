import pytest

from tiltwatch.dsp.manoeuvres.markers import (
    MARKER_LABELS,
    Attempt,
    attempts_of,
    manoeuvre_of,
    manoeuvre_spans,
)
from tiltwatch.dsp.records import Marker
from tiltwatch.dsp.tilt.protocol import DEFAULT_PROTOCOL, PROTOCOLS, phases_from

SPELLINGS = {
    (
        "valsalva",
        "",
    ): "valsalva|Valsalva1|VM 2|Valsalva maneuver|start Valsalva manoeuvre|VALSALVA_3"
    "|2nd Valsalva, 40 mmHg for 15 s|Valsalva-Manöver|Valsalva II",
    ("deep-breathing", ""): "deep breathing|Deep-Breathing|DeepBreathing|DB|HRDB|tiefe Atmung"
    "|deep breathing 6/min|paced breathing 6 per minute|metronomic breathing",
    ("stand", ""): "stand|Stand up|active stand|standing|Stand-up from supine",
    ("carotid-massage", "left"): "carotid massage left|CSM L|left carotid sinus massage|CSM_left",
    ("carotid-massage", "right"): "carotid massage right|CSM (R) upright|Karotismassage rechts",
    ("carotid-massage", ""): "carotid-massage|CSM",
    None: "|tilt-up|no valsalva|valsalva?|Valsalva end|valsalva in 30 s|paced breathing|left"
    "|carotid bruit left|CSM contraindicated|deep breathing 15/min|end standing",
}


def markers(*marks):
    return [Marker(*mark) for mark in marks]


@pytest.mark.parametrize("expected", SPELLINGS)
def test_common_spellings_start_a_manoeuvre_and_other_text_does_not(expected):
    labels = SPELLINGS[expected].split("|")
    assert [label for label in labels if manoeuvre_of(label) != expected] == []


def test_only_a_stand_changes_the_phase():
    counts = [len(phases_from(markers((9, label)), DEFAULT_PROTOCOL)) for label in MARKER_LABELS]
    assert counts == [2 if label == "stand" else 1 for label in MARKER_LABELS]


def test_a_key_pressed_twice_is_one_attempt_and_a_repeat_is_another():
    found = attempts_of(markers((100, "VM"), (102, "valsalva"), (200, "VM"), (204, "CSM left")))
    assert [attempt.marker_s for attempt in found] == [100, 200, 204]


def test_a_stand_counts_only_where_it_begins_an_upright_phase():
    marks = markers((100, "stand"), (200, "standing"), (300, "supine"), (400, "tilt-up"))
    assert attempts_of(marks, phases_from(marks, DEFAULT_PROTOCOL)) == [Attempt("stand", 100)]
    marks = markers((100, "tilt-up"))
    assert attempts_of(marks, phases_from(marks, PROTOCOLS["stand"])) == [Attempt("stand", 100)]


def test_a_span_covers_a_late_marker_and_the_recovery_after_an_early_one():
    marks = markers((100, "valsalva"), (300, "stand"))
    (valsalva,) = manoeuvre_spans(marks)
    assert valsalva.start_s <= 100 - 3 and valsalva.end_s >= 100 + 15 + 15 + 30
    with_stands = manoeuvre_spans(marks, phases_from(marks, DEFAULT_PROTOCOL))
    assert [span.label for span in with_stands] == ["valsalva", "stand"]
