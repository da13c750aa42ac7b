import importlib.util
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
