"""The command that opens the home window."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ...stream.errors import TiltwatchError
from ...stream.system import IS_WINDOWS
from ...ui.display import display_problem
from .options import option


def open_home(
    folder: Annotated[
        Path | None,
        typer.Argument(
            help="The lab's folder of studies. Default: the one used last.", show_default=False
        ),
    ] = None,
    start: Annotated[
        bool, option(None, None, "Go straight to the set-up of a test.", "--start")
    ] = False,
) -> None:
    """Open the home window: the lab's studies, and a day's work with no other command."""
    if folder and folder.is_file():
        raise TiltwatchError(f"{folder} is a file. Give the folder that holds the studies.")
    if problem := display_problem():
        raise TiltwatchError(
            f"{problem} The home window needs a display. Without one, use tiltwatch monitor "
            "--headless, tiltwatch analyze and tiltwatch report."
        )
    import platformdirs

    from ...stream.study.folder import is_study
    from ...ui.bedside.set_up.memory import recall
    from ...ui.home.app import run_home
    from ..home_actions import LabActions

    lab = recall().lab
    folder = (
        folder or Path(lab.folder or platformdirs.user_documents_path() / "tiltwatch")
    ).resolve()
    study = folder if is_study(folder) else None
    lab = replace(lab, folder=str(folder.parent if study else folder))
    if last := run_home(LabActions(), lab, selected=study, start=start):
        _start_again([sys.executable, "-P", "-m", f"{__package__}.desktop", last.folder, "--start"])


def _start_again(command: list[str]) -> None:
    if IS_WINDOWS:  # Its exec would split a path at each space.
        subprocess.Popen(command)
    else:
        os.execv(command[0], command)
