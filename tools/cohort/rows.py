"""A study as rows of cohort.csv: one for each phase, and a column for each figure."""

import math
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import TypeAlias

from ...dsp.indices.phases import SeriesIndices
from ...stream.config.serialization import to_plain
from ...stream.config.settings import Settings
from ...stream.study.summary import PhaseSummary, Summary

Row: TypeAlias = dict[str, object]


@dataclass(frozen=True)
class Member:
    """One study of a cohort."""

    name: str
    subject: str
    settings: Settings
    rows: tuple[Row, ...]

    def in_group(self, group: str) -> "Member":
        """Give the same study in a named group."""
        return replace(self, rows=tuple({**row, "group": group} for row in self.rows))

    def value(self, posture: str, column: str) -> object:
        """Of the phase that is compared as `rest` or `tilt`; None where there is none."""
        return next((row.get(column) for row in self.rows if row["compared_as"] == posture), None)

    def number(self, posture: str, column: str) -> float:
        """`change` is tilt minus rest."""
        if posture == "change":
            return self.number("tilt", column) - self.number("rest", column)
        value = self.value(posture, column)
        return float(value) if isinstance(value, int | float) else math.nan


def member_of(name: str, summary: Summary, settings: Settings) -> Member:
    """Turn a study's summary into its rows."""
    rest, tilt = _compared_phases(summary.phases)
    pressure_group = tilt.group.group if tilt and tilt.group else None
    rows = tuple(
        {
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
            **_figures(phase),
        }
        for phase in summary.phases
    )
    return Member(name, summary.subject.code, settings, rows)


def _compared_phases(phases: tuple[PhaseSummary, ...]) -> tuple[PhaseSummary, PhaseSummary | None]:
    """The rest before the first tilt, and that tilt's steepest step without a drug."""
    supine = list(takewhile(lambda phase: phase.group is None, phases))
    steps = takewhile(lambda phase: phase.kind == "tilt", phases[len(supine) :])
    return (supine or phases)[-1], max(steps, key=lambda phase: phase.angle_deg, default=None)


def _figures(phase: PhaseSummary) -> Row:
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
    for name, indices in vars(phase.series).items():
        row |= _prefixed(name, _series(indices)) if indices else {}
    row |= _prefixed("ramps", to_plain(phase.ramps))
    row |= to_plain(phase.coupling.model) | to_plain(phase.coupling.baroreflex)
    added = to_plain(phase.measures) | _flattened(to_plain(phase.others))
    return row | {key: value for key, value in added.items() if key not in row}


def _series(indices: SeriesIndices) -> Row:
    entropy = to_plain(indices.entropy.figures)
    return {
        **to_plain(indices.statistics),
        "status": indices.spectrum.status,
        **to_plain(indices.spectrum.bands),
        "entropy_beats": indices.entropy.beats,
        **{key: value for key, value in entropy.items() if key.startswith(("sampen", "apen"))},
    }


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
