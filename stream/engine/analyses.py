"""The one list of analyses, which drives the engine, the tables, the edits and the summary."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from ...dsp.coupling.phases import phase_coupling
from ...dsp.coupling.rows import CouplingRow
from ...dsp.coupling.tracker import CouplingTracker
from ...dsp.haemodynamics import WINDOW_S, EstimateRow, EstimateTracker
from ...dsp.history import Analysis, History
from ...dsp.indices.phases import phase_indices
from ...dsp.indices.rows import IndexRow, SurrogateRow
from ...dsp.indices.tracker import IndexTracker, SurrogateTracker, index_reach_s
from ...dsp.manoeuvres.tracker import ManoeuvreTracker, score_manoeuvres
from ...dsp.ramps.detection import RampTracker, all_ramps
from ...dsp.ramps.phases import phase_ramps
from ...dsp.ramps.rows import Ramp
from ...dsp.records import Phase
from ...dsp.tilt.findings import FindingsTracker, find_findings
from ...dsp.vitals.phases import phase_vitals
from ...dsp.vitals.rows import Vitals
from ...dsp.vitals.tracker import VitalsTracker
from ..config.settings import Settings

Reach: TypeAlias = Callable[[History, Settings, float, bool], float]
"""The time of the last row that an edit changes, by the edit's end and whether it is a marker's."""

_VITALS_REACH_S = 65.0


@dataclass(frozen=True)
class AnalysisSpec:
    """All that the rest of the program knows of one analysis."""

    name: str
    """Of its table and its outlet, and its key in the summary."""
    make: Callable[[Settings], Analysis[Any]]
    row: type | None = None
    """What its table holds. After an edit, the tracker's `rows(history)` gives a second's anew."""
    reach_s: Reach = lambda history, settings, last_s, of_marker: math.inf
    all_rows: Callable[[History, Settings], Sequence[object]] | None = None
    """For a table whose rows are not of fixed seconds: all of them, after an edit."""
    per_phase: Callable[[History, Phase, Settings], object] | None = None
    per_test: Callable[[History, Settings], object] | None = None
    memoryless: bool = False
    """Its rows rest on no call over a few seconds old, so a resumed test keeps the stored ones."""
    stateless: bool = False
    """Its rows rest on no earlier call at all, so another process may also make them."""
    summary_key: str = ""
    """In place of the name."""
    former_name: str = ""
    """Of its table in older studies."""


def _reach_of_indices(history: History, settings: Settings, last_s: float, marker: bool) -> float:
    return index_reach_s(history, settings.spectrum, settings.entropy, last_s, marker)


def _reach_with_baseline(window_s: Callable[[Settings], float]) -> Reach:
    """For rows that also hold the baseline, which any edit before a tilt can change."""

    def reach_s(history: History, settings: Settings, last_s: float, of_marker: bool) -> float:
        before_tilt = any(phase.upright and phase.start_s > last_s for phase in history.phases)
        return math.inf if before_tilt or of_marker else last_s + window_s(settings)

    return reach_s


ANALYSES = [
    AnalysisSpec(
        "vitals",
        lambda settings: VitalsTracker(settings.findings),
        Vitals,
        _reach_with_baseline(lambda settings: _VITALS_REACH_S),
        memoryless=True,
        per_phase=lambda history, phase, settings: phase_vitals(history, phase, settings.findings),
    ),
    AnalysisSpec(
        "indices",
        lambda settings: IndexTracker(settings.spectrum, settings.entropy),
        IndexRow,
        _reach_of_indices,
        per_phase=lambda history, phase, settings: phase_indices(
            history, phase, settings.spectrum, settings.entropy
        ),
        stateless=True,
        summary_key="series",
    ),
    AnalysisSpec(
        "surrogates",
        lambda settings: SurrogateTracker(settings.spectrum, settings.entropy),
        SurrogateRow,
        _reach_of_indices,
        stateless=True,
    ),
    AnalysisSpec(
        "ramps",
        lambda settings: RampTracker(settings.ramps),
        Ramp,
        all_rows=lambda history, settings: all_ramps(
            history.levelled(history.now_s), settings.ramps
        ),
        per_phase=lambda history, phase, settings: phase_ramps(history, phase, settings.ramps),
    ),
    AnalysisSpec(
        "coupling",
        lambda settings: CouplingTracker(settings.coupling, settings.spectrum),
        CouplingRow,
        _reach_with_baseline(lambda settings: settings.coupling.window_s),
        stateless=True,
        per_phase=lambda history, phase, settings: phase_coupling(
            history, phase, settings.coupling, settings.spectrum
        ),
    ),
    AnalysisSpec(
        "estimates",
        lambda settings: EstimateTracker(settings.findings),
        EstimateRow,
        _reach_with_baseline(lambda settings: settings.findings.baseline_s + 2 * WINDOW_S),
        stateless=True,
    ),
    AnalysisSpec(
        "manoeuvres",
        lambda settings: ManoeuvreTracker(settings.manoeuvres, settings.subject.age_years),
        per_test=lambda history, settings: score_manoeuvres(
            history, settings.manoeuvres, settings.subject.age_years
        ),
    ),
    AnalysisSpec(
        "findings",
        lambda settings: FindingsTracker(settings.findings, settings.subject.age_years),
        per_test=lambda history, settings: find_findings(
            history, settings.findings, settings.subject.age_years
        ),
    ),
]
