"""The result of a manoeuvre, the numbers that each kind has, and a reader's corrections."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ..measures import Measure

ManoeuvreName: TypeAlias = Literal["valsalva", "deep-breathing", "stand", "carotid-massage"]
Side: TypeAlias = Literal["", "left", "right"]

TITLES: dict[ManoeuvreName, str] = {
    "valsalva": "Valsalva",
    "deep-breathing": "Deep breathing",
    "stand": "Active stand",
    "carotid-massage": "Carotid massage",
}


def _numbers(*declared: tuple[str, str, str, int]) -> dict[str, Measure]:
    return {each[0]: Measure(*each, trend=False, kind="Index") for each in declared}


_BASELINE = ("baseline_sbp_mmhg", "Baseline systolic", "mmHg", 0)
_LOWEST = ("lowest_sbp_mmhg", "Lowest systolic", "mmHg", 0)
_FALL = ("sbp_fall_mmhg", "Systolic fall", "mmHg", 0)
_RECOVERY = ("recovery_time_s", "Recovery time", "s", 1)

NUMBERS: dict[ManoeuvreName, dict[str, Measure]] = {
    "valsalva": _numbers(
        ("valsalva_ratio", "Valsalva ratio", "", 2),
        ("early_fall_mmhg", "Early fall", "mmHg", 0),
        ("late_recovery_mmhg", "Late recovery", "mmHg", 0),
        ("overshoot_mmhg", "Overshoot", "mmHg", 0),
        _RECOVERY,
        _BASELINE,
        ("expiratory_mmhg", "Expiratory pressure", "mmHg", 0),
    ),
    "deep-breathing": _numbers(
        ("heart_rate_range_bpm", "Heart rate range", "/min", 1),
        ("ei_ratio", "E:I ratio", "", 2),
        ("cycles", "Breaths scored", "", 0),
    ),
    "stand": _numbers(("ratio_30_15", "30:15 ratio", "", 2), _LOWEST, _FALL, _RECOVERY, _BASELINE),
    "carotid-massage": _numbers(
        ("longest_pause_s", "Longest pause", "s", 1), _FALL, _LOWEST, _BASELINE
    ),
}
"""Every number of each manoeuvre, by its key. `expiratory_mmhg` is absent without that channel."""


@dataclass(frozen=True, slots=True)
class NormalLimit:
    """A lab's normal range of one number, from one age up to and including another."""

    manoeuvre: ManoeuvreName
    number: str
    low: float | None = None
    high: float | None = None
    from_age_years: float | None = None
    to_age_years: float | None = None

    def __post_init__(self) -> None:
        if self.manoeuvre not in NUMBERS:
            raise ValueError(f"manoeuvre must be one of {', '.join(NUMBERS)}: {self.manoeuvre!r}")
        if self.number not in (known := NUMBERS[self.manoeuvre]):
            raise ValueError(
                f"{self.manoeuvre} has no number {self.number!r}; choose from {', '.join(known)}"
            )
        if self.low is None and self.high is None:
            raise ValueError(f"the limit of {self.number} needs low, high or both")
        for first, last in (("low", "high"), ("from_age_years", "to_age_years")):
            least, most = getattr(self, first), getattr(self, last)
            if least is not None and most is not None and least > most:
                raise ValueError(f"{first} must not be above {last}, as {least:g} is of {most:g}")

    def applies_at(self, age_years: float | None) -> bool:
        """Tell whether it holds at an age, in completed years. One with ages needs a known age."""
        if age_years is None:
            return self.from_age_years is None and self.to_age_years is None
        young = self.from_age_years is not None and age_years < self.from_age_years
        return not young and (self.to_age_years is None or int(age_years) <= self.to_age_years)

    def verdict(self, value: float) -> Literal["", "low", "high"]:
        """Say on which side of the range a value lies, if on either."""
        if self.low is not None and value < self.low:
            return "low"
        return "high" if self.high is not None and value > self.high else ""


@dataclass(frozen=True, slots=True)
class DecidingPoint:
    """A beat that a number rests on: its interval in ms, or its systolic pressure in mmHg."""

    name: str
    """Unique in its manoeuvre, such as `early_minimum`."""
    series: Literal["rr", "sbp"]
    time_s: float
    value: float
    moved: bool = False
    """Whether a reader put it there."""
    doubt: str = ""
    """What may hide the true point, so that its numbers are withheld."""


def point_title(name: str) -> str:
    """Give a deciding point's name in words."""
    kind, _, number = name.rpartition("_")
    if number.isdigit():
        return f"{kind.capitalize()} beat of breath {number}"
    return name.replace("_rr", " interval").replace("_", " ").capitalize()


@dataclass(frozen=True, slots=True)
class Manoeuvre:
    """The result of one attempt."""

    name: ManoeuvreName
    start_s: float
    end_s: float
    """Of the strain, the breaths, the stand's first 30 s or the massage, without the recovery."""
    numbers: Mapping[str, float]
    """NaN where withheld."""
    reason: str
    """Why any numbers are withheld; empty where none is."""
    marker_s: float
    """With the name, it identifies the attempt."""
    side: Side = ""
    upright: bool = False
    source: Literal["ecg", "pulses"] = "ecg"
    """What the intervals come from."""
    points: tuple[DecidingPoint, ...] = ()
    withheld: Mapping[str, str] = field(default_factory=dict)
    """The reason for each withheld number."""
    notes: tuple[str, ...] = ()
    """What a reader should know, such as that there was no overshoot."""
    limits: tuple[NormalLimit, ...] = ()
    """Those of the lab that apply to this subject."""
    rejected: bool = False
    provisional: bool = False
    """Whether the recovery is still being watched, so that numbers may be added or change."""


@dataclass(frozen=True, slots=True)
class ManoeuvreResults:
    """Every result so far, whenever any changes. Each replaces the one before."""

    time_s: float
    manoeuvres: tuple[Manoeuvre, ...]


@dataclass(frozen=True, slots=True)
class ManoeuvreEdit:
    """A reader's correction of an attempt. The last one for a point, or for the attempt, holds.

    With `point`, that deciding point goes to the beat nearest `to_s`, or back to its own place
    without `to_s`. Without `point`, the attempt is rejected or accepted again.
    """

    name: ManoeuvreName
    marker_s: float
    point: str = ""
    to_s: float | None = None
    rejected: bool = False
