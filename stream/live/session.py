"""A live test from start to close. Its intake thread hands each message to the study first."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, fields, replace
from itertools import chain
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np

from ...dsp.alerts.settings import AlertSettings
from ...dsp.records import Floats, Marker, Role
from ..channels.mapping import describe
from ..channels.wiring import Wiring
from ..clock.timebase import Timebase
from ..config.serialization import suggest
from ..config.settings import Settings
from ..engine.messages import (
    Action,
    Chunk,
    Mark,
    Message,
    Origin,
    Reject,
    SetLimit,
    Unmark,
    Unreject,
)
from ..engine.outputs import Notice, Output
from ..errors import TiltwatchError
from ..limits import MAX_MARKER_CHARACTERS
from ..lsl.library import clock_zero_s
from ..lsl.results import ResultOutlets
from ..study.earlier import EarlierPart
from ..study.folder import new_study_folder
from ..study.interrupted import ResumePoint
from ..study.writer import StudyWriter
from ..system import give_back_free_memory, keep_awake, keep_little_free_memory, make_private
from .intake_clock import IntakeClock
from .monitor import Plan, Status
from .outbox import Outbox
from .packing import PackedOutputs
from .processing import Processing, Rebuilding, Sink
from .resuming import Resumption
from .source import NotYet, Source, Tell

_WINDOW_POLL_S = 0.009
_HEADLESS_POLL_S = 0.2
_CONNECT_POLL_S = 0.02
_TRIM_EVERY_S = 5.0
_WORRYING_LAG_S = 3.0
_REPEAT_LAG_AFTER_S = 15.0
_REBUILDING = "Taking up the interrupted test"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunOptions:
    """How a test is run, beyond its Plan."""

    window: bool = False
    """Keep the waveforms and take samples promptly, where otherwise batches save work."""
    marks: tuple[Marker, ...] = ()
    wait_s: float = math.inf
    """How long to wait for the source at the start."""
    source_note: Mapping[str, Any] = field(default_factory=dict)
    """Plain data that is kept while the study is open, to find the source again after a crash."""
    announce: Tell = lambda text: None
    """Is told which channels were chosen."""


class LiveMonitor:
    """A `Monitor`, which begins at once. Raises TiltwatchError where its folder cannot be used."""

    def __init__(self, plan: Plan, source: Source, options: RunOptions) -> None:
        self._earlier = EarlierPart(plan.resume) if plan.resume else None
        self.settings: Settings = (
            self._earlier.manifest.settings if self._earlier else plan.settings
        )
        self._made_folder = plan.out is None or not plan.out.exists()
        self.folder: Path = plan.resume or new_study_folder(plan.out)
        self.wiring: Wiring | None = None
        self.has_study = self._earlier is not None
        self.resumed_at_s: float | None = None
        self.earlier_actions: Sequence[Action] = ()
        self._source, self._options = source, options
        self._status = Status("starting")
        self._outbox = Outbox()
        self._processing: Processing | None = None
        self._actions: SimpleQueue[Action] = SimpleQueue()
        self._warnings: list[str] = []
        self._heard_s = self._lag_reported_s = -math.inf
        self._stop_asked = False
        self._tell_of_samples: Callable[[], None] = lambda: None
        self._clock: IntakeClock | None = None
        self._limits = self.settings.alerts
        for marker in () if self._earlier else options.marks:
            self.mark(marker.label, marker.time_s)
        self._thread = threading.Thread(target=self._run, name="intake")
        self._thread.start()

    @property
    def status(self) -> Status:
        """Where the test stands just now."""
        status = self._status
        if self._stop_asked and status.state in ("starting", "waiting", "running"):
            status = replace(status, state="closing", detail="")
        processing = self._processing
        if processing is None or processing.is_rebuilding:
            return status
        return replace(status, now_s=processing.now_s)

    @property
    def newest_s(self) -> float:
        """The time of the newest sample taken in."""
        return round(self._clock.newest_s, 6) if self._clock else 0.0

    @property
    def roles(self) -> frozenset[Role]:
        """The signals that the test has."""
        return self._processing.roles if self._processing else frozenset()

    def drain(self) -> Iterable[Output]:
        """Give the engine's outputs since the last call."""
        return self._outbox.drain()

    def trace(self, role: Role, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """Give the times and values of a waveform."""
        if self._processing is None:
            return np.empty(0), np.empty(0)
        return self._processing.traces[role].between(start_s, end_s)

    def on_samples(self, tell: Callable[[], None]) -> None:
        """Have `tell` called, from the engine's thread, whenever the traces have grown."""
        self._tell_of_samples = tell

    def mark(self, label: str, time_s: float | None = None) -> float:
        """Add a marker, by default at the newest sample. Gives its time."""
        if time_s is None:
            time_s = self.newest_s
            if self._status.lost and self._status.lost == self.roles:
                # The study's time stands still, and may never reach a later marker.
                late_s = time.monotonic() - self._heard_s
                self._warnings.append(
                    f'"{label[:60]}" came {late_s:.0f} s after the last sample, and is marked there'
                )
        self._actions.put(Mark(time_s, label[:MAX_MARKER_CHARACTERS]))
        return time_s

    def unmark(self, time_s: float, label: str) -> None:
        """Take a marker back."""
        self._actions.put(Unmark(time_s, label[:MAX_MARKER_CHARACTERS]))

    def reject(self, start_s: float, end_s: float) -> None:
        """Keep a stretch out of the indices."""
        self._actions.put(Reject(start_s, end_s))

    def unreject(self, start_s: float, end_s: float) -> None:
        """Take a rejection back."""
        self._actions.put(Unreject(start_s, end_s))

    def set_limit(self, name: str, value: float) -> None:
        """Change a field of the alert settings from now on. Raises TiltwatchError if impossible."""
        self._limits = _with_limit(self._limits, name, value)
        self._actions.put(SetLimit(self.newest_s, name, float(value)))

    def stop(self) -> None:
        """Begin to close the study. It takes no lock, so a signal handler may call it."""
        self._stop_asked = True

    def join(self) -> None:
        """Wait until the study is closed."""
        self._thread.join()

    def _run(self) -> None:
        ending = Status("closed")
        keep_little_free_memory()
        try:
            with ExitStack() as closing:
                if self._earlier:
                    closing.callback(self._earlier.lock.release)
                closing.enter_context(keep_awake())
                closing.callback(self._source.close)
                resumption = self._recall(self._earlier) if self._earlier else None
                self._record(self._begin(resumption), resumption, closing)
        except _StoppedEarly:
            pass
        except TiltwatchError as error:
            ending = Status("failed", str(error))
        except Exception as error:
            ending = Status("failed", f"The monitor failed: {type(error).__name__}: {error}")
        if self._made_folder and not self.has_study:
            with suppress(OSError):
                self.folder.rmdir()
        self._status = ending

    def _show_progress(self, text: str) -> None:
        if self._stop_asked:
            raise _StoppedEarly
        self._status = Status("starting", text)

    def _recall(self, earlier: EarlierPart) -> Resumption:
        self._status = Status("starting", _REBUILDING)
        resumption = Resumption(earlier)
        self.resumed_at_s, self.earlier_actions = resumption.last_s, resumption.actions
        self._clock = IntakeClock(resumption.timebase())
        self._heard_s = time.monotonic() - resumption.away_s
        limits = {one.name: one.value for one in resumption.actions if isinstance(one, SetLimit)}
        self._limits = replace(self._limits, **limits)
        return resumption

    def _begin(self, resumption: Resumption | None) -> Wiring:
        self._source.prepare(self._warnings.append, self.settings.extras, resumption)
        with ThreadPoolExecutor(1, "warm-up") as worker:
            warming = worker.submit(self._warm_up)
            while wait([warming], _CONNECT_POLL_S).not_done:
                self._open_ahead()
        warming.result()
        give_up_s = time.monotonic() + self._options.wait_s
        while not self._stop_asked:
            try:
                return self._source.connect()
            except NotYet as awaited:
                self._status = Status("waiting", str(awaited))
                if time.monotonic() > give_up_s:
                    raise TiltwatchError(
                        f"Gave up after {self._options.wait_s:g} s (--wait sets this). {awaited}"
                    ) from None
            time.sleep(_CONNECT_POLL_S)
        raise _StoppedEarly

    def _warm_up(self) -> None:
        # Numba takes a second to import, which the window need not wait for.
        from ..warm_up import warm_up

        warm_up(self._show_progress)

    def _open_ahead(self) -> None:
        try:
            self._source.open_ahead()
        except Exception:
            self.stop()  # Or the error would wait for the compiler.
            raise

    def _record(self, wiring: Wiring, resumption: Resumption | None, closing: ExitStack) -> None:
        point = ResumePoint(time.time(), clock_zero_s(), dict(self._options.source_note))
        writer = StudyWriter(self.folder, self.settings, wiring, self._earlier or point)
        self.has_study = True
        closing.callback(lambda: writer.close(self.status.now_s))
        try:
            processing = self._start_engine(wiring, writer, resumption, closing)
            self._announce(wiring)
            self._take_in(wiring, writer, processing)
        except Exception:
            _log.debug("the monitor failed", exc_info=True)
            raise

    def _start_engine(
        self, wiring: Wiring, writer: StudyWriter, resumption: Resumption | None, closing: ExitStack
    ) -> Processing:
        sinks: dict[str, Sink] = {"the screen": self._outbox.add, "the log": writer.log_outputs}
        if results := self._open_results(resumption.clock_shift_s if resumption else 0.0):
            closing.callback(results.close)
            sinks["the publishing of results"] = results.publish

        def take_earlier(outputs: PackedOutputs) -> None:
            writer.log_earlier(outputs.blocks())
            self._outbox.add_earlier(chain.from_iterable(outputs.blocks()))
            if results and resumption:
                results.publish([Origin(resumption.origin_s)])

        for message in resumption.texts if resumption else ():
            writer.keep_private(message)
        rebuilding = Rebuilding(resumption, take_earlier) if resumption else None
        processing = Processing(wiring, self.settings, sinks, self._options.window, rebuilding)
        processing.after_batch = lambda: self._tell_of_samples()
        closing.callback(processing.finish)
        closing.callback(self._show_closing)
        self._clock = self._clock or IntakeClock(Timebase(wiring))
        self.wiring, self._processing = wiring, processing
        if resumption:
            self._status = Status("starting", _REBUILDING)
            self._hand_on(resumption.stalls, writer, processing)
        return processing

    def _announce(self, wiring: Wiring) -> None:
        def announce() -> None:
            with suppress(OSError, ValueError):
                self._options.announce("\n".join(describe(wiring)))

        # A console in which text is selected lets no print return.
        threading.Thread(target=announce, name="announcement", daemon=True).start()
        if not make_private(self.folder):
            self._warnings.append("this disk cannot keep other accounts from reading the study")

    def _open_results(self, clock_shift_s: float) -> ResultOutlets | None:
        try:
            return ResultOutlets(clock_shift_s) if self.settings.output.publish else None
        except TiltwatchError as error:
            self._warnings.append(str(error))
            return None

    def _take_in(self, wiring: Wiring, writer: StudyWriter, processing: Processing) -> None:
        poll_s = _WINDOW_POLL_S if self._options.window else _HEADLESS_POLL_S
        trim_due_s = 0.0
        while True:
            if time.monotonic() > trim_due_s:
                # Results that have been handed on leave holes in the heap.
                give_back_free_memory()
                trim_due_s = time.monotonic() + _TRIM_EVERY_S
            is_last = self._stop_asked
            actions = [self._actions.get() for _ in range(self._actions.qsize())]
            if messages := [*actions, *self._source.poll(processing.is_keeping_up)]:
                self._hand_on(messages, writer, processing)
                if any(isinstance(message, Chunk) for message in messages):
                    self._heard_s = time.monotonic()
            is_last = is_last or self._source.has_ended
            if is_last or not processing.is_rebuilding:
                self._pass_on_notices(writer, processing.now_s)
                self._report_lag(processing)
            if is_last:
                return
            if processing.roles and not processing.is_rebuilding:
                self._status = self._running_status(wiring, processing.roles, writer.problem)
            time.sleep(min(poll_s, self._source.longest_poll_s))

    def _hand_on(
        self, messages: Sequence[Message], writer: StudyWriter, processing: Processing
    ) -> None:
        for message in messages:
            writer.log_message(message)
        if self._clock:
            self._clock.add(messages)
        processing.submit(messages)

    def _pass_on_notices(self, writer: StudyWriter, now_s: float) -> None:
        while self._warnings:
            notices = [Notice(now_s, "warning", self._warnings.pop(0))]
            writer.log_outputs(notices)
            self._outbox.add(notices)
        while writer.notices:
            self._outbox.add([writer.notices.popleft()])

    def _report_lag(self, processing: Processing) -> None:
        """The screen must not pass the past off as the present. The study is not affected."""
        lag_s, wall_s = processing.lag_s, time.monotonic()
        if lag_s > _WORRYING_LAG_S and wall_s > self._lag_reported_s + _REPEAT_LAG_AFTER_S:
            self._lag_reported_s = wall_s
            text = f"this computer is not keeping up: results and alerts are {lag_s:.0f} s late"
            self._outbox.add([Notice(processing.now_s, "warning", text)])

    def _running_status(self, wiring: Wiring, roles: frozenset[Role], disk_problem: str) -> Status:
        silent = self._source.silent_streams
        lost = frozenset(item.role for item in wiring.inputs if item.stream in silent)
        return Status(
            "running",
            f"Waiting for {', '.join(sorted(silent))} to send again." if silent else "",
            lost=roles if wiring.beat_table in silent else lost,
            disk_problem=disk_problem,
        )

    def _show_closing(self) -> None:
        self._status = Status("closing", disk_problem=self._status.disk_problem)


class _StoppedEarly(Exception):
    """The operator stopped before there was anything to save."""


def _with_limit(limits: AlertSettings, name: str, value: float) -> AlertSettings:
    names = [item.name for item in fields(limits) if item.type in (float, "float")]
    if name not in names:
        raise TiltwatchError(f'There is no alert limit "{name}". {suggest(name, names)}')
    try:
        changes: dict[str, Any] = {name: float(value)}
        return replace(limits, **changes)
    except (TypeError, ValueError) as error:
        raise TiltwatchError(f"This limit cannot be set: {error}.") from error
