"""A study for users' scripts."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..config.settings import Settings
from ..edits.revised import RevisedStudy
from ..study.signals import Signal
from ..study.stored import StoredStudy
from ..study.summary import summarise, summary_to_dict

if TYPE_CHECKING:
    from pandas import DataFrame


class Study:
    """A study's settings, tables, signals and summary. Open one with `load_study`."""

    def __init__(self, revised: RevisedStudy) -> None:
        self._revised = revised

    @property
    def folder(self) -> Path:
        """Where the study is stored."""
        return self._revised.stored.folder

    @property
    def settings(self) -> Settings:
        """The settings that the study was recorded with, and the subject as corrected."""
        return self._revised.settings

    def table(self, name: str) -> "DataFrame":
        """The table of that name, such as `beats` or `indices`, with the columns of its file."""
        from pandas import DataFrame

        return DataFrame(self._revised.columns(name))

    def signal(self, role: str) -> Signal | None:
        """The samples of `ecg`, `bp`, `resp` or `msna`; None where the study has none."""
        return self._revised.stored.signal(role)

    def summary(self) -> dict[str, Any]:
        """The results by phase, computed now, in the shape of summary.json."""
        return summary_to_dict(summarise(self._revised))


def load_study(folder: str | PathLike[str], *, edits: bool = True) -> Study:
    """Open a study, also one that was interrupted; with `edits=False`, as it was recorded.

    Raises TiltwatchError where the folder holds no study, or one of a later format.
    """
    return Study(RevisedStudy(StoredStudy(Path(folder)), None if edits else ()))
