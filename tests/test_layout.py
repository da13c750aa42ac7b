"""The rules of the tree: who may import whom, and what the wheel holds."""

import ast
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from importlib.util import resolve_name

import pytest

from support.data import ROOT

LAYERS = ("dsp", "stream", "ui", "tools")
QT = {"PySide6", "pyqtgraph"}
DSP_LIBRARIES = {"numpy", "scipy", "numba", "llvmlite", "pywt"}
OUTSIDE_WORLD = {"os", "io", "pathlib", "time", "datetime", "threading", "concurrent", "socket"}


def sources(*layers):
    return sorted(path for layer in layers for path in (ROOT / layer).rglob("*.py"))


def imports(path):
    package = ".".join(("tiltwatch", *path.relative_to(ROOT).parent.parts))
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def libraries(layer):
    return {name.split(".")[0] for path in sources(layer) for name in imports(path)} - {"tiltwatch"}


def loaded_by(statement):
    script = f"import sys; {statement}; print(*{{name.split('.')[0] for name in sys.modules}})"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_below_it(layer):
    names = (name.split(".") for path in sources(layer) for name in imports(path))
    used = {parts[1] for parts in names if parts[0] == "tiltwatch"}
    assert used == set(LAYERS[: LAYERS.index(layer) + 1])


def test_dsp_touches_no_file_clock_thread_or_other_library():
    assert libraries("dsp") - sys.stdlib_module_names <= DSP_LIBRARIES
    touching = {
        path.name
        for path in sources("dsp")
        if {name.split(".")[0] for name in imports(path)} & OUTSIDE_WORLD
    }
    assert touching <= {"jit.py"}, "only the choice of Numba's cache folder may look outside"


def test_stream_imports_no_qt():
    assert not libraries("stream") & QT


def test_one_module_imports_pylsl():
    users = [p for p in sources(*LAYERS) if any(n.split(".")[0] == "pylsl" for n in imports(p))]
    assert len(users) == 1, users


@pytest.mark.parametrize("package", ["dsp", "stream"])
def test_the_public_names_load_neither_qt_nor_lsl(package):
    loaded = loaded_by(f"from tiltwatch.{package} import *")
    assert "numba" in loaded
    assert not loaded & {*QT, "pylsl"}


def test_the_command_line_loads_nothing_heavy_before_a_command_runs():
    assert not loaded_by("import tiltwatch.tools.cli.app") & {*QT, "numpy", "numba", "pylsl"}


def test_the_wheel_holds_every_source_file_and_no_other(tmp_path):
    for layer in LAYERS:
        shutil.copytree(
            ROOT / layer, tmp_path / layer, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)

    with zipfile.ZipFile(next((tmp_path / "dist").glob("*.whl"))) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    expected = {f"tiltwatch/{path.relative_to(ROOT).as_posix()}" for path in sources(*LAYERS)}
    assert held == expected | {f"tiltwatch/{layer}/py.typed" for layer in LAYERS}


def test_no_class_name_is_used_twice():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in sources(*LAYERS))
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []
