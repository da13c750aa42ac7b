"""A study as rows of cohort.csv: one for each phase, and a column for each figure."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise, takewhile
from typing import TypeAlias

from ...dsp.coupling.correlations import CrossCorrelation
from ...dsp.indices.phases import SeriesIndices
from ...dsp.manoeuvres.rows import Manoeuvre, ManoeuvreName
from ...dsp.ramps.phases import ramps_within, spontaneous_ramps
from ...dsp.ramps.rows import Ramp
from ...dsp.spectral.figures import BandIntervals
from ...dsp.tilt.markers import means_standing
from ...stream.config.serialization import to_plain
from ...stream.config.settings import Settings
from ...stream.edits.revised import RevisedStudy
from ...stream.study.summary import PhaseSummary, Summary
from ...stream.study.trends import DeclaredTrend, declared_trends
from .statistics import defined, sample_of

Row: TypeAlias = dict[str, object]

POSTURES = ("rest", "tilt")
_INTERVALS = {item.name for item in fields(BandIntervals)}


@dataclass(frozen=True)
class Member:
    """One study of a cohort."""

    name: str
    subject: str
    settings: Settings
    rows: tuple[Row, ...]
    start_time: str = ""
    """Empty for a recording, whose study is dated by its analysis."""
    patient: str = ""
    """What studies of one patient share: the groups file's word, or else the subject code."""
    group_place: int = 0
    """Where its group first comes in the groups file."""
    details: Mapping[str, str] = field(default_factory=dict)
    """The further columns of the groups file."""
    trends: Sequence[DeclaredTrend] = ()
    ramps: Mapping[str, Sequence[Ramp]] = field(default_factory=dict)
    """By posture."""
    correlations: Sequence[CrossCorrelation] = ()
    """At rest."""
    manoeuvres: Sequence[Manoeuvre] = ()
    """Without the rejected attempts."""

    @property
    def group(self) -> str:
        """The group that the user named for it, or nothing."""
        return str(self.rows[0]["group"])

    @property
    def in_af(self) -> bool:
        """Whether most of its rest is atrial fibrillation."""
        return self.number("rest", "af_share") > 1 / 2

    def in_group(self, group: str) -> "Member":
        """Give the same study in a named group."""
        return replace(self, rows=tuple({**row, "group": group} for row in self.rows))

    def value(self, posture: str, column: str) -> object:
        """Give a cell of the phase that is compared as `rest` or `tilt`; None without one."""
        return next((row.get(column) for row in self.rows if row["compared_as"] == posture), None)

    def number(self, posture: str, column: str) -> float:
        """Give a cell as a number, or NaN. The posture `change` is tilt minus rest."""
        if posture == "change":
            return self.number("tilt", column) - self.number("rest", column)
        return as_number(self.value(posture, column))


def as_number(cell: object) -> float:
    """Give a cell's number, or NaN where it has none."""
    return float(cell) if isinstance(cell, int | float) else math.nan


def manoeuvre_column(name: ManoeuvreName, number: str) -> str:
    """Name the column of a manoeuvre's number, such as `valsalva_overshoot_mmhg`."""
    prefix = f"{name.replace('-', '_')}_"
    return prefix + number.removeprefix(prefix)


def manoeuvre_means(attempts: Sequence[Manoeuvre]) -> dict[str, float]:
    """Give the mean of each number over the attempts that have it, by its column."""
    values: dict[str, list[float]] = {}
    for attempt in attempts:
        for number, value in attempt.numbers.items():
            values.setdefault(manoeuvre_column(attempt.name, number), []).append(value)
    return {column: sample_of(defined(found)).mean for column, found in values.items()}


def member_of(name: str, study: RevisedStudy, summary: Summary) -> Member:
    """Turn a study and its summary into its rows."""
    rest, tilt = _compared_phases(summary.phases)
    pressure_group = tilt.group.group if tilt and tilt.group else None
    accepted = [attempt for attempt in summary.manoeuvres if not attempt.rejected]
    rows = []
    for phase in summary.phases:
        row: Row = {
            "study": name,
            "subject": summary.subject.code,
            "age_years": summary.subject.age_years,
            "group": "",
            "pressure_group": pressure_group,
            "phase": phase.name,
            "kind": phase.kind,
            "compared_as": "rest" if phase is rest else "tilt" if phase is tilt else "",
            "findings": " ".join(f.name for f in summary.findings if f.phase == phase.name),
            "edits": len(summary.edits),
            **_released_figures(phase),
            "simulated": summary.simulated,
            "origin": summary.origin,
            **_later_figures(phase),
            **manoeuvre_means([m for m in accepted if phase.start_s <= m.marker_s < phase.end_s]),
        }
        declared = to_plain(phase.measures) | _flattened(to_plain(phase.others))
        rows.append(row | {key: value for key, value in declared.items() if key not in row})
    ramps = spontaneous_ramps(study.history, study.settings.ramps)
    compared = zip(POSTURES, (rest, tilt), strict=True)
    return Member(
        name,
        summary.subject.code,
        study.settings,
        tuple(rows),
        patient=summary.subject.code,
        trends=declared_trends(study.stored.manifest.sources.extras),
        ramps={key: ramps_within(ramps, p.start_s, p.end_s) for key, p in compared if p},
        correlations=rest.coupling.detail.correlations,
        manoeuvres=accepted,
    )


