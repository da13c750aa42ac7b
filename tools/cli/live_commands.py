"""The commands that use LSL. Heavy imports wait until a command runs."""

import math
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...stream.errors import TiltwatchError
from ...stream.system import raise_on_stop_request
from .console import progress_bar, say, warn
from .options import (
    SCENARIO_NAMES,
    Duration,
    FileOptions,
    Marks,
    Out,
    ReachOptions,
    SettingOptions,
    SignalOptions,
    option,
    parse_marks,
    positive,
    time_option,
)

if TYPE_CHECKING:
    from ...stream.config.settings import Settings

_STREAMS_LOOK_S = 2.0


Speed = Annotated[
    float | None,
    typer.Option(metavar="X", help="Play this many times as fast as life.", callback=positive),
]
Headless = Annotated[
    bool, option(None, None, "Show a table in the terminal instead of the window.", "--headless")
]


def demo(
    chosen: SettingOptions,
    reach: ReachOptions,
    scenario: Annotated[
        str,
        typer.Option(metavar="NAME", help=SCENARIO_NAMES),
    ] = "healthy",
    seed: Annotated[int, typer.Option(min=0, help="Each seed is another patient.")] = 0,
    speed: Speed = None,
    duration: Duration = None,
    out: Out = None,
    marks: Marks = None,
    headless: Headless = False,
) -> None:
    """Monitor a simulated patient. Without --speed, the rest before the tilt passes in seconds."""
    from ...stream.live.monitor import Plan
    from ...stream.live.session import RunOptions
    from ..launcher import Demo, LaunchOptions, LiveLauncher, demo_pace
    from . import live_session

    reach.apply()
    window = live_session.wants_window(headless)
    run = RunOptions(window, tuple(parse_marks(marks)), announce=say)
    launcher = LiveLauncher(
        LaunchOptions(run, pace=demo_pace(speed), duration_s=duration, reach=reach)
    )
    base = launcher.choose_demo(Demo(scenario, seed))
    live_session.run(launcher, Plan(chosen.settings(base=base), out), close_at_end=bool(duration))


def monitor(
    signals: SignalOptions,
    reading: FileOptions,
    chosen: SettingOptions,
    reach: ReachOptions,
    replay: Annotated[
        Path | None, option(None, "FILE", "Also replay this recording or study, and end with it.")
    ] = None,
    resume: Annotated[
        Path | None, option(None, "STUDY", "Continue this study's test, which was interrupted.")
    ] = None,
    speed: Speed = None,
    duration: Duration = None,
    out: Out = None,
    marks: Marks = None,
    headless: Headless = False,
    wait: Annotated[
        float | None,
        time_option("Give up on absent streams after this long. Default: never; in a script, 30."),
    ] = None,
) -> None:
    """Monitor live LSL streams, and record a study.

    The window opens on its set-up view, unless a channel, --replay or --duration is given.
    Before the set-up, it offers to continue a test that was interrupted.
    """
    from ...stream.config.settings import Settings
    from ...stream.live.monitor import Plan
    from ...stream.live.session import RunOptions
    from ...ui.bedside.set_up.memory import recall
    from ..launcher import LaunchOptions, LiveLauncher, resumption
    from ..replay.player import Pace
    from . import live_session

    of_a_new_test = signals, reading, chosen, replay, out
    if resume and of_a_new_test != (SignalOptions(), FileOptions(), SettingOptions(), None, None):
        raise TiltwatchError(
            "A test goes on in its own folder, with its own source and settings. Leave out "
            "--out, --replay and the options under Signals, Reading and Settings."
        )
    plan = Plan(chosen.settings(signals, _settings_of(replay)), out, replay)
    markers = tuple(parse_marks(marks))
    _check_out(out)
    window = live_session.wants_window(headless)
    wait_s = live_session.default_wait_s(window, duration) if wait is None else wait
    run = RunOptions(window, markers, wait_s, announce=say)
    options = LaunchOptions(run, reading.read_options(), Pace(speed or 1.0), duration, reach)
    ends = bool(replay or duration)
    named = any(one.channel not in (None, "none") for one in plan.settings.signals.values())
    set_up = window and not (ends or named or resume)
    with live_session.offer_of_interrupted_test() if set_up else nullcontext(resume) as resume:
        if resume:
            launcher, plan = resumption(resume, options)
            live_session.run(launcher, plan, close_at_end=launcher.ends_by_itself)
            return
        if set_up:
            of_the_lab = recall().lab.applied_to(Settings())
            plan = replace(plan, settings=chosen.settings(signals, of_the_lab))
        reach.apply()
        launcher = LiveLauncher(options)
        if replay:
            with progress_bar() as show:
                show("Reading", None)
                launcher.choose_recording(replay)
        elif speed and not window:
            warn("Note: --speed has no effect without --replay.")
        live_session.run(launcher, plan, set_up=set_up, close_at_end=ends)


