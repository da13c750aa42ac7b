"""What the QRS search remembers of a lead, and what it hands out. Times count in columns."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..records import Floats, Quality
from .preprocessing import FilteredLead, State
from .settings import EcgSettings

SHAPES = 4
NEVER = 2**62


class Cue(IntEnum):
    """What the network is told of a peak, in the order of its weights.

    All but the last are logarithms of ratios, and so free of unit and sign. What lies ahead or
    behind is measured against the peak itself.
    """

    SIZE_OVER_USUAL = 0
    SIZE_OVER_LAST = 1
    SIZE_OVER_SHAPE = 2
    SIZE_OVER_BACKGROUND = 3
    SIZE_OVER_CLUTTER = 4
    SIZE_OVER_P_WAVE = 5
    ENVELOPE_AHEAD = 6
    ENVELOPE_BEHIND = 7
    SWING_OVER_USUAL = 8
    SWING_OVER_LAST = 9
    SWING_AHEAD = 10
    SWING_BEHIND = 11
    RESTLESSNESS = 12
    SHARPNESS_OVER_USUAL = 13
    SHARPNESS = 14
    BEST_MISFIT = 15
    DOMINANT_MISFIT = 16
    DETAIL_MISFIT = 17
    DETAIL_OVER_USUAL = 18
    SHAPE_WEIGHT = 19
    RECENT_MISFIT = 20
    RECENT_WANDER = 21
    LASTING_WANDER = 22
    TIME_SINCE_BEAT = 23
    INTERVALS_SINCE_BEAT = 24
    INTERVAL_SCATTER = 25
    BEST_DOUBT = 26


QUALITIES: tuple[Quality, ...] = ("good", "noisy", "weak", "clipped")
GOOD, NOISY, WEAK, CLIPPED = range(4)

FOUND = np.dtype(
    [(name, "f8") for name in ("known_s", "time_s", "shape_match", "clarity")] + [("quality", "i8")]
)

COLUMNS = ("cursor", "last_beat", "last_good", "last_fault", "deadline")
_SPANS_S = {
    "lag": 0.25,  # From a peak to the verdict on it.
    "peak_half": 0.06,
    "shape_half": 0.09,
    "shift": 0.05,  # How far a shape may slide from the peak.
    "tenth": 0.1,
}
_USUAL = (
    "size",  # The top of the envelope.
    "swing",  # From the lowest to the highest point of the wave.
    "sharpness",
    "p_size",
    "clutter",  # The highest envelope between two beats.
    "misfit",
    "wander",  # The change of baseline from beat to beat, over the swing.
    "unrest",  # The same over many more beats.
    "detail",  # How much of the dominant shape's fine detail a beat holds.
    "interval",
    "scatter",
    "clipping",
    "clarity",  # Size over background.
)
_LAST = ("last_size", "last_swing", "last_baseline", "last_plateau", "last_trust")
_STATE = np.dtype(
    [(name, "i8") for name in (*COLUMNS, *_SPANS_S, "refractory", "delay")]
    + [(name, "i8") for name in ("dominant", "found", "weighed", "weigh_all", "outranked")]
    + [
        (name, "f8")
        for name in (*_USUAL, *_LAST, "best_doubt", "noise_margin", "rate_hz", "eagerness")
    ]
    + [("weights", "f8", SHAPES), ("sizes", "f8", SHAPES)]
)


class Match(NamedTuple):
    """How a peak fits one of the learned shapes."""

    kind: int
    correlation: float
    column: float
    sign: float


def new_state(trace: FilteredLead, settings: EcgSettings) -> State:
    """The state of a search that has seen no beat."""
    state: State = np.zeros(1, _STATE)[0]
    for name, span_s in {**_SPANS_S, "refractory": settings.refractory_s}.items():
        state[name] = round(span_s * trace.rate_hz)
    state["rate_hz"], state["delay"] = trace.rate_hz, trace.delay
    state["eagerness"] = settings.eagerness
    state["cursor"] = state["last_fault"] = trace.end - 1
    state["deadline"] = NEVER
    return state


def new_shapes(state: State) -> Floats:
    """A row for each learned shape, and a spare one."""
    return np.zeros((SHAPES + 1, 2 * int(state["shape_half"]) + 1))
