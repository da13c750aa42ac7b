"""The command that opens the review window."""

from pathlib import Path
from typing import Annotated

import typer

from ...stream.errors import TiltwatchError
from ...ui.display import display_problem
from .file_commands import make_study
from .options import Duration, FileOptions, Marks, Out, SettingOptions, SignalOptions


def review(
    study: Annotated[Path, typer.Argument(help="A study folder, or a recording.")],
    signals: SignalOptions,
    reading: FileOptions,
    chosen: SettingOptions,
    out: Out = None,
    marks: Marks = None,
    duration: Duration = None,
) -> None:
    """Browse a study and correct its beats, pulses and markers.

    A recording is first analysed into a new study, to which the options apply.
    """
    from ...stream.study.folder import is_study
    from ...stream.study.lock import refuse_if_being_written

    options = signals, reading, chosen, out, marks or None, duration
    defaults = SignalOptions(), FileOptions(), SettingOptions(), None, None, None
    if is_study(study) and options != defaults:
        raise TiltwatchError(
            f"{study} is a study, which keeps the options that it was made with. Leave them out, "
            f'or make a new study from it first: tiltwatch analyze "{study}" OPTIONS'
        )
    refuse_if_being_written(study)
    if problem := display_problem():
        raise TiltwatchError(
            f"{problem} The review needs a display: run it on a desktop, or through ssh -X. "
            "tiltwatch analyze and tiltwatch report need no display."
        )
    folder = study if is_study(study) else make_study(study, *options)

    from ...ui.review.app import run_review

    run_review(folder)
