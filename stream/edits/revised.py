"""A study with its edits applied. Only the rows that an edit can reach are computed again."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import cast

import numpy as np

from ...dsp.cuff import calibrated
from ...dsp.history import History, Rows, Wave
from ...dsp.manoeuvres.rows import ManoeuvreEdit
from ...dsp.records import PRESSURES, WAVE_RATE_HZ, Flags, Floats, Role, Span
from ...dsp.series.clean import SIGNAL_OF
from ..engine.analyses import ANALYSES, AnalysisSpec
from ..engine.history_builder import EXCLUDED
from ..engine.outputs import Timeline
from ..study.events import Event, exclusion, timeline_events
from ..study.stored import StoredStudy
from ..study.tables import Columns
from .corrections import Corrected
from .kinds import (
    BeatEdit,
    Edit,
    MarkerEdit,
    PulseEdit,
    SubjectEdit,
    TemplateEdit,
    extent_s,
    load_edits,
    subject_of,
)

_SLACK_S = 20.0
_WAVE_DELAY_S = 0.4
_UNMOVED_BY: dict[Role | None, tuple[type[Edit], ...]] = {
    "ecg": (PulseEdit, TemplateEdit),
    "resp": (BeatEdit, PulseEdit, TemplateEdit),
}


class RevisedStudy:
    """Without `edits`, it has those that are saved in the study's folder."""

    def __init__(self, stored: StoredStudy, edits: Sequence[Edit] | None = None) -> None:
        self.stored = stored
        self.edits = load_edits(stored.folder) if edits is None else tuple(edits)
        recorded = stored.manifest.settings
        self.settings = replace(recorded, subject=subject_of(recorded.subject, self.edits))
        self._tables: dict[tuple[str, Role | None], tuple[tuple[Edit, ...], Columns]] = {}

    @classmethod
    def open(cls, folder: Path) -> "RevisedStudy":
        """Open a study with its saved edits."""
        return cls(StoredStudy(folder))

    def with_edits(self, edits: Sequence[Edit]) -> "RevisedStudy":
        """The same study with other edits, which starts from the rows that this one has."""
        revised = RevisedStudy(self.stored, edits)
        revised._tables = dict(self._tables)
        return revised

    @cached_property
    def history(self) -> History:
        """The whole test, with the edits."""
        return calibrated(replace(self._corrected.history, corrections=(), finger_pulses=None))

    @cached_property
    def events(self) -> list[Event]:
        """Alerts stay as they were raised."""
        if not self.edits:
            return self.stored.events
        history = self.history
        excluded = {s for spans in history.faults.values() for s in spans if s.label == EXCLUDED}
        events = [
            *(e for e in self.stored.events if e.kind not in ("marker", "phase", "exclude")),
            *timeline_events(Timeline(0.0, tuple(history.markers), tuple(history.phases))),
            *(exclusion(span.start_s, span.end_s) for span in excluded),
        ]
        return sorted(events, key=lambda event: event.time_s)

    def columns(self, name: str) -> Columns:
        """Give a table, with the edits."""
        stored = self.stored.columns(name)
        if not self.edits:
            return stored
        match name:
            case "beats":
                return self._corrected.beats
            case "pulses":
                return self._pulses
            case "events":
                return self.stored.tables[name].columns_of(self.events)
        if (spec := _analysis(name)) is None:
            return stored
        if spec.all_rows:
            return self.stored.tables[name].columns_of(spec.all_rows(self.history, self.settings))
        return self._rows_each_second(spec, stored)

    def indices_of(self, role: Role) -> Columns:
        """The rows of one signal's series alone, which follow an edit sooner than all do."""
        stored = self.stored.columns("indices")
        own = np.isin(stored["series"], [name for name in SIGNAL_OF if SIGNAL_OF[name] == role])
        spec = cast("AnalysisSpec", _analysis("indices"))
        return self._rows_each_second(spec, {key: stored[key][own] for key in stored}, role)

    def history_at(self, now_s: float) -> History:
        """What was known at that moment of the test, with the edits."""
        history = self.history
        samples = max(math.floor((now_s - _WAVE_DELAY_S) * WAVE_RATE_HZ), 0)
        beats, pulses, breaths = (int(s.searchsorted(now_s, "right")) for s in self._known_s)
        phases = [phase for phase in history.phases if phase.start_s <= now_s]
        finger = self._corrected.history.pulses
        corrections = tuple(each for each in history.corrections if each.time_s <= now_s)
        return History(
            now_s,
            history.roles,
            history.beats[:beats],
            finger[:pulses],
            history.breaths[:breaths],
            Wave(history.resp.values[:samples]),
            Wave(history.msna.values[:samples]),
            {role: _begun(spans, now_s) for role, spans in history.faults.items()},
            _begun(history.af, now_s),
            [*phases[:-1], replace(phases[-1], end_s=math.inf)],
            [marker for marker in history.markers if marker.time_s <= now_s],
            corrections,
            finger[:pulses] if corrections else None,
            history.monitored,
            history.expiratory,
        ).levelled(now_s)

    @cached_property
    def _pulses(self) -> Columns:
        """The table with the corrections of the markers as they now stand."""
        history, finger = self.history, self._corrected.history.pulses
        since_s = history.corrections[0].time_s if history.corrections else math.inf
        table = dict(self._corrected.pulses)
        for name in PRESSURES:
            table[name] = getattr(history.pulses, name)
            table[f"finger_{name}"] = np.where(
                finger.time_s >= since_s, getattr(finger, name), np.nan
            )
        return table

    @cached_property
    def _corrected(self) -> Corrected:
        return Corrected(self.stored, self.edits)

    @cached_property
    def _known_s(self) -> list[Floats]:
        tables = self._corrected.beats, self._corrected.pulses, self.stored.columns("breaths")
        return [np.fmax.accumulate(table["known_s"]) for table in tables]

    def _rows_each_second(
        self, spec: AnalysisSpec, stored: Columns, role: Role | None = None
    ) -> Columns:
        """Rows that no edit reaches are the stored ones, whatever was done and undone before."""
        unmoving = ManoeuvreEdit, SubjectEdit, *_UNMOVED_BY.get(role, ())
        edits = tuple(edit for edit in self.edits if not isinstance(edit, unmoving))
        earlier_edits, earlier = self._tables.get((spec.name, role), ((), stored))
        if earlier_edits == edits:
            return earlier
        times_s = stored["time_s"]
        now, before = Counter(edits), Counter(earlier_edits)
        changes = list((now - before) + (before - now)) or edits
        reached = self._reached(spec, times_s, edits)
        done = self._reached(spec, times_s, earlier_edits) & ~self._reached(spec, times_s, changes)
        due = reached & ~done
        rows_at = cast("Rows", spec.make(self.settings)).rows
        roles = frozenset([role]) if role else self.history.roles
        histories = (replace(self.history_at(s), roles=roles) for s in np.unique(times_s[due]))
        rows = [row for history in histories for row in rows_at(history)]
        fresh = self.stored.tables[spec.name].columns_of(rows)
        columns = {key: np.where(reached, earlier[key], column) for key, column in stored.items()}
        for key, column in columns.items():
            # A crash can have cut the last second's rows short.
            column[due] = fresh[key][: due.sum()]
        self._tables[spec.name, role] = edits, columns
        return columns

    def _reached(self, spec: AnalysisSpec, times_s: Floats, edits: Sequence[Edit]) -> Flags:
        reached = np.zeros(len(times_s), dtype=bool)
        for edit in edits:
            first_s, last_s = extent_s(edit)
            end_s = (
                math.inf
                if self._moves_correction(edit)
                else spec.reach_s(self.history, self.settings, last_s, isinstance(edit, MarkerEdit))
            )
            reached |= (times_s >= first_s - 1) & (times_s <= end_s + _SLACK_S)
        return reached

    def _moves_correction(self, edit: Edit) -> bool:
        """Whether an edit may change the level of all later pulses."""
        recorded = self.stored.history.corrections
        return recorded != self.history.corrections and isinstance(
            edit, MarkerEdit | PulseEdit | BeatEdit
        )


def _analysis(name: str) -> AnalysisSpec | None:
    return next((spec for spec in ANALYSES if spec.name == name), None)


def _begun(spans: Sequence[Span], now_s: float) -> list[Span]:
    return [span for span in spans if span.start_s <= now_s]
