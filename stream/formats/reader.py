"""Reads a recording in any format that tiltwatch knows."""

from pathlib import Path

import numpy as np

from ..errors import TiltwatchError
from ..recording import Recording
from .assembly import finished
from .options import ReadOptions
from .wfdb_record import read_wfdb
from .xdf import read_xdf

_DEFAULTS = ReadOptions()


def read_recording(path: Path | str, options: ReadOptions = _DEFAULTS) -> Recording:
    path = Path(path)
    with np.errstate(all="ignore"):
        if path.suffix == ".xdf":
            return finished(read_xdf(path), str(path))
        if path.with_suffix(".hea").exists():
            return finished(read_wfdb(path.with_suffix(".hea")), str(path))
    raise TiltwatchError(f"{path} is neither WFDB nor XDF.")
