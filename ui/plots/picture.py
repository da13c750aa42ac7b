"""What a chart shows, as plain data. `Chart` and `print_picture` draw it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...dsp.records import Floats
from .axes import Axis


@dataclass(frozen=True)
class Curve:
    """A line along an ascending `x`. It breaks at NaN, and where `x` jumps over `max_gap`."""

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
class Dots:
    """Points over the curves, each with its label if there are any."""

    x: Floats
    y: Floats
    colour: str
    size: float = 1.0
    """Where 1 is that of a point to be noticed."""
    labels: Sequence[str] = ()
    below: bool = False
    """Whether the labels stand under the points."""
    hollow: bool = False


@dataclass(frozen=True)
class Paper:
    """ECG paper behind the curves."""

    speed_mm_s: float
    unit: str


@dataclass(frozen=True)
class Heat:
    """Values from 0 to 1, NaN where missing. The first index runs evenly along `x`."""

    values: Floats
    x: Axis
    y: Axis


@dataclass(frozen=True)
class Picture:
    """Everything in one chart."""

    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=lambda: Axis(kind="bare"))
    curves: Sequence[Curve] = ()
    bands: Sequence[Band] = ()
    shades: Sequence[Shade] = ()
    rules: Sequence[Rule] = ()
    heat: Heat | None = None
    note: str = ""
    """Written across the middle: why there is nothing to see."""
    dots: Sequence[Dots] = ()
    paper: Paper | None = None
