"""Everything known about a test at one moment, as arrays. Every analysis is a function of it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Protocol, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .manoeuvres.rows import ManoeuvreEdit
from .records import WAVE_RATE_HZ, Flags, Floats, Marker, Phase, Role, Span


def _no_floats() -> Floats:
    return np.empty(0)


def _no_flags() -> Flags:
    return np.empty(0, dtype=bool)


@dataclass(frozen=True)
class Series:
    """Columns of equal length, in order of time."""

    time_s: Floats = field(default_factory=_no_floats)
    measures: Mapping[str, Floats] = field(default_factory=dict, kw_only=True)
    """The declared measures of its records that have no attribute here."""

    @classmethod
    def from_columns(cls, columns: Mapping[str, NDArray[Any]]) -> Self:
        """Build it from columns by name."""
        own = {name: columns[name] for name in cls.__match_args__}
        return cls(**own, measures={n: column for n, column in columns.items() if n not in own})

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | Flags) -> Self:
        # Filled directly, since a frozen class's own constructor would cost more than the slices.
        part = object.__new__(type(self))
        columns, cut = self.__dict__, part.__dict__
        for name in self.__match_args__:
            cut[name] = columns[name][rows]
        measures = self.measures
        cut["measures"] = measures and {name: column[rows] for name, column in measures.items()}
        return part

    def between(self, start_s: float, end_s: float) -> Self:
        """The rows from `start_s` up to, but without, `end_s`."""
        return self[self.time_s.searchsorted(start_s) : self.time_s.searchsorted(end_s)]


@dataclass(frozen=True)
class BeatSeries(Series):
    """A beat that is neither `good` nor `ectopic` is doubtful."""

    rr_ms: Floats = field(default_factory=_no_floats)
    good: Flags = field(default_factory=_no_flags)
    ectopic: Flags = field(default_factory=_no_flags)

    @property
    def trusted(self) -> Flags:
        """Which beats a heart made."""
        return self.good | self.ectopic


@dataclass(frozen=True)
class PulseSeries(Series):
    """A pulse that is neither `good`, `ectopic` nor `weak` is an artefact."""

    sbp_mmhg: Floats = field(default_factory=_no_floats)
    dbp_mmhg: Floats = field(default_factory=_no_floats)
    map_mmhg: Floats = field(default_factory=_no_floats)
    good: Flags = field(default_factory=_no_flags)
    ectopic: Flags = field(default_factory=_no_flags)
    weak: Flags = field(default_factory=_no_flags)

    @property
    def trusted(self) -> Flags:
        """Which pulses a heart made."""
        return self.good | self.ectopic | self.weak

    def corrected(self, sbp_mmhg: Floats | float, dbp_mmhg: Floats | float) -> Self:
        """Give the pulses with these offsets of systolic and diastolic pressure."""
        own = self.sbp_mmhg, self.dbp_mmhg, self.map_mmhg
        systolic, diastolic, mean = corrected_pressures(*own, sbp_mmhg, dbp_mmhg)
        return replace(self, sbp_mmhg=systolic, dbp_mmhg=diastolic, map_mmhg=mean)


@dataclass(frozen=True)
class ValueSeries(Series):
    """The values of one slow channel."""

    value: Floats = field(default_factory=_no_floats)


@dataclass(frozen=True, slots=True)
class Correction:
    """What is added to finger pressure from `time_s` on, to match an arm cuff."""

    time_s: float = -math.inf
    sbp_mmhg: float = 0.0
    dbp_mmhg: float = 0.0

    @property
    def map_mmhg(self) -> float:
        """The offset of mean pressure, which lies a third of the way up the pulse."""
        return (self.sbp_mmhg + 2 * self.dbp_mmhg) / 3


def correction_at(corrections: Sequence[Correction], time_s: float) -> Correction:
    """Give the correction in force at a moment, which is 0 before the first."""
    return next((each for each in reversed(corrections) if each.time_s <= time_s), Correction())


def corrected_pressures(
    sbp_mmhg: Floats | float,
    dbp_mmhg: Floats | float,
    map_mmhg: Floats | float,
    sbp_offset_mmhg: Floats | float,
    dbp_offset_mmhg: Floats | float,
) -> tuple[Floats, Floats, Floats]:
    """Add the offsets, but never so that a pulse, however narrow, loses over half its height."""
    diastolic_mmhg = np.fmin(dbp_offset_mmhg, sbp_offset_mmhg + np.subtract(sbp_mmhg, dbp_mmhg) / 2)
    mean_mmhg = (sbp_offset_mmhg + 2 * diastolic_mmhg) / 3
    return np.add(sbp_mmhg, sbp_offset_mmhg), dbp_mmhg + diastolic_mmhg, map_mmhg + mean_mmhg


@dataclass(frozen=True)
class Wave:
    """Sample i lies at i / WAVE_RATE_HZ seconds, and is NaN where missing."""

    values: Floats = field(default_factory=_no_floats)

    @property
    def end_s(self) -> float:
        """The time just after its last sample."""
        return len(self.values) / WAVE_RATE_HZ

    def between(self, start_s: float, end_s: float) -> Floats:
        """The samples from `start_s` up to, but without, `end_s`; NaN where there is none."""
        first, stop = (math.ceil(time_s * WAVE_RATE_HZ - 1e-6) for time_s in (start_s, end_s))
        samples = np.full(max(stop - first, 0), np.nan)
        held = self.values[max(first, 0) : max(stop, 0)]
        samples[max(-first, 0) :][: len(held)] = held
        return samples


Outline: TypeAlias = dict[str, Any]
"""A History's fields, with the length of each series and wave in its place."""


