"""What goes into the engine.

A study keeps these in the order in which the engine took them, so that analysing it again
reproduces even the moments at which a stream stalled or a marker came late.
"""

from dataclasses import dataclass
from typing import TypeAlias

from ...dsp.records import Floats
from ..recording import Samples, StreamHeader


@dataclass(frozen=True, slots=True)
class Opened:
    """A stream starts, or starts again after its source restarted."""

    header: StreamHeader


@dataclass(frozen=True, slots=True)
class Chunk:
    """Samples, with their stamps on the sender's clock."""

    stream: str
    stamps_s: Floats
    values: Samples


@dataclass(frozen=True, slots=True)
class StreamMarker:
    """A marker from a stream, with its stamp on the sender's clock."""

    stream: str
    stamp_s: float
    label: str


@dataclass(frozen=True, slots=True)
class ClockOffset:
    """What to add to a stream's stamps from now on to put them on this computer's clock."""

    stream: str
    collected_s: float
    offset_s: float


@dataclass(frozen=True, slots=True)
class Origin:
    """The stamp of time 0. Without it, the earliest first sample is time 0."""

    stamp_s: float


@dataclass(frozen=True, slots=True)
class Flow:
    """A stream has stalled, so the others go on without it; or it flows again."""

    stream: str
    flowing: bool


@dataclass(frozen=True, slots=True)
class Resumed:
    """The test goes on after an interruption. Samples without a usable clock join at `time_s`."""

    time_s: float


@dataclass(frozen=True, slots=True)
class Mark:
    """A marker from the operator or the command line, in the study's time."""

    time_s: float
    label: str


@dataclass(frozen=True, slots=True)
class Unmark:
    """Takes a marker back."""

    time_s: float
    label: str


@dataclass(frozen=True, slots=True)
class Reject:
    """The operator keeps a stretch out of the indices."""

    start_s: float
    end_s: float


@dataclass(frozen=True, slots=True)
class Unreject:
    """Takes a rejection back."""

    start_s: float
    end_s: float


@dataclass(frozen=True, slots=True)
class SetLimit:
    """From `time_s` on, this field of the alert settings has this value."""

    time_s: float
    name: str
    value: float


Action: TypeAlias = Mark | Unmark | Reject | Unreject | SetLimit
Message: TypeAlias = Opened | Chunk | StreamMarker | ClockOffset | Origin | Flow | Resumed | Action
