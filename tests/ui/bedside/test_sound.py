import sys
import wave
from contextlib import closing

import numpy as np
import psutil
import pytest

from tiltwatch.ui.bedside import sound
from tiltwatch.ui.bedside.sound import NO_SOUND, Speaker
from tiltwatch.ui.bedside.tones import write_tone
from tiltwatch.ui.plots.reduction import runs

uses_players = pytest.mark.skipif(sys.platform == "win32", reason="Windows needs no player")


def player(folder, name, script):
    path = folder / name
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o700)
    return str(path)


def test_the_more_pressing_tone_has_more_notes_and_is_louder(tmp_path):
    heard = []
    for tone in ("technical", "medium", "high"):
        write_tone(tone, tmp_path / "tone.wav")
        with wave.open(str(tmp_path / "tone.wav")) as file:
            samples = np.frombuffer(file.readframes(file.getnframes()), "<i2")
        sounding = np.convolve(samples != 0, np.ones(100)) > 0
        heard.append((len(runs(sounding)), np.abs(samples).max()))
    notes, peaks = zip(*heard, strict=True)
    assert notes == (2, 3, 10)
    assert 10_000 < peaks[0] < peaks[1] < peaks[2] < 32_767


@uses_players
def test_a_player_that_fails_gives_way_to_the_next(qtbot, tmp_path):
    played = tmp_path / "played.wav"
    write_tone("high", tmp_path / "high.wav")
    players = [
        "absent",
        player(tmp_path, "a", "exit 1"),
        player(tmp_path, "b", f'cp "$1" "{played}"'),
    ]
    with closing(Speaker(players)) as speaker:
        speaker.play("high")
        expected = (tmp_path / "high.wav").read_bytes()
        qtbot.waitUntil(lambda: played.exists() and played.read_bytes() == expected, timeout=30_000)
        assert speaker.problem == ""


@uses_players
def test_a_want_of_sound_is_known_before_any_alert_and_ends_when_sound_returns(
    qtbot, tmp_path, monkeypatch
):
    monkeypatch.setattr(sound, "_RECHECK_MS", 20)
    plugged = tmp_path / "plugged"
    with closing(Speaker([player(tmp_path, "a", f'test -e "{plugged}"')])) as speaker:
        qtbot.waitUntil(lambda: speaker.problem == NO_SOUND, timeout=30_000)
        plugged.touch()
        qtbot.waitUntil(lambda: speaker.problem == "", timeout=30_000)


def test_on_windows_a_missing_device_shows_although_an_unawaited_tone_succeeds(qtbot, monkeypatch):
    device, played = [], []

    def play_sound(path, wait):
        played.append(path.stem)
        return bool(device) or not wait

    monkeypatch.setattr(sound, "IS_WINDOWS", True)
    monkeypatch.setattr(sound, "play_on_windows", play_sound)
    monkeypatch.setattr(sound, "_RECHECK_MS", 20)
    with closing(Speaker()) as speaker:
        qtbot.waitUntil(lambda: speaker.problem == NO_SOUND, timeout=30_000)
        device.append("speaker")
        qtbot.waitUntil(lambda: speaker.problem == "", timeout=30_000)
        speaker.play("high")
        qtbot.waitUntil(lambda: "high" in played, timeout=30_000)
        device.clear()
        qtbot.waitUntil(lambda: speaker.problem == NO_SOUND, timeout=30_000)


@uses_players
def test_a_player_that_hangs_holds_up_nothing_and_is_ended(qtbot, tmp_path):
    started = tmp_path / "started"
    script = f'echo $$ > "{started}.new"; mv "{started}.new" "{started}"; exec sleep 600'
    with closing(Speaker([player(tmp_path, "a", script)])):
        qtbot.waitUntil(started.exists, timeout=30_000)
    qtbot.waitUntil(lambda: not psutil.pid_exists(int(started.read_text())), timeout=30_000)
