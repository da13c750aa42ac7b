"""A study's results by phase: what summary.json, the report and the cohort tables show."""

import json
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...dsp.coupling.phases import PhaseCoupling, phase_coupling
from ...dsp.history import History, covered_share
from ...dsp.indices.phases import PhaseIndices, PressureGroup, phase_indices, pressure_group
from ...dsp.ramps.phases import PhaseRamps, phase_ramps
from ...dsp.records import ROLES, Marker, Phase, Role
from ...dsp.tilt.findings import find_findings
from ...dsp.tilt.rows import Finding
from ...dsp.vitals.phases import Extremes, PhaseVitals, overall_extremes, phase_vitals
from ..config.serialization import to_plain
from ..config.settings import Settings, SubjectSettings
from ..disclaimer import DISCLAIMER
from ..edits.kinds import describe_edit
from ..edits.revised import RevisedStudy
from ..errors import TiltwatchError
from .events import Event
from .folder import SUMMARY, replace_file
from .manifest import FORMAT

_TABLE_OF_ROLE: dict[Role, str] = {"ecg": "beats", "bp": "pulses"}


@dataclass(frozen=True)
class PhaseSummary:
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


@dataclass(frozen=True)
class AlertEpisode:
    name: str
    start_s: float
    end_s: float
    """NaN where it lasted to the end of the test."""
    detail: str


@dataclass(frozen=True)
class SignalQuality:
    usable_share: float
    faults: Mapping[str, int]
    """The number of episodes of each kind."""
    marks: Mapping[str, int]
    """The number of beats or pulses of each quality."""


@dataclass(frozen=True)
class Summary:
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


def summarise(study: RevisedStudy) -> Summary:
    history, settings, manifest = study.history, study.settings, study.stored.manifest
    return Summary(
        subject=settings.subject,
        protocol=settings.protocol.name,
        start_time=manifest.start_time,
        duration_s=history.now_s,
        interrupted=manifest.duration_s is None,
        af_share=covered_share(history.af, 0.0, history.now_s),
        extremes=overall_extremes(history, settings.findings),
        findings=find_findings(history, settings.findings, settings.subject.age_years),
        alerts=_alert_episodes(study.events),
        markers=tuple(history.markers),
        signal_quality={role: _quality(study, role) for role in ROLES if role in history.roles},
        edits=tuple(map(describe_edit, study.edits)),
        phases=_phases(history, settings),
    )


def summary_to_dict(summary: Summary) -> dict[str, Any]:
    heading = {"format": FORMAT, "software_version": version("tiltwatch"), "notice": DISCLAIMER}
    return {**heading, **to_plain(summary)}


def write_summary(summary: Summary, folder: Path) -> None:
    text = json.dumps(summary_to_dict(summary), indent=2, ensure_ascii=False, allow_nan=False)
    try:
        replace_file(folder / SUMMARY, f"{text}\n".encode(errors="replace"))
    except OSError as error:
        raise TiltwatchError(f"Cannot write {folder / SUMMARY}: {error.strerror}.") from error


def _phases(history: History, settings: Settings) -> tuple[PhaseSummary, ...]:
    summaries: list[PhaseSummary] = []
    supine = PhaseIndices()
    for phase in history.phases:
        if phase.start_s < history.now_s or not summaries:
            summary = _phase(history, phase, settings)
            if phase.upright:
                summary = replace(
                    summary, group=pressure_group(supine, summary.series, settings.entropy)
                )
            else:
                supine = summary.series
            summaries.append(summary)
    return tuple(summaries)


def _phase(history: History, phase: Phase, settings: Settings) -> PhaseSummary:
    end_s = min(phase.end_s, history.now_s)
    return PhaseSummary(
        name=phase.name,
        kind=phase.kind,
        start_s=phase.start_s,
        end_s=end_s,
        angle_deg=phase.angle_deg,
        af_share=covered_share(history.af, phase.start_s, end_s),
        vitals=phase_vitals(history, phase, settings.findings),
        series=phase_indices(history, phase, settings.spectrum, settings.entropy),
        group=None,
        ramps=phase_ramps(history, phase, settings.ramps),
        coupling=phase_coupling(history, phase, settings.coupling),
    )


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
