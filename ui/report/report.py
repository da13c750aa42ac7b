"""Puts a study's report together."""

from ...stream.edits.revised import RevisedStudy
from ...stream.study.folder import REPORT
from ...stream.study.summary import Summary
from ..format.wording import one_line
from . import appendix, research
from .clinical import clinical_page
from .pages import write_pdf
from .spectra import spectra_section
from .strips import strips_section


def write_report(study: RevisedStudy, summary: Summary) -> None:
    """Write a study's report.pdf."""
    blocks = [
        *clinical_page(study, summary),
        *spectra_section(summary, study.settings.spectrum),
        *research.course_section(study, summary),
        *research.entropy_section(study, summary),
        *research.ramps_section(study, summary),
        *research.coupling_section(summary),
        *research.baroreflex_section(summary),
        *strips_section(study, summary),
        *appendix.events_section(study),
        *appendix.edits_section(summary),
        *appendix.settings_section(study),
    ]
    folder = study.stored.folder
    write_pdf(blocks, folder / REPORT, one_line(summary.subject.code or folder.resolve().name))
