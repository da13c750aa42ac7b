"""An install outside the checkout, in a folder that cannot be written."""

import os
import shutil
import subprocess
import sys

import pytest

from support.data import ROOT

SCRIPT = """
import sys
sys.meta_path = [finder for finder in sys.meta_path if "editable" not in repr(finder)]
sys.path.insert(0, sys.argv[1])
from tiltwatch.dsp.spectral.levinson_durbin import levinson_durbin as kernel
import numpy
kernel(numpy.array([1.0, 0.5]))
print(kernel.py_func.__code__.co_filename, sum(kernel.stats.cache_hits.values()))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set the Linux way")
def test_a_read_only_install_caches_its_kernels_in_the_users_folder(tmp_path):
    package = tmp_path / "site" / "tiltwatch" / "dsp"
    shutil.copytree(ROOT / "dsp", package, ignore=shutil.ignore_patterns("__pycache__"))
    # Root may write anywhere, but nobody can make a folder where a file is.
    (package / "spectral" / "__pycache__").touch()
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-c", SCRIPT, tmp_path / "site"]
    runs = [subprocess.check_output(command, env=environment, text=True).split() for _ in range(2)]
    source = str(package / "spectral" / "levinson_durbin.py")
    assert runs == [[source, "0"], [source, "1"]]
