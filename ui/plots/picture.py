"""What a chart shows, as plain data. `Chart` and `print_picture` draw it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...dsp.records import Floats
from .axes import Axis


@dataclass(frozen=True)
class Curve:
    """`x` ascends. The line breaks at NaN, and where `x` jumps by more than `max_gap`."""

    x: Floats
    y: Floats
    colour: str
    weight: float = 1.0
    """The width of the line, where 1 is usual."""
    dashed: bool = False
    max_gap: float = math.inf


@dataclass(frozen=True)
class Band:
    """The area between two curves, behind them. It breaks as a `Curve` does."""

    x: Floats
    low: Floats
    high: Floats
    colour: str
    opacity: float = 0.25
    max_gap: float = math.inf


@dataclass(frozen=True)
class Shade:
    """A stretch of `x`, tinted behind the curves. A `veil` is hatched and dims them instead."""

    start: float
    end: float
    colour: str
    label: str = ""
    veil: bool = False


@dataclass(frozen=True)
class Rule:
    """An upright line."""

    x: float
    colour: str


@dataclass(frozen=True)
class Heat:
    """Values from 0 to 1, NaN where missing. The first index runs evenly along `x`."""

    values: Floats
    x: Axis
    y: Axis


@dataclass(frozen=True)
class Picture:
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=lambda: Axis(kind="bare"))
    curves: Sequence[Curve] = ()
    bands: Sequence[Band] = ()
    shades: Sequence[Shade] = ()
    rules: Sequence[Rule] = ()
    heat: Heat | None = None
    note: str = ""
    """Written across the middle: why there is nothing to see."""
