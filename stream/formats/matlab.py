"""Reads the variables of a MATLAB file, of version 7.3 or older, into one plain form.

Numbers become arrays of two dimensions, text a list of its rows, a cell array a list, and a struct
a dictionary.
"""

import math
import struct
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from .. import limits
from ..errors import TiltwatchError

Variables: TypeAlias = dict[str, Any]

HDF5_MAGIC = b"MATLAB 7.3"
_HEADER_BYTES = 128
_COMPRESSED = 15
_DEEPEST = 6
_MOST_PARTS = 20_000


def load_variables(path: Path, names: Collection[str]) -> Variables:
    """Give those of the named variables that the file holds. Call it inside `reading`."""
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    if head.startswith(HDF5_MAGIC):
        import h5py

        with h5py.File(path, "r") as file:
            reader = _Hdf5Reader(path, file)
            return {name: reader.member(file, name, 0) for name in names if name in file}
    from scipy.io import loadmat, whosmat

    if head.startswith(b"MATLAB"):
        _check_unpacked_size(path, "<" if head.endswith(b"IM") else ">")
    shapes = [shape for name, shape, _ in whosmat(str(path), appendmat=False) if name in names]
    limits.check_values(sum(map(math.prod, shapes)), str(path))
    loaded = loadmat(str(path), appendmat=False, variable_names=sorted(names))
    return {name: _plain(loaded[name]) for name in names if name in loaded}


def _check_unpacked_size(path: Path, order: str) -> None:
    """A compressed variable states its size in its first bytes, so none need be unpacked."""
    size, at, unpacked = path.stat().st_size, _HEADER_BYTES, 0
    with path.open("rb") as file:
        for _ in range(_MOST_PARTS):
            file.seek(at)
            if len(start := file.read(1024)) < 8:
                break
            kind, length = struct.unpack_from(f"{order}II", start)
            inner = zlib.decompressobj().decompress(start[8:], 8) if kind == _COMPRESSED else b""
            unpacked += struct.unpack(f"{order}II", inner)[1] if len(inner) == 8 else 0
            at += 8 + length
    limits.check_expansion(size, unpacked, str(path))


def _plain(value: Any) -> Any:
    if value.dtype.names:
        fields = {
            name: [_plain(item) for item in value[name].ravel()] for name in value.dtype.names
        }
        return {name: items[0] if len(items) == 1 else items for name, items in fields.items()}
    if value.dtype == object:
        return [_plain(item) for item in value.ravel()]
    return value.ravel().tolist() if value.dtype.kind == "U" else value


class _Hdf5Reader:
    """Counts what it reads against the limits, and follows nothing out of the file."""

    def __init__(self, path: Path, file: Any) -> None:
        self._path, self._file = path, file
        self._parts = self._bytes = 0

    def member(self, group: Any, name: str, depth: int) -> Any:
        if type(group.get(name, getlink=True)).__name__ != "HardLink":
            raise TiltwatchError(f"{self._path} links to data elsewhere. Save it whole.")
        return self._read(group[name], depth + 1)

    def _read(self, node: Any, depth: int) -> Any:
        self._parts += 1
        if depth > _DEEPEST or self._parts > _MOST_PARTS:
            raise ValueError("its variables are nested too deeply, or have too many parts")
        if not hasattr(node, "dtype"):
            return {name: self.member(node, name, depth) for name in node}
        if node.external or node.is_virtual:
            raise TiltwatchError(f"{self._path} links to data elsewhere. Save it whole.")
        self._bytes += node.nbytes
        limits.check_expansion(self._path.stat().st_size, self._bytes, str(self._path))
        limits.check_values(node.size, str(self._path))
        is_text = node.attrs.get("MATLAB_class") in (b"char", "char")
        if node.attrs.get("MATLAB_empty"):
            return [] if is_text else np.empty((0, 0))
        values = np.atleast_2d(node[()]).T  # MATLAB stores by column.
        if values.dtype == object:
            return [self._read(self._file[reference], depth + 1) for reference in values.ravel()]
        if is_text:
            return [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in values]
        return values
