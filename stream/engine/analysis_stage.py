"""The stage that runs once a second: every analysis, each on a snapshot of the test so far."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future

from ...dsp.coupling.tracker import CouplingTracker
from ...dsp.history import Analysis, History, Job
from ...dsp.indices.tracker import IndexTracker, SurrogateTracker
from ...dsp.ramps.detection import RampTracker
from ...dsp.tilt.findings import FindingsTracker
from ...dsp.vitals.tracker import VitalsTracker
from ..config.settings import Settings
from .guard import Guard
from .outputs import Output


class AnalysisStage:
    def __init__(self, settings: Settings, guard: Guard, executor: Executor | None) -> None:
        self._guard = guard
        self._executor = executor
        self._jobs: deque[tuple[str, float, Future[Sequence[Output]]]] = deque()
        self._analyses: dict[str, Analysis[Output]] = {
            "the vital signs": VitalsTracker(settings.findings),
            "the indices": IndexTracker(settings.spectrum, settings.entropy),
            "the surrogates": SurrogateTracker(settings.spectrum, settings.entropy),
            "the ramps": RampTracker(settings.ramps),
            "the coupling": CouplingTracker(settings.coupling),
            "the findings": FindingsTracker(settings.findings, settings.subject.age_years),
        }

    def update(self, history: History) -> Iterator[Output]:
        for name, analysis in self._analyses.items():
            for result in self._guard.run(name, history.now_s, analysis.update, history):
                if not isinstance(result, Job):
                    yield result
                elif self._executor is None:
                    yield from self._guard.run(name, history.now_s, result.run)
                else:
                    self._jobs.append((name, history.now_s, self._executor.submit(result.run)))

    def collect(self, wait: bool = False) -> Iterator[Output]:
        """The results of finished jobs, in the order in which they were started."""
        while self._jobs and (wait or self._jobs[0][2].done()):
            name, started_s, job = self._jobs.popleft()
            yield from self._guard.run(name, started_s, job.result)

    def finish(self, history: History) -> Iterator[Output]:
        yield from self.collect(wait=True)
        for name, analysis in self._analyses.items():
            yield from self._guard.run(name, history.now_s, analysis.finish, history)
