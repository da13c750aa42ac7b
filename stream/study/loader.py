"""A study for users' scripts."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from ..settings import Settings
from .signals import Signal
from .stored import StoredStudy

if TYPE_CHECKING:
    from pandas import DataFrame


class Study:
    """A study's settings, tables and signals. Open one with `load_study`."""

    def __init__(self, stored: StoredStudy) -> None:
        self._stored = stored

    @property
    def folder(self) -> Path:
        return self._stored.folder

    @property
    def settings(self) -> Settings:
        return self._stored.manifest.settings

    def table(self, name: str) -> "DataFrame":
        """The table of that name, such as `beats` or `indices`, with the columns of its file."""
        from pandas import DataFrame

        return DataFrame(self._stored.columns(name))

    def signal(self, role: str) -> Signal | None:
        """The samples of `ecg`, `bp`, `resp` or `msna`; None where the study has none."""
        return self._stored.signal(role)


def load_study(folder: str | PathLike[str]) -> Study:
    """Open a study folder. Raises TiltwatchError where it is none, or of a later format."""
    return Study(StoredStudy(Path(folder)))
