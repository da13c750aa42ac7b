"""What comes out of the engine."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from ...dsp.alerts.rows import Alert, LastingAlerts
from ...dsp.coupling.rows import CouplingRow
from ...dsp.history import Correction
from ...dsp.indices.rows import IndexRow, SurrogateRow
from ...dsp.manoeuvres.rows import ManoeuvreResults
from ...dsp.ramps.rows import ProvisionalRamps, Ramp
from ...dsp.records import (
    Beat,
    Breath,
    ExtraSample,
    Floats,
    Haemodynamics,
    LeadChange,
    Marker,
    Phase,
    Pulse,
    PulseTemplate,
    RhythmChange,
    Role,
    Row,
    SignalChange,
    WaveSample,
)
from ...dsp.tilt.rows import Findings
from ...dsp.vitals.rows import Vitals
from .messages import Origin, Reject, SetLimit, Unreject


@dataclass(frozen=True, slots=True)
class Trace:
    """Samples for the screen, in the role's unit and the study's time. One column an ECG lead."""

    role: Role
    times_s: Floats
    values: Floats


@dataclass(frozen=True, slots=True)
class Timeline:
    """The markers and phases, whenever they change. Each replaces the one before."""

    time_s: float
    markers: tuple[Marker, ...]
    phases: tuple[Phase, ...]
    corrections: tuple[Correction, ...] = ()
    """Of finger pressure, from the markers that calibrate it."""


@dataclass(frozen=True, slots=True)
class Notice:
    """A technical matter for the operator and the log: a clock step, an analysis that failed."""

    time_s: float
    kind: Literal["clock", "warning", "error"]
    text: str


Output: TypeAlias = (
    Origin
    | Trace
    | Beat
    | Pulse
    | PulseTemplate
    | Breath
    | WaveSample
    | SignalChange
    | LeadChange
    | RhythmChange
    | Timeline
    | Reject
    | Unreject
    | SetLimit
    | Haemodynamics
    | ExtraSample
    | IndexRow
    | SurrogateRow
    | Ramp
    | ProvisionalRamps
    | CouplingRow
    | Vitals
    | Alert
    | LastingAlerts
    | Findings
    | ManoeuvreResults
    | Notice
    | Row
)
