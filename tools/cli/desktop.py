"""`tiltwatch-home`: `tiltwatch open` for a desktop icon, where there is no console."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TextIO

import platformdirs

from ...stream.errors import TiltwatchError
from ...ui.display import display_problem
from .app import app
from .console import explain, warn

LOG = "launcher.log"


def main() -> None:
    """Open the home window. Whatever keeps it from opening is said in a window too."""
    if sys.stdout is None or sys.stderr is None:
        log = _open_log()
        sys.stdout, sys.stderr = sys.stdout or log, sys.stderr or log
    try:
        app(["open", *sys.argv[1:]], prog_name="tiltwatch")
    except (TiltwatchError, OSError) as error:
        _tell(explain(error))
        sys.exit(1)
    except Exception as error:
        _tell(f"A fault in tiltwatch: {error!r}")
        raise


def _open_log() -> TextIO:
    folder = platformdirs.user_state_path("tiltwatch", appauthor=False)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return (folder / LOG).open("w", buffering=1, encoding="utf-8", errors="replace")
    return Path(os.devnull).open("w", encoding="utf-8", errors="replace")


def _tell(problem: str) -> None:
    warn(f"Error: {problem}")
    if not display_problem():
        from PySide6.QtCore import Qt
        from PySide6.QtWidgets import QMessageBox

        from ...ui.widgets.theme import application

        application()
        box = QMessageBox(QMessageBox.Icon.Critical, "tiltwatch", problem)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.exec()


if __name__ == "__main__":
    main()
