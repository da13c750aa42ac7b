"""Speed as a ratio to a peer in the same run."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    work: str
    peer: str
    own_s: float
    peer_s: float
    target: float

    @property
    def ratio(self):
        return self.peer_s / self.own_s


def best_times(*calls, rounds=7, round_s=0.05):
    """The least time of each call. They take turns, so that a busy moment hits all alike."""
    repeats = []
    for call in calls:
        call()
        repeats.append(max(1, round(round_s / _time(call, 1))))
    times = [[_time(c, n) for c, n in zip(calls, repeats, strict=True)] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def _time(call, repeats):
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats


def print_comparisons(comparisons):
    print("| work | beside | tiltwatch | peer | ratio | target |")
    print("|---|---|---|---|---|---|")
    for row in comparisons:
        verdict = "" if row.ratio >= row.target else " (missed)"
        print(
            f"| {row.work} | {row.peer} | {_duration(row.own_s)} | {_duration(row.peer_s)} "
            f"| {row.ratio:.3g}× | {row.target:g}×{verdict} |"
        )


def _duration(time_s):
    scale, unit = (1, "s") if time_s >= 0.9995 else (1e3, "ms") if time_s >= 1e-3 else (1e6, "µs")
    return (
        f"{scale * time_s:.4g} {unit}" if scale * time_s > 999 else f"{scale * time_s:.3g} {unit}"
    )
