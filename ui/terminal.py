"""A test without a window: a live table at a terminal, and plain lines anywhere else."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ..dsp.alerts.rows import Alert
from ..dsp.indices.rows import IndexRow
from ..dsp.measures import SeriesName
from ..dsp.records import ROLES, Marker, RhythmChange, Role, SignalChange, SignalState
from ..dsp.tilt.rows import Findings
from ..dsp.vitals.rows import Vitals
from ..stream.disclaimer import DISCLAIMER
from ..stream.engine.outputs import Notice, Output, Timeline
from ..stream.live.monitor import Monitor, Status
from .format import names
from .format.wording import DASH, clock, fixed, one_line, sentence, significant

_FRAME_S = 0.1
_TABLE_EVERY_S = 1.0
_LINE_EVERY_S = 2.0
_LOUD = "bold white on red"


class Board:
    """The latest of everything. It gives a line of news for whatever should not be missed."""

    def __init__(self) -> None:
        self.status = Status("starting")
        self.vitals = Vitals(0.0)
        self.indices: dict[SeriesName, IndexRow] = {}
        self.alerts: dict[str, Alert] = {}
        self.states: dict[Role, SignalState] = {}
        self.phase = self.rhythm = ""
        self._markers: tuple[Marker, ...] = ()
        self._findings: set[tuple[str, str]] = set()

    @property
    def lost(self) -> frozenset[Role]:
        return self.status.lost | {role for role, state in self.states.items() if state == "lost"}

    def follow(self, status: Status) -> Iterator[str]:
        before, self.status = self.status, status
        if status.detail not in ("", before.detail) and status.state in ("starting", "waiting"):
            yield status.detail
        if status.state != "running":
            return
        for role in (role for role in ROLES if role in status.lost ^ before.lost):
            lost = f"SIGNAL LOST {names.SIGNALS[role]}. {one_line(status.detail)}"
            news = lost if role in status.lost else f"{names.SIGNALS[role]}: samples arrive again"
            yield _at(status.now_s, news)
        if status.disk_problem and status.disk_problem != before.disk_problem:
            yield _at(status.now_s, f"NOT SAVING: {status.disk_problem}. Free or restore the disk.")

    def add(self, output: Output) -> Iterator[str]:
        match output:
            case Vitals():
                self.vitals = output
            case IndexRow():
                self.indices[output.series] = output
            case Alert(time_s, name, raised=True):
                self.alerts[name] = output
                yield _at(time_s, _alert_text(output))
            case Alert(time_s, name):
                self.alerts.pop(name, None)
                yield _at(time_s, f"Alert ended: {names.ALERTS[name]}")
            case SignalChange(time_s, role, state):
                self.states[role] = state
                yield _at(time_s, f"{names.SIGNALS[role]}: {names.STATES[state]}")
            case RhythmChange(time_s, rhythm):
                self.rhythm = names.RHYTHMS[rhythm]
                yield _at(time_s, self.rhythm)
            case Notice(time_s, kind, text):
                yield _at(time_s, f"{'ERROR' if kind == 'error' else 'Warning'}: {text}")
            case Timeline():
                yield from self._follow_timeline(output)
            case Findings():
                yield from self._follow_findings(output)

    def summary(self) -> str:
        """One line with the numbers."""
        parts = [self.phase, *self.vital_signs()]
        if row := next(iter(self.indices.values()), None):
            caution = "" if self.status_of(row) == "ok" else f" ({self.status_of(row)})"
            parts.append(f"{names.SERIES[row.series]} LF/HF {significant(row.lf_hf)}{caution}")
        return _at(self.status.now_s, "  ".join([*filter(None, parts), *self.warnings()]))

    def vital_signs(self) -> list[str]:
        """Where no samples arrive the last value is no longer true, so it is withheld."""
        vitals, lost = self.vitals, self.lost

        def shown(value: float, role: Role) -> str:
            return DASH if role in lost else fixed(value)

        beats_from: Role = "ecg" if "rr" in self.indices or "ecg" in lost else "bp"
        return [
            f"HR {shown(vitals.heart_rate_bpm, beats_from)}",
            f"BP {shown(vitals.sbp_mmhg, 'bp')}/{shown(vitals.dbp_mmhg, 'bp')} mmHg",
            f"Breathing {shown(vitals.breathing_rate_bpm, 'resp')}/min",
        ]

    def warnings(self) -> list[str]:
        status = self.status
        return [
            *map(_alert_text, self.alerts.values()),
            *(f"SIGNAL LOST {names.SIGNALS[role]}" for role in ROLES if role in status.lost),
            *([f"NOT SAVING: {status.disk_problem}"] if status.disk_problem else []),
        ]

    def faults(self) -> list[str]:
        return [
            f"{names.SIGNALS[role]}: {names.STATES[state]}"
            for role, state in self.states.items()
            if state != "ok" and role not in self.status.lost
        ]

    def status_of(self, row: IndexRow) -> str:
        return "stale" if names.SERIES_SOURCES[row.series] in self.lost else row.status

    def _follow_timeline(self, timeline: Timeline) -> Iterator[str]:
        for marker in set(timeline.markers) - set(self._markers):
            yield _at(marker.time_s, f"Marker: {marker.label}")
        self._markers = timeline.markers
        self.phase = sentence(timeline.phases[-1].name) if timeline.phases else ""

    def _follow_findings(self, findings: Findings) -> Iterator[str]:
        for finding in findings.findings:
            if (finding.name, finding.phase) not in self._findings:
                self._findings.add((finding.name, finding.phase))
                yield _at(findings.time_s, f"Finding: {finding.title}. {finding.detail}")


def table_of(board: Board) -> Group:
    heading = [clock(board.status.now_s), board.phase, board.rhythm]
    table = Table("Series", "LF", "HF", "Unit", "LF/HF", "SampEn", "Status", box=None)
    for column in (1, 2, 4, 5):
        table.columns[column].justify = "right"
    for series, row in board.indices.items():
        status = board.status_of(row)
        powers = significant(row.lf_power), significant(row.hf_power), names.POWER_UNITS[series]
        cells = names.SERIES[series], *powers, significant(row.lf_hf), fixed(row.sampen, 2), status
        table.add_row(*map(_text, cells), style="" if status == "ok" else "dim")
    return Group(
        _text(""),
        _text("   ".join(filter(None, heading))),
        _text("   ".join(board.vital_signs()), "bold"),
        *(_text(f" {warning} ", _LOUD) for warning in board.warnings()),
        *(_text(fault, "bold yellow") for fault in board.faults()),
        table,
        _text(f"{DISCLAIMER}. Ctrl-C ends the test.", "dim"),
    )


def run_terminal(monitor: Monitor, say: Callable[[str], None]) -> None:
    """Returns when the monitor has closed or failed. `say` prints one line as plain text."""
    board, console = Board(), Console()
    say(f"tiltwatch. {DISCLAIMER}. Ctrl-C ends the test.")
    with ExitStack() as stack:
        is_live = sys.stdout.isatty() and not console.is_dumb_terminal
        live = stack.enter_context(Live(console=console, auto_refresh=False)) if is_live else None
        shown_s = -math.inf
        while board.status.state not in ("closed", "failed"):
            time.sleep(_FRAME_S)
            # The status is read first, so that no output of a test that has closed is missed.
            status, warnings = monitor.status, board.warnings()
            news = [line for output in monitor.drain() for line in board.add(output)]
            for line in (*news, *board.follow(status)):
                say(line)
            waited_s = time.monotonic() - shown_s if status.state == "running" else 0.0
            if live and (waited_s > _TABLE_EVERY_S or board.warnings() != warnings):
                live.update(table_of(board), refresh=True)
                shown_s = time.monotonic()
            elif not live and waited_s > _LINE_EVERY_S:
                say(board.summary())
                shown_s = time.monotonic()
            if live and set(board.warnings()) - set(warnings):
                console.bell()
    if board.status.now_s:
        say(board.summary())


def _alert_text(alert: Alert) -> str:
    return f"ALERT {names.ALERTS[alert.name]}: {alert.detail}"


def _at(time_s: float, text: str) -> str:
    return f"{clock(max(time_s, 0.0)):>7}  {' '.join(text.splitlines())}"


def _text(text: str, style: str = "") -> Text:
    """Never mark-up, and never a control character."""
    return Text("".join(letter if letter.isprintable() else " " for letter in text), style)
