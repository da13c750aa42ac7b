"""Reads a recording in any format that tiltwatch knows."""

import math
from pathlib import Path

import numpy as np

from ..errors import TiltwatchError
from ..export.own_notes import without_own_notes
from ..recording import BEAT_TABLE, Recording
from . import labchart_mat, task_force
from .acq import read_acq
from .assembly import finished, noted
from .consistency import in_seconds, on_one_clock
from .decoding import Decoded, decode_file
from .detection import FORMATS_BY_SUFFIX, Format, detect, locate
from .edf import read_edf
from .library import reading
from .matlab import load_variables
from .options import ReadOptions
from .text import bids, labchart, opensignals
from .text.delimited import read_delimited
from .text.folder import read_folder
from .wfdb_record import read_wfdb
from .workbook import workbook_text
from .xdf import read_xdf

_AS_THE_FILE_SAYS = ReadOptions()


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
        return finished(
            without_own_notes(read_wfdb(path, annotator=source.suffix[1:])), what, origin_s=0.0
        )
    named = FORMATS_BY_SUFFIX.get(path.suffix.lower(), found)
    misnamed = f"The file is named like {named}, but holds {found} and was read as such."
    try:
        recording = _read_as(found, path, options)
        return noted(finished(recording, what), [misnamed] if named != found else [])
    except TiltwatchError as error:
        if named == found:
            raise
        raise TiltwatchError(f"{error} {misnamed}") from error


def _read_as(found: Format, path: Path, options: ReadOptions) -> Recording:
    match found:
        case "XDF":
            return on_one_clock(in_seconds(read_xdf(path), options, str(path)))
        case "EDF":
            return without_own_notes(read_edf(path))
        case "BIOPAC":
            return read_acq(path)
        case "MATLAB":
            return _read_matlab(path, options)
        case "Excel":
            return _read_text(Decoded(workbook_text(path, options.sheet)), path, options)
    decoded = decode_file(path, options.encoding, in_pieces=True)
    return noted(_read_text(decoded, path, options), decoded.notes)


def _read_matlab(path: Path, options: ReadOptions) -> Recording:
    with reading(path, "a MATLAB file"):
        variables = load_variables(path, {*labchart_mat.VARIABLES, *task_force.VARIABLES})
        if "IV" in variables:
            return task_force.read_task_force_mat(variables, options, str(path))
        return labchart_mat.read_labchart_mat(variables, str(path))


def _read_text(decoded: Decoded, path: Path, options: ReadOptions) -> Recording:
    what, head = str(path), decoded.text
    if not head or head.isspace():
        raise TiltwatchError(f"{path} is empty but for blank space. Copy or export it again.")
    if labchart.is_labchart(head):
        return labchart.read_labchart(decoded.whole(), options, what)
    if opensignals.is_opensignals(head):
        return opensignals.read_opensignals(decoded.whole(), options, what)
    if task_force.is_task_force_text(head):
        return task_force.read_task_force_text(decoded.whole(), path, options)
    if bids.is_physio(path):
        text = decoded.whole()
        return bids.read_physio(text, path, options) or read_delimited(text, options, what)
    return read_delimited(head, options, what, decoded.rest)


def _unused_rate(recording: Recording, options: ReadOptions) -> list[str]:
    given_hz = options.rate_hz
    rates_hz = [track.header.rate_hz for track in recording.tracks]
    if given_hz is None or any(math.isclose(one, given_hz, rel_tol=0.02) for one in rates_hz):
        return []
    if recording.tracks[0].header.kind == BEAT_TABLE:
        is_used = any(f"samples at {given_hz:.6g} Hz" in note for note in recording.notes)
        unused = f"In a table of beats, --rate {given_hz:g} serves only columns that count samples."
        return [] if is_used else [unused]
    return [f"The file has its own times or rate, so --rate {given_hz:g} was not used to read it."]
