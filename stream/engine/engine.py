"""Messages in, results out: the same for a live test and a file, at any chunk size and speed."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor

from ...dsp.records import ROLES, Detection, ExtraSample, Haemodynamics, Role
from ..channels.wiring import Wiring
from ..clock.timebase import Stretch, Timebase, Timed
from ..config.settings import Settings
from ..second_process import SecondProcess
from .alert_stage import TICKS_PER_S, AlertStage, Watched
from .analysis_stage import AnalysisStage
from .extra_input import ExtraAverager
from .feed import EARLY_END_S
from .guard import Guard
from .history_builder import HistoryBuilder
from .inputs import BeatTableInput, WaveformInput, trace_of
from .messages import Flow, Mark, Message, Opened, Origin, Reject, SetLimit, Unmark, Unreject
from .outputs import Notice, Output
from .scheduler import Scheduler

_URGENT: tuple[Role, ...] = ("ecg", "bp")
_OPERATOR_RANK = len(ROLES)


class Engine:
    """Drives the detectors, the alerts and the analyses.

    Each stage waits until all of its signals have reached a moment, except for those that are
    reported as stalled. Alerts wait for ECG and pressure only. With an executor, slow analyses run
    in it, and their results come with a later call. `stored_s` says, by the name of an analysis,
    up to when it is skipped, as where a study has its rows. With a `second` process, the rows of
    the stateless analyses come minutes late, and only as they are stored.
    """

    def __init__(
        self,
        wiring: Wiring,
        settings: Settings,
        traces: bool = False,
        executor: Executor | None = None,
        stored_s: Mapping[str, float] | None = None,
        timebase: Timebase | None = None,
        second: SecondProcess | None = None,
    ) -> None:
        self._wiring, self._settings, self._traces = wiring, settings, traces
        self._guard = Guard()
        self._timebase = timebase or Timebase(wiring)
        self._inputs = [WaveformInput(item, settings, self._guard) for item in wiring.inputs]
        self._extras = [ExtraAverager(extra) for extra in wiring.extras]
        self._table: BeatTableInput | None = None
        self._urgent: Scheduler[Watched] = Scheduler(TICKS_PER_S)
        self._each_second: Scheduler[Output] = Scheduler(1)
        self._analyses = AnalysisStage(settings, self._guard, executor, stored_s or {}, second)
        self._set_roles(frozenset(item.role for item in wiring.inputs))

    @property
    def now_s(self) -> float:
        """The time of the newest sample."""
        return self._timebase.now_s

    def process(self, message: Message) -> list[Output]:
        """Take one message, and give all that has become known with it."""
        outputs = self._take_each(self._timebase.process(message))
        outputs += self._advance()
        return outputs + self.collect()

    def collect(self) -> list[Output]:
        """What the executor has finished in the meantime."""
        return [*self._analyses.collect(), *self._guard.take_notices()]

    def finish(self) -> list[Output]:
        """The test is over: give out all that is still held."""
        outputs = self._take_each(self._timebase.finish())
        end_s = self.now_s
        for extra in self._extras:
            outputs += self._note(extra.finish())
        for item in self._inputs:
            if item.latest_s < end_s - EARLY_END_S:
                outputs += self._schedule(item.source.role, item.notice_silence(end_s))
            outputs += self._schedule(item.source.role, item.interrupt(end_s))
        outputs += self._run_alert_stage(self._urgent.until(end_s))
        outputs += self._run_alert_stage(self._urgent.records_until(end_s + EARLY_END_S))
        for record in self._alert_stage.finish(end_s):
            self._each_second.add(end_s, 0, record)
            outputs.append(record)
        outputs += self._analyse(self._each_second.until(end_s))
        outputs += self._analyse(self._each_second.records_until(math.inf))
        outputs += self._analyses.finish(self._history_builder.history(end_s))
        return outputs + self.collect()

    def _set_roles(self, roles: frozenset[Role]) -> None:
        self.roles = roles
        self._alert_stage = AlertStage(roles, self._settings, self._guard)
        self._history_builder = HistoryBuilder(roles, self._wiring.extras)

    def _take_each(self, items: Iterable[Timed]) -> list[Output]:
        gather = self._guard.gather
        return [out for item in items for out in gather("the input", self.now_s, self._take(item))]

    def _take(self, item: Timed) -> Iterator[Output]:
        match item:
            case Stretch():
                yield from self._detect(item)
            case Origin():
                timeline = self._alert_stage.timeline(0.0)
                self._each_second.add(-math.inf, 0, timeline)
                yield from (item, timeline)
            case Opened(header) if header.name == self._wiring.beat_table and not self._table:
                self._table = BeatTableInput(header)
                self._set_roles(self._table.roles)
            case Flow(stream, flowing):
                for each in self._inputs:
                    if each.source.stream == stream:
                        each.flowing = flowing
            case (
                Mark(time_s) | Unmark(time_s) | Reject(time_s) | Unreject(time_s) | SetLimit(time_s)
            ):
                self._urgent.add(time_s, _OPERATOR_RANK, item)
            case Notice():
                yield item

    def _detect(self, stretch: Stretch) -> Iterator[Output]:
        for extra in self._extras:
            if extra.source.stream == stretch.stream:
                part = f"the channel {extra.source.column + 1} of {stretch.stream}"
                yield from self._note(self._guard.run(part, self.now_s, extra.process, stretch))
        if self._table and stretch.stream == self._wiring.beat_table:
            yield from self._schedule("ecg", self._table.process(stretch))
        for item in self._inputs:
            if item.source.stream == stretch.stream:
                trace = trace_of(stretch, item.source)
                found = item.process(
                    item.mask_calibrations(trace, stretch), stretch.rate_hz, stretch.after_break
                )
                yield from self._schedule(item.source.role, found)
                if self._traces:
                    yield trace

    def _note(self, samples: Sequence[ExtraSample | Haemodynamics]) -> Iterator[Output]:
        for sample in samples:
            self._each_second.add(sample.time_s, _OPERATOR_RANK, sample)
            yield sample

    def _schedule(self, role: Role, detections: Sequence[Detection]) -> Sequence[Detection]:
        """Queue detections for their stage, and return those that are final as they are."""
        rank = ROLES.index(role)
        for detection in detections:
            if role in _URGENT:
                self._urgent.add(detection.known_s, rank, detection)
            else:
                self._each_second.add(detection.known_s, rank, detection)
        return () if role in _URGENT else detections

    def _advance(self) -> Iterator[Output]:
        urgent_s = self._reached_s([item for item in self._inputs if item.source.role in _URGENT])
        all_s = min(urgent_s, self._reached_s(self._inputs))
        for item in self._inputs:
            if not item.flowing:
                now_s = urgent_s if item.source.role in _URGENT else all_s
                yield from self._schedule(item.source.role, item.notice_silence(now_s))
        yield from self._run_alert_stage(self._urgent.until(urgent_s))
        yield from self._analyse(self._each_second.until(all_s))

    def _reached_s(self, inputs: Sequence[WaveformInput]) -> float:
        """Up to when these inputs have said all that they will."""
        if self._table:
            return self._table.latest_s
        for candidates in (inputs, self._inputs):
            if flowing_s := [item.latest_s for item in candidates if item.flowing]:
                return min(flowing_s)
        # With every source silent, time goes on just far enough to report that.
        started = (item for item in self._inputs if math.isfinite(item.latest_s))
        return max((item.overdue_s for item in started), default=-math.inf)

    def _run_alert_stage(self, due: Iterable[tuple[float, Watched | None]]) -> Iterator[Output]:
        for now_s, record in due:
            results = (
                self._alert_stage.tick(now_s)
                if record is None
                else self._alert_stage.take(record, now_s)
            )
            for result in self._guard.gather("the alert stage", now_s, results):
                self._each_second.add(now_s, 0, result)
                yield result

    def _analyse(self, due: Iterable[tuple[float, Output | None]]) -> Iterator[Output]:
        for now_s, record in due:
            if record is None:
                yield from self._analyses.update(self._history_builder.history(now_s))
            else:
                self._guard.run("the history", now_s, self._history_builder.add, record)
