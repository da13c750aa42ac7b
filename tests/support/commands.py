"""Running a command that opens no LSL, in the test's own process."""

import signal
import sys
from typing import NamedTuple
from unittest import mock

import pytest

from tiltwatch.tools.cli.app import main


class Result(NamedTuple):
    status: int
    out: str
    err: str


def tiltwatch(capsys, *arguments):
    on_terminate = signal.getsignal(signal.SIGTERM)
    with (
        mock.patch.object(sys, "argv", ["tiltwatch", *map(str, arguments)]),
        pytest.raises(SystemExit) as end,
    ):
        main()
    signal.signal(signal.SIGTERM, on_terminate)
    return Result(end.value.code, *capsys.readouterr())
