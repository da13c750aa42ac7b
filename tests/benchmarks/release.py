"""Release 1.0, taken from git, to be run beside the present code."""

import io
import os
import subprocess
import tarfile

from support.data import ROOT

COMMIT = "b451ce015e3ce9429fb9d38fdd14a675b2086548"
FOLDER = ROOT / "build" / "release-1.0"


def release_environment():
    """The variables under which this Python imports the release as `tiltwatch`."""
    if not (FOLDER / "tiltwatch").exists():
        command = ["git", "archive", "--prefix=tiltwatch/", COMMIT, "dsp", "stream", "tools", "ui"]
        archive = subprocess.check_output(command, cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(FOLDER, filter="data")
    return os.environ | {"PYTHONPATH": str(FOLDER)}
