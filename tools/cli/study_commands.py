"""The commands for after the test."""

from pathlib import Path
from typing import Annotated

import typer

from ...stream.errors import TiltwatchError
from .console import progress_bar, say, warn
from .options import FileOptions, Marks, SettingOptions, SignalOptions, option, parse_marks

StudyFolder = Annotated[Path, typer.Argument(help="A study folder.")]


def report(
    study: StudyFolder,
    pdf: Annotated[bool, typer.Option(help="Whether to write report.pdf.")] = True,
    conclusion: Annotated[
        str | None,
        option(None, "TEXT", 'Store the physician\'s conclusion, for page 1. "" takes it back.'),
    ] = None,
    paper: Annotated[
        str | None, option(None, "SIZE", "a4 or letter. Default: the study's.")
    ] = None,
    close: Annotated[
        bool, option(None, None, "Close an interrupted test as it is, for good.", "--close")
    ] = False,
) -> None:
    """Write a study's summary.json and report.pdf again, with its edits."""
    from ...stream.edits.report_fields import store_conclusion
    from ...stream.study.folder import REPORT, SUMMARY
    from ...stream.study.interrupted import close_as_it_is
    from ...stream.study.lock import refuse_if_being_written
    from ..finishing import finish_study

    paper = paper and paper.casefold()
    if paper not in (None, "a4", "letter"):
        raise TiltwatchError(f'--paper must be a4 or letter, not "{paper}".')
    refuse_if_being_written(study)
    if close:
        close_as_it_is(study)
    if conclusion is not None:
        store_conclusion(study, conclusion)
    with progress_bar() as show:
        show("Writing the summary and the report", None)
        finish_study(study, pdf, paper)
    say(f"Wrote {study / SUMMARY}" + (f" and {study / REPORT}" if pdf else ""))


def cohort(
    studies: Annotated[list[Path], typer.Argument(help="Study folders, or recordings.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the results.")],
    signals: SignalOptions,
    reading: FileOptions,
    chosen: SettingOptions,
    groups: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A .csv or .xlsx with the columns study and group; optionally patient, to pair "
            "studies.",
        ),
    ] = None,
    marks: Marks = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="How many at once. Default: one for each core.")
    ] = None,
) -> None:
    """Compare rest with tilt over many studies: tables, tests and figures.

    Options for signals, settings and markers apply to recordings. A study keeps its own.
    """
    from ..cohort.compare import compare_studies
    from ..cohort.gathering import Recipe

    settings = chosen.settings(signals)
    recipe = Recipe(settings, reading.read_options(), parse_marks(marks), bool(chosen.pdf))
    with progress_bar() as show:
        outcome = compare_studies(
            studies, out, groups=groups, recipe=recipe, jobs=jobs, progress=show
        )
    for failure in outcome.failures:
        warn(f"Left out {failure.study}: {failure.problem}")
    for remark in outcome.remarks:
        warn(f"Note: {remark}")
    say(f"The results of {outcome.compared} of {len(studies)} studies are in {out}")


def export(
    study: StudyFolder,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="NAME.edf for EDF+, or NAME.hea for WFDB.")
    ],
) -> None:
    """Export a study's signals, beats and markers, with its edits, to EDF+ or WFDB."""
    from ...stream.export.exporting import export_study

    with progress_bar() as show:
        show("Exporting", None)
        written = export_study(study, out)
    say(f"Wrote {', '.join(map(str, written))}")
