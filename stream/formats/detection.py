"""Finds the file that a path means, and tells its format from its content."""

import re
from difflib import get_close_matches
from pathlib import Path
from typing import Literal, TypeAlias

from .. import limits
from ..errors import TiltwatchError
from .decoding import GZIP_MAGIC, is_text
from .edf import BDF_MAGIC
from .task_force import BEAT_FILE
from .text import bids
from .workbook import ZIP_MAGIC
from .xdf_chunks import MAGIC as XDF_MAGIC

Format: TypeAlias = Literal["WFDB", "XDF", "EDF", "BIOPAC", "MATLAB", "Excel", "text"]

FORMATS_BY_SUFFIX: dict[str, Format] = {
    ".hea": "WFDB",
    ".xdf": "XDF",
    ".edf": "EDF",
    ".bdf": "EDF",
    ".acq": "BIOPAC",
    ".mat": "MATLAB",
    ".xlsx": "Excel",
    ".xlsm": "Excel",
    ".csv": "text",
    ".tsv": "text",
    ".txt": "text",
}

_HEAD_BYTES = 4096
_MOST_LISTED = 10
_MOST_HEADERS = 2000
_TEXT_SUFFIXES = {".csv", ".tsv", ".txt", ".asc", ".dat", ".gz", ".prn", ""}
_EDF = re.compile(rb"0 {7}.{160}\d\d.\d\d.(\d\d|yy)\d\d.\d\d.\d\d", re.DOTALL)
# The second field is the revision of the file: little-endian from Windows, big-endian later.
_BIOPAC = re.compile(rb"..([\x1e-\xff]\0\0\0...\0|\0\0\0[\x1e-\xff]\0)", re.DOTALL)
_MATLAB = re.compile(
    rb"MATLAB [57]|[\0-\x35]\0\0\0.{8}\0{4}[\2-\x40]\0\0\0[A-Za-z]\w*\0", re.DOTALL
)
_WFDB = re.compile(rb"(?:\s*+#.*\n)*+\s*+[-\w]+(/\d+)? +\d+(?![\d.,]).*")
_WFDB_SIGNAL = re.compile(rb"^[-\w]+\.(dat|mat) +\d+", re.MULTILINE)
_SAVE_AS_TEXT = "Save or export it as CSV or text."
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": f"an old Excel or Word file. {_SAVE_AS_TEXT}",
    b"%PDF": "a PDF document, which holds no samples. Export the signals from the device.",
    b"\x89PNG": "a picture, which holds no samples. Export the signals from the device.",
    b"\xff\xd8\xff": "a picture, which holds no samples. Export the signals from the device.",
    b"\x89HDF": f"an HDF5 file. {_SAVE_AS_TEXT}",
    b"{\\rtf": "formatted text (RTF). Save it as plain text.",
}


def locate(path: Path) -> Path | list[Path]:
    """The file to read, or the text files of a folder that make one recording together."""
    if (header := Path(f"{path}.hea")).is_file() and not path.is_file():
        return header
    if path.is_dir():
        return _in_folder(path)
    if not path.exists():
        if path.suffix in (".dat", ".mat") and path.with_suffix(".hea").is_file():
            return path.with_suffix(".hea")
        raise TiltwatchError(_absent(path))
    if not path.is_file():
        raise TiltwatchError(f"{path} is a pipe or a device. Save the recording as a file.")
    return path


def detect(path: Path) -> tuple[Format, Path]:
    """The format, and the file to open for it, which for WFDB is the header."""
    size = path.stat().st_size
    limits.check_file_size(size, str(path))
    if size == 0:
        raise TiltwatchError(f"{path} is empty. Copy or export it again.")
    head = _head(path)
    if head.startswith(XDF_MAGIC):
        return "XDF", path
    if head.startswith(BDF_MAGIC) or _EDF.match(head):
        return "EDF", path
    if path.suffix == ".hea" and _WFDB.match(head.removeprefix(b"\xef\xbb\xbf")):
        return "WFDB", path
    if header := _header_naming(path):
        return "WFDB", header
    if _MATLAB.match(head):
        return "MATLAB", path
    if head.startswith(ZIP_MAGIC):
        return "Excel", path
    _refuse_foreign(path, head)
    if head.startswith(GZIP_MAGIC) or is_text(head):
        return "text", path
    if path.with_suffix(".hea").is_file() and path.suffix.lower() not in FORMATS_BY_SUFFIX:
        return "WFDB", path.with_suffix(".hea")
    if _BIOPAC.match(head) and path.suffix != ".dat":
        return "BIOPAC", path
    raise TiltwatchError(_unknown(path))


