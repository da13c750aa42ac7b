"""Finding room for the labels of markers and alerts in one line."""

from collections.abc import Callable, Sequence

from .trends import Flag


def place(
    flags: Sequence[Flag],
    x_of: Callable[[float], float],
    width_of: Callable[[str], float],
    room: float,
) -> list[tuple[Flag, float]]:
    """Flags in order of time, each with the left end of its label, near its moment.

    Where they do not all fit, alerts give way to markers, and the old to the new.
    """
    kept, used = set(), 0.0
    for index in sorted(range(len(flags)), key=lambda at: (flags[at].is_alert, -at)):
        used += width_of(flags[index].label)
        if used > room:
            break
        kept.add(index)
    shown = [flags[index] for index in sorted(kept)]
    widths = [width_of(flag.label) for flag in shown]
    lefts = _spread([x_of(flag.time_s) for flag in shown], widths, room)
    return list(zip(shown, lefts, strict=True))


def _spread(centres: Sequence[float], widths: Sequence[float], room: float) -> list[float]:
    """Labels that would overlap join into a run, which is centred on their moments."""
    runs: list[tuple[int, float]] = []  # the first label of each, and its left end
    for last in range(len(centres)):
        first = last
        while True:
            width = sum(widths[first : last + 1])
            middle = (centres[first] + centres[last]) / 2
            left = max(min(middle - width / 2, room - width), 0.0)
            if not runs or runs[-1][1] + sum(widths[runs[-1][0] : first]) <= left:
                break
            first, _ = runs.pop()
        runs.append((first, left))
    starts = dict(runs)
    lefts: list[float] = []
    for index in range(len(centres)):
        lefts.append(starts[index] if index in starts else lefts[-1] + widths[index - 1])
    return lefts
