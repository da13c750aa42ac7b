"""Which criteria of a tilt test are met, over a whole test or while it goes on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..history import History
from ..manoeuvres.markers import manoeuvre_spans
from ..records import Span
from ..vitals.intervals import leaving_out
from .collapse import AFTER_END_S, Collapse, find_collapse
from .hypotension import CLASSIC, initial_hypotension, sustained_hypotension
from .markers import meaning
from .postural_tachycardia import postural_tachycardia
from .pressor_response import consensus_pressor_response, group_a_pressor_response
from .reflex_fall import REFLEX_FALL, reflex_fall
from .response import Response
from .rows import Finding, Findings
from .settings import FindingSettings
from .tilts import Tilt, latest_tilt, tilts_of
from .vasis import REACH_S, WITHOUT_FALL, marked_syncope

_BEFORE_SYNCOPE_S = 300.0
_LEAST_STEP_S = 5.0
_UNMARKED_STEP_S = 30.0
_STEP_SHARE = 0.02  # of the tilt so far, which keeps the cost of a second level


@dataclass(frozen=True)
class _Episode:
    """A tilt, a syncope outside any tilt, or both together. With neither, the whole test."""

    tilt: Tilt | None
    syncope_s: float = math.inf

    @property
    def span(self) -> Span:
        """The stretch in which a collapse is looked for."""
        if self.tilt:
            return Span(self.tilt.start_s, self.tilt.end_s)
        if math.isinf(self.syncope_s):
            return Span(0.0, math.inf)
        return Span(max(self.syncope_s - _BEFORE_SYNCOPE_S, 0.0), self.syncope_s + REACH_S / 2)

    @property
    def ends_s(self) -> list[float]:
        """When a syncope was marked and the table came down, as far as that has happened."""
        down_s = self.tilt.end_s if self.tilt else math.inf
        return [time_s for time_s in (self.syncope_s, down_s) if math.isfinite(time_s)]

    @property
    def settled_s(self) -> float:
        """Nothing later than this bears on its findings."""
        return (self.tilt.end_s if self.tilt else self.syncope_s) + 2 * REACH_S


def find_findings(
    history: History, settings: FindingSettings, age_years: float | None = None
) -> tuple[Finding, ...]:
    """Give every criterion that a finished test meets: any collapse first, then by time."""
    episodes = _episodes(history, settings)
    return _in_order([_judge(history, each, settings, age_years, True) for each in episodes])


class FindingsTracker:
    """Gives the whole set of findings whenever it changes."""

    def __init__(self, settings: FindingSettings, age_years: float | None = None) -> None:
        self._settings, self._age_years = settings, age_years
        self._timeline: object = None
        self._episodes: list[_Episode] = []
        self._found: dict[_Episode, list[Finding]] = {}
        self._due_s: dict[_Episode, float] = {}
        self._given: tuple[Finding, ...] = ()

    def update(self, history: History) -> Sequence[Findings]:
        """Judge the episodes that are due, and give the findings if they have changed."""
        now_s = history.now_s
        if (timeline := (history.phases, history.markers)) != self._timeline:
            self._timeline, self._episodes = timeline, _episodes(history, self._settings)
            self._due_s.clear()
        for episode in self._episodes:
            if now_s >= self._due_s.get(episode, episode.span.start_s):
                found = _judge(history, episode, self._settings, self._age_years, False)
                self._found[episode] = found
                self._due_s[episode] = _next_look_s(episode, now_s)
        return self._give(now_s, _in_order([self._found.get(each, []) for each in self._episodes]))

    def finish(self, history: History) -> Sequence[Findings]:
        """Give the findings of the whole test, if they differ from the last given."""
        return self._give(history.now_s, find_findings(history, self._settings, self._age_years))

    def _give(self, now_s: float, findings: tuple[Finding, ...]) -> list[Findings]:
        changed, self._given = findings != self._given, findings
        return [Findings(now_s, findings)] if changed else []


def _next_look_s(episode: _Episode, now_s: float) -> float:
    if now_s > episode.settled_s:
        return math.inf
    if any(abs(now_s - end_s) <= REACH_S for end_s in episode.ends_s):
        return now_s + _LEAST_STEP_S / 2
    least_s = _LEAST_STEP_S if episode.tilt else _UNMARKED_STEP_S
    return now_s + max(least_s, _STEP_SHARE * (now_s - episode.span.start_s))


def _episodes(history: History, settings: FindingSettings) -> list[_Episode]:
    """Only the first syncope marked in a tilt counts, since the key may be pressed again."""
    tilts = tilts_of(history.phases, settings, history.markers)
    marked: dict[Tilt, float] = {}
    alone: list[_Episode] = []
    for time_s in sorted(
        mark.time_s for mark in history.markers if meaning(mark.label) == "syncope"
    ):
        tilt = latest_tilt(tilts, time_s)
        if tilt and time_s <= tilt.end_s + REACH_S:
            marked.setdefault(tilt, time_s)
        elif not alone or time_s > alone[-1].settled_s:
            alone.append(_Episode(None, time_s))
    return [*(_Episode(tilt, marked.get(tilt, math.inf)) for tilt in tilts), *alone] or [
        _Episode(None)
    ]


def _judge(
    history: History,
    episode: _Episode,
    settings: FindingSettings,
    age_years: float | None,
    final: bool,
) -> list[Finding]:
    history = history.levelled(min(episode.span.end_s, history.now_s))
    history = leaving_out(history, manoeuvre_spans(history.markers))
    found: list[Finding | None] = []
    if collapse := _collapse(history, episode, final):
        unsettled = not final and history.now_s < collapse.nadir_s + AFTER_END_S
        finding = reflex_fall(history, collapse, episode.tilt, settings)
        found.append(replace(finding, provisional=unsettled))
    if episode.tilt:
        response = Response(history, episode.tilt, episode.syncope_s, collapse, settings)
        hypotension = sustained_hypotension(response)
        found += hypotension, initial_hypotension(response)
        found += group_a_pressor_response(response, final), consensus_pressor_response(response)
        too_late_s = episode.tilt.start_s + settings.tachycardia_within_s
        if not hypotension or (hypotension.name != CLASSIC and hypotension.time_s > too_late_s):
            found.append(postural_tachycardia(response, age_years))
    if episode.syncope_s <= history.now_s:
        found.append(marked_syncope(history, episode.syncope_s, episode.tilt, settings, final))
    return [finding for finding in found if finding]


def _collapse(history: History, episode: _Episode, final: bool) -> Collapse | None:
    ends_s = [end_s for end_s in episode.ends_s if end_s <= history.now_s]
    if final and episode.tilt and episode.tilt.end_s > history.now_s:
        ends_s.append(history.now_s)
    return find_collapse(history, episode.span, ends_s, upright=episode.tilt is not None)


def _in_order(groups: Sequence[Sequence[Finding]]) -> tuple[Finding, ...]:
    every = (finding for group in groups for finding in group)
    return tuple(sorted(every, key=lambda finding: (_rank(finding.name), finding.time_s)))


def _rank(name: str) -> int:
    if name == REFLEX_FALL:
        return 0
    return 1 if name == WITHOUT_FALL or name.startswith("vasis-") else 2
