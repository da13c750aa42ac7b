from functools import partial

import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st

from tiltwatch.dsp.records import Marker
from tiltwatch.tools.cli.app import app
from tiltwatch.tools.cli.options import parse_marks
from tiltwatch.ui.format.wording import clock

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize(
    ("text", "time_s", "label"),
    [
        ("5:23:tilt-up", 323, "tilt-up"),
        ("05:23.5: tilt-up", 323.5, "tilt-up"),
        ("75:00:tilt-down", 4500, "tilt-down"),
        ("1:05:23:drug: 0.4 mg", 3923, "drug: 0.4 mg"),
        ("5:23:12", 323, "12"),
        ("600:tilt-up", 600, "tilt-up"),
        ("60:note: pale", 60, "note: pale"),
        ("600:12:30 nurse came", 600, "12:30 nurse came"),
        ("10.0:12:30 nurse came", 10, "12:30 nurse came"),
        ("30:2:1 block", 30, "2:1 block"),
        ("5:23", 5, "23"),
        ("1e2:x", 100, "x"),
    ],
)
def test_a_mark_takes_seconds_or_a_clock_time(text, time_s, label):
    assert parse_marks([text]) == [Marker(time_s, label)]


@given(st.integers(0, 10 * 3600 - 1))
def test_any_time_that_the_screen_shows_can_be_typed(time_s):
    assert parse_marks([f"{clock(time_s)}:syncope"]) == [Marker(time_s, "syncope")]


def parsed(command, name, text):
    needed = {"demo": [], "monitor": [], "simulate": ["af", "--out=a.xdf"]}.get(command, ["file"])
    return COMMANDS[command].make_context(command, [*needed, f"--{name}={text}"]).params[name]


def test_every_time_option_takes_minutes_and_seconds():
    options = [
        (name, parameter.name)
        for name, command in COMMANDS.items()
        for parameter in command.params
        if parameter.name in ("duration", "wait", "start") and not parameter.is_flag
    ]
    assert len(options) == 9
    for name, flag in options:
        seconds = partial(parsed, name, flag)
        assert [seconds(text) for text in ("5:23", "323", "120:00")] == [323, 323, 7200]
        for wrong in ("5:75", "5:3", "-1:00", "soon"):
            with pytest.raises(typer.BadParameter, match="min:s"):
                seconds(wrong)