@dataclass(frozen=True)
class History:
    """A snapshot that later samples do not change, so that another thread may read it."""

    now_s: float
    roles: frozenset[Role]
    """The signals that the test has."""
    beats: BeatSeries = field(default_factory=BeatSeries)
    pulses: PulseSeries = field(default_factory=PulseSeries)
    breaths: Series = field(default_factory=Series)
    resp: Wave = field(default_factory=Wave)
    msna: Wave = field(default_factory=Wave)
    faults: Mapping[Role, Sequence[Span]] = field(default_factory=dict)
    """Stretches to keep out of the indices, by start, labelled with the state or `excluded`."""
    af: Sequence[Span] = ()
    phases: Sequence[Phase] = ()
    markers: Sequence[Marker] = ()
    corrections: Sequence[Correction] = ()
    """Of finger pressure to an arm cuff, in order of time."""
    finger_pulses: PulseSeries | None = None
    """The pulses as measured, where there are corrections."""
    monitored: Mapping[str, ValueSeries] = field(default_factory=dict)
    """Those of HAEMODYNAMICS that a monitor gives. Live, their last seconds may be yet to come."""
    expiratory: ValueSeries = field(default_factory=ValueSeries)
    """The pressure that the patient blows, in mmHg and at up to WAVE_RATE_HZ; empty without it."""
    manoeuvre_edits: Sequence[ManoeuvreEdit] = ()
    """The deciding points that the operator moved, and the attempts that they rejected."""

    def outline(self) -> Outline:
        """Give what a later snapshot needs to give this one again: a length for each column."""
        outline = {name: _length(item) for name, item in self.__dict__.items()}
        return outline | {"monitored": {name: len(each) for name, each in self.monitored.items()}}

    def as_it_was(self, outline: Outline) -> "History":
        """Give the earlier snapshot of the same test that had this outline."""
        now = self.__dict__
        if self.finger_pulses is not None:
            now = now | {"pulses": self.finger_pulses}
        elif outline["finger_pulses"] is not None:
            now = now | {"finger_pulses": self.pulses}
        then = {name: _shortened(now[name], item) for name, item in outline.items()}
        then["monitored"] = {n: self.monitored[n][:rows] for n, rows in then["monitored"].items()}
        return History(**then).levelled(outline["now_s"])

    def levelled(self, at_s: float) -> "History":
        """Give the History with every pulse corrected as at that moment, and so with no step."""
        if self.finger_pulses is None:
            return self
        correction = correction_at(self.corrections, at_s)
        pulses = self.finger_pulses.corrected(correction.sbp_mmhg, correction.dbp_mmhg)
        return replace(self, pulses=pulses)


def _length(item: object) -> object:
    if isinstance(item, Series):
        return len(item.time_s)
    return len(item.values) if isinstance(item, Wave) else item


def _shortened(item: object, outlined: Any) -> Any:
    if isinstance(item, Series) and outlined is not None:
        return item[:outlined]
    return Wave(item.values[:outlined]) if isinstance(item, Wave) else outlined


def covered_share(spans: Sequence[Span], start_s: float, end_s: float) -> float:
    """The share of a window that lies in any of the spans, which are in order of start."""
    covered_s, reached_s = 0.0, start_s
    for span in spans:
        if span.end_s > reached_s and span.start_s < end_s:
            covered_s += min(span.end_s, end_s) - max(span.start_s, reached_s)
            reached_s = min(span.end_s, end_s)
    return covered_s / (end_s - start_s) if end_s > start_s else 0.0


Result = TypeVar("Result", covariant=True)


@dataclass(frozen=True)
class Job(Generic[Result]):
    """Work too slow for the engine's thread. It reads only the snapshot that it was made from."""

    run: Callable[[], Sequence[Result]]


Update: TypeAlias = Sequence[Result | Job[Result]]


class Analysis(Protocol[Result]):
    """Something computed while the test goes on."""

    def update(self, history: History) -> Update[Result]:
        """Called at every whole second of the test."""

    def finish(self, history: History) -> Sequence[Result]:
        """Called once, at the end of the test."""


class Rows(Protocol):
    """An analysis whose rows can be computed again after an edit."""

    def rows(self, history: History) -> Sequence[object]:
        """Give the rows for `history.now_s`, whatever was asked before."""
