import os
import time
from functools import partial

from support.live import wait_for
from tiltwatch.tools.jobs import CommandJob


def ending(job):
    wait_for(lambda: job.poll().is_over)
    return job.poll()


def test_a_job_whose_process_dies_has_failed_and_its_new_folder_is_gone(tmp_path):
    (tmp_path / "half").mkdir()
    status = ending(CommandJob(partial(os._exit, 3), tmp_path / "half", is_new=True))
    assert (status.state, list(tmp_path.iterdir())) == ("failed", [])
    assert "code 3" in status.detail


def test_a_failure_names_the_file_and_leaves_a_folder_that_was_there(tmp_path):
    status = ending(CommandJob((tmp_path / "absent").read_text, tmp_path))
    assert status.state == "failed" and "absent" in status.detail and tmp_path.exists()


def test_a_job_can_be_cancelled_before_it_has_begun(tmp_path):
    job = CommandJob(partial(time.sleep, 3600), tmp_path)
    job.cancel()
    assert ending(job).state == "cancelled"
