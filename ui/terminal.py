"""A test without a window: a live table at a terminal, and plain lines anywhere else."""

import logging
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ..dsp.alerts.rows import Alert
from ..dsp.indices.rows import IndexRow
from ..dsp.manoeuvres.rows import Manoeuvre, ManoeuvreResults
from ..dsp.records import ROLES, RhythmChange, SignalChange
from ..dsp.tilt.rows import Findings
from ..stream.disclaimer import DISCLAIMER
from ..stream.engine.messages import SetLimit
from ..stream.engine.outputs import Notice, Output, Timeline
from ..stream.live.monitor import Monitor, Status
from .format import names
from .format.wording import clock, fixed, one_line, sentence, significant
from .live_state import LiveState, limit_text
from .plots.manoeuvre_words import heading, number_lines, remarks

_FRAME_S = 0.1
_TABLE_EVERY_S = 1.0
_LINE_EVERY_S = 2.0
_LOUD = "bold white on red"

_log = logging.getLogger(__name__)


def run_terminal(monitor: Monitor, say: Callable[[str], None]) -> None:
    """Show a test until it has closed or failed. `say` prints one line as plain text."""
    console = Console()
    say(f"tiltwatch. {DISCLAIMER}. Ctrl-C ends the test.")
    status = _await_start(monitor, say)
    live = LiveState(monitor)
    live.status = Status("starting")
    if live.origin in names.ORIGINS:
        say(_origin_text(live))
    with ExitStack() as stack:
        has_table = sys.stdout.isatty() and not console.is_dumb_terminal
        table = (
            stack.enter_context(Live(console=console, auto_refresh=False)) if has_table else None
        )
        shown_s = -math.inf
        while True:
            before = _warnings(live).keys()
            # The status is read first, so that no output of a test that has closed is missed.
            for line in follow(live, status, monitor.drain()):
                say(line)
            if status.state in ("closed", "failed"):
                break
            lasting = _warnings(live).keys()
            waited_s = time.monotonic() - shown_s if status.state == "running" else 0.0
            if table and (waited_s > _TABLE_EVERY_S or lasting != before):
                table.update(table_of(live), refresh=True)
                shown_s = time.monotonic()
            elif not table and waited_s > _LINE_EVERY_S:
                say(summary_line(live))
                shown_s = time.monotonic()
            if table and lasting - before:
                console.bell()
            time.sleep(_FRAME_S)
            status = monitor.status
    if live.now_s:
        say(summary_line(live))


def follow(live: LiveState, status: Status, outputs: Iterable[Output]) -> list[str]:
    """Bring the state up to date, and give a line for whatever should not be missed."""
    before, live.status = live.status, status
    lines: list[str] = []
    for output in outputs:
        try:
            news = list(_news(live, output))
            live.add(output)
        except Exception as error:
            _log.exception("The display of a result failed")
            news = [(live.now_s, f"ERROR: The display of a result failed: {error}")]
        lines += (_at(time_s, text) for time_s, text in news if not live.is_old(time_s))
    return [*lines, *_status_news(before, status)]


def summary_line(live: LiveState) -> str:
    """Give one line with the numbers and the warnings."""
    parts = [names.ORIGINS.get(live.origin, [""])[0], _phase(live), *_vital_signs(live)]
    if live.series:
        row = live.indices(live.series[0])
        caution = "" if row.status == "ok" else f" ({row.status})"
        parts.append(f"{names.SERIES[row.series]} LF/HF {significant(row.lf_hf)}{caution}")
    return _at(live.now_s, "  ".join([*filter(None, parts), *_warnings(live).values()]))


def table_of(live: LiveState) -> Group:
    """Draw the numbers, the warnings and the indices of every series."""
    rhythm = live.present_rhythm
    top = [f"Test time {clock(live.now_s)}", _phase(live), rhythm and names.RHYTHMS[rhythm]]
    table = Table("Series", "LF", "HF", "Unit", "LF/HF", "Window", "SampEn", "Status", box=None)
    for column in (1, 2, 4, 5, 6):
        table.columns[column].justify = "right"
    for row in map(live.indices, live.series):
        table.add_row(*map(_text, _cells(live, row)), style="" if row.status == "ok" else "dim")
    origin = [f" {_origin_text(live)} "] if live.origin in names.ORIGINS else []
    faults = (
        f"{names.SIGNALS[role]}: {names.STATES[live.state(role)]}"
        for role in ROLES
        if live.state(role) != "ok" and role not in live.status.lost
    )
    return Group(
        _text(""),
        *(_text(text, "bold black on magenta") for text in origin),
        _text("   ".join(filter(None, top))),
        _text("   ".join(_vital_signs(live)), "bold"),
        *(_text(f" {warning} ", _LOUD) for warning in _warnings(live).values()),
        *(_text(fault, "bold yellow") for fault in faults),
        table,
        _text(f"{DISCLAIMER}. Ctrl-C ends the test.", "dim"),
    )


def _await_start(monitor: Monitor, say: Callable[[str], None]) -> Status:
    """Say what is waited for, until the test's signals are known or it is over."""
    said = ""
    while (status := monitor.status).state in ("starting", "waiting"):
        if status.detail not in ("", said):
            say(said := status.detail)
        time.sleep(_FRAME_S)
    return status


