"""Beats and changes of state from one lead, whatever the other leads show."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

from ..records import Floats, Quality, SignalState
from .preprocessing import FilteredLead
from .qrs import Found, QrsSearch
from .qrs_state import QUALITIES
from .settings import EcgSettings
from .signal_quality import STATES, LeadQuality


@dataclass(slots=True)
class LeadBeat:
    """A QRS in one lead. `clarity` is its size over the background."""

    known_s: float
    lead: int
    time_s: float
    shape_match: float
    clarity: float
    quality: Quality


@dataclass(slots=True)
class LeadState:
    """A change in the signal state of one lead."""

    known_s: float
    lead: int
    time_s: float
    state: SignalState


class Lead:
    """Filters one lead, finds its QRS complexes and follows its signal state."""

    def __init__(self, index: int, rate_hz: float, settings: EcgSettings) -> None:
        self._index = index
        self._trace = FilteredLead(rate_hz)
        self._search = QrsSearch(self._trace, settings)
        self._condition = LeadQuality(self._trace)

    def process(self, times_s: Floats, values: Floats) -> list[LeadBeat | LeadState]:
        """What these samples settle. A stable sort by `known_s` puts it in order."""
        found: list[LeadBeat | LeadState] = []
        trace, lead, taken = self._trace, self._index, 0
        while taken < len(values):
            if dropped := trace.make_room():
                self._search.shift(dropped)
            start, piece = trace.end, slice(taken, taken + trace.room)
            trace.extend(times_s[piece], values[piece])
            taken = piece.stop
            if len(beats := self._search.run(start)):
                found += _sightings(beats, lead)
            found += [
                LeadState(known_s, lead, time_s, STATES[state])
                for known_s, time_s, state in self._condition.run(start)
            ]
        return found


def _sightings(beats: Found, lead: int) -> Iterator[LeadBeat]:
    """Field by field, which is much quicker than making a tuple of each beat."""
    return map(
        LeadBeat,
        beats["known_s"].tolist(),
        repeat(lead),
        beats["time_s"].tolist(),
        beats["shape_match"].tolist(),
        beats["clarity"].tolist(),
        [QUALITIES[code] for code in beats["quality"].tolist()],
    )
