"""A recording from wherever the user points: a file, a folder of files, or a study."""

from os import PathLike
from pathlib import Path

from ..config.settings import Settings
from ..formats.options import ReadOptions
from ..formats.reader import read_recording
from ..recording import Recording
from ..study.folder import MANIFEST, SIGNALS, is_study
from ..study.stored import StoredStudy


def study_at(path: Path) -> StoredStudy | None:
    """The study that a path means: its folder, its study.json or its signals.xdf."""
    folder = path.parent if path.name in (MANIFEST, SIGNALS) else path
    return StoredStudy(folder) if is_study(folder) else None


def stored_settings(path: Path) -> Settings | None:
    """A study's own settings, which say what its channels are; None for any other source."""
    study = study_at(path)
    return study.manifest.settings if study else None


def open_recording(path: str | PathLike[str], options: ReadOptions | None = None) -> Recording:
    """Read a file of any supported format, a folder of one-signal text files, or a study.

    Raises TiltwatchError, which names the cause and the option that would settle it.
    """
    study = study_at(Path(path))
    return study.recording if study else read_recording(Path(path), options or ReadOptions())
