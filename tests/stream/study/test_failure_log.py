import logging
from pathlib import Path

import pytest

from support.studies import QUICK, recording_of
from tiltwatch.dsp.vitals.tracker import VitalsTracker
from tiltwatch.stream import analyze, load_settings
from tiltwatch.stream.study.failure_log import FailureLog

NOTE = "Frau Müller felt\nsick; 心悸"


def logged(folder, error):
    log = FailureLog(folder)
    log.hide(NOTE)
    log.hide("AB-1234")
    try:
        try:
            raise error
        except Exception as cause:
            raise RuntimeError("the second fault") from cause
    except RuntimeError:
        logging.getLogger("tiltwatch.part").debug("a part failed", exc_info=True)
    log.close()
    return log.take_bytes().decode()


@pytest.mark.parametrize(
    "error",
    [
        ValueError(f"no such marker: {NOTE}"),
        ValueError(f"no such marker: {NOTE.upper()[:9]}"),
        ValueError(f"no such marker: {NOTE!a}"),
        KeyError(NOTE.encode()),
        ValueError("subject ab_1234 and AB1234"),
        ValueError("the folder Jane Roe is gone"),
        ValueError(r"cannot read C:\Studies\John Smith\John Smith.edf"),
        FileNotFoundError(2, "No such file", "John Smith's test.edf"),
    ],
    ids=lambda error: type(error).__name__,
)
def test_nothing_that_a_user_typed_reaches_the_log(tmp_path, error):
    text = logged(tmp_path / "Jane Roe", error)
    assert text.count("Traceback") == 2
    assert f"{type(error).__name__}: " in text
    assert ", in logged" in text
    for private in ("frau", "müll", "ller", "sick", "心悸", "u5fc3", "1234", "roe", "smith"):
        assert private not in text.casefold()


def test_a_message_without_a_users_text_stays_whole():
    assert "IndexError: index 7 is out of bounds\n" in logged(
        Path("/study"), IndexError("index 7 is out of bounds")
    )


def test_an_analysis_logs_a_guarded_failure_in_its_own_study_only(tmp_path, monkeypatch):
    def fail(tracker, history):
        raise ArithmeticError(f"overflow for ZQ-77 after {history.markers[0].label}")

    recording = recording_of(duration_s=20, keep=["ECG"], markers=[(0.1, "dizzy spell")])
    with monkeypatch.context() as patch:
        patch.setattr(VitalsTracker, "update", fail)
        settings = load_settings(overrides={"subject": {"code": "ZQ-77"}})
        analyze(recording, tmp_path / "first", settings=settings)
    analyze(recording, tmp_path / "second", settings=QUICK)

    text = (tmp_path / "first/tiltwatch.log").read_text()
    assert "ArithmeticError: overflow" in text
    assert 'File "tiltwatch/stream/engine/guard.py"' in text
    assert not any(private in text for private in ("ZQ", "dizzy", "spell", tmp_path.name))
    assert "Traceback" not in (tmp_path / "second/tiltwatch.log").read_text()
