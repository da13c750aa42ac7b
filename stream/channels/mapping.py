"""Gives each role its channel, from the user's settings or else from labels, types and units."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...dsp.measures import measures_of
from ...dsp.records import ROLES, Haemodynamics, Role
from .. import limits
from ..errors import TiltwatchError
from ..recording import BEAT_TABLE, Channel, Recording, StreamHeader, Track
from . import units
from .choices import (
    ROLE_NAMES,
    AmbiguousRole,
    Choice,
    MissingSignal,
    list_channels,
    named_choice,
    recognised_choices,
)
from .labels import (
    FILE_SIGNALS,
    RESULTS_SOURCE,
    compact,
    is_calibration_flag,
    is_waveform_stream,
    misfit,
    provenance,
    stream_fits,
)
from .wiring import SignalInput, SignalSettings, Wiring

__all__ = [
    "AmbiguousRole",
    "MissingSignal",
    "describe",
    "suggest_role",
    "unused_signals",
    "wire",
    "wire_recording",
]

LOWEST_RATE_HZ: dict[Role, float] = {"ecg": 60.0, "bp": 20.0, "resp": 2.0, "msna": 5.0}

_Signals = Mapping[Role, SignalSettings]


def suggest_role(header: StreamHeader, column: int) -> Role | None:
    """The role that a channel fits, unless it is sampled too slowly for it."""
    fit = stream_fits(header)[column]
    return None if fit is None or 0 < header.rate_hz < LOWEST_RATE_HZ[fit.role] else fit.role


def wire(headers: Sequence[StreamHeader], signals: _Signals) -> Wiring:
    """Choose the inputs of a test from these streams.

    Raises MissingSignal where a named channel, or any usable one, is absent; AmbiguousRole where
    two streams fit one role; and TiltwatchError where a rate or a gain is needed.
    """
    wiring = _wire(headers, signals)
    return replace(wiring, origin=provenance(one for one in headers if one.name in wiring.streams))


def _wire(headers: Sequence[StreamHeader], signals: _Signals) -> Wiring:
    streams = [header for header in headers if is_waveform_stream(header)]
    settings = {role: signals.get(role, SignalSettings()) for role in ROLES}
    tables = [
        header.name
        for header in headers
        if header.kind == BEAT_TABLE and not header.source_id.startswith(RESULTS_SOURCE)
    ]
    if tables and not streams:
        return _wire_table(tables, settings)
    choices = _choose(streams, settings)
    if tables and not {"ecg", "bp"} & choices.keys():
        return _wire_table(tables, settings)
    if not choices:
        raise MissingSignal(_nothing_usable(streams, settings))
    rates_hz = {
        choice.header.name: settings[role].rate_hz
        for role, choice in choices.items()
        if settings[role].rate_hz
    }
    return Wiring(
        tuple(
            _signal_input(role, choice, settings[role], rates_hz.get(choice.header.name))
            for role, choice in choices.items()
        )
    )


def wire_recording(recording: Recording, signals: _Signals) -> Wiring:
    """As `wire`, and refuse a pressure whose values cannot be in mmHg."""
    tracks = {track.header.name: track for track in recording.tracks if len(track.stamps_s)}
    wiring = wire([_noting_empty(track) for track in tracks.values()], signals)
    pressure = next((item for item in wiring.inputs if item.role == "bp"), None)
    stated = signals.get("bp", SignalSettings())
    if pressure is None or stated.gain is not None or stated.unit is not None:
        return wiring
    track, column = tracks[pressure.stream], pressure.columns[0]
    unit, values = track.header.channels[column].unit, track.values[:, column]
    level = units.implausible_pressure(values, pressure.gain, pressure.offset)
    rate_hz = pressure.rate_hz or track.header.rate_hz
    # An open line, a vein and a dying patient have a true unit, and must not cost the ECG.
    if level is not None and (units.is_unstated(unit) or units.pulsates(values, rate_hz)):
        claim = "states no unit and" if units.is_unstated(unit) else f"states {unit}, but"
        raise TiltwatchError(
            f'The pressure channel "{pressure.labels[0]}" {claim} peaks near '
            f"{level:.3g}, which is no arterial pressure in mmHg. {_GAIN_REMEDY}"
        )
    return wiring


def describe(wiring: Wiring) -> list[str]:
    """One line for each input, to show the user what was chosen."""
    table = [f"Beats: the table {wiring.beat_table}"] if wiring.beat_table else []
    titles = {each.name: each.title for each in measures_of(Haemodynamics)}
    extras = [
        f"{titles.get(extra.name, extra.name)}: channel {extra.column + 1} of {extra.stream}"
        for extra in wiring.extras
    ]
    return [*table, *map(_describe, wiring.inputs), *extras]


def unused_signals(headers: Sequence[StreamHeader], signals: _Signals) -> list[str]:
    """Warn of each channel that is too slow to be used, or named for a role that it misfits."""
    streams = [header for header in headers if is_waveform_stream(header)]
    return _misfits(streams, signals) + [
        _too_slow(role, choice, choice.header.rate_hz)
        for role in ROLES
        if (settings := signals.get(role, SignalSettings())).channel is None
        for choice in recognised_choices(streams, role)
        if _is_too_slow(role, choice, settings)
    ]


_OTHER_TIME_UNIT = "If a time column has another unit than it states, give --time-unit."
_GAIN_REMEDY = (
    "Give the mmHg for each unit with --bp-gain (the setting [bp] gain; often 100 for volts), "
    "name its unit with --bp-unit, or leave it out with --bp none."
)


def _misfits(streams: Sequence[StreamHeader], signals: _Signals) -> list[str]:
    warnings = []
    for role, signal in signals.items():
        if signal.channel is not None and not _is_left_out(signal):
            with suppress(TiltwatchError):
                choice = named_choice(streams, role, signal.channel)
                if misfit(choice.header.channels[choice.columns[0]], role):
                    warnings.append(
                        f'--{role} names "{choice.labels[0]}", whose label says that it is no '
                        f"{ROLE_NAMES[role]} waveform. It is used as one all the same."
                    )
    return warnings


def _noting_empty(track: Track) -> StreamHeader:
    """A channel without a single value must not win a role."""
    if track.header.kind != FILE_SIGNALS:
        return track.header
    channels = tuple(
        Channel(f"{channel.label} (empty)") if np.isnan(track.values[:, column]).all() else channel
        for column, channel in enumerate(track.header.channels)
    )
    return replace(track.header, channels=channels)


def _wire_table(tables: list[str], settings: _Signals) -> Wiring:
    if len(tables) > 1:
        raise AmbiguousRole(f"There are several beat tables: {', '.join(tables)}. Keep one.")
    for role, signal in settings.items():
        if signal.channel is not None and not _is_left_out(signal):
            raise MissingSignal(
                f'--{role} names the channel "{signal.channel}", but this is a table of beats, '
                f"without waveforms. Leave --{role} out."
            )
    return Wiring(beat_table=tables[0])


def _is_left_out(settings: SignalSettings) -> bool:
    return compact(settings.channel or "") == "none"


def _choose(streams: list[StreamHeader], settings: _Signals) -> dict[Role, Choice]:
    """Named channels come first, so that no other role can claim them."""
    choices: dict[Role, Choice] = {}
    for role, signal in settings.items():
        if signal.channel is not None and not _is_left_out(signal):
            choices[role] = named_choice(streams, role, signal.channel)
    named = list(choices.values())
    _check_distinct(choices)
    for role, signal in settings.items():
        if signal.channel is None:
            found = recognised_choices(streams, role, taken=named)
            usable = [choice for choice in found if not _is_too_slow(role, choice, signal)]
            if usable:
                choices[role] = _only_choice(role, usable)
    return {role: choices[role] for role in ROLES if role in choices}


def _check_distinct(choices: Mapping[Role, Choice]) -> None:
    owners: dict[tuple[str, int], Role] = {}
    for role, choice in choices.items():
        for column in choice.columns:
            owner = owners.setdefault((choice.header.name, column), role)
            if owner != role:
                raise TiltwatchError(
                    f'--{owner} and --{role} both name "{choice.address}". Give each its own.'
                )


def _only_choice(role: Role, choices: list[Choice]) -> Choice:
    choices = [choice for choice in choices if not choice.hinted] or choices
    if any(compact(choice.labels[0]) == "rebap" for choice in choices):
        # One cuff gives both, and the brachial pressure is the one that the criteria mean.
        choices = [choice for choice in choices if compact(choice.labels[0]) != "fiap"]
    if all(choice.header.kind == FILE_SIGNALS for choice in choices):
        # They are channels of one file, so the choice is made as within one stream.
        choices = [min(choices, key=lambda choice: choice.rank)]
    if len(choices) > 1:
        options = " or ".join(f'--{role} "{choice.address}"' for choice in choices)
        raise AmbiguousRole(f"{len(choices)} streams fit {ROLE_NAMES[role]}. Choose {options}.")
    return choices[0]


def _is_too_slow(role: Role, choice: Choice, settings: SignalSettings) -> bool:
    return 0 < (settings.rate_hz or choice.header.rate_hz) < LOWEST_RATE_HZ[role]


def _too_slow(role: Role, choice: Choice, rate_hz: float) -> str:
    return (
        f'"{choice.address}" is sampled at {rate_hz:.4g} Hz, too slowly for {ROLE_NAMES[role]}, '
        f"which needs {LOWEST_RATE_HZ[role]:g} Hz or more."
    )


def _nothing_usable(streams: list[StreamHeader], settings: _Signals) -> str:
    if not streams:
        return "No usable signal: there is no stream of samples."
    return "\n".join(
        [
            "No usable signal: no channel was recognised as ECG, arterial pressure, respiration or "
            "nerve activity. Name one by label or number with --ecg, --bp, --resp or --msna.",
            *unused_signals(streams, settings),
            *([_OTHER_TIME_UNIT] if any(map(_is_slow_file, streams)) else []),
            list_channels(streams),
        ]
    )


def _is_slow_file(header: StreamHeader) -> bool:
    return header.kind == FILE_SIGNALS and 0 < header.rate_hz < LOWEST_RATE_HZ["bp"]


def _signal_input(
    role: Role, choice: Choice, settings: SignalSettings, stream_rate_hz: float | None
) -> SignalInput:
    rate_hz = settings.rate_hz or stream_rate_hz
    _check_rate(role, choice, rate_hz or choice.header.rate_hz)
    limits.check_channels(len(choice.header.channels), f'The stream "{choice.header.name}"')
    channel = choice.header.channels[choice.columns[0]]
    gain, unit = _conversion(role, choice, settings.unit or channel.unit, settings.gain)
    flags = [at for at, one in enumerate(choice.header.channels) if is_calibration_flag(one)]
    return SignalInput(
        role=role,
        stream=choice.header.name,
        columns=choice.columns,
        labels=choice.labels,
        unit=unit,
        gain=gain * channel.scale,
        offset=settings.offset,
        delay_s=settings.delay_s,
        rate_hz=rate_hz,
        calibration_column=next(iter(flags), None) if role == "bp" else None,
    )


def _check_rate(role: Role, choice: Choice, rate_hz: float) -> None:
    remedy = f"--rate (the setting [{role}] rate_hz), or leave it out with --{role} none."
    if rate_hz == 0:
        raise TiltwatchError(f'"{choice.address}" declares no sampling rate. Give it with {remedy}')
    limits.check_rate(rate_hz, f'"{choice.address}"')
    if rate_hz < LOWEST_RATE_HZ[role]:
        raise TiltwatchError(
            f"{_too_slow(role, choice, rate_hz)} Record it faster, correct the rate with {remedy}"
        )


def _conversion(role: Role, choice: Choice, unit: str, gain: float | None) -> tuple[float, str]:
    """The gain, and the unit that it leads to."""
    if role == "bp":
        gain = gain or (1.0 if units.is_unstated(unit) else units.mmhg_per(unit))
        if gain is None:
            raise TiltwatchError(
                f'The pressure channel "{choice.address}" is in {unit}, not in mmHg. {_GAIN_REMEDY}'
            )
        return gain, "mmHg"
    if role == "ecg" and (millivolts := gain or units.millivolts_per(unit)):
        return millivolts, "mV"
    return gain or 1.0, "" if units.is_unstated(unit) else unit


def _describe(item: SignalInput) -> str:
    details = [f"times {item.gain:.6g}"] if item.gain != 1 else []
    details += [f"plus {item.offset:g}"] if item.offset else []
    details += [f"in {item.unit}"] if item.unit else []
    details += [f"at {item.rate_hz:g} Hz"] if item.rate_hz else []
    details += [f"delayed by {item.delay_s:g} s"] if item.delay_s else []
    name = ROLE_NAMES[item.role]
    labels = ", ".join(item.labels)
    channels = f"the stream {labels}" if labels == item.stream else f"{labels} of {item.stream}"
    source = f"{name[0].upper()}{name[1:]}: {channels}"
    return f"{source} ({', '.join(details)})" if details else source
