"""What follows the last sample of a test or an analysis."""

from pathlib import Path

from ..stream.edits.revised import RevisedStudy
from ..stream.second_process import SecondProcess
from ..stream.study.lock import refuse_if_being_written
from ..stream.study.summary import Summary, summarise, write_summary


def finish_study(
    folder: Path,
    pdf: bool | None = None,
    paper: str | None = None,
    second: SecondProcess | None = None,
) -> Summary:
    """Write summary.json, and report.pdf unless `pdf` or the study's settings say no.

    `paper` is "a4" or "letter", in place of the study's own setting. A `second` process that has
    loaded Matplotlib in the meantime writes the report sooner.
    """
    refuse_if_being_written(folder)
    study = RevisedStudy.open(folder)
    summary = summarise(study)
    write_summary(summary, folder)
    is_wanted = study.settings.output.pdf if pdf is None else pdf
    if is_wanted and (not second or second.submit(_report, folder, summary, paper).exception()):
        _report(study, summary, paper)
    return summary


def _report(study: RevisedStudy | Path, summary: Summary, paper: str | None) -> None:
    from ..ui.report.report import write_report  # Matplotlib takes a while to load.

    write_report(RevisedStudy.open(study) if isinstance(study, Path) else study, summary, paper)
