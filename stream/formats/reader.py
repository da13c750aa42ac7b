"""Reads a recording in any format that tiltwatch knows."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..errors import TiltwatchError
from ..recording import Recording
from .acq import read_acq
from .assembly import finished, noted
from .decoding import decode_file
from .detection import FORMATS_BY_SUFFIX, Format, detect, locate
from .edf import read_edf
from .labchart_mat import read_labchart_mat
from .options import ReadOptions
from .text import bids, labchart, opensignals
from .text.delimited import read_delimited
from .text.folder import read_folder
from .wfdb_record import read_wfdb
from .xdf import read_xdf

_AS_THE_FILE_SAYS = ReadOptions()
_BINARY_READERS: dict[Format, Callable[[Path], Recording]] = {
    "XDF": read_xdf,
    "EDF": read_edf,
    "BIOPAC": read_acq,
    "MATLAB": read_labchart_mat,
}


def read_recording(path: Path | str, options: ReadOptions = _AS_THE_FILE_SAYS) -> Recording:
    """Read a file, whatever its name says, or a folder of text files with one signal each.

    Raises TiltwatchError, which names the cause and the option that would settle it.
    """
    path = Path(path)
    try:
        # Any number may stand in a file. What overflows becomes NaN or meets a limit.
        with np.errstate(all="ignore"):
            recording = _read(locate(path), options, str(path))
    except OSError as error:
        raise TiltwatchError(f"Cannot read {error.filename or path}: {error.strerror}.") from error
    except MemoryError as error:
        raise TiltwatchError(
            f"{path} does not fit in this computer's memory. Export a shorter stretch of it."
        ) from error
    return noted(recording, _unused_rate(recording, options))


def _read(source: Path | list[Path], options: ReadOptions, what: str) -> Recording:
    if isinstance(source, list):
        return finished(read_folder(source, options, what), what)
    found, path = detect(source)
    if found == "WFDB":
        # Annotations count from the record's first sample, even where that is not at hand.
        return finished(read_wfdb(path, annotator=source.suffix[1:]), what, origin_s=0.0)
    named = FORMATS_BY_SUFFIX.get(path.suffix.lower(), found)
    misnamed = f"The file is named like {named}, but holds {found} and was read as such."
    try:
        recording = _read_text(path, options) if found == "text" else _BINARY_READERS[found](path)
        return noted(finished(recording, what), [misnamed] if named != found else [])
    except TiltwatchError as error:
        if named == found:
            raise
        raise TiltwatchError(f"{error} {misnamed}") from error


def _read_text(path: Path, options: ReadOptions) -> Recording:
    decoded = decode_file(path, options.encoding)
    text, what = decoded.text, str(path)
    if not text or text.isspace():
        raise TiltwatchError(f"{path} is empty but for blank space. Copy or export it again.")
    if labchart.is_labchart(text):
        recording = labchart.read_labchart(text, options, what)
    elif opensignals.is_opensignals(text):
        recording = opensignals.read_opensignals(text, options, what)
    else:
        physio = bids.read_physio(text, path, options) if bids.is_physio(path) else None
        recording = physio or read_delimited(text, options, what)
    return noted(recording, decoded.notes)


def _unused_rate(recording: Recording, options: ReadOptions) -> list[str]:
    given_hz = options.rate_hz
    rates_hz = [track.header.rate_hz for track in recording.tracks]
    if given_hz is None or any(math.isclose(one, given_hz, rel_tol=0.02) for one in rates_hz):
        return []
    return [f"The file has its own times or rate, so --rate {given_hz:g} was not used to read it."]
