import io
import sys
from dataclasses import replace
from types import SimpleNamespace

from rich.console import Console

from tiltwatch.dsp.alerts.rows import Alert, AlertReading, LastingAlerts
from tiltwatch.dsp.indices.rows import IndexRow
from tiltwatch.dsp.manoeuvres.rows import Manoeuvre, ManoeuvreResults
from tiltwatch.dsp.records import Marker, Phase, SignalChange
from tiltwatch.dsp.vitals.rows import Vitals
from tiltwatch.stream.config.settings import Settings
from tiltwatch.stream.disclaimer import DISCLAIMER
from tiltwatch.stream.engine.outputs import Timeline
from tiltwatch.stream.live.monitor import Status
from tiltwatch.ui import terminal
from tiltwatch.ui.live_state import LiveState
from tiltwatch.ui.terminal import follow, run_terminal, summary_line, table_of

RUNNING = Status("running", now_s=75.0)
VITALS = Vitals(75.0, heart_rate_bpm=71.6, sbp_mmhg=121.0, dbp_mmhg=68.0)
ROW = IndexRow(75.0, "rr", "ok", lf_power=450.0, hf_power=200.0, lf_hf=2.25, window_s=45.0)
PAUSE = Alert(70.0, "pause", True, "high", "no beat for 3 s")


class Scripted:
    """Goes on to its next status and outputs whenever the terminal sleeps."""

    def __init__(self, *steps, origin="patient", resumed_at_s=None):
        self.settings, self.roles = Settings(), frozenset({"ecg", "bp"})
        self.wiring, self.resumed_at_s = SimpleNamespace(origin=origin), resumed_at_s
        self._steps = iter(steps or [(Status("starting"), [])])
        self.step(0)

    def step(self, _):
        self.status, self._outputs = next(self._steps)

    def drain(self):
        return self._outputs


def state_with(*outputs, status=RUNNING, **options):
    live = LiveState(Scripted(**options))
    return live, follow(live, status, outputs)


def drawn(live):
    console = Console(file=io.StringIO(), width=100)
    console.print(table_of(live))
    return " ".join(console.file.getvalue().split())


def test_the_table_has_the_numbers_a_dash_for_the_undefined_and_the_disclaimer():
    text = drawn(state_with(VITALS, ROW)[0])
    assert "1:15 Rest HR 72 BP 121/68 mmHg Breathing –/min" in text
    assert "RR 450 200 ms² 2.25 45 s – ok, SampEn filling" in text
    assert DISCLAIMER in text


def test_a_pause_is_announced_and_counted_with_no_rate_until_it_ends():
    lasting = LastingAlerts(70.0, (AlertReading("pause", "no beat", since_s=67.0),))
    live, news = state_with(VITALS, PAUSE, lasting)
    assert news == ["   1:10  ALERT Pause: no beat for 3 s"]
    assert "HR – BP –/– mmHg Breathing –/min ALERT Pause 8 s: no beat" in drawn(live)
    assert "ended" in follow(live, RUNNING, [Alert(72.0, "pause", False, "high", "")])[0]
    assert "ALERT" not in drawn(live) and "HR 72" in drawn(live)


def test_the_numbers_of_a_lost_signal_are_withheld_and_faults_are_loud():
    status = Status("running", "", 75.0, frozenset({"bp"}), "No space left")
    live, news = state_with(VITALS, SignalChange(70, "ecg", "noisy", 70), status=status)
    for words in ("SIGNAL LOST Pressure", "NOT SAVING: No space left", "ECG: noisy"):
        assert words in drawn(live)
        assert sum(words in line for line in news) == 1
    assert "HR 72 BP –/–" in drawn(live)
    assert not follow(live, status, [])


def test_a_test_that_closes_without_signal_shows_no_old_number_as_new():
    lost = SignalChange(70, "ecg", "lost", 70), SignalChange(70, "bp", "lost", 70)
    live, _ = state_with(VITALS, ROW, *lost, status=Status("closed", now_s=75))
    assert "HR –  BP –/– mmHg  Breathing –/min  RR LF/HF – (gap)" in summary_line(live)


def test_a_users_text_is_neither_mark_up_nor_a_command_to_the_terminal():
    phase = Phase("[/bold] \x1b[2J", "rest", 0, 100, 0)
    live, news = state_with(Timeline(1.0, (Marker(1.0, "[red]a\nb"),), (phase,)))
    assert news == ["   0:01  Marker: [red]a b"]
    assert "[/bold] [2J" in drawn(live)


def test_a_manoeuvres_numbers_are_told_once_when_they_are_final():
    final = Manoeuvre("valsalva", 20, 35, {"valsalva_ratio": 1.5}, "", 17)
    steps = (replace(final, provisional=True), final, final)
    _, news = state_with(*(ManoeuvreResults(70, (each,)) for each in steps))
    assert news == ["   1:10  Valsalva at 0:20: Valsalva ratio 1.50."]


def test_a_record_that_fails_loses_only_itself():
    live, news = state_with(SignalChange(70, "no such signal", "flat", 70), VITALS, PAUSE)
    assert "ERROR" in news[0] and "ALERT Pause" in news[1]
    assert "HR 72" in drawn(live)


def test_a_resumed_test_does_not_tell_its_old_news_again():
    ended = Alert(72.0, "pause", False, "high", "")
    timeline = Timeline(
        74.0, (Marker(1.0, "old"), Marker(74.0, "new")), (Phase("a", "rest", 0, 99, 0),)
    )
    _, news = state_with(PAUSE, ended, timeline, resumed_at_s=73.0)
    assert news == ["   1:14  Marker: new"]


def test_signals_of_no_live_patient_say_so_on_every_line_and_table():
    for origin, word in (("simulated", "SIMULATED"), ("replay", "REPLAY")):
        live, _ = state_with(VITALS, origin=origin)
        assert word in drawn(live) and word in summary_line(live)
    live, _ = state_with(VITALS)
    assert "patient" not in drawn(live)


def test_a_terminal_gets_a_table_and_a_pipe_gets_plain_lines(monkeypatch, capsys):
    def shown():
        steps = (Status("waiting", "Waiting for X"), []), (RUNNING, [VITALS, ROW])
        monitor = Scripted(*steps, (Status("closed", now_s=76), [PAUSE]))
        clock = SimpleNamespace(sleep=monitor.step, monotonic=lambda: 0.0)
        monkeypatch.setattr(terminal, "time", clock)
        run_terminal(monitor, print)
        return capsys.readouterr().out

    monkeypatch.setenv("TERM", "xterm")
    plain = shown()
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    table = shown()

    for words in (DISCLAIMER, "Waiting for X", "HR 72", "ALERT Pause"):
        assert words in plain
        assert words in table
    assert ("\x1b" in plain, "SampEn" in plain) == (False, False)
    assert ("\x1b" in table, "SampEn" in table) == (True, True)
