"""A study's results by phase: what summary.json, the report and the cohort tables show."""

import json
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ...dsp.coupling.phases import PhaseCoupling
from ...dsp.cuff import CuffReading, cuff_readings
from ...dsp.history import History, covered_share
from ...dsp.indices.phases import PhaseIndices, PressureGroup, phase_indices, pressure_group
from ...dsp.manoeuvres.markers import manoeuvre_spans
from ...dsp.manoeuvres.rows import Manoeuvre
from ...dsp.ramps.phases import PhaseRamps
from ...dsp.records import ROLES, Floats, Marker, Phase, Role
from ...dsp.series.screening import touched
from ...dsp.tilt.rows import Finding
from ...dsp.vitals.averages import finite_mean
from ...dsp.vitals.phases import Extremes, PhaseVitals, overall_extremes
from ..channels.wiring import Provenance
from ..config.serialization import to_plain
from ..config.settings import Settings, SubjectSettings
from ..disclaimer import DISCLAIMER
from ..edits.kinds import describe_edit
from ..edits.particulars import Particulars, particulars_of
from ..edits.report_fields import REPORT_FIELDS
from ..edits.revised import RevisedStudy
from ..engine.analyses import ANALYSES
from ..errors import TiltwatchError
from .events import Event
from .folder import SUMMARY, replace_file
from .manifest import FORMAT, stored_summary
from .trends import declared_trends

_TABLE_OF_ROLE: dict[Role, str] = {"ecg": "beats", "bp": "pulses"}


@dataclass(frozen=True)
class PhaseSummary:
    """The results of one phase."""

    name: str
    kind: str
    start_s: float
    end_s: float
    angle_deg: float
    af_share: float
    vitals: PhaseVitals
    series: PhaseIndices
    group: PressureGroup | None
    """Of an upright phase, against the supine one before it."""
    ramps: PhaseRamps
    coupling: PhaseCoupling
    angle_stated: bool = True
    measures: Mapping[str, float] = field(default_factory=dict)
    """The mean of each declared trend that has a value in the test, by its key."""
    others: Mapping[str, object] = field(default_factory=dict, metadata={"inline": True})
    """The results of the analyses that have no attribute here."""


@dataclass(frozen=True)
class AlertEpisode:
    """An alert from when it was raised to when it ended."""

    name: str
    start_s: float
    end_s: float
    """NaN where it lasted to the end of the test."""
    detail: str


@dataclass(frozen=True)
class SignalQuality:
    """How much of one signal could be used."""

    usable_share: float
    faults: Mapping[str, int]
    """The number of episodes of each kind."""
    marks: Mapping[str, int]
    """The number of beats or pulses of each quality."""


@dataclass(frozen=True)
class Summary:
    """The results of a whole study."""

    subject: SubjectSettings
    protocol: str
    start_time: str
    duration_s: float
    interrupted: bool
    af_share: float
    extremes: Extremes
    findings: tuple[Finding, ...]
    alerts: tuple[AlertEpisode, ...]
    markers: tuple[Marker, ...]
    signal_quality: Mapping[Role, SignalQuality]
    edits: tuple[str, ...]
    phases: tuple[PhaseSummary, ...]
    origin: Provenance = "patient"
    simulated: bool = False
    cuff_readings: tuple[CuffReading, ...] = ()
    manoeuvres: tuple[Manoeuvre, ...] = ()
    report: Particulars | None = None
    others: Mapping[str, object] = field(default_factory=dict, metadata={"inline": True})
    """The results of the analyses that have no attribute here."""


def summarise(study: RevisedStudy) -> Summary:
    """Compute a study's results, with its edits."""
    history, settings, manifest = study.history, study.settings, study.stored.manifest
    results = {
        spec.summary_key or spec.name: spec.per_test(history, settings)
        for spec in ANALYSES
        if spec.per_test
    }
    return Summary(
        subject=settings.subject,
        protocol=settings.protocol.name,
        start_time=manifest.start_time,
        duration_s=history.now_s,
        interrupted=manifest.duration_s is None,
        af_share=covered_share(history.af, 0.0, history.now_s),
        extremes=overall_extremes(history, settings.findings),
        alerts=_alert_episodes(study.events),
        markers=tuple(history.markers),
        signal_quality={role: _quality(study, role) for role in ROLES if role in history.roles},
        edits=tuple(map(describe_edit, study.edits)),
        phases=_phases(study),
        report=particulars_of(study),
        origin=manifest.sources.origin,
        simulated=manifest.sources.origin == "simulated",
        cuff_readings=cuff_readings(history.markers, history.finger_pulses or history.pulses),
        **_arguments(Summary, results),
    )


