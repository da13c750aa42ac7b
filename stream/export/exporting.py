"""Chooses the format of an export, and puts its files in place whole and private."""

import re
from pathlib import Path

from ..edits.revised import RevisedStudy
from ..errors import TiltwatchError
from ..study.folder import staging_folder
from ..system import make_private
from .edf import write_edf
from .wfdb_record import write_wfdb

_WRITERS = {".edf": write_edf, ".hea": write_wfdb}


def export_study(folder: Path, out: Path) -> list[Path]:
    """Export a study, and give the files that were written. None is overwritten."""
    suffix = out.suffix.casefold()
    if suffix not in _WRITERS:
        raise TiltwatchError(f"--out must end in .edf for EDF+ or .hea for WFDB, not {out.name}.")
    if suffix == ".hea" and not re.fullmatch(r"[A-Za-z0-9_-]+", out.stem):
        raise TiltwatchError(
            f'A WFDB record cannot be named "{out.stem}". Use letters, digits, - and _.'
        )
    study = RevisedStudy.open(folder)
    out.parent.mkdir(parents=True, exist_ok=True)
    with staging_folder(out.parent) as staging:
        _WRITERS[suffix](study, staging / out.name)
        files = {file: out.with_name(file.name) for file in sorted(staging.iterdir())}
        for target in filter(Path.exists, files.values()):
            raise TiltwatchError(
                f"{target} exists, and nothing is overwritten. Give another --out."
            )
        for file, target in files.items():
            make_private(file)
            file.rename(target)
    return list(files.values())
