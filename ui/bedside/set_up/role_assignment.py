"""Which channel plays which role, while the operator makes up their mind."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ....dsp.records import ROLES, Role
from ....stream.channels.choices import AmbiguousRole, Choice, named_choice
from ....stream.channels.labels import compact, is_waveform_stream
from ....stream.channels.mapping import wire
from ....stream.channels.units import is_unstated, mmhg_per
from ....stream.channels.wiring import ExtraSettings, SignalInput, SignalSettings, Wiring
from ....stream.config.settings import Settings
from ....stream.errors import TiltwatchError
from ....stream.recording import BEAT_TABLE, BEAT_TABLE_CHANNELS, StreamHeader
from ...format import names
from ...format.wording import one_line, parse_number, typed
from .extra_assignment import ExtraAssignment

_LEFT_OUT = SignalSettings("none")
_STAND_IN_RATE_HZ = 1000.0


@dataclass(frozen=True)
class AssignedChannel:
    """A role's channel, with its unit, gain and rate as they are typed."""

    choice: Choice
    base: SignalSettings
    unit: str = ""
    gain: str = ""
    rate: str = ""


class RoleAssignment:
    """Gives each role a channel.

    That is the one the operator chose, or else the one that the options name, the one that had
    the role last time, or the only one that fits.
    """

    def __init__(
        self, settings: Settings, remembered: Mapping[Role, SignalSettings], extras: ExtraSettings
    ) -> None:
        given = settings.signals
        self.streams: list[StreamHeader] = []
        self.extras = ExtraAssignment(settings.extras, extras)
        self._tables: list[StreamHeader] = []
        self.assigned: dict[Role, AssignedChannel] = {}
        self._given, self._remembered = given, remembered
        self._decided: dict[Role, AssignedChannel | None] = {
            role: None
            for role, last in remembered.items()
            if last == _LEFT_OUT and given[role].channel is None
        }
        self._open: dict[Role, str] = {}

    @property
    def has_beat_table(self) -> bool:
        """Whether a table of beats is in reach."""
        return bool(self._tables)

    def offered(self) -> list[tuple[StreamHeader, Sequence[int]]]:
        """Give each stream with the columns that can be chosen; of a beat table, its extra ones."""
        waveforms = [(header, range(len(header.channels))) for header in self.streams]
        tables = [
            (table, [i for i, one in enumerate(table.channels) if one not in BEAT_TABLE_CHANNELS])
            for table in self._tables
        ]
        return [(header, columns) for header, columns in (*waveforms, *tables) if columns]

    def see(self, headers: Sequence[StreamHeader]) -> None:
        """Take the streams that are in reach now."""
        self.streams = [header for header in headers if is_waveform_stream(header)]
        self._tables = [header for header in headers if header.kind == BEAT_TABLE]
        self._assign()

    def role_of(self, header: StreamHeader, column: int) -> Role | None:
        """Give a channel's role, if it has one."""
        return next(
            (role for role, chosen in self.assigned.items() if _holds(chosen, header, column)), None
        )

    def choose(
        self, header: StreamHeader, column: int, role: Role | None, use: str | None = None
    ) -> None:
        """Give a channel a role, a use as an extra channel, or neither."""
        before = self.role_of(header, column)
        if role and before == role:
            return
        self.extras.choose(Choice(header, (column,)), use)
        if before:
            chosen = self.assigned[before]
            other_leads = [other for other in chosen.choice.columns if other != column]
            kept = replace(chosen, choice=Choice(header, (*other_leads[:1],)))
            self._decided[before] = kept if other_leads else None
        if role:
            self._decided[role] = _assigned(Choice(header, (column,)), self._given[role])
        self._assign()

    def edit(self, role: Role, unit: str, gain: str, rate: str) -> None:
        """Take a role's unit, gain and rate as they are typed."""
        self._decided[role] = replace(self.assigned[role], unit=unit, gain=gain, rate=rate)
        self._assign()

    def applied_to(self, settings: Settings) -> Settings:
        """Give the settings with these channels. Raises TiltwatchError for what is unsettled."""
        for question in filter(None, (*self._open.values(), self.extras.problem)):
            raise TiltwatchError(question)
        if not self.assigned and not self.has_beat_table:
            raise TiltwatchError(
                "Give at least one channel a role."
                if self.streams
                else "No signal is in reach yet."
            )
        ecg, bp, resp, msna = (
            self.settings_of(role) if role in self.assigned else _LEFT_OUT for role in ROLES
        )
        return replace(
            settings, ecg=ecg, bp=bp, resp=resp, msna=msna, extras=self.extras.settings()
        )

    def outline(self) -> list[str]:
        """One line for each role that has a channel, which may have scrolled out of sight."""
        extras = ", ".join(channel.labels[0] for channel in self.extras.chosen)
        return [
            f"{name}: {one_line(', '.join(self.assigned[role].choice.labels))}"
            for role, name in names.SIGNALS.items()
            if role in self.assigned
        ] + ([f"Also: {one_line(extras)}"] if extras else [])

    def to_remember(self) -> dict[Role, SignalSettings]:
        """Give the roles to keep: one turned off stays off, one that had no channel does not."""
        turned_off = {role: _LEFT_OUT for role, chosen in self._decided.items() if chosen is None}
        return turned_off | {role: self.settings_of(role) for role in self.assigned}

    def settings_of(self, role: Role) -> SignalSettings:
        """Give one role's settings. Raises TiltwatchError for a missing or impossible field."""
        chosen, name = self.assigned[role], names.SIGNALS[role]
        choice, gain = chosen.choice, parse_number(chosen.gain, f"{name}: the gain")
        rate_hz = parse_number(chosen.rate, f"{name}: the rate")
        if gain == 0 or (rate_hz is not None and rate_hz <= 0):
            raise TiltwatchError(f"{name}: the gain must not be 0, and the rate must be above 0.")
        if not (rate_hz or choice.header.rate_hz or self._rate_from_others(choice.header)):
            raise TiltwatchError(f"{name}: its stream declares no sampling rate. Type the rate.")
        unit = chosen.unit.strip() or choice.header.channels[choice.columns[0]].unit
        if role == "bp" and gain is None and not is_unstated(unit) and mmhg_per(unit) is None:
            raise TiltwatchError(
                f"{name} comes in {unit}. Type the mmHg for each {unit} as its gain; "
                "for volts that is often 100."
            )
        channel = choice.header.name if len(choice.columns) > 1 else choice.address
        return replace(
            chosen.base,
            channel=channel,
            unit=chosen.unit.strip() or None,
            gain=gain,
            rate_hz=rate_hz,
        )

    def _rate_from_others(self, header: StreamHeader) -> bool:
        return any(
            chosen.rate.strip()
            for chosen in self.assigned.values()
            if chosen.choice.header == header
        )

    def _assign(self) -> None:
        self.assigned, self._open = {}, {}
        for role, chosen in self._decided.items():
            if chosen and chosen.choice.header in self.streams:
                self.assigned[role] = chosen
            elif chosen:
                self._miss(role, chosen.choice.address)
        for find in (self._named, self._as_last_time, self._recognised):
            for role in ROLES:
                settled = role in self._decided or role in self.assigned or role in self._open
                if not settled and (chosen := find(role)) and not self._is_taken(chosen):
                    self.assigned[role] = chosen
        inputs = tuple(
            SignalInput(role, one.choice.header.name, one.choice.columns, one.choice.labels, "")
            for role, one in self.assigned.items()
        )
        table = self._tables[0].name if self._tables and not inputs else None
        self.extras.see([*self.streams, *self._tables], Wiring(inputs, table))

    def _named(self, role: Role) -> AssignedChannel | None:
        given = self._given[role]
        if given.channel is None or compact(given.channel) == "none":
            return None
        try:
            return _assigned(named_choice(self.streams, role, given.channel), given)
        except TiltwatchError:
            self._miss(role, given.channel)
            return None

    def _as_last_time(self, role: Role) -> AssignedChannel | None:
        given, last = self._given[role], self._remembered.get(role)
        if given.channel is None and last and last.channel:
            with suppress(TiltwatchError):
                choice = named_choice(self.streams, role, last.channel)
                return _assigned(choice, last if given == SignalSettings() else given)
        return None

    def _recognised(self, role: Role) -> AssignedChannel | None:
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
        return _assigned(Choice(header, found.columns), given)

    def _is_taken(self, chosen: AssignedChannel) -> bool:
        return any(self.role_of(chosen.choice.header, column) for column in chosen.choice.columns)

    def _miss(self, role: Role, channel: str) -> None:
        self._open[role] = (
            f"{names.SIGNALS[role]}: “{channel}” is not in reach. Start it, or choose another."
        )


def _assigned(choice: Choice, base: SignalSettings) -> AssignedChannel:
    return AssignedChannel(choice, base, base.unit or "", typed(base.gain), typed(base.rate_hz))


def _holds(chosen: AssignedChannel, header: StreamHeader, column: int) -> bool:
    return chosen.choice.header.name == header.name and column in chosen.choice.columns
