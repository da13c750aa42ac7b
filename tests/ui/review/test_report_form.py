import json

from PySide6.QtTest import QTest

from support.reviewing import LEFT, PATIENCE_MS
from tiltwatch.dsp.records import Marker
from tiltwatch.stream import load_study
from tiltwatch.stream.edits.kinds import MarkerEdit, save_edits
from tiltwatch.stream.edits.particulars import particulars_of
from tiltwatch.stream.edits.report_fields import conclusion_state, load_fields
from tiltwatch.ui.home.catalogue import read_entry


def retype(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)


def test_a_conclusion_is_typed_kept_on_closing_and_older_after_an_edit(operator, qtbot):
    operator.press("C")
    operator.type("No faint. Hx")
    operator.press("Return")
    operator.type("<b>Review</b>")
    retype(operator.window.form.indication, "Falls")
    operator.press("Ctrl+Return")
    assert conclusion_state(operator.folder) == "current"
    operator.press(".", "Del")
    assert "conclusion older" in operator.window.bars.saving.text()
    operator.press("C", "Esc")
    assert conclusion_state(operator.folder) == "older"
    operator.press("C")
    operator.window.form.renewed.setFocus()
    operator.press("Space")
    operator.window.close()
    qtbot.waitUntil(operator.window.isHidden, timeout=PATIENCE_MS)
    report = json.loads((operator.folder / "summary.json").read_bytes())["report"]
    assert report["conclusion"] == "No faint. Hx\n<b>Review</b>"
    assert (report["indication"], report["conclusion_is_older"]) == ("Falls", False)


def test_a_drug_and_a_symptom_are_corrected_with_their_markers(open_review, folder):
    marked = [Marker(160.25, "nitroglycerin"), Marker(170.0, "symptom")]
    save_edits(folder, [MarkerEdit(None, marker) for marker in marked])
    operator = open_review(folder)
    operator.press("C")
    form = operator.window.form
    (drug,), (symptom,) = form.drugs.rows, form.symptoms.rows
    retype(drug.detail, "400 ug")
    retype(symptom.name, "tunnel vision")
    QTest.keyClicks(symptom.detail, "R")
    retype(symptom.time, "soon")
    QTest.mouseClick(form.symptoms.adder, LEFT)
    retype(form.symptoms.rows[1].name, "warmth")
    operator.press("Esc")
    assert "minutes and seconds" in form.problem.text() and form.isVisible()
    retype(symptom.time, "2:55")
    QTest.mouseClick(form.saver, LEFT)
    assert operator.review.history.markers[2:] == (marked[0], Marker(175, "symptom: tunnel vision"))

    operator.look_at(160)
    operator.click(operator.window.waveforms.lane, 160.25)
    operator.press("F2", "Tab", "Ctrl+A")
    operator.type("2:42")
    operator.press("Return")
    found = particulars_of(operator.review.study)
    assert [(d.name, d.dose, d.time_s) for d in found.drugs] == [("nitroglycerin", "400 ug", 162)]
    assert [(s.name, s.recognised, s.time_s) for s in found.symptoms] == [
        ("tunnel vision", "yes", 175),
        ("warmth", "not asked", None),
    ]


def test_a_conclusion_that_cannot_be_saved_stays_in_the_open_form(operator):
    (operator.folder / ".report.json.partial").mkdir()
    operator.press("C")
    operator.type("Normal")
    operator.press("Ctrl+Q")
    form = operator.window.form
    assert form.problem.text().startswith("Not saved. Cannot write")
    assert form.conclusion.toPlainText() == "Normal"
    QTest.mouseClick(form.discarder, LEFT)
    assert operator.window.form is None and load_fields(operator.folder).conclusion is None


def test_a_mistyped_subject_is_corrected_everywhere_and_can_be_undone(operator):
    recorded = operator.review.study.settings.subject
    operator.press("C")
    form = operator.window.form
    retype(form.subject.code, "P-17")
    retype(form.subject.age, "170")
    operator.press("Ctrl+Return")
    assert "The age must be from 0 to 125" in form.problem.text()
    retype(form.subject.age, "17")
    operator.press("Ctrl+Return")
    assert operator.window.bars.title.text() == read_entry(operator.folder).subject == "P-17"
    assert load_study(operator.folder).summary()["subject"] == {"code": "P-17", "age_years": 17}
    operator.press("Z")
    assert load_study(operator.folder).settings.subject == recorded
