import io
import sys

from rich.console import Console

from tiltwatch.dsp.alerts.rows import Alert
from tiltwatch.dsp.indices.rows import IndexRow
from tiltwatch.dsp.records import Marker, Phase, SignalChange
from tiltwatch.dsp.vitals.rows import Vitals
from tiltwatch.stream.disclaimer import DISCLAIMER
from tiltwatch.stream.engine.outputs import Timeline
from tiltwatch.stream.live.monitor import Status
from tiltwatch.ui import terminal
from tiltwatch.ui.terminal import Board, run_terminal, table_of

RUNNING = Status("running", now_s=75.0)
VITALS = Vitals(75.0, heart_rate_bpm=71.6, sbp_mmhg=121.0, dbp_mmhg=68.0)
ROW = IndexRow(75.0, "rr", "ok", lf_power=450.0, hf_power=200.0, lf_hf=2.25)
PAUSE = Alert(70.0, "pause", True, "high", "no beat for 3 s")


def board_with(*outputs, status=RUNNING):
    board = Board()
    news = [line for output in outputs for line in board.add(output)]
    return board, [*news, *board.follow(status)]


def drawn(board):
    console = Console(file=io.StringIO(), width=100)
    console.print(table_of(board))
    return " ".join(console.file.getvalue().split())


def test_the_table_has_the_numbers_a_dash_for_the_undefined_and_the_disclaimer():
    text = drawn(board_with(VITALS, ROW)[0])
    assert "1:15 HR 72 BP 121/68 mmHg Breathing –/min" in text
    assert "RR 450 200 ms² 2.25 – ok" in text
    assert DISCLAIMER in text


def test_an_alert_is_announced_and_stays_in_the_table_until_it_ends():
    board, news = board_with(PAUSE)
    assert news == ["   1:10  ALERT Pause: no beat for 3 s"]
    assert "ALERT Pause" in drawn(board)
    assert "ended" in next(board.add(Alert(72.0, "pause", False, "high", "")))
    assert "ALERT" not in drawn(board)


def test_the_numbers_of_a_lost_signal_are_withheld_and_faults_are_loud():
    status = Status("running", "", 75.0, frozenset({"ecg"}), "No space left")
    board, news = board_with(VITALS, ROW, SignalChange(70, "bp", "calibration", 70), status=status)
    for words in ("SIGNAL LOST ECG", "NOT SAVING: No space left", "cuff calibration"):
        assert words in drawn(board)
        assert sum(words in line for line in news) == 1
    assert "HR – BP 121/68" in drawn(board)
    assert "(stale)" in board.summary()
    assert not list(board.follow(status))


def test_a_test_that_closes_without_signal_shows_no_old_number_as_new():
    board, _ = board_with(VITALS, ROW, SignalChange(70, "bp", "lost", 70), status=Status("closed"))
    assert "HR 72 BP –/–" in drawn(board)


def test_a_users_text_is_neither_mark_up_nor_a_command_to_the_terminal():
    phase = Phase("[/bold] \x1b[2J", "rest", 0, 100, 0)
    board, news = board_with(Timeline(1.0, (Marker(1.0, "[red]a\nb"),), (phase,)))
    assert news == ["   0:01  Marker: [red]a b"]
    assert "[/bold] [2J" in drawn(board)


class Scripted:
    def __init__(self, *steps):
        self._steps = iter(steps)

    @property
    def status(self):
        status, self._outputs = next(self._steps)
        return status

    def drain(self):
        return self._outputs


def test_a_terminal_gets_a_table_and_a_pipe_gets_plain_lines(monkeypatch, capsys):
    def shown():
        steps = (Status("waiting", "Waiting for X"), []), (RUNNING, [VITALS, ROW])
        run_terminal(Scripted(*steps, (Status("closed", now_s=76), [PAUSE])), print)
        return capsys.readouterr().out

    monkeypatch.setattr(terminal, "_FRAME_S", 0)
    monkeypatch.setenv("TERM", "xterm")
    plain = shown()
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    table = shown()

    for words in (DISCLAIMER, "Waiting for X", "HR 72", "ALERT Pause"):
        assert words in plain
        assert words in table
    assert ("\x1b" in plain, "SampEn" in plain) == (False, False)
    assert ("\x1b" in table, "SampEn" in table) == (True, True)
