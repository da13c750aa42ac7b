import importlib.util
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import pytest
from numba.core import caching

KERNEL = "from tiltwatch.dsp.jit import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n"


@pytest.mark.parametrize("refusing", [["site"], ["site", "user"]])
def test_tempfile_is_never_sent_to_a_read_only_folder(tmp_path, monkeypatch, refusing):
    """On Windows it would try 2³¹ names there."""

    def refused(path):
        return any(Path(path).is_relative_to(tmp_path / name) for name in refusing)

    def touch(path, touch=Path.touch):
        if refused(path):
            raise PermissionError(13, "Permission denied")
        touch(path)

    def temporary_file(dir, make=tempfile.TemporaryFile):
        assert not refused(dir)
        return make(dir=dir)

    source = tmp_path / "site" / "kernels.py"
    source.parent.mkdir()
    source.write_text(KERNEL)
    monkeypatch.setattr(Path, "touch", touch)
    monkeypatch.setattr(tempfile, "TemporaryFile", temporary_file)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(caching.AppDirs, "user_cache_dir", str(tmp_path / "user"))
    spec = importlib.util.spec_from_file_location("kernels", source)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)

    cache = module.twice.stats.cache_path
    assert cache is None if "user" in refusing else Path(cache).is_relative_to(tmp_path / "user")


def test_cached_kernels_load_without_the_compiler_and_others_still_compile(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNEL)
    script = (
        "import sys, kernels; first = kernels.twice(2); lean = 'numba.np.arraymath' not in "
        "sys.modules; print(first, lean, kernels.twice(float(sys.argv[1])) if sys.argv[1] else '')"
    )
    runs = [
        subprocess.check_output([sys.executable, "-c", script, more], cwd=tmp_path, text=True)
        for more in ("", "1.25")
    ]
    assert [run.split() for run in runs] == [["4", "False"], ["4", "True", "2.5"]]
