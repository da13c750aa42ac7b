"""The study folder: new for each test, and readable by its owner only."""

import itertools
import os
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from ..errors import TiltwatchError

MANIFEST = "study.json"
SIGNALS = "signals.xdf"
EVENTS = "events.csv"
EDITS = "edits.json"
SUMMARY = "summary.json"
REPORT = "report.pdf"

FOLDER_MODE = 0o700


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
        if out is None:
            return _dated_folder(parent)
        out.mkdir(FOLDER_MODE, parents=True, exist_ok=True)
    except OSError as error:
        raise TiltwatchError(
            f"Cannot make the folder {error.filename}: {error.strerror}. Choose another with --out."
        ) from error
    try:
        out.chmod(FOLDER_MODE)
    except PermissionError:  # A memory stick has no modes. Its files can still be written.
        return out
    return out


def open_private(path: Path, flags: int = os.O_CREAT) -> BinaryIO:
    """Open for reading and writing, without a buffer. A new file is its owner's alone."""
    descriptor = os.open(path, os.O_RDWR | getattr(os, "O_BINARY", 0) | flags, 0o600)
    return os.fdopen(descriptor, "r+b", buffering=0)


def write_all(file: BinaryIO, content: bytes | bytearray) -> None:
    """Write everything, which one call on a file without a buffer may not."""
    written = 0
    while written < len(content):
        written += file.write(content[written:])


def replace_file(path: Path, content: bytes) -> None:
    """Write a file so that, whatever happens, it holds all of the old content or all of the new."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with open_private(partial, os.O_CREAT | os.O_TRUNC) as file:
            write_all(file, content)
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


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
