"""Rows are the same, whichever process makes them and whatever becomes of the second."""

import math
import os
from dataclasses import replace

import pytest

from support.studies import QUICK, recording_of
from tiltwatch.dsp.indices.tracker import IndexTracker
from tiltwatch.stream.api.analyze import open_feed, run_feed
from tiltwatch.stream.engine import shared_analyses
from tiltwatch.stream.engine.messages import Unmark
from tiltwatch.stream.second_process import SecondProcess
from tiltwatch.stream.study.stored import StoredStudy

pytestmark = pytest.mark.skipif(os.cpu_count() == 1, reason="one core gets no second process")

# A correction to the arm cuff begins and is undone, each inside a batch.
MARKERS = [(70.0, "tilt-up"), (100.0, "calibrate 150/95"), (140.0, "calibrate 131/77")]


def tables(folder, second=None, midway=lambda: None):
    feed = open_feed(recording_of("healthy", 200.0, markers=MARKERS), QUICK)

    def messages():
        for number, message in enumerate(feed.messages):
            yield message
            if number == 20:
                midway()
                yield from (Unmark(*marker) for marker in MARKERS[1:])

    run_feed(replace(feed, messages=messages()), QUICK, folder, second=second)
    return {path.name: path.read_bytes() for path in folder.glob("*.csv")}


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return tables(tmp_path_factory.mktemp("alone") / "study")


def test_the_second_process_gives_the_same_tables(tmp_path, alone, monkeypatch):
    made_here, rows = [], IndexTracker.rows
    monkeypatch.setattr(shared_analyses, "_MOST_WAITING", math.inf)
    monkeypatch.setattr(IndexTracker, "rows", lambda *a: made_here.append(a[1].now_s) or rows(*a))
    with SecondProcess() as second:
        assert tables(tmp_path / "study", second) == alone
    assert min(made_here) > 180


def test_nothing_is_lost_when_it_dies(tmp_path, alone):
    with SecondProcess() as second:
        assert tables(tmp_path / "study", second, lambda: second.submit(os._exit, 1)) == alone
        assert not second.is_ready


def test_a_second_that_fails_costs_only_its_own_rows(tmp_path, alone, monkeypatch):
    rows = IndexTracker.rows
    monkeypatch.setattr(IndexTracker, "rows", lambda *a: 1 / 0 if a[1].now_s == 50 else rows(*a))
    with SecondProcess() as second:
        assert second.submit(math.sqrt, -1).exception()
        found = tables(tmp_path / "study", second)["indices.csv"].splitlines()
    assert found == [row for row in alone["indices.csv"].splitlines() if not row.startswith(b"50,")]
    assert any(
        "ZeroDivisionError" in str(event) for event in StoredStudy(tmp_path / "study").events
    )
