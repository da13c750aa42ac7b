"""The process that plays a recording for a monitor, which runs it with `python -m`.

On standard input come a ReplayJob, the stamp of time 0, and then again and again how many samples
of each track may be sent. The end of that input ends the process, however the monitor ended.
Standard output is closed once all is sent, or else carries the reason why not.
"""

import os
import pickle
import sys
import threading
import time
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

from ...stream.errors import TiltwatchError
from ...stream.lsl.library import configure
from ...stream.recording import Recording
from .player import Pace, Player


@dataclass(frozen=True)
class ReplayJob:
    """What the second process is to play, and how."""

    recording: Recording
    pace: Pace
    source: str
    lsl_config: str


def _listen(orders: "SimpleQueue[Any]") -> None:
    try:
        while True:
            orders.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _play(job: ReplayJob, orders: "SimpleQueue[Any]") -> Player:
    configure(job.lsl_config)
    player = Player(job.recording, job.source)
    origin_s, allowed = orders.get(), orders.get()
    while not player.tracks_are_consumed:
        time.sleep(0.005)
    for _ in player.play(origin_s, job.pace):
        while not orders.empty() or any(map(int.__gt__, player.sent, allowed)):
            allowed = orders.get()
    return player


def main() -> None:
    """Play the job that comes on standard input."""
    orders: SimpleQueue[Any] = SimpleQueue()
    listener = threading.Thread(target=_listen, args=(orders,), daemon=True)
    listener.start()
    try:
        player = _play(orders.get(), orders)
    except TiltwatchError as error:
        os.write(sys.stdout.fileno(), str(error).encode(errors="replace"))
        os._exit(1)
    os.close(sys.stdout.fileno())
    listener.join()
    del player  # Its outlets had to stay open for the samples still on their way.


if __name__ == "__main__":
    main()
