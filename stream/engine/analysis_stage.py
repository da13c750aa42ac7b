"""The stage that runs once a second: every analysis, each on a snapshot of the test so far."""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future

from ...dsp.history import Analysis, History, Job
from ..config.settings import Settings
from ..second_process import SecondProcess
from .analyses import ANALYSES
from .guard import Guard
from .outputs import Output
from .shared_analyses import SharedAnalyses


class AnalysisStage:
    """Runs every analysis, and hands its slow jobs to the executor where there is one."""

    def __init__(
        self,
        settings: Settings,
        guard: Guard,
        executor: Executor | None,
        stored_s: Mapping[str, float],
        second: SecondProcess | None = None,
    ) -> None:
        self._stored_s = {f"the {name}": time_s for name, time_s in stored_s.items()}
        self._guard = guard
        self._executor = executor
        self._jobs: deque[tuple[str, float, Future[Sequence[Output]]]] = deque()
        self._analyses: dict[str, Analysis[Output]] = {
            f"the {spec.name}": spec.make(settings) for spec in ANALYSES
        }
        shared = [f"the {spec.name}" for spec in ANALYSES if spec.stateless]
        self._shared = second and SharedAnalyses(
            {name: self._analyses[name] for name in shared}, guard, second
        )
        if self._shared:
            self._stored_s |= dict.fromkeys(shared, math.inf)

    def update(self, history: History) -> Iterator[Output]:
        """Give the results of one second."""
        if self._shared:
            self._shared.add(history)
        for name, analysis in self._analyses.items():
            if history.now_s <= self._stored_s.get(name, -math.inf):
                continue
            for result in self._guard.run(name, history.now_s, analysis.update, history):
                if not isinstance(result, Job):
                    yield result
                elif self._executor is None:
                    yield from self._guard.run(name, history.now_s, result.run)
                else:
                    self._jobs.append((name, history.now_s, self._executor.submit(result.run)))

    def collect(self, wait: bool = False) -> Iterator[Output]:
        """The results of finished jobs, in the order in which they were started."""
        if self._shared:
            yield from self._shared.collect(wait)
        while self._jobs and (wait or self._jobs[0][2].done()):
            name, started_s, job = self._jobs.popleft()
            yield from self._guard.run(name, started_s, job.result)

    def finish(self, history: History) -> Iterator[Output]:
        """Give all that is left at the end of the test."""
        yield from self.collect(wait=True)
        for name, analysis in self._analyses.items():
            yield from self._guard.run(name, history.now_s, analysis.finish, history)
