"""The options that several commands share. Heavy imports wait until a command runs."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...stream.errors import TiltwatchError
from ...ui.typed_time import parse_time, split_labelled_time

if TYPE_CHECKING:
    from ...dsp.records import Marker
    from ...stream.config.settings import Settings
    from ...stream.formats.options import ReadOptions

SCENARIO_NAMES = (
    "healthy, af, vasovagal, vasodepressor, dips, orthostatic-hypotension, pots, graded, "
    "autonomic or autonomic-failure."
)


def option(panel: str | None, metavar: str | None, text: str, *names: str) -> Any:
    """Declare an option, with the heading under which the help lists it."""
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )


def positive(value: float | None) -> float | None:
    """Refuse an option's value unless it is finite and above 0."""
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter(f"it must be a number above 0, not {value:g}")
    return value


def time_option(text: str, *, may_be_zero: bool = True) -> Any:
    """Declare an option that takes seconds, or a time as the screen shows it."""

    def parse(given: str | float) -> float:
        try:
            time_s = parse_time(str(given))
        except ValueError:
            raise typer.BadParameter(
                f'"{given}" is no time. Give seconds or min:s, such as 323 or 5:23.'
            ) from None
        if may_be_zero and not time_s >= 0:
            raise typer.BadParameter(f"it must be 0 or more, not {time_s:g}")
        return time_s

    check = None if may_be_zero else positive
    return typer.Option(metavar="TIME", help=text, parser=parse, callback=check)


def _channel(signal: str) -> Any:
    text = f"The {signal} channel: a label, a number from 1, STREAM:CHANNEL, or none."
    return option("Signals", "CHANNEL", text)


Out = Annotated[
    Path | None,
    option(None, "DIR", "The study folder, which must be new. Default: a dated folder."),
]
Duration = Annotated[
    float | None,
    time_option("Stop after this much signal, in seconds or min:s.", may_be_zero=False),
]
Marks = Annotated[
    list[str] | None,
    option(
        None,
        "TIME:LABEL",
        "Add a marker, such as 323:tilt-up or 5:23:tilt-up; repeatable. tilt-up and tilt-down "
        "switch the phase.",
        "--mark",
    ),
]


@dataclass(frozen=True)
class SettingOptions:
    """The options that choose a test's settings."""

    config: Annotated[Path | None, option("Settings", "FILE.toml", "A settings file.")] = None
    preset: Annotated[
        str | None,
        option("Settings", "NAME", "tracking (default), corino-2013, corino-2hz or task-force."),
    ] = None
    protocol: Annotated[
        str | None,
        option(
            "Settings",
            "NAME",
            "rest-tilt (default), graded, italian, fast-italian, westminster, stand, "
            "autonomic, or a TOML file.",
        ),
    ] = None
    rhythm: Annotated[
        str | None, option("Settings", "NAME", "Declare the rhythm: af, regular or auto (default).")
    ] = None
    subject: Annotated[str | None, option("Settings", "CODE", "The subject's code.")] = None
    age: Annotated[float | None, option("Settings", "YEARS", "The subject's age.")] = None
    pdf: Annotated[
        bool | None,
        option("Settings", None, "Whether to write report.pdf. Default: yes.", "--pdf/--no-pdf"),
    ] = None
    paper: Annotated[
        str | None, option("Settings", "SIZE", "The report's paper: a4 (default) or letter.")
    ] = None

    def settings(
        self, signals: "SignalOptions | None" = None, base: "Settings | None" = None
    ) -> "Settings":
        """Give the settings: options win over the file, and the file over `base`."""
        from ...stream.config.settings_file import load_settings

        sections: dict[str, dict[str, object]] = {
            "rhythm": {"declared": self.rhythm},
            "subject": {"code": self.subject, "age_years": self.age},
            "output": {"pdf": self.pdf, "paper": self.paper and self.paper.casefold()},
            **(signals.sections() if signals else {}),
        }
        overrides = {
            name: {key: value for key, value in section.items() if value is not None}
            for name, section in sections.items()
        }
        return load_settings(
            self.config, preset=self.preset, protocol=self.protocol, overrides=overrides, base=base
        )


@dataclass(frozen=True)
class SignalOptions:
    """The options that give channels their roles."""

    ecg: Annotated[str | None, _channel("ECG")] = None
    bp: Annotated[str | None, _channel("arterial pressure")] = None
    resp: Annotated[str | None, _channel("respiration")] = None
    msna: Annotated[str | None, _channel("nerve activity")] = None
    bp_gain: Annotated[
        float | None, option("Signals", "X", "mmHg for each unit of the pressure channel.")
    ] = None
    bp_unit: Annotated[
        str | None, option("Signals", "UNIT", "The unit of the pressure channel, such as kPa.")
    ] = None
    extra: Annotated[
        list[str] | None,
        option("Signals", "CHANNEL", "Also show this channel as a trend; repeatable."),
    ] = None

    def sections(self) -> dict[str, dict[str, object]]:
        """Give the options as sections of a settings file."""
        return {
            "ecg": {"channel": self.ecg},
            "bp": {"channel": self.bp, "gain": self.bp_gain, "unit": self.bp_unit},
            "resp": {"channel": self.resp},
            "msna": {"channel": self.msna},
            "extras": {"channels": list(self.extra) if self.extra else None},
        }


@dataclass(frozen=True)
class FileOptions:
    """The options that settle what a file leaves open."""

    rate: Annotated[
        float | None, option("Reading", "HZ", "The sampling rate of a source that states none.")
    ] = None
    time_unit: Annotated[
        str | None, option("Reading", "UNIT", "The unit of a time column: s, ms, us or min.")
    ] = None
    decimal: Annotated[
        str | None, option("Reading", "SIGN", "The decimal sign of a text file: point or comma.")
    ] = None
    encoding: Annotated[
        str | None, option("Reading", "NAME", "The encoding of a text file, such as cp1250.")
    ] = None
    sheet: Annotated[
        str | None, option("Reading", "NAME", "The sheet of a workbook that has several.")
    ] = None

    def read_options(self) -> "ReadOptions":
        """Give the options as the readers take them."""
        from ...stream.formats.options import ReadOptions

        # ReadOptions checks the words.
        words: dict[str, Any] = {"time_unit": self.time_unit, "decimal": self.decimal}
        return ReadOptions(rate_hz=self.rate, encoding=self.encoding, sheet=self.sheet, **words)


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


def parse_marks(texts: list[str] | None) -> "list[Marker]":
    """Turn the texts of --mark into markers."""
    from ...dsp.records import Marker
    from ...stream.limits import check_marker

    markers = []
    for text in texts or ():
        try:
            time_s, label = split_labelled_time(text)
        except ValueError:
            time_s, label = math.nan, ""
        if not (0 <= time_s < math.inf and label):
            raise TiltwatchError(
                f'--mark "{text[:60]}" must be SECONDS:LABEL or MIN:S:LABEL, such as '
                "--mark 600:tilt-up or --mark 10:00:tilt-up."
            )
        check_marker(label, "The label of --mark")
        markers.append(Marker(time_s, label))
    return markers