def summary_to_dict(summary: Summary) -> dict[str, Any]:
    """Give the content of summary.json."""
    notice = (
        f"Simulated: no patient was recorded. {DISCLAIMER}" if summary.simulated else DISCLAIMER
    )
    heading = {"format": FORMAT, "software_version": version("tiltwatch"), "notice": notice}
    return {**heading, **to_plain(summary)}


def write_summary(summary: Summary, folder: Path) -> None:
    """Write summary.json. That of an older release stays until the edits or the report's fields
    change, and is then kept beside the new one.
    """
    stored = stored_summary(folder)
    is_older = stored.get("format", FORMAT) != FORMAT
    is_unchanged = (
        stored.get("edits") == list(summary.edits) and not (folder / REPORT_FIELDS).exists()
    )
    if is_older and is_unchanged:
        return
    text = json.dumps(summary_to_dict(summary), indent=2, ensure_ascii=False, allow_nan=False)
    try:
        if is_older:
            kept = folder / f"summary-format-{stored['format']}.json"
            replace_file(kept, (folder / SUMMARY).read_bytes())
        replace_file(folder / SUMMARY, f"{text}\n".encode(errors="replace"))
    except OSError as error:
        raise TiltwatchError(f"Cannot write {folder / SUMMARY}: {error.strerror}.") from error


def _arguments(kind: type, results: dict[str, Any]) -> dict[str, Any]:
    """Sort the analyses' results into the attributes of a summary, and its `others`."""
    named = {item.name for item in fields(kind)}
    others = {key: value for key, value in results.items() if key not in named}
    return {**{key: results[key] for key in results.keys() & named}, "others": others}


def _phases(study: RevisedStudy) -> tuple[PhaseSummary, ...]:
    history, settings = study.history, study.settings
    curves = {
        trend.key: trend.curve(study.columns(trend.table))
        for trend in declared_trends(study.stored.manifest.sources.extras)
    }
    curves = {key: curve for key, curve in curves.items() if np.isfinite(curve[1]).any()}
    summaries: list[PhaseSummary] = []
    supine: tuple[Phase, PhaseIndices] | None = None
    for phase in history.phases:
        if phase.start_s < history.now_s or not summaries:
            # A calibration is no change in the patient, so a phase is seen wholly as at its end.
            levelled = history.levelled(math.nextafter(phase.end_s, 0.0))
            summary = _phase(levelled, phase, settings, curves)
            if not phase.upright:
                supine = phase, summary.series
            elif supine:
                rest = supine[1]
                if history.corrections:
                    rest = phase_indices(levelled, supine[0], settings.spectrum, settings.entropy)
                summary = replace(
                    summary, group=pressure_group(rest, summary.series, settings.entropy)
                )
            summaries.append(summary)
    return tuple(summaries)


def _phase(
    history: History, phase: Phase, settings: Settings, curves: dict[str, tuple[Floats, Floats]]
) -> PhaseSummary:
    results = {
        spec.summary_key or spec.name: spec.per_phase(history, phase, settings)
        for spec in ANALYSES
        if spec.per_phase
    }
    end_s = min(phase.end_s, history.now_s)
    return PhaseSummary(
        name=phase.name,
        kind=phase.kind,
        start_s=phase.start_s,
        end_s=end_s,
        angle_deg=phase.angle_deg,
        af_share=covered_share(history.af, phase.start_s, end_s),
        group=None,
        angle_stated=phase.angle_stated,
        measures={key: _calm_mean(history, phase, *curve) for key, curve in curves.items()},
        **_arguments(PhaseSummary, results),
    )


def _calm_mean(history: History, phase: Phase, times_s: Floats, values: Floats) -> float:
    """Of a phase, without its manoeuvres."""
    within = (times_s >= phase.start_s) & (times_s < phase.end_s)
    strained = touched(times_s, times_s, manoeuvre_spans(history.markers))
    return finite_mean(values[within & ~strained])


def _alert_episodes(events: list[Event]) -> tuple[AlertEpisode, ...]:
    episodes: list[AlertEpisode] = []
    lasting: dict[str, int] = {}
    for event in events:
        if event.kind == "alert":
            lasting[event.label] = len(episodes)
            episodes.append(AlertEpisode(event.label, event.time_s, math.nan, event.detail))
        elif event.kind == "alert-end" and event.label in lasting:
            index = lasting.pop(event.label)
            episodes[index] = replace(episodes[index], end_s=event.time_s)
    return tuple(episodes)


def _quality(study: RevisedStudy, role: Role) -> SignalQuality:
    history = study.history
    faults = history.faults.get(role, ())
    marks = study.columns(_TABLE_OF_ROLE[role])["quality"] if role in _TABLE_OF_ROLE else ()
    return SignalQuality(
        1 - covered_share(faults, 0.0, history.now_s),
        Counter(span.label for span in faults),
        Counter(map(str, marks)),
    )
