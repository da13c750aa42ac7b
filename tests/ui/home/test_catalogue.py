import json
import subprocess
import sys
import threading
from dataclasses import replace

import pytest

from support.home import interrupted, listed_study, old_study
from support.live import wait_for
from tiltwatch.stream.edits.report_fields import store_conclusion
from tiltwatch.stream.study.lock import StudyLock
from tiltwatch.ui.bedside.set_up.memory import Lab, Memory, remember
from tiltwatch.ui.home import catalogue
from tiltwatch.ui.home.catalogue import Catalogue, newest_to_continue, read_entry


def listed(studies):
    assert studies.look()
    wait_for(lambda: "study list" not in [thread.name for thread in threading.enumerate()])
    return {entry.folder.name: entry for entry in studies.listing.entries}


def test_a_study_of_release_1_0_is_listed_as_simulated_and_left_as_it_is(lab):
    folder = old_study(lab / "old")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    entry = read_entry(folder)
    assert (entry.date, entry.name, entry.protocol) == ("2026-12-21 13:07", "sim-01", "stand")
    assert (entry.origin, entry.state) == ("Simulated", "To be read")
    assert entry.leading_finding == "No finding"
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_study_goes_from_running_to_concluded_and_back_after_an_edit(lab):
    folder, studies = interrupted(lab / "a", "P1"), Catalogue(lab)
    lock = StudyLock(folder)
    assert listed(studies)["a"].state == "Running"
    lock.release()
    assert listed(studies)["a"].can_continue
    content = json.loads((folder / "study.json").read_bytes())
    (folder / "study.json").write_text(json.dumps(content | {"duration_s": 60}))
    assert listed(studies)["a"].state == "To be read"
    store_conclusion(folder, "Normal.")
    assert listed(studies)["a"].state == "Concluded"
    (folder / "edits.json").write_bytes((old_study(lab / "b") / "edits.json").read_bytes())
    assert listed(studies)["a"].state == "Edited since concluded"


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("study.json", b"", "study.json is damaged"),
        ("study.json", b"[1]", "study.json is damaged"),
        ("study.json", b'{"format": 99}', "Upgrade tiltwatch"),
        ("study.json", None, "holds no study.json"),
        ("report.json", b"{", "report.json is damaged"),
    ],
)
def test_a_damaged_study_is_an_entry_that_says_so(lab, name, content, words):
    listed_study(lab / "sound", "P1")
    path = listed_study(lab / "damaged", "P2") / name
    path.unlink() if content is None else path.write_bytes(content)
    entries = listed(Catalogue(lab))
    assert (entries["sound"].state, entries["damaged"].state) == ("To be read", "Damaged")
    assert words in entries["damaged"].problem


@pytest.mark.parametrize("findings", ['"x"', "[3]", '[{"title": 3}]', "null", "["])
def test_a_damaged_summary_never_reads_as_no_finding(lab, findings):
    folder = listed_study(lab / "a", "P1")
    content = f'{{"format": 1, "interrupted": false, "findings": {findings}}}'
    (folder / "summary.json").write_text(content)
    entry = read_entry(folder)
    assert (entry.leading_finding, entry.can_open) == ("Its summary is damaged", True)


def test_only_what_has_changed_is_read_again(lab, monkeypatch):
    for name in ("a", "2025/b", "cohort/studies/c", ".hidden"):
        listed_study(lab / name, name)
    studies, read = Catalogue(lab), []
    assert set(listed(studies)) == {"a", "b"}
    monkeypatch.setattr(catalogue, "read_entry", lambda one: read.append(one) or read_entry(one))
    store_conclusion(lab / "a", "Normal.")
    assert set(listed(studies)) == {"a", "b"} and read == [lab / "a"]


def test_the_newest_test_that_can_go_on_is_found_also_outside_the_lab(lab, tmp_path):
    listed_study(lab / "analysis", "P0", "2026-03-02T12:00:00+01:00", duration_s=None)
    interrupted(lab / "earlier", "P1")
    outside = interrupted(tmp_path / "elsewhere", "P2", start="2026-03-02T08:30:00+00:00")
    remember(memory := Memory(lab=Lab(str(lab))))
    assert newest_to_continue().subject == "P1"
    remember(replace(memory, running=str(outside)))
    assert newest_to_continue().subject == "P2"
    assert listed(Catalogue(lab))["elsewhere"].can_continue


def test_the_home_window_lists_a_study_without_numba_or_lsl(lab):
    script = (
        "import sys, pathlib, tiltwatch.ui.home.app, tiltwatch.tools.home_actions;"
        "from tiltwatch.ui.home.catalogue import read_entry;"
        "print(read_entry(pathlib.Path(sys.argv[1])).state,"
        "{'numba', 'scipy', 'pandas', 'matplotlib', 'pyqtgraph', 'pylsl'} & set(sys.modules))"
    )
    store_conclusion(old_study(lab / "old"), "Normal.")
    printed = subprocess.check_output([sys.executable, "-c", script, lab / "old"], text=True)
    assert printed == "Concluded set()\n"
