"""Which channel plays which role."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from ...dsp.measures import changed
from ...dsp.records import Role

Provenance: TypeAlias = Literal["patient", "replay", "simulated"]


@dataclass(frozen=True)
class SignalSettings:
    """What the user says about one signal. None leaves a matter to the source."""

    channel: str | None = None
    """A label, a number from 1, STREAM:CHANNEL, or `none`."""
    rate_hz: float | None = None
    """The sampling rate, in place of the one that the source declares."""
    unit: str | None = None
    """The unit, in place of the one that the source declares."""
    gain: float | None = None
    """What a value is multiplied by, in place of the conversion that its unit implies."""
    offset: float = 0.0
    """What is added after the gain."""
    delay_s: float = 0.0
    """How much later than the patient the device is."""

    def __post_init__(self) -> None:
        if self.rate_hz is not None and self.rate_hz <= 0:
            raise ValueError(f"rate_hz must be above 0, not {self.rate_hz}")
        if self.gain == 0:
            raise ValueError("gain must not be 0")
        if abs(self.delay_s) > 10:
            raise ValueError(f"delay_s must lie between -10 and 10, not {self.delay_s}")


@dataclass(frozen=True)
class ExtraSettings:
    """The channels beside the four signals. Each is named as a signal's `channel` is."""

    channels: tuple[str, ...] = ()
    """Those to show as trends, with their means by phase."""
    stroke_volume: str | None = changed(None, former_value="none")
    """A monitor's stroke volume. By default it is found by its label."""
    cardiac_output: str | None = changed(None, former_value="none")
    """A monitor's cardiac output."""
    resistance: str | None = changed(None, former_value="none")
    """A monitor's total peripheral resistance."""
    expiratory: str | None = changed(None, former_value="none")
    """The pressure that the patient blows in a Valsalva."""


@dataclass(frozen=True)
class ExtraInput:
    """The source of an extra channel. The engine takes `value * gain`, which is in `unit`."""

    name: str
    """One of HAEMODYNAMICS, EXPIRATORY, or the channel's own label."""
    unit: str
    stream: str
    column: int
    gain: float = 1.0


@dataclass(frozen=True)
class SignalInput:
    """The source of one role. The engine takes `value * gain + offset`, which is in `unit`."""

    role: Role
    stream: str
    columns: tuple[int, ...]
    """Counted from 0. Only the ECG may have several, its leads."""
    labels: tuple[str, ...]
    unit: str
    gain: float = 1.0
    offset: float = 0.0
    delay_s: float = 0.0
    rate_hz: float | None = None
    """In place of the rate that the stream declares."""
    calibration_column: int | None = None
    """Of a flag in the same stream, which is not 0 while the cuff calibrates."""


@dataclass(frozen=True)
class Wiring:
    """The inputs of a test: waveforms, or else the name of a beat table's stream."""

    inputs: tuple[SignalInput, ...] = ()
    beat_table: str | None = None
    extras: tuple[ExtraInput, ...] = ()
    origin: Provenance = "patient"
    """A replay of simulated signals is `simulated`."""
    recorded_time: str | None = None
    """When stored signals were recorded, in ISO 8601; empty if unknown, and None for live ones."""

    @property
    def streams(self) -> tuple[str, ...]:
        """The names of the streams that the test reads."""
        names = [self.beat_table] if self.beat_table else [item.stream for item in self.inputs]
        return tuple(dict.fromkeys(names))

    @property
    def extra_streams(self) -> tuple[str, ...]:
        """The names of the streams that give extra channels alone. Nothing waits for them."""
        names = dict.fromkeys(extra.stream for extra in self.extras)
        return tuple(name for name in names if name not in self.streams)
