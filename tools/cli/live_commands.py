"""The commands that use LSL. Heavy imports wait until a command runs."""

import math
import signal
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from .console import progress_bar, say, warn
from .options import (
    Duration,
    FileOptions,
    Marks,
    Out,
    SettingOptions,
    SignalOptions,
    option,
    parse_marks,
    positive,
)

_HEADLESS_TICK_S = 0.05
_RUSH_WALL_S = 10.0
_BEFORE_TILT_S = 4.0
_STREAMS_LOOK_S = 2.0


def _not_negative(value: float | None) -> float | None:
    if value is not None and not value >= 0:
        raise typer.BadParameter(f"it must be 0 or more, not {value:g}")
    return value


def _seconds(text: str) -> typer.models.OptionInfo:
    info: typer.models.OptionInfo = typer.Option(metavar="S", help=text, callback=_not_negative)
    return info


Speed = Annotated[
    float | None,
    typer.Option(metavar="X", help="Play this many times as fast as life.", callback=positive),
]
Headless = Annotated[
    bool, option(None, None, "Show a table in the terminal instead of the window.", "--headless")
]


@dataclass(frozen=True)
class ReachOptions:
    """The options that let LSL look beyond this computer."""

    network: Annotated[
        bool, option("Network", None, "Reach beyond this computer, by multicast.", "--network")
    ] = False
    peer: Annotated[
        list[str] | None, option("Network", "HOST", "Also look at this computer; repeatable.")
    ] = None

    def apply(self) -> None:
        """Configure liblsl, which reads its configuration once in a process."""
        from ...stream.lsl.config import config_text
        from ...stream.lsl.library import configure

        configure(config_text(self.network, self.peer or ()))


def demo(
    chosen: SettingOptions,
    reach: ReachOptions,
    scenario: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="healthy, af, vasovagal, orthostatic-hypotension, pots or graded."
        ),
    ] = "healthy",
    seed: Annotated[int, typer.Option(min=0, help="Each seed is another patient.")] = 0,
    speed: Speed = None,
    duration: Duration = None,
    out: Out = None,
    marks: Marks = None,
    headless: Headless = False,
) -> None:
    """Monitor a simulated patient. Without --speed, the rest before the tilt passes in seconds."""
    from ...stream.config.settings import Settings
    from ...stream.config.settings_file import load_protocol
    from ...stream.live.monitor import Plan
    from ...stream.live.session import RunOptions
    from ..launcher import LaunchOptions, LiveLauncher
    from ..replay.player import Pace
    from ..simulator.patient import simulate
    from ..simulator.scenarios import TILT_UP_S
    from . import live_session

    reach.apply()
    # A longer test goes on with the recovery; the simulator makes none under a second.
    simulation = simulate(scenario, seed, duration_s=duration and max(duration, 1.0))
    plan = Plan(chosen.settings(base=Settings(protocol=load_protocol(simulation.protocol))), out)
    window = live_session.wants_window(headless)
    pace = Pace(speed or 1.0) if window else Pace(speed or 1.0, _HEADLESS_TICK_S)
    if speed is None:
        rush_s = TILT_UP_S - _BEFORE_TILT_S
        pace = replace(pace, rush_s=rush_s, rush_speed=rush_s / _RUSH_WALL_S)
    run = RunOptions(window, tuple(parse_marks(marks)), announce=say)
    launcher = LiveLauncher(
        LaunchOptions(run, pace=pace, duration_s=duration), simulation.recording
    )
    if window:
        live_session.run_in_window(launcher, plan, set_up=False, close_at_end=bool(duration))
    else:
        live_session.run_in_terminal(launcher, plan)


def monitor(
    signals: SignalOptions,
    reading: FileOptions,
    chosen: SettingOptions,
    reach: ReachOptions,
    replay: Annotated[
        Path | None, option(None, "FILE", "Also replay this recording or study, and end with it.")
    ] = None,
    speed: Speed = None,
    duration: Duration = None,
    out: Out = None,
    marks: Marks = None,
    headless: Headless = False,
    wait: Annotated[
        float | None,
        _seconds("Give up on absent streams after this long. Default: never; in a script, 30."),
    ] = None,
) -> None:
    """Monitor live LSL streams, and record a study.

    The window opens on its set-up view, unless a channel, --replay or --duration is given.
    """
    from ...stream.api.open_recording import stored_settings
    from ...stream.live.monitor import Plan
    from ...stream.live.session import RunOptions
    from ...stream.study.folder import check_new_folder
    from ..launcher import LaunchOptions, LiveLauncher
    from ..replay.player import Pace
    from . import live_session

    plan = Plan(chosen.settings(signals, stored_settings(replay) if replay else None), out, replay)
    markers = tuple(parse_marks(marks))
    check_new_folder(out)
    reach.apply()
    window = live_session.wants_window(headless)
    wait_s = live_session.default_wait_s(window, duration) if wait is None else wait
    pace = Pace(speed or 1.0) if window else Pace(speed or 1.0, _HEADLESS_TICK_S)
    run = RunOptions(window, markers, wait_s, announce=say)
    launcher = LiveLauncher(LaunchOptions(run, reading.read_options(), pace, duration))
    if replay:
        with progress_bar() as show:
            show("Reading", None)
            launcher.choose_recording(replay)
    elif speed and not window:
        warn("Note: --speed has no effect without --replay.")
    if window:
        ends = bool(replay or duration)
        named = any(one.channel not in (None, "none") for one in plan.settings.signals.values())
        live_session.run_in_window(launcher, plan, set_up=not (ends or named), close_at_end=ends)
    else:
        live_session.run_in_terminal(launcher, plan)


def replay(
    file: Annotated[Path, typer.Argument(help="A recording, a beat table or a study folder.")],
    reading: FileOptions,
    reach: ReachOptions,
    loop: Annotated[bool, option(None, None, "Begin again at the end.", "--loop")] = False,
    start: Annotated[float, _seconds("Begin this far into the recording.")] = 0.0,
    speed: Speed = None,
    duration: Duration = None,
    marks: Marks = None,
    wait: Annotated[
        float, _seconds("First wait up to this long for a program to connect; inf for ever.")
    ] = 15.0,
) -> None:
    """Play a recording or a study as LSL streams, markers included."""
    from ...stream.api.open_recording import open_recording
    from ...stream.channels.choices import list_channels
    from ..replay.player import Pace
    from ..replay.public import PublicReplay

    signal.signal(signal.SIGTERM, signal.default_int_handler)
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
