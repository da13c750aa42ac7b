"""A table of text, as columns of numbers and of text."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ....dsp.records import Floats
from ...recording import Channel

Texts: TypeAlias = NDArray[np.object_]
Mask: TypeAlias = NDArray[np.bool_]

COMMENTS = Channel("comments")
JUDGED_ROWS = 2**20
"""The first rows of a long table tell what its columns are."""


@dataclass(frozen=True)
class Times:
    """A time column, in its own unit. That is None where neither file nor user states it."""

    channel: Channel
    values: Floats
    unit_s: float | None

    @property
    def counts_rows(self) -> bool:
        """Whether the column goes up by one a row, and so may be no time at all."""
        return self.unit_s is None and bool(np.median(np.diff(self.values[:JUDGED_ROWS])) == 1)


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, as numbers and as the text that was no number."""

    channel: Channel
    values: Floats
    """NaN where a cell holds no number."""
    texts: Texts | None = None
    """The cells that hold text, and "" for the others. None if there are none."""
    is_clock: bool = False

    @cached_property
    def has_text(self) -> Mask:
        """Which cells hold text."""
        return np.zeros(len(self.values), bool) if self.texts is None else self.texts.astype(bool)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether more cells hold numbers than text."""
        return bool(np.isfinite(self.values).sum() > self.has_text.sum())

    def at(self, rows: Mask) -> "Column":
        """Give these rows alone."""
        texts = None if self.texts is None else self.texts[rows]
        return replace(self, values=self.values[rows], texts=texts)


@dataclass(frozen=True)
class TextTable:
    """The columns of a text file, with the line that each row came from."""

    what: str
    """How messages call the file."""
    columns: tuple[Column, ...]
    lines: NDArray[np.int32]
    """For each row, its line in the file."""
    stated_hz: float | None = None
    """The rate that the lines above the table state."""
    notes: tuple[str, ...] = ()
    times: Times | None = None
    """Set by `times.timed`."""

    def at(self, rows: Mask) -> "TextTable":
        """Give these rows of the columns alone. `times` stays as it is."""
        if rows.all():
            return self
        columns = tuple(column.at(rows) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[rows])
