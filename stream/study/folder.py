"""The study folder: new for each test, and readable by its owner only."""

import itertools
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from ..errors import TiltwatchError
from ..system import HELD_FILE_PATIENCE_S, make_private

MANIFEST = "study.json"
SIGNALS = "signals.xdf"
EVENTS = "events.csv"
EDITS = "edits.json"
SUMMARY = "summary.json"
REPORT = "report.pdf"
LOG = "tiltwatch.log"
LOCK = ".lock"
RESUME = ".resume.json"

FOLDER_MODE = 0o700
RETRY_S = 0.1


def is_study(path: Path) -> bool:
    """Tell whether a folder holds a study."""
    return (path / MANIFEST).is_file()


def check_new_folder(out: Path | None) -> None:
    """Refuse a folder that holds anything, before any time is spent."""
    if out is None or not out.exists():
        return
    if not out.is_dir():
        raise TiltwatchError(f"{out} is a file. Give --out a new folder.")
    if any(out.iterdir()):
        what = "already holds a study" if is_study(out) else "is not empty"
        raise TiltwatchError(f"{out} {what}, and nothing is overwritten. Give --out a new folder.")


def new_study_folder(out: Path | None, parent: Path = Path()) -> Path:
    """Make `out`, or else a dated folder in `parent`."""
    check_new_folder(out)
    try:
        folder = out or _dated_folder(parent)
        folder.mkdir(FOLDER_MODE, parents=True, exist_ok=True)
    except OSError as error:
        raise TiltwatchError(
            f"Cannot make the folder {error.filename}: {error.strerror}. Choose another with --out."
        ) from error
    make_private(folder)
    return folder


def new_private_folder(parent: Path, prefix: str) -> Path:
    """Make a folder of a new name. Where that is refused, `tempfile` would hang on Windows."""
    folder = parent / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir(FOLDER_MODE)
    make_private(folder)
    return folder


@contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """Give a private folder in `parent`, which is removed afterwards with all that it holds."""
    folder = new_private_folder(parent, ".partial-")
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def open_private(path: Path, flags: int = os.O_CREAT) -> BinaryIO:
    """Open for reading and writing, without a buffer. A new file is its owner's alone."""
    descriptor = os.open(path, os.O_RDWR | getattr(os, "O_BINARY", 0) | flags, 0o600)
    return os.fdopen(descriptor, "r+b", buffering=0)


def is_in_place(file: BinaryIO, path: Path) -> bool:
    """Tell whether an open file is still the one at its path."""
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except OSError:
        return False


def write_all(file: BinaryIO, content: bytes | bytearray) -> None:
    """Write everything, which one call on a file without a buffer may not."""
    written = 0
    while written < len(content):
        written += file.write(content[written:])


def replace_file(path: Path, content: bytes, patience_s: float = HELD_FILE_PATIENCE_S) -> None:
    """Write a file so that, whatever happens, it holds all of the old content or all of the new.

    While another program holds the file open, it tries again for `patience_s`.
    """
    partial = path.with_name(f".{path.name}.partial")
    try:
        with open_private(partial, os.O_CREAT | os.O_TRUNC) as file:
            write_all(file, content)
            os.fsync(file.fileno())
        _rename(partial, path, give_up_s=time.monotonic() + patience_s)
    finally:
        partial.unlink(missing_ok=True)


def _rename(source: Path, target: Path, give_up_s: float) -> None:
    while True:
        try:
            source.replace(target)
        except PermissionError:
            if time.monotonic() >= give_up_s:
                raise
            time.sleep(RETRY_S)
        else:
            return


def _dated_folder(parent: Path) -> Path:
    stem = datetime.now().strftime("tilt-%Y-%m-%d-%H%M%S")
    for attempt in itertools.count(1):
        folder = parent / (stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(FOLDER_MODE, parents=True)
        except FileExistsError:
            continue
        break
    return folder
