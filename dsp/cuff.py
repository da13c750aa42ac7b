"""Arm-cuff readings, and the correction of finger pressure to them.

A `calibrate` marker moves systolic and diastolic pressure, each by its own offset, so that the
finger's medians of the half minute before it equal the reading.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .history import Correction, History, PulseSeries, corrected_pressures
from .records import Marker, Pulse

_READING = re.compile(
    r"(?P<kind>(arm|oscillometric)?[ -]?cuff|nibp|calibrat(e|ion))( to)?[ :=]*"
    r"(?P<sbp>-?\d+([.,]\d+)?) ?/ ?(?P<dbp>-?\d+([.,]\d+)?)( ?mm ?hg)?( ?\(\d+\))?"
)
_SYSTOLIC_MMHG, _DIASTOLIC_MMHG = (40.0, 300.0), (20.0, 200.0)
_LEAST_PULSE_PRESSURE_MMHG = 10.0
_MEASURING_S = 30.0
"""An arm cuff takes about this long, and its reading is typed in afterwards."""
_REPORTED_AFTER_S = 2.0
"""By then the detector has given every pulse, so a live test and its study use the same ones."""
_LEAST_PULSES = 5


@dataclass(frozen=True)
class CuffMarker:
    """What a marker says about the arm's pressure."""

    sbp_mmhg: float
    dbp_mmhg: float
    calibrates: bool

    @property
    def label(self) -> str:
        """The marker's text in its plain spelling."""
        return f"{'calibrate' if self.calibrates else 'cuff'} {self.sbp_mmhg:g}/{self.dbp_mmhg:g}"


@dataclass(frozen=True)
class CuffReading:
    """A reading beside the finger's own, uncorrected pressure just before it."""

    time_s: float
    sbp_mmhg: float
    dbp_mmhg: float
    finger_sbp_mmhg: float
    finger_dbp_mmhg: float
    calibrates: bool
    """Finger pressure is corrected to it from then on."""
    reason: str = ""
    """Why the finger has no value, and so cannot be corrected."""


def parse_cuff(label: str) -> CuffMarker | None:
    """Read a marker such as `cuff 128/76` or `calibrate 128/76`; None for any other text.

    Raises ValueError, with the reason, for a reading that no patient can have.
    """
    match = _READING.fullmatch(" ".join(label.casefold().split()))
    if match is None:
        return None
    sbp_mmhg, dbp_mmhg = (float(match[name].replace(",", ".")) for name in ("sbp", "dbp"))
    for name, value, (least, most) in (
        ("systolic", sbp_mmhg, _SYSTOLIC_MMHG),
        ("diastolic", dbp_mmhg, _DIASTOLIC_MMHG),
    ):
        if not least <= value <= most:
            raise ValueError(f"{name} pressure must be {least:g} to {most:g} mmHg, not {value:g}")
    if sbp_mmhg - dbp_mmhg < _LEAST_PULSE_PRESSURE_MMHG:
        raise ValueError(
            f"systolic pressure must be at least {_LEAST_PULSE_PRESSURE_MMHG:g} mmHg above "
            f"diastolic, not {sbp_mmhg:g}/{dbp_mmhg:g}"
        )
    return CuffMarker(sbp_mmhg, dbp_mmhg, match["kind"].startswith("calibrat"))


def cuff_readings(markers: Sequence[Marker], finger: PulseSeries) -> tuple[CuffReading, ...]:
    """List the possible readings among the markers, which are in order of time."""
    readings = []
    for marker in markers:
        try:
            cuff = parse_cuff(marker.label)
        except ValueError:
            continue
        if cuff:
            readings.append(_beside_finger(marker.time_s, cuff, finger))
    return tuple(readings)


def corrections_of(markers: Sequence[Marker], finger: PulseSeries) -> tuple[Correction, ...]:
    """List the corrections that the markers ask for, in order of time."""
    return tuple(_correction(each) for each in cuff_readings(markers, finger) if each.calibrates)


def calibrated(history: History) -> History:
    """Correct each pulse of an uncorrected History by the calibration in force at its time."""
    finger = history.pulses
    if not (corrections := corrections_of(history.markers, finger)):
        return history
    offsets_mmhg = np.array([(0.0, 0.0), *((c.sbp_mmhg, c.dbp_mmhg) for c in corrections)])
    in_force = np.searchsorted([c.time_s for c in corrections], finger.time_s, "right")
    pulses = finger.corrected(*offsets_mmhg[in_force].T)
    return replace(history, pulses=pulses, finger_pulses=finger, corrections=corrections)


def corrected_pulse(pulse: Pulse, correction: Correction) -> Pulse:
    """Correct one pulse of the finger, and note in it by how much."""
    if not (correction.sbp_mmhg or correction.dbp_mmhg):
        return pulse
    finger = pulse.sbp_mmhg, pulse.dbp_mmhg, pulse.map_mmhg
    pressures = corrected_pressures(*finger, correction.sbp_mmhg, correction.dbp_mmhg)
    sbp_mmhg, dbp_mmhg, map_mmhg = map(float, pressures)
    return replace(
        pulse,
        sbp_mmhg=sbp_mmhg,
        dbp_mmhg=dbp_mmhg,
        map_mmhg=map_mmhg,
        finger_sbp_mmhg=pulse.sbp_mmhg,
        finger_dbp_mmhg=pulse.dbp_mmhg,
        finger_map_mmhg=pulse.map_mmhg,
    )


def finger_pulse(pulse: Pulse) -> Pulse:
    """Take a pulse's correction back."""
    if math.isnan(pulse.finger_sbp_mmhg):
        return pulse
    return replace(
        pulse,
        sbp_mmhg=pulse.finger_sbp_mmhg,
        dbp_mmhg=pulse.finger_dbp_mmhg,
        map_mmhg=pulse.finger_map_mmhg,
    )


def _beside_finger(time_s: float, cuff: CuffMarker, finger: PulseSeries) -> CuffReading:
    end_s = time_s - _REPORTED_AFTER_S
    pulses = finger.between(end_s - _MEASURING_S, end_s)
    pulses = pulses[pulses.trusted]
    arm = time_s, cuff.sbp_mmhg, cuff.dbp_mmhg
    if len(pulses) < _LEAST_PULSES:
        reason = f"the finger gave too few pulses in the {_MEASURING_S:g} s before it"
        return CuffReading(*arm, math.nan, math.nan, False, reason)
    diastolic = pulses.dbp_mmhg[np.isfinite(pulses.dbp_mmhg)]
    dbp_mmhg = float(np.median(diastolic)) if len(diastolic) else math.nan
    return CuffReading(*arm, float(np.median(pulses.sbp_mmhg)), dbp_mmhg, cuff.calibrates)


def _correction(reading: CuffReading) -> Correction:
    sbp_mmhg = reading.sbp_mmhg - reading.finger_sbp_mmhg
    dbp_mmhg = reading.dbp_mmhg - reading.finger_dbp_mmhg
    return Correction(reading.time_s, sbp_mmhg, sbp_mmhg if math.isnan(dbp_mmhg) else dbp_mmhg)