def _news(live: LiveState, output: Output) -> Iterator[tuple[float, str]]:
    """What an output adds to the state, with its time."""
    match output:
        case Alert(time_s, name, True, _, detail):
            yield time_s, f"ALERT {names.ALERTS[name]}: {detail}"
        case Alert(time_s, name, False):
            detail = live.alert_detail(output)
            yield time_s, f"Alert ended: {names.ALERTS[name]}" + (detail and f" ({detail})")
        case SignalChange(time_s, role, state):
            yield time_s, f"{names.SIGNALS[role]}: {names.STATES[state]}"
        case RhythmChange(time_s, rhythm):
            yield time_s, names.RHYTHMS[rhythm]
        case SetLimit(time_s, name, value):
            yield time_s, f"Alert limit: {limit_text(name, value)}"
        case Notice(time_s, kind, text):
            yield time_s, f"{'ERROR' if kind == 'error' else 'Warning'}: {text}"
        case Timeline(_, markers):
            known = set(live.markers)
            yield from ((new.time_s, f"Marker: {new.label}") for new in markers if new not in known)
        case Findings(time_s, findings):
            told = {(finding.name, finding.phase) for finding in live.findings}
            for finding in findings:
                if (finding.name, finding.phase) not in told:
                    yield time_s, f"Finding: {finding.title}. {finding.detail}"
        case ManoeuvreResults(time_s, results):
            final = {(each.name, each.marker_s) for each in live.manoeuvres if not each.provisional}
            for result in results:
                if not result.provisional and (result.name, result.marker_s) not in final:
                    yield time_s, _manoeuvre_text(result)


def _status_news(before: Status, status: Status) -> Iterator[str]:
    if status.state != "running":
        return
    for role in (role for role in ROLES if role in status.lost ^ before.lost):
        lost = f"SIGNAL LOST {names.SIGNALS[role]}. {one_line(status.detail)}"
        news = lost if role in status.lost else f"{names.SIGNALS[role]}: samples arrive again"
        yield _at(status.now_s, news)
    if status.disk_problem and status.disk_problem != before.disk_problem:
        yield _at(status.now_s, f"NOT SAVING: {status.disk_problem}. Free or restore the disk.")


def _vital_signs(live: LiveState) -> list[str]:
    vitals = live.vitals
    from_pulses = live.rate_source == "bp" and math.isfinite(vitals.heart_rate_bpm)
    return [
        f"HR {fixed(vitals.heart_rate_bpm)}{' (pulse)' * from_pulses}",
        f"BP {fixed(vitals.sbp_mmhg)}/{fixed(vitals.dbp_mmhg)} mmHg",
        f"Breathing {fixed(vitals.breathing_rate_bpm)}/min",
    ]


def _warnings(live: LiveState) -> dict[str, str]:
    """The present words of each, by what it is about."""
    status = live.status
    warnings: dict[str, str] = {}
    for name, alert in live.alerts.items():
        count = f" {silent_s} s" if (silent_s := live.silent_s(name)) else ""
        count += ", passing" * live.is_passing(name)
        warnings[name] = f"ALERT {names.ALERTS[name]}{count}: {live.alert_detail(alert)}"
    warnings |= {
        role: f"SIGNAL LOST {names.SIGNALS[role]}" for role in ROLES if role in status.lost
    }
    if status.disk_problem:
        warnings["disk"] = f"NOT SAVING: {status.disk_problem}"
    return warnings


def _cells(live: LiveState, row: IndexRow) -> list[str]:
    def arrow(index: str) -> str:
        return names.CHANGES[live.change_from_rest(row.series, index)]

    lf, hf, ratio = (
        f"{arrow(index)} {significant(getattr(row, index))}".lstrip()
        for index in ("lf_power", "hf_power", "lf_hf")
    )
    entropy = f"{arrow('sampen_detrended')} {fixed(row.sampen_detrended, 2)}".lstrip()
    status = row.status + (f", SampEn {row.entropy_status}" * (row.entropy_status != row.status))
    unit, window = names.POWER_UNITS[row.series], fixed(row.window_s, 0, "s")
    return [names.SERIES[row.series], lf, hf, unit, ratio, window, entropy, status]


def _manoeuvre_text(result: Manoeuvre) -> str:
    numbers = "; ".join(
        f"{line.title} {line.value}" + (line.remark and f" ({line.remark})")
        for line in number_lines(result)
    )
    return " ".join((f"{heading(result)}: {numbers}.", *remarks(result)))


def _phase(live: LiveState) -> str:
    return sentence(live.begun_phases[-1].name)


def _origin_text(live: LiveState) -> str:
    return "{}. {}.".format(*names.ORIGINS[live.origin])


def _at(time_s: float, text: str) -> str:
    return f"{clock(max(time_s, 0.0)):>7}  {' '.join(text.splitlines())}"


def _text(text: str, style: str = "") -> Text:
    """Never mark-up, and never a control character."""
    return Text("".join(letter if letter.isprintable() else " " for letter in text), style)
