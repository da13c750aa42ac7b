"""What the QRS search remembers of a lead, and what it hands out. Times count in columns."""

from typing import NamedTuple

import numpy as np

from ..records import Floats, Quality
from .preprocessing import FilteredLead, State
from .settings import EcgSettings

SHAPES = 4
NEVER = 2**62

CUES = (
    "size over the usual",
    "size over the last beat's",
    "size over that of its shape",
    "size over the background",
    "size over the clutter between beats",
    "size over the P wave's",
    "envelope ahead over size",
    "envelope behind over size",
    "swing over the usual",
    "swing over the last beat's",
    "swing ahead over swing",
    "swing behind over swing",
    "restlessness over swing",
    "sharpness over the usual",
    "sharpness",
    "misfit to the best shape",
    "misfit to the dominant shape",
    "misfit to the dominant shape in its fine detail",
    "fine detail over the usual",
    "weight of the best shape",
    "recent misfit",
    "recent wander",
    "wander over the last half minute",
    "seconds since the last beat",
    "the same over the usual interval",
    "scatter of the intervals",
    "score of the best doubtful peak",
)
"""What the network is told of a peak. All but the last are logarithms, free of unit and sign."""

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
    + [(name, "f8") for name in (*_USUAL, *_LAST, "best_doubt", "wariness", "rate_hz", "eagerness")]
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
