"""The engine in a thread of its own, so that the intake never waits for it."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

from ...dsp.records import ROLES, LeadChange
from ..channels.wiring import Wiring
from ..config.settings import Settings
from ..engine.guard import Guard
from ..engine.messages import Message
from ..engine.outputs import Output, Trace
from .traces import TraceBuffer

Sink = Callable[[Sequence[Output]], None]

_KEEPING_UP_BATCHES = 2


class Processing:
    """Gives the outputs to each sink. A failure anywhere is reported, and the rest go on."""

    def __init__(
        self, wiring: Wiring, settings: Settings, sinks: dict[str, Sink], traces: bool
    ) -> None:
        from ..engine.engine import Engine  # Loads Numba, so not before the window is up.

        self.traces = {role: TraceBuffer() for role in ROLES}
        self.now_s = 0.0
        self._sinks = sinks
        self._slow_work = ThreadPoolExecutor(1, "slow-analyses")
        self._engine = Engine(wiring, settings, traces=traces, executor=self._slow_work)
        self.roles = self._engine.roles
        self._guard = Guard()
        self._lead = 0
        self._submitted_s: float | None = None
        self._batches: SimpleQueue[tuple[float, Sequence[Message]] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="engine", daemon=True)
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

    def _run(self) -> None:
        for submitted_s, batch in iter(self._batches.get, None):
            self._submitted_s = submitted_s
            for message in batch:
                self._step(self._engine.process, message)
            self._submitted_s = None
        self._step(self._engine.finish)

    def _step(self, work: Callable[..., Sequence[Output]], *arguments: Message) -> None:
        results: list[Output] = []
        for output in self._guard.run("the engine", self.now_s, work, *arguments):
            if isinstance(output, Trace):
                column = self._lead if output.role == "ecg" else 0
                self.traces[output.role].append(output.times_s, output.values[:, column])
            else:
                self._lead = output.lead if isinstance(output, LeadChange) else self._lead
                results.append(output)
        self.now_s, self.roles = self._engine.now_s, self._engine.roles
        if results := results + self._guard.take_notices():
            for name, sink in self._sinks.items():
                self._guard.run(name, self.now_s, sink, results)