def _settings_of(replay: Path | None) -> "Settings | None":
    if replay is None:
        return None
    from ...stream.api.open_recording import stored_settings  # Loads every reader.

    return stored_settings(replay)


def _check_out(out: Path | None) -> None:
    from ...stream.study.folder import check_new_folder
    from ...stream.study.interrupted import is_interrupted, resume_obstacle

    if out and is_interrupted(out):
        go_on = f'Continue it with: tiltwatch monitor --resume "{out}"'
        raise TiltwatchError(
            f"{out} holds a test that was interrupted, and nothing is overwritten.\n"
            + ("" if resume_obstacle(out) else f"{go_on}\n")
            + f'Close it as it is with: tiltwatch report "{out}" --close\n'
            "For a new test, give --out a new folder."
        )
    check_new_folder(out)


def replay(
    file: Annotated[Path, typer.Argument(help="A recording, a beat table or a study folder.")],
    reading: FileOptions,
    reach: ReachOptions,
    loop: Annotated[bool, option(None, None, "Begin again at the end.", "--loop")] = False,
    start: Annotated[
        float, time_option("Begin this far into the recording, in seconds or min:s.")
    ] = 0.0,
    speed: Speed = None,
    duration: Duration = None,
    marks: Marks = None,
    wait: Annotated[
        float, time_option("First wait up to this long for a program to connect; inf for ever.")
    ] = 15.0,
) -> None:
    """Play a recording or a study as LSL streams, markers included."""
    from ...stream.api.open_recording import open_recording
    from ...stream.channels.choices import list_channels
    from ..replay.player import Pace
    from ..replay.public import PublicReplay

    raise_on_stop_request()
    markers, pace = parse_marks(marks), Pace(speed or 1.0)
    reach.apply()
    with progress_bar() as show:
        show("Reading", None)
        recording = open_recording(file, reading.read_options())
    public = PublicReplay(replace(recording, markers=(*recording.markers, *markers)), start)
    for note in recording.notes:
        warn(f"Note: {note}")
    if pace.speed > public.player.top_speed:
        warn(
            f"Note: above speed {public.player.top_speed:.0f}, LSL could drop samples; using that."
        )
    with suppress(KeyboardInterrupt):
        headers = [track.header for track in public.recording.tracks]
        say("\n".join(["Publishing:", *list_channels(headers).splitlines()[1:]]))
        if wait:
            limit = f" for up to {wait:g} s" if wait < math.inf else ""
            say(f"Waiting{limit} until a program connects, such as `tiltwatch monitor`.")
            public.wait_for_consumer(wait)
        say(f"Playing {file}. Ctrl-C stops it.")
        with progress_bar() as show:
            public.play(pace, loop, duration, lambda share: show("Playing", share))
    say("The replay has ended.")


def streams(
    signals: SignalOptions,
    reach: ReachOptions,
    config: Annotated[Path | None, option(None, "FILE.toml", "A settings file.")] = None,
    rate: Annotated[
        float | None,
        typer.Option(
            metavar="HZ", help="The rate of a stream that states none.", callback=positive
        ),
    ] = None,
) -> None:
    """List the LSL streams and channels in reach, and the role that each would get."""
    from ...stream.lsl.discovery import scan
    from .live_streams import listing

    settings = SettingOptions(config).settings(signals)
    reach.apply()
    for line in listing(scan(look_s=_STREAMS_LOOK_S), settings.signals, rate):
        say(line)
