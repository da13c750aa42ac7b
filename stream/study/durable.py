"""A growing file that holds its bytes for as long as the disk will not take them."""

import contextlib
import errno
import os
from pathlib import Path
from typing import BinaryIO

from .folder import FOLDER_MODE, is_in_place, open_private, replace_file, write_all

_COPY_BYTES = 2**22


class DurableFile:
    """Holds a file's bytes until `save` writes them. After an OSError, call it again."""

    def __init__(self, path: Path, saved_bytes: int = 0) -> None:
        self.path = path
        self.was_restored = False
        self._file: BinaryIO | None = None
        self._saved_bytes = saved_bytes
        self._held = bytearray()
        self._replacing = self._unsynced = False

    def append(self, content: bytes) -> None:
        """Add to the end of the file."""
        self._held += content

    def replace(self, content: bytes) -> None:
        """Give the file a whole new content."""
        self._held, self._replacing = bytearray(content), True

    def save(self, sync: bool) -> None:
        """Write what is held; with `sync`, through to the disk itself."""
        if not (self._held or self._unsynced or sync):
            return
        if self._replacing:
            self.path.parent.mkdir(FOLDER_MODE, exist_ok=True)
            self.close()  # Windows cannot replace an open file.
            self._replace_on_disk()
            self._saved_bytes, self._held, self._replacing = len(self._held), bytearray(), False
        file = self._file if self._file and is_in_place(self._file, self.path) else self._reopen()
        if self._held:
            self._write_held(file)
        if sync and self._unsynced:
            os.fsync(file.fileno())
            self._unsynced = False

    def rescue(self, folder: Path) -> None:
        """Save in another folder: the whole file, or else the part that never reached the disk."""
        self.path = folder / self.path.name
        try:
            self.save(sync=True)
        except OSError:
            self.path.unlink(missing_ok=True)
            rest = f"{self.path.name}.from-byte-{self._saved_bytes}"
            replace_file(folder / rest, bytes(self._held))

    def close(self) -> None:
        """Let go of the file, without saving."""
        if self._file:
            with contextlib.suppress(OSError):
                self._file.close()
        self._file = None

    def _write_held(self, file: BinaryIO) -> None:
        try:
            file.seek(self._saved_bytes)
            write_all(file, self._held)
        except OSError:
            with contextlib.suppress(OSError):
                file.truncate(self._saved_bytes)  # Leave no half chunk or half row.
            raise
        self._saved_bytes += len(self._held)
        self._held, self._unsynced = bytearray(), True

    def _replace_on_disk(self) -> None:
        try:
            replace_file(self.path, bytes(self._held), patience_s=0.0)
        except PermissionError:
            # On Windows a file that another program is reading can be written, but not replaced.
            with open_private(self.path) as file:
                write_all(file, self._held)
                file.truncate()
                os.fsync(file.fileno())

    def _reopen(self) -> BinaryIO:
        """A deleted or moved file can still be read through its handle, and is restored."""
        self.path.parent.mkdir(FOLDER_MODE, exist_ok=True)
        file = open_private(self.path)
        try:
            self._restore_into(file)
        except OSError:
            file.close()
            raise
        self.close()
        self._file = file
        return file

    def _restore_into(self, file: BinaryIO) -> None:
        while (size := file.seek(0, os.SEEK_END)) < self._saved_bytes:
            piece = b""
            if self._file:
                self._file.seek(size)
                piece = self._file.read(min(self._saved_bytes - size, _COPY_BYTES))
            if not piece:
                raise OSError(errno.ENOENT, "its earlier part is out of reach", str(self.path))
            write_all(file, piece)
            self._unsynced = self.was_restored = True
