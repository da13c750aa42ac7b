"""A replay for any program that cares to listen."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from ...stream.channels.labels import REPLAY_SOURCE, RESULTS_SOURCE, SIMULATED_SOURCE, provenance
from ...stream.errors import TiltwatchError
from ...stream.lsl.library import local_clock_s
from ...stream.lsl.sources import new_source
from ...stream.recording import Recording, Track
from .cutting import cut, in_stated_units
from .player import Pace, Player

_OTHER_STREAMS_S = 2.0
_LINGER_S = 2.0


class PublicReplay:
    """Plays a recording for other programs, and waits for them at its start and its end.

    LSL delivers nothing from before an inlet opens, nor what is unsent when an outlet closes.
    """

    def __init__(self, recording: Recording, start_s: float = 0.0) -> None:
        # Under a new source id, a monitor's recorded results could pass for signals.
        tracks = (one for one in recording.tracks if not _holds_results(one))
        self.recording = in_stated_units(cut(replace(recording, tracks=tuple(tracks)), start_s))
        if not self.recording.tracks:
            raise TiltwatchError(
                f"The recording ends at {recording.duration_s:.1f} s. Give an earlier --start."
            )
        is_simulated = provenance(track.header for track in self.recording.tracks) == "simulated"
        kind = f"{REPLAY_SOURCE}-{SIMULATED_SOURCE}signals" if is_simulated else REPLAY_SOURCE
        self.player = Player(self.recording, new_source(kind))

    def wait_for_consumer(self, wait_s: float) -> None:
        """Wait until a program has opened a stream, and a moment more for the others."""
        if _wait_until(lambda: any(self.player.consumed), wait_s):
            _wait_until(lambda: all(self.player.consumed), min(_OTHER_STREAMS_S, wait_s))

    def play(
        self, pace: Pace, loop: bool, duration_s: float | None, progress: Callable[[float], None]
    ) -> None:
        """Play to the end. `progress` is told the share played, of the whole or of this lap."""
        length_s = self.player.length_s
        end_s = min(duration_s or math.inf, math.inf if loop else length_s)
        for position_s in self.player.play(local_clock_s(), pace, end_s):
            progress(position_s / end_s if end_s < math.inf else position_s / length_s % 1)
        _wait_until(lambda: not any(self.player.consumed), _LINGER_S)


def _holds_results(track: Track) -> bool:
    return track.header.source_id.startswith(RESULTS_SOURCE)


def _wait_until(condition: Callable[[], bool], timeout_s: float) -> bool:
    deadline_s = time.monotonic() + timeout_s
    while not (is_met := condition()) and time.monotonic() < deadline_s:
        time.sleep(0.01)
    return is_met
