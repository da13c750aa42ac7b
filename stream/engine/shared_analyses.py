"""Shares the stateless analyses of a file between this process and a second one."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, fields
from functools import cache

from ...dsp.history import Analysis, History, Job, Outline
from ..config.serialization import logged_fields
from ..second_process import SecondProcess
from .guard import Guard
from .outputs import Output

_BATCH_S = 30
_MOST_WAITING = 5
"""With this many batches ahead of it in the second process, a batch is sooner done here."""
_first_sent: dict[str, Analysis[Output]] = {}
"""A second process serves one file, and keeps its analyses for the baselines that they cache."""


@dataclass(frozen=True)
class _Batch:
    histories: Sequence[History]
    rows: Future[list[Output]]


class SharedAnalyses:
    """Takes a History each second, and gives the rows in order, whichever process made them."""

    def __init__(
        self, analyses: Mapping[str, Analysis[Output]], guard: Guard, second: SecondProcess
    ) -> None:
        self._analyses, self._guard, self._second = analyses, guard, second
        self._histories: list[History] = []
        self._batches: deque[_Batch] = deque()

    def add(self, history: History) -> None:
        """Take the snapshot of the next second."""
        self._histories.append(history)
        if len(self._histories) == _BATCH_S:
            waiting = sum(not batch.rows.done() for batch in self._batches)
            self._start(is_here=waiting >= _MOST_WAITING or not self._second.is_ready)

    def collect(self, wait: bool) -> Iterator[Output]:
        """Give the rows that are ready, or with `wait` all of them."""
        if wait:
            self._start(is_here=True)
        while self._batches and (wait or self._batches[0].rows.done()):
            batch = self._batches.popleft()
            if batch.rows.exception():  # Here a failure costs only its second, and is logged.
                batch = self._done_here(batch.histories)
            yield from batch.rows.result()

    def _start(self, is_here: bool) -> None:
        histories, self._histories = self._histories, []
        if is_here:
            self._batches.append(self._done_here(histories))
        else:
            outlines = [history.outline() for history in histories]
            work = self._analyses, histories[-1], outlines
            rows = self._second.submit(_stored_rows, *work)
            self._batches.append(_Batch(histories, rows))

    def _done_here(self, histories: Sequence[History]) -> _Batch:
        rows: list[Output] = []
        for history in histories:
            for name, analysis in self._analyses.items():
                rows += self._guard.run(name, history.now_s, _rows, analysis, history)
        batch = _Batch((), Future())
        batch.rows.set_result(rows)
        return batch


def _rows(analysis: Analysis[Output], history: History) -> list[Output]:
    results = analysis.update(history)
    return [row for each in results for row in (each.run() if isinstance(each, Job) else [each])]


def _stored_rows(
    analyses: Mapping[str, Analysis[Output]], latest: History, outlines: Sequence[Outline]
) -> list[Output]:
    """The rows without what only a window shows, which would be most of what is sent."""
    kept = [_first_sent.setdefault(name, each) for name, each in analyses.items()]
    seconds = map(latest.as_it_was, outlines)
    rows = [row for history in seconds for each in kept for row in _rows(each, history)]
    for row in rows:
        kind: type = type(row)
        for name in _unlogged_fields(kind):
            object.__setattr__(row, name, None)
    return rows


@cache
def _unlogged_fields(kind: type) -> list[str]:
    logged = logged_fields(kind)
    return [item.name for item in fields(kind) if item.name not in logged]
