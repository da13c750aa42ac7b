"""Puts a study's report together."""

from ...stream.edits.currency import revision_stamp
from ...stream.edits.particulars import particulars_of
from ...stream.edits.report_fields import load_fields
from ...stream.edits.revised import RevisedStudy
from ...stream.study.folder import REPORT
from ...stream.study.summary import Summary
from ..format import names
from ..format.wording import one_line
from . import appendix, by_phase, research
from .clinical import clinical_page
from .manoeuvres import manoeuvres_section
from .model import coupling_section
from .pages import printed_height_mm, write_pdf
from .spectra import spectra_section
from .strips import strips_section


def write_report(study: RevisedStudy, summary: Summary, paper: str | None = None) -> None:
    """Write a study's report.pdf, on the paper of its settings unless another is given."""
    folder, paper = study.stored.folder, paper or study.settings.output.paper
    fields = load_fields(folder)
    blocks = [
        *clinical_page(study, summary, particulars_of(study, fields), printed_height_mm(paper)),
        *by_phase.phases_section(study, summary),
        *by_phase.cuff_section(summary),
        *manoeuvres_section(study, summary),
        *by_phase.quality_section(summary),
        *spectra_section(summary, study.settings.spectrum),
        *research.course_section(study, summary),
        *research.entropy_section(study, summary),
        *research.ramps_section(study, summary),
        *coupling_section(summary),
        *research.baroreflex_section(summary),
        *strips_section(study, summary, fields.ecg_mm_s),
        *appendix.events_section(study),
        *appendix.edits_section(summary),
        *appendix.settings_section(study),
    ]
    word, meaning = names.ORIGINS.get(summary.origin, ("", ""))
    write_pdf(
        blocks,
        folder / REPORT,
        one_line(summary.subject.code or folder.resolve().name),
        paper=paper,
        banner=word and f"{word.capitalize()}. {meaning}.",
        keywords=revision_stamp(study.edits, fields),
    )
