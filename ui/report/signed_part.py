"""What the physician answers for: the particulars of the test, the conclusion and the signature."""

from collections.abc import Sequence
from datetime import datetime

from ...stream.disclaimer import DISCLAIMER
from ...stream.edits.particulars import Particulars
from ...stream.edits.report_fields import DrugGiven, Symptom
from ...stream.edits.revised import RevisedStudy
from ...stream.study.summary import Summary
from ..format import names
from ..format.wording import clock, finished_duration, one_line
from ..plots.phase_words import with_angle
from .blocks import heading, note, paragraph, table, title
from .by_phase import usable_percent
from .pages import GREY, WIDTH_MM, Block, Page, height_of

_MOST_PHASES_NAMED = 6
_MOST_TIMES_NAMED = 4
_MOST_NAME_LETTERS = 200
_CONCLUSION_PT = (8.5, 7.5, 7.0)
_HANDWRITING_MM = 12.0
_SIGNATURE_MM = 12.0
_SIGNATURE_PARTS = {"Name": (0.0, 0.38), "Date": (0.41, 0.59), "Signature": (0.62, 1.0)}
_RECOGNITION = {
    "yes": "recognised by the patient",
    "no": "not recognised by the patient",
    "not asked": "recognition not recorded",
}


def head(study: RevisedStudy, summary: Summary, particulars: Particulars) -> list[Block]:
    """Give the title and the lab, and say who was tested, when, why and how."""
    subject = summary.subject
    who = [one_line(subject.code) or "no code given"]
    who += [] if subject.age_years is None else [f"{subject.age_years:g} years"]
    pairs = [
        ["Subject", ", ".join(who), "Date of test", _date_of_test(study, summary, particulars)],
        ["Rhythm", _rhythm(study, summary), "Protocol", f"{summary.protocol}: {_course(summary)}"],
    ]
    rows = [
        ["Indication", particulars.indication or "not stated"],
        ["Drugs", "; ".join(map(_drug, particulars.drugs)) or "none recorded"],
        ["Symptoms", _symptoms(particulars.symptoms) or "none recorded"],
    ]
    return [
        *(paragraph(particulars.lab_name, 10) if particulars.lab_name else []),
        title("Tilt test report", DISCLAIMER),
        *table([], pairs, [12, 27, 13, 55], size_pt=7.5, bold_columns=(0, 2))[:-1],
        *table([], rows, [12, 95], size_pt=7.5, bold_columns=(0,)),
    ]


def reliability(summary: Summary) -> list[Block]:
    """Say in a line or two how much of the signals was usable, and what was corrected."""
    shares = ", ".join(
        f"{names.SIGNALS[role]} {usable_percent(quality)}%"
        for role, quality in summary.signal_quality.items()
    )
    sentences = [f"Signal quality: {shares} usable."]
    sentences += [f"Edits by the operator: {len(summary.edits) or 'none'}."]
    if corrected := [cuff for cuff in summary.cuff_readings if cuff.calibrates]:
        sentences += [f"Pressure is corrected to the arm cuff from {clock(corrected[0].time_s)}."]
    return note(" ".join(sentences))


def conclusion(particulars: Particulars, room_mm: float) -> list[Block]:
    """Give the conclusion, smaller if need be but never cut, and the line to sign on."""
    remarks = []
    if particulars.conclusion_is_older:
        warning = (
            "▲ This conclusion is older than the data, which were edited after it was written."
        )
        remarks = paragraph(warning, 8.5, bold=True)
    written = f"written {_date(particulars.concluded)}" if particulars.conclusion else ""
    for size_pt in _CONCLUSION_PT:
        text = paragraph(particulars.conclusion, size_pt)
        blocks = [
            heading("Conclusion", aside=written),
            *remarks,
            *(text[:-1] if particulars.conclusion else []),
            # No signature stands on a page by itself.
            Block(
                text[-1].height_mm if particulars.conclusion else _HANDWRITING_MM,
                text[-1].draw,
                keep_with_next=True,
            ),
            Block(_SIGNATURE_MM, _draw_signature),
        ]
        if height_of(blocks) <= room_mm:
            break
    return blocks


def _draw_signature(page: Page, top_mm: float) -> None:
    line_mm = top_mm + _SIGNATURE_MM - 3
    for label, (left, right) in _SIGNATURE_PARTS.items():
        page.rule(line_mm, 0.5, "black", (left * WIDTH_MM, right * WIDTH_MM))
        page.text(left * WIDTH_MM, line_mm + 2.8, label, 7, colour=GREY)


def _date_of_test(study: RevisedStudy, summary: Summary, particulars: Particulars) -> str:
    date = _date(study.stored.manifest.test_time)
    date = date or f"not stated (study made {_date(summary.start_time)})"
    length = f"{finished_duration(summary.duration_s)} of signal"
    length += ", interrupted and not closed" if summary.interrupted else ""
    return f"{particulars.test_date or date}; {length}"


def _date(moment: str) -> str:
    try:
        return datetime.fromisoformat(moment).strftime("%Y-%m-%d %H:%M")
    except ValueError:
        return moment


def _rhythm(study: RevisedStudy, summary: Summary) -> str:
    if not any(event.kind == "rhythm" for event in study.events):
        return "not determined"
    how = "detected" if study.settings.rhythm.declared == "auto" else "declared"
    if summary.af_share == 0:
        return "no atrial fibrillation detected" if how == "detected" else "regular (declared)"
    return f"atrial fibrillation, {max(round(100 * summary.af_share), 1)}% of the time ({how})"


def _course(summary: Summary) -> str:
    if len(summary.phases) > _MOST_PHASES_NAMED:
        upright = sum(phase.group is not None for phase in summary.phases)
        return f"{len(summary.phases)} phases, {upright} of them upright"
    return ", ".join(
        f"{with_angle(phase)} ({finished_duration(phase.end_s - phase.start_s)})"
        for phase in summary.phases
    )


def _drug(drug: DrugGiven) -> str:
    when = "time not recorded" if drug.time_s is None else f"at {clock(drug.time_s)}"
    return f"{drug.name[:_MOST_NAME_LETTERS]}, {drug.dose or 'dose not recorded'}, {when}"


def _symptoms(symptoms: Sequence[Symptom]) -> str:
    """A line for each answer, on which a symptom that came again is named once."""
    lines = []
    for answer, words in _RECOGNITION.items():
        times: dict[str, list[str]] = {}
        for symptom in (each for each in symptoms if each.recognised == answer):
            own = times.setdefault(symptom.name[:_MOST_NAME_LETTERS], [])
            own += [] if symptom.time_s is None else [clock(symptom.time_s)]
        named = "; ".join(name + _when(own) for name, own in times.items())
        lines += [f"{named} ({words})"] if named else []
    return "\n".join(lines)


def _when(times: list[str]) -> str:
    if len(times) > _MOST_TIMES_NAMED:
        return f" {len(times)} times from {times[0]} to {times[-1]}"
    return f" at {', '.join(times)}" if times else ""
