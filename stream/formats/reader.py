"""Reads a recording in any format that tiltwatch knows."""

from pathlib import Path

import numpy as np

from ..recording import Recording
from .assembly import finished
from .decoding import read_text
from .options import ReadOptions
from .text.delimited import read_delimited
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
        return finished(read_delimited(read_text(path), options, str(path)), str(path))
