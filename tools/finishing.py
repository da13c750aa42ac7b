"""What follows the last sample of a test or an analysis."""

from pathlib import Path

from ..stream.study.stored import StoredStudy


def finish_study(folder: Path) -> None:
    StoredStudy(folder)
