"""The commands for after the test."""

from pathlib import Path
from typing import Annotated

import typer

from ...stream.errors import TiltwatchError
from .console import progress_bar, say, warn
from .options import FileOptions, Marks, SettingOptions, SignalOptions, parse_marks

StudyFolder = Annotated[Path, typer.Argument(help="A study folder.")]


def report(
    study: StudyFolder,
    pdf: Annotated[bool, typer.Option(help="Whether to write report.pdf.")] = True,
) -> None:
    """Write a study's summary.json and report.pdf again, with its edits."""
    from ...stream.study.folder import REPORT, SUMMARY
    from ..finishing import finish_study

    with progress_bar() as show:
        show("Writing the summary and the report", None)
        finish_study(study, pdf)
    say(f"Wrote {study / SUMMARY}" + (f" and {study / REPORT}" if pdf else ""))


def cohort(
    studies: Annotated[list[Path], typer.Argument(help="Study folders, or recordings.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the results.")],
    signals: SignalOptions,
    reading: FileOptions,
    chosen: SettingOptions,
    groups: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="The columns study and group, for the ANOVA."),
    ] = None,
    marks: Marks = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="How many at once. Default: one for each core.")
    ] = None,
) -> None:
    """Compare rest with tilt over many studies: tables, tests and figures.

    Options for signals, settings and markers apply to recordings. A study keeps its own.
    """
    from ...stream.study.folder import check_new_folder, new_study_folder
    from ..cohort.gathering import Recipe, gather
    from ..cohort.membership import assign_groups, read_groups
    from ..cohort.results import write_results

    settings = chosen.settings(signals)
    recipe = Recipe(settings, reading.read_options(), parse_marks(marks), bool(chosen.pdf))
    named = read_groups(groups) if groups else {}
    check_new_folder(out)
    with progress_bar() as show:
        members, failures = gather(studies, new_study_folder(out), recipe, jobs, show)
    for failure in failures:
        warn(f"Left out {failure.study}: {failure.problem}")
    if not members:
        raise TiltwatchError("None of the studies could be read.")
    members, remarks = assign_groups(members, named)
    with progress_bar() as show:
        show("Writing the tables and figures", None)
        remarks = write_results(members, failures, remarks, out)
    for remark in remarks:
        warn(f"Note: {remark}")
    say(f"The results of {len(members)} of {len(studies)} studies are in {out}")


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
