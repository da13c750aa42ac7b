"""A study with its edits applied. Only the rows that an edit can reach are computed again."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...dsp.coupling.tracker import CouplingTracker
from ...dsp.history import History, Wave
from ...dsp.indices.tracker import IndexTracker, SurrogateTracker
from ...dsp.ramps.detection import all_ramps
from ...dsp.records import WAVE_RATE_HZ, Flags, Floats, Role, Span
from ...dsp.series.clean import SIGNAL_OF
from ...dsp.vitals.tracker import VitalsTracker
from ..engine.history_builder import EXCLUDED
from ..engine.outputs import Timeline
from ..study.events import Event, exclusion, timeline_events
from ..study.stored import StoredStudy
from ..study.tables import TABLES, Columns
from .corrections import Corrected
from .kinds import BeatEdit, Edit, MarkerEdit, PulseEdit, TemplateEdit, extent_s, load_edits

_EACH_SECOND = ("indices", "surrogates", "coupling", "vitals")
_SLACK_S = 20.0
_VITALS_REACH_S = 65.0
_WAVE_DELAY_S = 0.4
_UNMOVED_BY: dict[Role | None, tuple[type[Edit], ...]] = {
    "ecg": (PulseEdit, TemplateEdit),
    "resp": (BeatEdit, PulseEdit, TemplateEdit),
}


class RevisedStudy:
    """Without `edits`, it has those that are saved in the study's folder."""

    def __init__(self, stored: StoredStudy, edits: Sequence[Edit] | None = None) -> None:
        self.stored = stored
        self.settings = stored.manifest.settings
        self.edits = load_edits(stored.folder) if edits is None else tuple(edits)
        self._tables: dict[tuple[str, Role | None], tuple[tuple[Edit, ...], Columns]] = {}

    @classmethod
    def open(cls, folder: Path) -> "RevisedStudy":
        return cls(StoredStudy(folder))

    def with_edits(self, edits: Sequence[Edit]) -> "RevisedStudy":
        """The same study with other edits, which starts from the rows that this one has."""
        revised = RevisedStudy(self.stored, edits)
        revised._tables = dict(self._tables)
        return revised

    @property
    def history(self) -> History:
        return self._corrected.history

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
        stored = self.stored.columns(name)
        if not self.edits:
            return stored
        match name:
            case "beats":
                return self._corrected.beats
            case "pulses":
                return self._corrected.pulses
            case "events":
                return TABLES[name].columns_of(self.events)
            case "ramps":
                return TABLES[name].columns_of(all_ramps(self.history, self.settings.ramps))
        return self._rows_each_second(name, stored) if name in _EACH_SECOND else stored

    def indices_of(self, role: Role) -> Columns:
        """The rows of one signal's series alone, which follow an edit sooner than all do."""
        stored = self.stored.columns("indices")
        own = np.isin(stored["series"], [name for name in SIGNAL_OF if SIGNAL_OF[name] == role])
        return self._rows_each_second("indices", {key: stored[key][own] for key in stored}, role)

    def history_at(self, now_s: float) -> History:
        """What was known at that moment of the test, with the edits."""
        history = self.history
        samples = max(math.floor((now_s - _WAVE_DELAY_S) * WAVE_RATE_HZ), 0)
        beats, pulses, breaths = (int(s.searchsorted(now_s, "right")) for s in self._known_s)
        phases = [phase for phase in history.phases if phase.start_s <= now_s]
        return History(
            now_s,
            history.roles,
            history.beats[:beats],
            history.pulses[:pulses],
            history.breaths[:breaths],
            Wave(history.resp.values[:samples]),
            Wave(history.msna.values[:samples]),
            {role: _begun(spans, now_s) for role, spans in history.faults.items()},
            _begun(history.af, now_s),
            [*phases[:-1], replace(phases[-1], end_s=math.inf)],
            [marker for marker in history.markers if marker.time_s <= now_s],
        )

    @cached_property
    def _corrected(self) -> Corrected:
        return Corrected(self.stored, self.edits)

    @cached_property
    def _known_s(self) -> list[Floats]:
        tables = self._corrected.beats, self._corrected.pulses, self.stored.columns("breaths")
        return [np.fmax.accumulate(table["known_s"]) for table in tables]

    def _rows_each_second(self, name: str, stored: Columns, role: Role | None = None) -> Columns:
        """Rows that no edit reaches are the stored ones, whatever was done and undone before."""
        edits = tuple(e for e in self.edits if not isinstance(e, _UNMOVED_BY.get(role, ())))
        earlier_edits, earlier = self._tables.get((name, role), ((), stored))
        if earlier_edits == edits:
            return earlier
        times_s = stored["time_s"]
        now, before = Counter(edits), Counter(earlier_edits)
        changes = list((now - before) + (before - now)) or edits
        reached = self._reached(name, times_s, edits)
        done = self._reached(name, times_s, earlier_edits) & ~self._reached(name, times_s, changes)
        due = reached & ~done
        rows_at, roles = self._row_maker(name), frozenset([role]) if role else self.history.roles
        histories = (replace(self.history_at(s), roles=roles) for s in np.unique(times_s[due]))
        rows = [row for history in histories for row in rows_at(history)]
        fresh = TABLES[name].columns_of(rows)
        columns = {key: np.where(reached, earlier[key], column) for key, column in stored.items()}
        for key, column in columns.items():
            # A crash can have cut the last second's rows short.
            column[due] = fresh[key][: due.sum()]
        self._tables[name, role] = edits, columns
        return columns

    def _row_maker(self, name: str) -> Callable[[History], Sequence[object]]:
        settings = self.settings
        match name:
            case "indices":
                return IndexTracker(settings.spectrum, settings.entropy).rows
            case "surrogates":
                return SurrogateTracker(settings.spectrum, settings.entropy).rows
            case "coupling":
                coupling = CouplingTracker(settings.coupling)
                return lambda history: [coupling.row(history)]
        return VitalsTracker(settings.findings).update

    def _reached(self, name: str, times_s: Floats, edits: Sequence[Edit]) -> Flags:
        reached = np.zeros(len(times_s), dtype=bool)
        for edit in edits:
            first_s, last_s = extent_s(edit)
            reached |= (times_s >= first_s - 1) & (times_s <= self._reach_s(name, edit, last_s))
        return reached

    def _reach_s(self, name: str, edit: Edit, last_s: float) -> float:
        """The time of the last row that can depend on an edit."""
        if name in ("vitals", "coupling"):
            # These also hold the baseline, which any edit before a tilt can change.
            before_tilt = any(p.upright and p.start_s > last_s for p in self.history.phases)
            if before_tilt or isinstance(edit, MarkerEdit):
                return math.inf
            window_s = _VITALS_REACH_S if name == "vitals" else self.settings.coupling.window_s
            return last_s + window_s + _SLACK_S
        spectrum, history = self.settings.spectrum, self.history
        ends_s = [last_s + spectrum.window_s]
        if not isinstance(edit, MarkerEdit):
            values = math.ceil(self.settings.entropy.beats / (1 - spectrum.max_bridged_share))
            ends_s += [last_s + values / spectrum.rate_hz] if "resp" in history.roles else []
            for times_s in (history.beats.time_s, history.pulses.time_s):
                later_s = times_s[times_s.searchsorted(last_s) + values :]
                ends_s += [later_s[0] if len(later_s) else math.inf] if len(times_s) else []
        return max(ends_s) + _SLACK_S


def _begun(spans: Sequence[Span], now_s: float) -> list[Span]:
    return [span for span in spans if span.start_s <= now_s]
