"""Finds channels among streams, by what the user typed or by the role that they fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...dsp.records import Role
from ..errors import TiltwatchError
from ..recording import Channel, StreamHeader
from .labels import compact, is_counter, stream_fits

ROLE_NAMES: dict[Role, str] = {
    "ecg": "ECG",
    "bp": "pressure",
    "resp": "respiration",
    "msna": "nerve activity",
}
_MOST_LISTED = 80


class MissingSignal(TiltwatchError):
    """A named channel, or any usable one, is absent. On LSL it may still come."""


class AmbiguousRole(TiltwatchError):
    """Several channels fit, and the user must choose."""


@dataclass(frozen=True)
class Choice:
    """Columns of one stream. Only the ECG may have several."""

    header: StreamHeader
    columns: tuple[int, ...]
    hinted: bool = False
    rank: int = 0

    @property
    def labels(self) -> tuple[str, ...]:
        """The labels of its columns; a number stands in for a missing one."""
        channels = self.header.channels
        return tuple(channels[column].label or f"channel {column + 1}" for column in self.columns)

    @property
    def address(self) -> str:
        """What the user would type for the first column."""
        label = self.header.channels[self.columns[0]].label
        unique = label and [channel.label for channel in self.header.channels].count(label) == 1
        return f"{self.header.name}:{label if unique else self.columns[0] + 1}"


def recognised_choices(
    streams: Sequence[StreamHeader], role: str, taken: Sequence[Choice] = ()
) -> list[Choice]:
    """For each stream that fits the role, its best channel, or all its ECG leads."""
    used = {(choice.header.name, column) for choice in taken for column in choice.columns}
    choices = []
    for header in streams:
        fits = {
            column: fit
            for column, fit in enumerate(stream_fits(header))
            if fit and fit.role == role and (header.name, column) not in used
        }
        if fits:
            rank, best = min((fit.rank, column) for column, fit in fits.items())
            columns = (*fits,) if role == "ecg" else (best,)
            choices.append(Choice(header, columns, fits[best].hinted, rank))
    return choices


def named_choice(streams: Sequence[StreamHeader], role: str, text: str) -> Choice:
    """The channel that the user names: a label, a number from 1, a stream, or STREAM:CHANNEL."""
    wanted = text.strip()
    found = _search(streams, role, wanted)
    if not found:
        raise MissingSignal(
            f'There is no channel "{wanted}" for --{role}. Give a label, a number or '
            f"STREAM:CHANNEL.\n{list_channels(streams)}"
        )
    if len(found) > 1:
        options = " or ".join(f'--{role} "{choice.address}"' for choice in found[:_MOST_LISTED])
        raise AmbiguousRole(f'"{wanted}" fits {len(found)} channels. Choose {options}.')
    return found[0]


def list_channels(streams: Sequence[StreamHeader]) -> str:
    """Every stream with its channels, numbered as the user may name them."""
    lines = ["Found:" if streams else "No stream was found."]
    first = 1
    for header in streams:
        rate = f"{header.rate_hz:.6g} Hz" if header.rate_hz else "no rate"
        names = [
            f"{number} {_with_unit(channel)}"
            for number, channel in enumerate(header.channels[:_MOST_LISTED], first)
        ]
        if len(header.channels) > _MOST_LISTED:
            names.append(f"and {len(header.channels) - _MOST_LISTED} more")
        lines.append(f"  {header.name} ({rate}): {', '.join(names)}")
        first += len(header.channels)
    return "\n".join(lines)


def _with_unit(channel: Channel) -> str:
    label = channel.label or "(no label)"
    return f"{label} [{channel.unit}]" if channel.unit else label


def _search(streams: Sequence[StreamHeader], role: str, wanted: str) -> list[Choice]:
    """An exact spelling wins over one that differs in case, spaces or punctuation."""
    if wanted.isdecimal() and len(wanted) < 6:
        numbered = _by_number(streams, int(wanted))
        if numbered:
            return numbered
    spellings: tuple[Callable[[str], str], ...] = (str.strip, str.casefold, compact)
    for spell in spellings:
        found = (
            _by_address(streams, wanted, spell)
            or _by_stream(streams, role, wanted, spell)
            or _by_label(streams, wanted, spell)
        )
        if found:
            return found
    return []


def _by_number(streams: Sequence[StreamHeader], number: int) -> list[Choice]:
    every = [(header, column) for header in streams for column in range(len(header.channels))]
    if not 1 <= number <= len(every):
        return []
    header, column = every[number - 1]
    return [Choice(header, (column,))]


def _by_label(
    streams: Sequence[StreamHeader], wanted: str, spell: Callable[[str], str]
) -> list[Choice]:
    """By the label, with or without its unit, or else by the channel's type."""
    names: tuple[Callable[[Channel], str], ...] = (
        lambda channel: channel.label,
        lambda channel: f"{channel.label} {channel.unit}",
        lambda channel: channel.kind,
    )
    for name in names:
        found = [
            Choice(header, (column,))
            for header in streams
            for column, channel in enumerate(header.channels)
            if spell(wanted) and spell(name(channel)) == spell(wanted)
        ]
        if found:
            return found
    return []


def _by_address(
    streams: Sequence[StreamHeader], wanted: str, spell: Callable[[str], str]
) -> list[Choice]:
    """Names and labels may hold colons of their own, so each colon is tried as the divide."""
    found = []
    for divide in (index for index, character in enumerate(wanted) if character == ":"):
        name, channel = wanted[:divide].strip(), wanted[divide + 1 :].strip()
        for header in (header for header in streams if spell(header.name) == spell(name)):
            numbered = (
                channel.isdecimal() and len(channel) < 6 and _by_number([header], int(channel))
            )
            found += numbered or _by_label([header], channel, spell)
    return found


def _by_stream(
    streams: Sequence[StreamHeader], role: str, wanted: str, spell: Callable[[str], str]
) -> list[Choice]:
    """The channel of a named stream that fits the role, or else every one that it has."""
    found: list[Choice] = []
    for header in (header for header in streams if spell(header.name) == spell(wanted)):
        columns = [
            column for column in range(len(header.channels)) if not is_counter(header, column)
        ]
        found += recognised_choices([header], role) or [Choice(header, (one,)) for one in columns]
    return found
