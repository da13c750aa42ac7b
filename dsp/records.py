"""What the detectors find, and what the operator adds.

`time_s` is when a thing happened. `known_s` is the time of the sample that settled it, and so does
not depend on how the samples were cut into chunks.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .measures import measure, measures_of

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]

Role: TypeAlias = Literal["ecg", "bp", "resp", "msna"]
ROLES: tuple[Role, ...] = ("ecg", "bp", "resp", "msna")

Quality: TypeAlias = Literal["good", "ectopic", "noisy", "weak", "clipped", "rejected"]
SignalState: TypeAlias = Literal[
    "ok", "lost", "flat", "noisy", "clipped", "calibration", "flush", "unusable"
]
Rhythm: TypeAlias = Literal["regular", "af"]

TRUSTED: tuple[Quality, ...] = ("good", "ectopic", "weak")
"""The beats and pulses that a heart made. Any other is doubtful, or an artefact."""

OVERFLOWING = 1e100
"""Samples of this size count as missing, as NaN and infinity do."""

WAVE_RATE_HZ = 5.0


def _pressure(which: str) -> Any:
    return measure(f"{which} pressure", "mmHg", digits=0, kind="Pressure").metadata


@dataclass(frozen=True, slots=True)
class Beat:
    """An R wave. `rr_ms` ends at it, and is NaN where a fault lies since the beat before."""

    time_s: float
    rr_ms: float = field(metadata=measure("RR interval", "ms", digits=0, kind="RR").metadata)
    quality: Quality
    known_s: float
    shape_match: float = math.nan
    """Correlation with the dominant QRS shape; NaN where unknown."""


@dataclass(frozen=True, slots=True)
class Pulse:
    """A systolic peak, with the minimum before it."""

    time_s: float
    sbp_mmhg: float = field(metadata=_pressure("Systolic"))
    dbp_mmhg: float = field(metadata=_pressure("Diastolic"))
    map_mmhg: float = field(metadata=_pressure("Mean"))
    quality: Quality
    known_s: float
    finger_sbp_mmhg: float = math.nan
    """With the next two: as measured, where the pulse is corrected to an arm cuff."""
    finger_dbp_mmhg: float = math.nan
    finger_map_mmhg: float = math.nan


PRESSURES = ("sbp_mmhg", "dbp_mmhg", "map_mmhg")


@dataclass(frozen=True, slots=True)
class PulseTemplate:
    """The shape that pulses are compared with from `time_s` on, evenly sampled, from 0 to 1."""

    time_s: float
    shape: tuple[float, ...]
    known_s: float


@dataclass(frozen=True, slots=True)
class Breath:
    """Peak inspiration."""

    time_s: float
    known_s: float


@dataclass(frozen=True, slots=True)
class WaveSample:
    """Respiration or nerve activity at a multiple of 1 / WAVE_RATE_HZ, free of filter delay."""

    time_s: float
    signal: Role
    value: float
    known_s: float


@dataclass(frozen=True, slots=True)
class Haemodynamics:
    """A second's mean of what a monitor itself computes. Each record holds one of the three."""

    time_s: float
    stroke_volume_ml: float = measure("Stroke volume", "mL", digits=0, trend=True, kind="Flow")
    cardiac_output_l_min: float = measure(
        "Cardiac output", "L/min", digits=1, trend=True, kind="Flow"
    )
    resistance_dyn_s_cm5: float = measure(
        "Resistance", "dyn·s/cm⁵", digits=0, trend=True, kind="Flow"
    )


HAEMODYNAMICS = tuple(each.name for each in measures_of(Haemodynamics))


@dataclass(frozen=True, slots=True)
class ExtraSample:
    """A short mean of any other channel, centred on `time_s`."""

    time_s: float
    channel: str
    value: float


EXPIRATORY = "Expiratory pressure"
"""The extra channel that shows the strain of a Valsalva, in mmHg."""


@dataclass(frozen=True, slots=True)
class SignalChange:
    """From `time_s` on, a signal is in this state. Every signal starts as `ok`."""

    time_s: float
    signal: Role
    state: SignalState
    known_s: float


@dataclass(frozen=True, slots=True)
class LeadChange:
    """From `time_s` on, beats come from this column of the ECG."""

    time_s: float
    lead: int
    known_s: float


@dataclass(frozen=True, slots=True)
class RhythmChange:
    """From `time_s` on, this is the rhythm."""

    time_s: float
    rhythm: Rhythm
    known_s: float


@dataclass(frozen=True, slots=True)
class Marker:
    """A moment with the user's own text."""

    time_s: float
    label: str


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of time. `end_s` is infinite while it lasts."""

    start_s: float
    end_s: float
    label: str = ""


@dataclass(frozen=True, slots=True)
class Phase:
    """A part of the test. Its name is unique in the test; `end_s` is infinite for the last."""

    name: str
    kind: Literal["rest", "tilt", "drug", "recovery"]
    start_s: float
    end_s: float
    angle_deg: float
    angle_stated: bool = True
    """False where nobody stated the angle, and `angle_deg` is only assumed."""

    @property
    def upright(self) -> bool:
        """Whether the table is up."""
        return self.kind in ("tilt", "drug")


class Row(Protocol):
    """A row of any analysis's table."""

    @property
    def time_s(self) -> float:
        """The moment that it is about."""


Detection: TypeAlias = (
    Beat | Pulse | PulseTemplate | Breath | WaveSample | SignalChange | LeadChange
)


class Detector(Protocol):
    """A causal processor of one signal, whose output is the same for any chunking."""

    def process(self, times_s: Floats, values: Floats) -> list[Detection]:
        """Take the next evenly spaced samples, NaN where missing; report in order of `known_s`."""

    def interrupt(self) -> list[Detection]:
        """The samples break off, for a while or for good: report what is still held."""
