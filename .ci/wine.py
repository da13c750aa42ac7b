"""Runs the tests, or any Python command, on CPython for Windows under Wine. See docs/platforms.md.

    python3 .ci/wine.py                      the whole test suite
    python3 .ci/wine.py tests/stream/study   whatever follows goes to pytest
    python3 .ci/wine.py python -m tiltwatch.tools.cli demo

It runs in a network namespace with loopback alone, so no LSL packet can leave.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
HOME = Path(os.environ.get("WINE_HOME") or Path.home() / ".cache" / "tiltwatch-wine").resolve()
PYTHON = HOME / "python"
PACKAGES = PYTHON / "Lib" / "site-packages"
AWKWARD_FOLDER = HOME / "Кабинет 3 検査室"
"""Every test gets its temporary folder below this one."""

TOOLS = ("wine", "wineserver", "xvfb-run", "unshare", "ip", "uv", "micromamba", "ld", "objdump")
SOURCES = ("dsp", "stream", "tools", "ui", "pyproject.toml", "README.md", "LICENSE")
COLOUR_FUNCTIONS = (
    "CloseColorProfile",
    "GetColorProfileFromHandle",
    "OpenColorProfileW",
    "WcsCreateIccProfile",
)


def call(*command: str | Path, **options: object) -> bytes:
    """Run a step of the set-up, and give its output."""
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


def windows_path(path: Path) -> str:
    """Name a path as Wine's programs see it."""
    return "Z:" + str(path).replace("/", "\\")


def unpack_from_conda(package: str, folder: Path, *options: str) -> None:
    """Unpack conda-forge's Windows build of a package."""
    channel = ("--platform=win-64", "--channel=conda-forge")
    call(
        "micromamba", "create", "--quiet", "--yes", "--prefix", folder, *channel, package, *options
    )


def install_project() -> None:
    """Install the checkout as it stands, with the Windows wheels of all that its tests need."""
    with tempfile.TemporaryDirectory() as copy:
        for name in SOURCES:
            if (CHECKOUT / name).is_dir():
                caches = shutil.ignore_patterns("__pycache__")
                shutil.copytree(CHECKOUT / name, Path(copy, name), ignore=caches)
            else:
                shutil.copy(CHECKOUT / name, copy)
        target = ("--target", PACKAGES, "--python-platform=windows", "--python-version=3.11")
        wanted = ("--reinstall-package=tiltwatch", "--group=dev", ".")
        call("uv", "pip", "install", "--quiet", "--no-compile-bytecode", *target, *wanted, cwd=copy)


def link_library(name: str, exports: dict[str, str], *objects: Path) -> None:
    """Make a DLL each of whose functions stands for another."""
    lines = [f"LIBRARY {name}.dll", "EXPORTS", *(f"{new} = {old}" for new, old in exports.items())]
    definition = HOME / f"{name}.def"
    definition.write_text("\n".join(lines) + "\n")
    call(
        "ld",
        "-mi386pep",
        "--shared",
        "--entry=0",
        "-o",
        PYTHON / f"{name}.dll",
        definition,
        *objects,
    )


def supply_libraries() -> None:
    """Stand in for three DLLs of Windows 10 that Qt and Rust extensions load and Wine 8 lacks."""
    unpack_from_conda("icu", HOME / "icu", "--no-deps")
    built = HOME / "icu" / "Library" / "bin"
    version = next(built.glob("icuuc[0-9]*.dll")).stem.removeprefix("icuuc")
    for part in ("uc", "dt"):
        shutil.copy(built / f"icu{part}{version}.dll", PYTHON)
    imports = call("objdump", "--private-headers", PACKAGES / "PySide6" / "Qt6Core.dll").decode()
    converters = re.findall(r"\bucnv_\w+", imports, re.IGNORECASE)
    link_library("icuuc", {name: f"icuuc{version}.{name}_{version}" for name in converters})
    link_library("bcryptprimitives", {"ProcessPrng": "advapi32.SystemFunction036"})
    failing = HOME / "fail.o"
    call("as", "-o", failing, input=b".globl fail\nfail:\n  movl $0, %eax\n  ret\n")
    call("objcopy", "--output-target=pe-x86-64", failing)
    link_library("mscms", dict.fromkeys(COLOUR_FUNCTIONS, "fail"), failing)


def in_wine(*command: str | Path) -> int:
    """Run a Windows program on a virtual screen, and end all that it leaves running."""
    environment = os.environ | {
        "LANG": "C.UTF-8",
        "NUMBA_CACHE_DIR": windows_path(HOME / "kernels"),
        "PYTHONIOENCODING": "utf-8",
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "ucrtbase,mscms=n,b;winedbg.exe,mshtml,mscoree=",
        "WINEPATH": ";".join(map(windows_path, (PYTHON, PYTHON / "Library" / "bin"))),
        "WINEPREFIX": str(HOME / "prefix"),
    }
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    isolated = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1920x1080x24"]
    # With -k, wineserver ends the programs of this prefix and no others.
    script = 'ip link set lo up || exit; wine "$@"; ended=$?; wineserver -k; exit $ended'
    # Under Wine, Python starts only if its output is a pipe.
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    whole = [*isolated, *screen, "sh", "-c", script, "sh", *command]
    with subprocess.Popen(whole, env=environment, **pipes) as wine:
        while output := wine.stdout.read1():
            sys.stdout.buffer.write(output)
            sys.stdout.flush()
    return wine.returncode


def prepare() -> None:
    """Build the environment unless it is there, and install the checkout in it."""
    ready = HOME / "ready"
    if not ready.exists():
        for unfinished in (PYTHON, HOME / "icu"):
            shutil.rmtree(unfinished, ignore_errors=True)
        AWKWARD_FOLDER.mkdir(parents=True, exist_ok=True)
        unpack_from_conda("python=3.11", PYTHON)
        for name in ("bin", "lib"):  # Made for Linux, and Windows cannot tell lib from Lib.
            shutil.rmtree(PYTHON / name, ignore_errors=True)
    install_project()
    if not ready.exists():
        supply_libraries()
        if in_wine("winecfg", "-v", "win10"):
            sys.exit("Wine could not be set up.")
        ready.touch()


def main(arguments: list[str]) -> int:
    """Give the exit status of what was run."""
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        sys.exit(f"This needs {', '.join(missing)}. See docs/platforms.md.")
    prepare()
    if arguments[:1] == ["python"]:
        return in_wine(PYTHON / "python.exe", *arguments[1:])
    os.chdir(CHECKOUT)
    # Compiling takes longer under Wine than a test waits for a program to start.
    in_wine(PYTHON / "python.exe", "-c", "import tiltwatch.stream.warm_up as w; w.warm_up()")
    temporary = f"--basetemp={windows_path(AWKWARD_FOLDER / 'tests')}"
    # -P keeps the metadata of an older build in the checkout from standing for the installed one.
    return in_wine(PYTHON / "python.exe", "-P", "-m", "pytest", temporary, *arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