def _absent(path: Path) -> str:
    if not path.parent.is_dir():
        return f"There is no file {path}, and no folder {path.parent}. Check the path."
    names = sorted(one.name for one in path.parent.iterdir())
    readable = [name for name in names if Path(name).suffix.lower() in (*FORMATS_BY_SUFFIX, ".gz")]
    guesses = "".join(f" Did you mean {name}?" for name in get_close_matches(path.name, names, 1))
    return (
        f"There is no file {path}.{guesses} Its folder holds {_listed(readable) or 'no recording'}."
    )


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _header_naming(path: Path) -> Path | None:
    """A WFDB signal file can hold any bytes, so only its header tells what it is."""
    if path.suffix not in (".dat", ".mat"):
        return None
    line = re.compile(rb"^%s\s" % re.escape(path.name.encode(errors="replace")), re.MULTILINE)
    headers = [path.with_suffix(".hea"), *sorted(path.parent.glob("*.hea"))[:_MOST_HEADERS]]
    return next((one for one in headers if one.is_file() and line.search(_head(one))), None)


def _refuse_foreign(path: Path, head: bytes) -> None:
    for magic, what in _FOREIGN.items():
        if head.startswith(magic):
            raise TiltwatchError(f"{path} is {what}")
    if head.startswith(b"version https://git-lfs"):
        raise TiltwatchError(f"{path} is only a Git LFS pointer. Fetch it with git lfs pull.")
    if re.match(rb"\s*<(!doctype|html|\?xml)", head, re.IGNORECASE):
        raise TiltwatchError(f"{path} is a web page or XML, not a recording. {_SAVE_AS_TEXT}")
    if re.match(rb'\s*\{\s*"', head):
        raise TiltwatchError(f"{path} is JSON, not a recording. For BIDS, name the _physio.tsv.gz.")
    if _WFDB.match(head) and _WFDB_SIGNAL.search(head):
        raise TiltwatchError(f"{path} is a WFDB header. Rename it to end in .hea.")


def _unknown(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix == ".dat":
        return f"{path} is binary, and no WFDB header (.hea) beside it names it. Put that there."
    if suffix in (".adicht", ".adidat"):
        return f"{path} is LabChart's own format. Export it from LabChart as text or for MATLAB."
    if suffix in FORMATS_BY_SUFFIX:
        return (
            f"{path} is named like {FORMATS_BY_SUFFIX[suffix]}, but does not start like it or like "
            "any format that tiltwatch reads: it is damaged or cut short. Copy or export it again."
        )
    return f"{path} is not WFDB, EDF, BDF, XDF, BIOPAC, MATLAB, Excel or text. {_SAVE_AS_TEXT}"


def _in_folder(folder: Path) -> Path | list[Path]:
    files = sorted(one for one in folder.iterdir() if one.is_file() and one.name[0] not in ".~")
    whole = [one for one in files if FORMATS_BY_SUFFIX.get(one.suffix.lower(), "text") != "text"]
    whole = [one for one in whole if one.suffix != ".mat" or one.with_suffix(".hea") not in whole]
    # Beside other files, a workbook is more likely somebody's notes.
    whole = [one for one in whole if FORMATS_BY_SUFFIX[one.suffix.lower()] != "Excel"]
    if (folder / bids.DESCRIPTION).exists():
        whole = sorted(filter(bids.is_physio, folder.glob("sub-*/**/*physio.tsv*")))
    whole = _without_segments(whole or list(filter(bids.is_physio, files)))
    whole = whole or [one for one in files if BEAT_FILE.fullmatch(one.name)]
    texts = [one for one in files if one.suffix.lower() in _TEXT_SUFFIXES]
    if not (whole or texts):
        whole = [one for one in files if FORMATS_BY_SUFFIX.get(one.suffix.lower()) == "Excel"]
    if len(whole) > 1:
        names = _listed([one.name for one in whole])
        raise TiltwatchError(f"{folder} holds {len(whole)} recordings ({names}). Name one of them.")
    if not whole and not texts:
        raise TiltwatchError(f"The folder {folder} holds no recording. Name a file.")
    return whole[0] if whole else texts[0] if len(texts) == 1 else texts


def _without_segments(files: list[Path]) -> list[Path]:
    """A WFDB record of several segments lists their names, one on each line."""
    heads = [_head(one) for one in files[:_MOST_HEADERS] if one.suffix == ".hea"]
    segments = {
        name for head in heads for name in re.findall(rb"\n([-\w]+) +\d+\s*?(?=\n|$)", head)
    }
    return [one for one in files if one.stem.encode(errors="replace") not in segments]
