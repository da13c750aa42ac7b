"""Which channel plays which role, while the operator makes up their mind."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ....dsp.records import ROLES, Role
from ....stream.channels.choices import AmbiguousRole, Choice, named_choice
from ....stream.channels.labels import compact, is_waveform_stream
from ....stream.channels.mapping import wire
from ....stream.channels.units import is_unstated, mmhg_per
from ....stream.channels.wiring import SignalSettings
from ....stream.errors import TiltwatchError
from ....stream.recording import BEAT_TABLE, StreamHeader
from ...format import names
from ...format.wording import one_line

_LEFT_OUT = SignalSettings("none")
_STAND_IN_RATE_HZ = 1000.0


@dataclass(frozen=True)
class Part:
    """A role's channel, with its unit, gain and rate as they are typed."""

    choice: Choice
    base: SignalSettings
    unit: str = ""
    gain: str = ""
    rate: str = ""


class RoleAssignment:
    """A role goes to what the operator chose, or else to what the options name, to the channel
    that had it last time, or to the only one that fits."""

    def __init__(
        self, given: Mapping[Role, SignalSettings], remembered: Mapping[Role, SignalSettings]
    ) -> None:
        self.streams: list[StreamHeader] = []
        self.has_beat_table = False
        self.parts: dict[Role, Part] = {}
        self._given, self._remembered = given, remembered
        self._decided: dict[Role, Part | None] = {
            role: None
            for role, last in remembered.items()
            if last == _LEFT_OUT and given[role].channel is None
        }
        self._open: dict[Role, str] = {}

    def see(self, headers: Sequence[StreamHeader]) -> None:
        self.streams = [header for header in headers if is_waveform_stream(header)]
        self.has_beat_table = any(header.kind == BEAT_TABLE for header in headers)
        self._cast()

    def role_of(self, header: StreamHeader, column: int) -> Role | None:
        return next(
            (role for role, part in self.parts.items() if _holds(part, header, column)), None
        )

    def choose(self, header: StreamHeader, column: int, role: Role | None) -> None:
        before = self.role_of(header, column)
        if before == role:
            return
        if before:
            part = self.parts[before]
            other_leads = [other for other in part.choice.columns if other != column]
            kept = replace(part, choice=Choice(header, (*other_leads[:1],)))
            self._decided[before] = kept if other_leads else None
        if role:
            self._decided[role] = _part(Choice(header, (column,)), self._given[role])
        self._cast()

    def edit(self, role: Role, unit: str, gain: str, rate: str) -> None:
        self._decided[role] = replace(self.parts[role], unit=unit, gain=gain, rate=rate)
        self._cast()

    def signals(self) -> dict[Role, SignalSettings]:
        """Raises TiltwatchError for what is still to be settled."""
        for question in self._open.values():
            raise TiltwatchError(question)
        if not self.parts and not self.has_beat_table:
            raise TiltwatchError(
                "Give at least one channel a role."
                if self.streams
                else "No signal is in reach yet."
            )
        return {role: self.settings_of(role) if role in self.parts else _LEFT_OUT for role in ROLES}

    def outline(self) -> list[str]:
        """One line for each role that has a channel, which may have scrolled out of sight."""
        return [
            f"{name}: {one_line(', '.join(self.parts[role].choice.labels))}"
            for role, name in names.SIGNALS.items()
            if role in self.parts
        ]

    def to_remember(self) -> dict[Role, SignalSettings]:
        """A role that was turned off stays off next time; one that had no channel does not."""
        turned_off = {role: _LEFT_OUT for role, part in self._decided.items() if part is None}
        return turned_off | {role: self.settings_of(role) for role in self.parts}

    def settings_of(self, role: Role) -> SignalSettings:
        part, name = self.parts[role], names.SIGNALS[role]
        choice, gain = part.choice, number(part.gain, f"{name}: the gain")
        rate_hz = number(part.rate, f"{name}: the rate")
        if gain == 0 or (rate_hz is not None and rate_hz <= 0):
            raise TiltwatchError(f"{name}: the gain must not be 0, and the rate must be above 0.")
        if not (rate_hz or choice.header.rate_hz or self._rate_from_others(choice.header)):
            raise TiltwatchError(f"{name}: its stream declares no sampling rate. Type the rate.")
        unit = part.unit.strip() or choice.header.channels[choice.columns[0]].unit
        if role == "bp" and gain is None and not is_unstated(unit) and mmhg_per(unit) is None:
            raise TiltwatchError(
                f"{name} comes in {unit}. Type the mmHg for each {unit} as its gain; "
                "for volts that is often 100."
            )
        channel = choice.header.name if len(choice.columns) > 1 else choice.address
        return replace(
            part.base, channel=channel, unit=part.unit.strip() or None, gain=gain, rate_hz=rate_hz
        )

    def _rate_from_others(self, header: StreamHeader) -> bool:
        return any(
            part.rate.strip() for part in self.parts.values() if part.choice.header == header
        )

    def _cast(self) -> None:
        self.parts, self._open = {}, {}
        for role, part in self._decided.items():
            if part and part.choice.header in self.streams:
                self.parts[role] = part
            elif part:
                self._miss(role, part.choice.address)
        for find in (self._named, self._as_last_time, self._recognised):
            for role in ROLES:
                settled = role in self._decided or role in self.parts or role in self._open
                if not settled and (part := find(role)) and not self._is_taken(part):
                    self.parts[role] = part

    def _named(self, role: Role) -> Part | None:
        given = self._given[role]
        if given.channel is None or compact(given.channel) == "none":
            return None
        try:
            return _part(named_choice(self.streams, role, given.channel), given)
        except TiltwatchError:
            self._miss(role, given.channel)
            return None

    def _as_last_time(self, role: Role) -> Part | None:
        given, last = self._given[role], self._remembered.get(role)
        if given.channel is None and last and last.channel:
            with suppress(TiltwatchError):
                choice = named_choice(self.streams, role, last.channel)
                return _part(choice, last if given == SignalSettings() else given)
        return None

    def _recognised(self, role: Role) -> Part | None:
        """As a test without a set-up would, but a missing gain or rate is asked for later."""
        given = self._given[role]
        if given.channel is not None:
            return None
        streams = [replace(one, rate_hz=one.rate_hz or _STAND_IN_RATE_HZ) for one in self.streams]
        try:
            wiring = wire(
                streams, dict.fromkeys(ROLES, _LEFT_OUT) | {role: SignalSettings(gain=1.0)}
            )
        except AmbiguousRole:
            self._open[role] = f"{names.SIGNALS[role]}: several channels fit. Give one the role."
            return None
        except TiltwatchError:
            return None
        (found,) = wiring.inputs
        header = next(header for header in self.streams if header.name == found.stream)
        return _part(Choice(header, found.columns), given)

    def _is_taken(self, part: Part) -> bool:
        return any(self.role_of(part.choice.header, column) for column in part.choice.columns)

    def _miss(self, role: Role, channel: str) -> None:
        self._open[role] = (
            f"{names.SIGNALS[role]}: “{channel}” is not in reach. Start it, or choose another."
        )


def number(text: str, what: str) -> float | None:
    """With a decimal point or comma; None for an empty field."""
    if not text.strip():
        return None
    with suppress(ValueError):
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    raise TiltwatchError(f"{what} must be a number, not “{text.strip()}”.")


def typed(value: float | None) -> str:
    return "" if value is None else f"{value:.12g}"


def _part(choice: Choice, base: SignalSettings) -> Part:
    return Part(choice, base, base.unit or "", typed(base.gain), typed(base.rate_hz))


def _holds(part: Part, header: StreamHeader, column: int) -> bool:
    return part.choice.header.name == header.name and column in part.choice.columns
