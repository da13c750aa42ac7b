"""Which channel plays which role."""

from dataclasses import dataclass

from ...dsp.records import Role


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


@dataclass(frozen=True)
class Wiring:
    """The inputs of a test: waveforms, or else the name of a beat table's stream."""

    inputs: tuple[SignalInput, ...] = ()
    beat_table: str | None = None

    @property
    def streams(self) -> tuple[str, ...]:
        """The names of the streams that the test reads."""
        names = [self.beat_table] if self.beat_table else [item.stream for item in self.inputs]
        return tuple(dict.fromkeys(names))
