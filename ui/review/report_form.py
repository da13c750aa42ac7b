"""The form for the report's page 1: subject, indication, drugs, symptoms and conclusion."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import get_args

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFrame,
    QLayout,
    QLineEdit,
    QPlainTextEdit,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ...stream.disclaimer import DISCLAIMER
from ...stream.edits.particulars import particulars_of
from ...stream.edits.report_fields import ECG_SPEEDS_MM_S, DrugGiven, Recognition, Symptom
from ...stream.errors import TiltwatchError
from ..format import colours
from ..format.wording import clock, parse_clock
from ..widgets.buttons import KeyButton
from ..widgets.fields import SubjectFields
from ..widgets.layouts import column, holding, row
from ..widgets.text import ShortenedText, Text
from .bars import origin_badge
from .model import words
from .model.review import Review
from .model.signing import store_particulars

_MOST_CHARACTERS = {"name": 200, "date": 60, "indication": 1000}
_ANSWERS: tuple[Recognition, ...] = get_args(Recognition)
_ANSWER_WORDS = {"yes": "Recognised", "no": "Not recognised", "not asked": "Not asked"}
_SMALL_EM = 2.2
_STYLE = f"""
ReportForm {{ background: {colours.BACKGROUND}; }}
QPlainTextEdit {{ background: {colours.CONTROL}; border: 1px solid {colours.LINE}; }}
QPlainTextEdit:focus {{ border-color: {colours.ACCENT}; }}
"""


class EntryRow(QWidget):
    """One drug or symptom: its name, its dose or whether it was recognised, and its time."""

    def __init__(self, entry: DrugGiven | Symptom, remove: Callable[["EntryRow"], None]) -> None:
        super().__init__()
        self._entry = entry
        self._clock = "" if entry.time_s is None else clock(entry.time_s)
        self.name = _field(entry.name, "Name", max(_MOST_CHARACTERS["name"], len(entry.name)))
        self.time = _field(self._clock, "min:s", _MOST_CHARACTERS["date"])
        self.detail: QLineEdit | QComboBox
        if isinstance(entry, DrugGiven):
            self.detail = _field(entry.dose, "Dose", max(_MOST_CHARACTERS["name"], len(entry.dose)))
        else:
            self.detail = QComboBox()
            self.detail.addItems([_ANSWER_WORDS[answer] for answer in _ANSWERS])
            self.detail.setCurrentIndex(_ANSWERS.index(entry.recognised))
        self.remover = KeyButton("Remove", "", lambda: remove(self), "quiet", height_em=_SMALL_EM)
        self.setLayout(row((self.name, 5), (self.detail, 3), (self.time, 2), self.remover))

    def entry(self) -> DrugGiven | Symptom | None:
        """Give what is written; None for an empty row. Raises TiltwatchError for a wrong one."""
        name, time, entry = self.name.text().strip(), self.time.text().strip(), self._entry
        if isinstance(entry, DrugGiven) and isinstance(self.detail, QLineEdit):
            entry = replace(entry, dose=self.detail.text().strip())
        elif isinstance(entry, Symptom) and isinstance(self.detail, QComboBox):
            entry = replace(entry, recognised=_ANSWERS[self.detail.currentIndex()])
        if not name:
            if time or getattr(entry, "dose", ""):
                raise TiltwatchError("A drug or a symptom has no name. Name it, or remove it.")
            return None
        try:
            # An untouched time keeps its parts of a second.
            time_s = entry.time_s if time == self._clock else parse_clock(time) if time else None
        except ValueError as error:
            raise TiltwatchError(f"For “{name}”, {error}.") from error
        return replace(entry, name=name, time_s=time_s)


class EntryList(QWidget):
    """The drugs or the symptoms, with a button for one more."""

    def __init__(
        self, title: str, entries: Sequence[DrugGiven | Symptom], blank: DrugGiven | Symptom
    ) -> None:
        super().__init__()
        self.rows: list[EntryRow] = []
        self._lines: QVBoxLayout = column(gap_px=4)
        self.adder = KeyButton("Add", "", lambda: self._add(blank).setFocus(), height_em=_SMALL_EM)
        for entry in entries:
            self._add(entry)
        self.setLayout(column(row(Text(title, "strong"), None, self.adder), self._lines))

    def entries(self) -> list[DrugGiven | Symptom]:
        """Give what is written."""
        return [entry for each in self.rows if (entry := each.entry())]

    def _add(self, entry: DrugGiven | Symptom) -> QLineEdit:
        self.rows.append(EntryRow(entry, self._remove))
        self._lines.addWidget(self.rows[-1])
        return self.rows[-1].name

    def _remove(self, line: EntryRow) -> None:
        self.rows.remove(line)
        line.hide()
        line.deleteLater()


class ReportForm(QFrame):
    """Covers the window. Leaving it saves, unless the changes are discarded by their button."""

    def __init__(
        self, review: Review, done: Callable[[], object], discard: Callable[[], None]
    ) -> None:
        super().__init__()
        self._review = review
        self._before = before = particulars_of(review.study, review.fields)
        self.lab_name = _field(
            before.lab_name, "", max(_MOST_CHARACTERS["name"], len(before.lab_name))
        )
        self.subject = SubjectFields(review.study.settings.subject)
        dated = review.study.stored.manifest.test_time[:10] or "The recording does not say"
        self.test_date = _field(before.test_date, dated, _MOST_CHARACTERS["date"])
        self.indication = _field(before.indication, "", _MOST_CHARACTERS["indication"])
        self.drugs = EntryList("Drugs", before.drugs, DrugGiven(""))
        self.symptoms = EntryList(
            "Symptoms, and whether the patient recognised them", before.symptoms, Symptom("")
        )
        self.speed = QComboBox()
        self.speed.addItems([f"{speed} mm/s" for speed in ECG_SPEEDS_MM_S])
        self.speed.setCurrentIndex(ECG_SPEEDS_MM_S.index(review.fields.ecg_mm_s))
        self.conclusion = QPlainTextEdit(before.conclusion, tabChangesFocus=True)
        self.conclusion.moveCursor(self.conclusion.textCursor().MoveOperation.End)
        self._shown_conclusion = self.conclusion.toPlainText()
        self.renewed = QCheckBox("I have seen the edits, and the conclusion still holds")
        self.problem = Text(look="problem", wrap=True)
        self.discarder = KeyButton("Discard changes", "", discard)
        self.saver = KeyButton("Save", "Ctrl Enter", done, "primary")
        self.setLayout(
            column(
                row(
                    *origin_badge(review),
                    (ShortenedText(f"Report on {words.title(review)}", "title"), 1),
                    Text(DISCLAIMER, "small"),
                ),
                (row((self._left_half(), 1), (self._right_half(), 1), gap_px=24), 1),
                row((self.problem, 1), self.discarder, self.saver),
                gap_px=12,
                margin_px=20,
            )
        )
        self.setStyleSheet(_STYLE)
        self.setFocusProxy(self.conclusion)

    def save(self, *, only_texts: bool = False) -> bool:
        """Store the fields, or else say why not. Tells whether they are stored."""
        before, text = self._before, self.conclusion.toPlainText()
        try:
            after = replace(
                before,
                lab_name=self.lab_name.text().strip(),
                test_date=self.test_date.text().strip(),
                indication=self.indication.text().strip(),
                conclusion=before.conclusion if text == self._shown_conclusion else text,
            )
            subject = self._review.study.settings.subject
            if not only_texts:
                subject = self.subject.subject()
                entries = [*self.drugs.entries(), *self.symptoms.entries()]
                after = replace(
                    after,
                    drugs=tuple(each for each in entries if isinstance(each, DrugGiven)),
                    symptoms=tuple(each for each in entries if isinstance(each, Symptom)),
                )
            speed = ECG_SPEEDS_MM_S[self.speed.currentIndex()]
            is_renewed = self.renewed.isChecked()
            store_particulars(self._review, before, after, subject, speed, renewed=is_renewed)
        except TiltwatchError as error:
            self.problem.setText(f"Not saved. {error}")
            return False
        return True

    def _left_half(self) -> QWidget:
        remark = "A drug or symptom that was marked in the test has its marker corrected too."
        lines = column(
            row((_titled("Lab", self.lab_name), 2), (_titled("Date of test", self.test_date), 1)),
            row(
                (_titled("Subject code", self.subject.code), 2),
                (_titled("Age, years", self.subject.age), 1),
            ),
            _titled("Indication", self.indication),
            self.drugs,
            self.symptoms,
            Text(remark, "small", wrap=True),
            row(Text("ECG strips at", "strong"), self.speed, None),
            None,
            gap_px=16,
        )
        area = QScrollArea(widgetResizable=True)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        area.setWidget(holding(lines))
        return area

    def _right_half(self) -> QLayout:
        findings = QPlainTextEdit(words.findings(self._review), readOnly=True)
        findings.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        findings.setStyleSheet(f"background: {colours.PANEL}; border: none;")
        lines = column(
            Text("Findings", "strong"),
            (findings, 2),
            Text("Conclusion", "strong"),
            (self.conclusion, 3),
        )
        if self._before.conclusion_is_older:
            lines.addWidget(Text("The data were edited after this was written.", "problem"))
            lines.addWidget(self.renewed)
        return lines


def _field(text: str, hint: str, most_characters: int) -> QLineEdit:
    field = QLineEdit(maxLength=most_characters, placeholderText=hint)
    field.setText(text)
    field.setCursorPosition(0)
    return field


def _titled(title: str, field: QWidget) -> QLayout:
    return column(Text(title, "strong"), field)
