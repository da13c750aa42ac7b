"""For each line of input, prints the CPU time of a second's rows, in whichever release."""

import sys
import time
from dataclasses import replace
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

from support.histories import as_known_at, sine_history
from tiltwatch.dsp.history import Series
from tiltwatch.dsp.indices.tracker import IndexTracker
from tiltwatch.dsp.records import Span


def main():
    history = sine_history(900, noise_ms=15)
    calibrations = [Span(at_s, at_s + 3, "calibration") for at_s in range(30, 890, 60)]
    breaths = Series(history.beats.time_s[::4].copy())
    history = replace(history, faults={"bp": calibrations}, breaths=breaths)
    seconds, tracker = (
        [as_known_at(history, now_s) for now_s in range(600, 900, 30)],
        IndexTracker(),
    )
    tracker.rows(history)
    for _ in sys.stdin:
        start_s = time.process_time()
        for second in seconds:
            tracker.rows(second)
        print((time.process_time() - start_s) / len(seconds), flush=True)


if __name__ == "__main__":
    main()
