"""The `tiltwatch` command."""

import os
import sys
from typing import Annotated

import typer

from ...stream.disclaimer import DISCLAIMER
from ...stream.errors import TiltwatchError
from . import file_commands, home_command, live_commands, review_command, study_commands
from .console import explain, say, warn
from .groups import with_groups
from .help import SectionedCommand

app = typer.Typer(
    help="An open, real-time monitor for the head-up tilt test. Start with: tiltwatch open, "
    "or tiltwatch demo\n\n"
    f"{DISCLAIMER}.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)

for _command in (
    home_command.open_home,
    live_commands.demo,
    live_commands.monitor,
    live_commands.replay,
    live_commands.streams,
    file_commands.analyze,
    file_commands.simulate,
    review_command.review,
    study_commands.report,
    study_commands.cohort,
    study_commands.export,
):
    _summary = (_command.__doc__ or "").split("\n")[0]
    _name = "open" if _command is home_command.open_home else None
    app.command(_name, cls=SectionedCommand, short_help=_summary)(with_groups(_command))


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"tiltwatch {version('tiltwatch')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    # The matrices here are tiny, and idle BLAS threads would spin on the monitor's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    """Run the command line. An error that the user can mend ends in a message, not a traceback."""
    try:
        app(prog_name="tiltwatch")
    except (TiltwatchError, OSError) as error:
        warn(f"Error: {explain(error)}")
        sys.exit(1)
