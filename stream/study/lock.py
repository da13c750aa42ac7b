"""Keeps two programs from writing one study. The system drops the lock when its process dies."""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import TiltwatchError
from ..system import try_lock
from .folder import LOCK, is_in_place, open_private

_PATIENCE_S = 0.3
"""A program that only asks whether a study is being written holds the lock for an instant."""
_RETRY_S = 0.02


class StudyLock:
    """Holds a study's lock. Raises TiltwatchError if another has it, or the folder is read-only."""

    def __init__(self, folder: Path) -> None:
        self._path = folder.absolute() / LOCK
        give_up_s = time.monotonic() + _PATIENCE_S
        try:
            while (file := self._take()) is None:
                if time.monotonic() > give_up_s:
                    raise _in_use(folder)
                time.sleep(_RETRY_S)
        except OSError as error:
            raise TiltwatchError(f"Cannot write a study in {folder}: {error.strerror}.") from error
        self._file = file

    def renew(self) -> None:
        """Take the lock again if its file has been deleted or moved."""
        with suppress(OSError):
            if not is_in_place(self._file, self._path) and (file := self._take()):
                self._file.close()
                self._file = file

    def release(self) -> None:
        """Let go of the lock, and remove its file."""
        if not self._file.closed:
            # Removed while still held, so nobody locks a file that is going. Windows refuses that,
            # but also refuses to remove a file that another has opened since.
            is_removed = _remove(self._path)
            self._file.close()
            if not is_removed:
                _remove(self._path)

    def _take(self) -> BinaryIO | None:
        file = open_private(self._path)
        try:
            if try_lock(file.fileno(), exclusive=True) and is_in_place(file, self._path):
                return file
        except OSError:  # A disk without locks must not prevent a test.
            return file
        file.close()
        return None


def is_being_written(folder: Path) -> bool:
    """Tell whether a program is writing this study just now. Changes nothing in it."""
    try:
        descriptor = os.open(folder / LOCK, os.O_RDONLY)
        try:
            return not try_lock(descriptor, exclusive=False)
        finally:
            os.close(descriptor)
    except OSError:
        return False


def refuse_if_being_written(folder: Path) -> None:
    """Raise TiltwatchError if a program is writing this study just now."""
    if is_being_written(folder):
        raise _in_use(folder)


def _in_use(folder: Path) -> TiltwatchError:
    return TiltwatchError(
        f"{folder} is being written by a test or an analysis that is still running. End that first."
    )


def _remove(path: Path) -> bool:
    try:
        path.unlink(missing_ok=True)
    except OSError:
        return False
    return True
