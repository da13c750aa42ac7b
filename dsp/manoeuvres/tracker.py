"""Scores every marked manoeuvre, over a whole test or while it goes on."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..history import History
from .carotid_massage import score_massage
from .deep_breathing import score_deep_breathing
from .markers import MARKER_LATE_S, Attempt, attempts_of
from .rows import Manoeuvre, ManoeuvreName, ManoeuvreResults, NormalLimit
from .scoresheet import Scoresheet
from .settings import ManoeuvreSettings
from .stand import score_stand
from .valsalva import score_valsalva

_SCORERS: dict[ManoeuvreName, Callable[[Scoresheet, ManoeuvreSettings], bool]] = {
    "valsalva": score_valsalva,
    "deep-breathing": score_deep_breathing,
    "stand": score_stand,
    "carotid-massage": score_massage,
}
_WATCHED_S = 110.0  # after the marker: nothing later bears on a result
_LABELS_LAG_S = 8.0  # by then every beat has its label and every fault its start


def score_manoeuvres(
    history: History, settings: ManoeuvreSettings, age_years: float | None = None
) -> tuple[Manoeuvre, ...]:
    """Give the result of each attempt in a finished test, in order, with the reader's edits."""
    results = (
        _score(history, attempt, until_s, settings, age_years, final=True)
        for attempt, until_s in _watched(history)
    )
    return tuple(result for result in results if result)


class ManoeuvreTracker:
    """Gives all results whenever one changes: first seconds after its end, last once recovered."""

    def __init__(self, settings: ManoeuvreSettings, age_years: float | None = None) -> None:
        self._settings, self._age_years = settings, age_years
        self._timeline: object = None
        self._attempts: list[tuple[Attempt, float]] = []
        self._settled: dict[tuple[Attempt, float], Manoeuvre | None] = {}
        self._given: tuple[Manoeuvre, ...] = ()

    def update(self, history: History) -> Sequence[ManoeuvreResults]:
        """Score again each attempt that is still being watched."""
        if (timeline := (history.phases, history.markers)) != self._timeline:
            self._timeline, self._attempts = timeline, list(_watched(history))
        results = (self._result(history, *watched) for watched in self._attempts)
        return self._give(history.now_s, tuple(result for result in results if result))

    def finish(self, history: History) -> Sequence[ManoeuvreResults]:
        """Give the results of the whole test, if they differ from the last."""
        return self._give(history.now_s, score_manoeuvres(history, self._settings, self._age_years))

    def _result(self, history: History, attempt: Attempt, until_s: float) -> Manoeuvre | None:
        if (attempt, until_s) in self._settled:
            return self._settled[attempt, until_s]
        final = history.now_s >= until_s + _LABELS_LAG_S
        result = _score(history, attempt, until_s, self._settings, self._age_years, final=final)
        if final:
            self._settled[attempt, until_s] = result
        return result

    def _give(self, now_s: float, results: tuple[Manoeuvre, ...]) -> list[ManoeuvreResults]:
        changed, self._given = results != self._given, results
        return [ManoeuvreResults(now_s, results)] if changed else []


def _watched(history: History) -> Iterator[tuple[Attempt, float]]:
    """Each attempt, and the time up to which it is watched: never into the next."""
    attempts = attempts_of(history.markers, history.phases)
    for index, attempt in enumerate(attempts, 1):
        next_s = attempts[index].marker_s if index < len(attempts) else math.inf
        yield attempt, min(attempt.marker_s + _WATCHED_S, next_s - MARKER_LATE_S)


def _score(
    history: History,
    attempt: Attempt,
    until_s: float,
    settings: ManoeuvreSettings,
    age_years: float | None,
    *,
    final: bool,
) -> Manoeuvre | None:
    sheet = Scoresheet(history.levelled(attempt.marker_s), attempt, until_s, final=final)
    if not _SCORERS[attempt.name](sheet, settings):
        return None
    limits: dict[str, NormalLimit] = {}
    for limit in settings.limits:
        if limit.manoeuvre == attempt.name and limit.applies_at(age_years):
            limits.setdefault(limit.number, limit)
    verdicts = [e for e in history.manoeuvre_edits if not e.point and attempt.is_edited_by(e)]
    rejected = bool(verdicts) and verdicts[-1].rejected
    return replace(sheet.result(), limits=tuple(limits.values()), rejected=rejected)
