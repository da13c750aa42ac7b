import sys

import pytest

from support.live import Program, wait_for
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.study.lock import StudyLock, is_being_written, refuse_if_being_written

HOLDER = """
import pathlib, sys
from tiltwatch.stream.study.lock import StudyLock
lock = StudyLock(pathlib.Path(sys.argv[1]))
print("locked", flush=True)
input()
"""


def test_a_lock_keeps_other_programs_out_and_dies_with_its_own(tmp_path):
    with Program(sys.executable, "-c", HOLDER, tmp_path) as holder:
        holder.wait_for("locked")
        assert is_being_written(tmp_path)
        for attempt in (StudyLock, refuse_if_being_written):
            with pytest.raises(TiltwatchError, match="still running"):
                attempt(tmp_path)
    wait_for(lambda: not is_being_written(tmp_path))

    lock = StudyLock(tmp_path)
    assert is_being_written(tmp_path)
    assert is_being_written(tmp_path), "asking must not drop one's own lock"
    lock.release()
    assert not is_being_written(tmp_path)
    assert not list(tmp_path.iterdir())