def _compared_phases(phases: tuple[PhaseSummary, ...]) -> tuple[PhaseSummary, PhaseSummary | None]:
    """The rest before the first tilt, and that tilt's steepest step without a drug.

    An active stand counts as the tilt only where the table was never tilted.
    """
    starts = [
        at
        for at, (before, phase) in enumerate(pairwise(phases), 1)
        if phase.group is not None and before.group is None
    ]
    if not starts:
        return phases[-1], None
    first = next((at for at in starts if not means_standing(phases[at].name)), starts[0])
    steps = takewhile(lambda phase: phase.kind == "tilt", phases[first:])
    return phases[first - 1], max(steps, key=lambda phase: phase.angle_deg, default=None)


def _released_figures(phase: PhaseSummary) -> Row:
    """The columns of release 1.0, which stay in front and in their order."""
    row: Row = {
        "start_s": phase.start_s,
        "end_s": phase.end_s,
        "angle_deg": phase.angle_deg,
        "af_share": phase.af_share,
        **to_plain(phase.vitals.means),
        "pulse_deficit": phase.vitals.pulse_deficit,
        "lowest_sbp_mmhg": phase.vitals.extremes.lowest_sbp_mmhg,
        "longest_pause_s": phase.vitals.extremes.longest_pause_s,
    }
    for name, indices in _series_of(phase).items():
        bands, entropy = to_plain(indices.spectrum.bands), to_plain(indices.entropy.figures)
        figures = {
            **to_plain(indices.statistics),
            "status": indices.spectrum.status,
            **{key: value for key, value in bands.items() if key not in _INTERVALS},
            "entropy_beats": indices.entropy.beats,
            **{key: value for key, value in entropy.items() if key.startswith(("sampen", "apen"))},
        }
        row |= _prefixed(name, figures)
    row |= _prefixed("ramps", to_plain(phase.ramps))
    return {**row, **to_plain(phase.coupling.model), **to_plain(phase.coupling.baroreflex)}


def _later_figures(phase: PhaseSummary) -> Row:
    row: Row = {"angle_stated": phase.angle_stated}
    for name, indices in _series_of(phase).items():
        bands, entropy = to_plain(indices.spectrum.bands), to_plain(indices.entropy)
        row |= {
            "stretch_start_s": indices.stretch.start_s,
            "stretch_end_s": indices.stretch.end_s,
            "stretch_left_out": " ".join(indices.stretch.left_out),
        }
        if indices.time_domain:
            measured = to_plain(indices.time_domain)
            row |= {"time_domain_status": measured.pop("status")} | measured
            del row["reason"]
        figures = {
            "reason": indices.spectrum.reason,
            **{key: value for key, value in bands.items() if key in _INTERVALS},
            **{key: value for key, value in entropy.items() if key.startswith("sampen")},
            "entropy_status": indices.entropy.status,
        }
        row |= _prefixed(name, figures)
    row |= {"model_reason": phase.coupling.model_reason}
    row |= _flattened(to_plain(phase.coupling.detail))
    for found in phase.coupling.detail.correlations:
        extreme: Row = {"r": found.r, "delay_s": found.delay_s}
        row |= _prefixed(f"{found.relation}_{found.pressure}", extreme)
    return row


def _series_of(phase: PhaseSummary) -> dict[str, SeriesIndices]:
    return {name: indices for name, indices in vars(phase.series).items() if indices}


def _flattened(results: Row) -> Row:
    """Give a column for each plain value, named by the keys that lead to it."""
    row: Row = {}
    for key, value in results.items():
        if isinstance(value, dict):
            row |= _prefixed(key, _flattened(value))
        elif not isinstance(value, list):
            row[key] = value
    return row


def _prefixed(prefix: str, row: Row) -> Row:
    return {f"{prefix}_{key}": value for key, value in row.items()}
