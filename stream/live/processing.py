"""The engine in a thread of its own, so that the intake never waits for it."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from heapq import merge
from queue import SimpleQueue

from ...dsp.records import ROLES, LeadChange, Row
from ..channels.wiring import Wiring
from ..config.settings import Settings
from ..engine.guard import Guard
from ..engine.messages import Message
from ..engine.outputs import Notice, Output, Trace
from ..study.earlier import StoredRows
from ..study.tables import study_tables
from .packing import PackedOutputs
from .resuming import Resumption
from .traces import TraceBuffer

Sink = Callable[[Sequence[Output]], None]

_KEEPING_UP_BATCHES = 2
_COMPUTED_AGAIN_S = 120.0
"""The last rows before an interruption are computed again, since stored ones lack their spectra."""
_RUN_UP_S = 5.0
"""An analysis starts this long before its stored rows end, so that it is in step by then."""


@dataclass(frozen=True)
class Rebuilding:
    """The earlier part of a test, and what is given all of its results at once."""

    resumption: Resumption
    sink: Callable[[PackedOutputs], None]


class Processing:
    """Gives the outputs to each sink. A failure anywhere is reported, and the rest go on.

    In a resumed test the engine first takes the stored messages again, which brings back all of
    its state. Analyses that have none are skipped, and their stored rows are used.
    """

    def __init__(
        self,
        wiring: Wiring,
        settings: Settings,
        sinks: dict[str, Sink],
        traces: bool,
        rebuilding: Rebuilding | None = None,
    ) -> None:
        from ..engine.engine import Engine  # Loads Numba, so not before the window is up.

        self.traces = {role: TraceBuffer() for role in ROLES}
        self.now_s = 0.0
        self.is_rebuilding = rebuilding is not None
        self.after_batch: Callable[[], None] = lambda: None
        self._sinks = sinks
        self._slow_work = ThreadPoolExecutor(1, "slow-analyses")
        stored = _stored_rows(rebuilding.resumption) if rebuilding else {}
        stored_s = {name: rows.last_s - _RUN_UP_S for name, rows in stored.items()}
        tables = study_tables()
        self._stored_until_s = {tables[name].kind: rows.last_s for name, rows in stored.items()}
        rows = (each.rows for each in stored.values())
        self._stored: Iterator[Row] = merge(*rows, key=lambda row: row.time_s)
        timebase = rebuilding.resumption.timebase_for_engine() if rebuilding else None
        self._engine = Engine(wiring, settings, traces, self._slow_work, stored_s, timebase)
        self.roles = self._engine.roles
        self._guard = Guard()
        self._lead = 0
        self._submitted_s: float | None = None
        self._batches: SimpleQueue[tuple[float, Sequence[Message]] | None] = SimpleQueue()
        self._thread = threading.Thread(
            target=self._run, args=(rebuilding,), name="engine", daemon=True
        )
        self._thread.start()

    @property
    def is_keeping_up(self) -> bool:
        """Whether few messages are waiting for the engine."""
        return self._batches.qsize() < _KEEPING_UP_BATCHES

    @property
    def lag_s(self) -> float:
        """How long ago the messages that are in work arrived."""
        submitted_s = self._submitted_s
        return 0.0 if submitted_s is None else time.monotonic() - submitted_s

    def submit(self, messages: Sequence[Message]) -> None:
        """Queue messages for the engine."""
        self._batches.put((time.monotonic(), messages))

    def finish(self) -> None:
        """Wait for the results of everything that was submitted."""
        self._batches.put(None)
        self._thread.join()
        self._slow_work.shutdown()

    def _run(self, rebuilding: Rebuilding | None) -> None:
        if rebuilding:
            self._guard.run("the resumption", self.now_s, self._rebuild, rebuilding)
            self.is_rebuilding = False
        ready_s = time.monotonic()
        for submitted_s, batch in iter(self._batches.get, None):
            self._submitted_s = max(submitted_s, ready_s)
            for message in batch:
                self._hand_out(self._step(self._engine.process, message))
            self._submitted_s = None
            self._guard.run("the screen", self.now_s, self.after_batch)
        self._hand_out(self._step(self._engine.finish))

    def _rebuild(self, rebuilding: Rebuilding) -> None:
        outputs, notices, row = PackedOutputs(), [], next(self._stored, None)
        for message in rebuilding.resumption.take_messages():
            results = self._step(self._engine.process, message)
            while row and row.time_s <= self.now_s:
                outputs.extend([row])
                row = next(self._stored, None)
            outputs.extend(results)
            notices += [result for result in results if isinstance(result, Notice)]
        outputs.extend(rebuilding.resumption.part.other_notices(notices))
        self._stored = iter(())
        rebuilding.sink(outputs)

    def _step(self, work: Callable[..., Sequence[Output]], *arguments: Message) -> list[Output]:
        results: list[Output] = []
        for output in self._guard.run("the engine", self.now_s, work, *arguments):
            if isinstance(output, Trace):
                self._guard.run("the traces", self.now_s, self._keep_trace, output)
            elif not (self._stored_until_s and self._is_stored(output)):
                self._lead = output.lead if isinstance(output, LeadChange) else self._lead
                results.append(output)
        self.now_s, self.roles = self._engine.now_s, self._engine.roles
        return results + self._guard.take_notices()

    def _is_stored(self, output: Output) -> bool:
        until_s = self._stored_until_s.get(type(output))
        return until_s is not None and getattr(output, "time_s", math.inf) <= until_s

    def _keep_trace(self, trace: Trace) -> None:
        column = self._lead if trace.role == "ecg" else 0
        self.traces[trace.role].append(trace.times_s, trace.values[:, column])

    def _hand_out(self, results: list[Output]) -> None:
        if results:
            for name, sink in self._sinks.items():
                self._guard.run(name, self.now_s, sink, results)


def _stored_rows(resumption: Resumption) -> dict[str, StoredRows]:
    from ..engine.analyses import ANALYSES

    tables, before_s = study_tables(), resumption.complete_s - _COMPUTED_AGAIN_S
    names = (spec.name for spec in ANALYSES if spec.memoryless or spec.stateless)
    found = ((name, resumption.part.rows(tables[name], before_s)) for name in names)
    return {name: rows for name, rows in found if rows}
