import shutil
from dataclasses import replace

import pytest

from support.reviewing import Operator
from support.studies import QUICK, recording_of
from tiltwatch.stream import analyze

NO_PDF = replace(QUICK, output=replace(QUICK.output, pdf=False))
MARKERS = [(100.0, "tilt-up"), (150.0, "<b>a note</b>")]


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    recording = recording_of("healthy", 200.0, markers=MARKERS)
    return analyze(recording, tmp_path_factory.mktemp("made") / "study", settings=NO_PDF).folder


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "study")


@pytest.fixture
def analysed(tmp_path):
    return lambda source: analyze(source, tmp_path / "other", settings=NO_PDF).folder


@pytest.fixture
def open_review(qtbot):
    opened = []

    def open_it(folder, **options):
        opened.append(Operator(folder, **options))
        return opened[-1]

    yield open_it
    for operator in opened:
        operator.leave()


@pytest.fixture
def operator(open_review, folder):
    return open_review(folder)
