"""A chart with the words that go with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ...plots.picture import Picture
from .bedside import Bedside


@dataclass(frozen=True)
class Key:
    """One entry of a legend: a sample of the line, and its name or value."""

    text: str
    colour: str
    weight: float = 1.0
    dashed: bool = False
    aside: str = ""
    """In small type after a value: its unit, or the length of signal that it rests on."""


@dataclass(frozen=True)
class Figure:
    """A picture with its legend. The title's unit follows its last comma."""

    title: str
    picture: Picture
    keys: Sequence[Key] = ()
    caution: str = ""
    """Why the newest values are missing or not to be relied on."""


@dataclass(frozen=True)
class Fact:
    """A line of a table. One without a value is a heading."""

    name: str
    value: str | None = None
    remark: str = ""
    is_notable: bool = False


@dataclass(frozen=True)
class Facts:
    """A table of figures, with a note under it."""

    lines: Sequence[Fact] = ()
    note: str = ""


FigureSource: TypeAlias = Callable[[Bedside], Figure]
FactsSource: TypeAlias = Callable[[Bedside], Facts]
