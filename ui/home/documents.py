"""Hands a report or a folder to the programs of the desktop."""

import re
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from ...stream.edits.currency import results_are_current
from ...stream.errors import TiltwatchError
from ...stream.study.folder import REPORT
from .catalogue import read_entry

_LETTER_PAGE = re.compile(rb"/MediaBox\s*\[\s*0 0 612\b")


def show_in_desktop(path: Path) -> None:
    """Open a file in its viewer, or a folder in the file manager."""
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.absolute()))):
        raise TiltwatchError(f"This computer has no program that opens {path}.")


def has_current_report(study: Path, paper: str | None) -> bool:
    """Tell whether report.pdf holds the study's edits and conclusion, on any paper given."""
    report, entry = study / REPORT, read_entry(study)
    if entry.lacks_results or entry.state in ("Interrupted", "Damaged"):
        return False
    if not (report.is_file() and results_are_current(study)):
        return False
    return not paper or bool(_LETTER_PAGE.search(report.read_bytes())) == (paper == "letter")
