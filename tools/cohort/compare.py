"""Compares studies as a cohort, from their files to its results."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...stream.errors import TiltwatchError
from ...stream.study.folder import check_new_folder, new_study_folder
from .gathering import Failure, Recipe, gather
from .membership import assign_groups, read_groups
from .results import REPORT, write_results


@dataclass(frozen=True)
class CohortOutcome:
    """Where a cohort's results are, and what its user should be told."""

    folder: Path
    compared: int
    failures: Sequence[Failure]
    remarks: Sequence[str]

    @property
    def report(self) -> Path:
        """The PDF."""
        return self.folder / REPORT


def compare_studies(
    sources: Sequence[Path],
    out: Path,
    *,
    groups: Path | None = None,
    recipe: Recipe | None = None,
    jobs: int | None = None,
    progress: Callable[[str, float | None], None] = lambda step, share: None,
) -> CohortOutcome:
    """Write the tables, the workbook and the PDF of these studies or recordings to a new folder.

    `progress` is told the step and its share done, several times a second while studies are read.
    To cancel, it raises: no table is then written. Raises TiltwatchError.
    """
    named = read_groups(groups) if groups else {}
    check_new_folder(out)
    folder = new_study_folder(out)
    try:
        members, failures = gather(sources, folder, recipe or Recipe(), jobs, progress)
        if not members:
            problems = (f"Left out {failure.study}: {failure.problem}" for failure in failures)
            raise TiltwatchError("\n".join(["None of the studies could be read.", *problems]))
        progress("Writing the tables and figures", None)
    except BaseException:
        with contextlib.suppress(OSError):
            folder.rmdir()  # Only where it is empty: the study of a recording is kept.
        raise
    members, remarks = assign_groups(members, named)
    remarks = write_results(members, failures, remarks, folder)
    return CohortOutcome(folder, len(members), failures, remarks)
