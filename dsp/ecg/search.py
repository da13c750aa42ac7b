"""The search for QRS complexes among the peaks of one lead's envelope.

Each peak gets a score, in octaves above the size that it needs. A clear peak is a beat at once.
A doubtful one waits until the next beat shows whether the rhythm has a place for it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import kernel, vector_kernel
from ..records import Floats, Quality
from .settings import EcgSettings
from .trace import (
    BACKGROUND,
    BRIDGED_S,
    ENVELOPE,
    HELD,
    KNOWN,
    LEVEL,
    SCORE,
    SINCE_GOOD,
    SLOPE,
    TIME,
    USUAL_SIZE,
    WAVE,
    State,
    Trace,
)

QUALITIES: tuple[Quality, ...] = ("good", "noisy", "weak", "clipped")
_GOOD, _NOISY, _WEAK, _CLIPPED = range(4)

_REPORT_AFTER_S = 0.265
_PEAK_HALF_S = 0.06
_SHAPE_HALF_S = 0.09
_SHAPE_SHIFT_S = 0.05
_SHAPES = 4
_SAME_SHAPE = 0.85
_MEMORY_S = 4.0
_FIRST_LOOK_S = 1.5
_SILENCE_S = 2.5

TUNE = dict(
    bg=5.0,
    bg_m=3.0,
    m0=0.6,
    wm=1.0,
    t_size=0.5,
    t_end=0.4,
    early=0.75,
    w_early=2.0,
    w_noise=8.0,
    sure=0.3,
    doubt=-1.5,
    w_gain=1.0,
    cap=0.7,
    bias=0.3,
    late=1.6,
    late_bias=0.5,
    blunt=0.75,
    p_gate=1.5,
    ahead=1.0,
    top=1.5,
    odd=0.5,
    a_size=0.12,
    a_rr=0.15,
    w_blunt=2.0,
    big=2.0,
    w_big=1.0,
    a_shape=0.1,
    good_m=3.5,
    good_u=10.0,
    rival=0.3,
    a_cl=0.2,
    cl=1.0,
    w_irr=1.0,
)

_STATE = np.dtype(
    [(name, "i8") for name in ("lag", "delay", "peak_half", "shape_half", "shift", "refractory")]
    + [(name, "i8") for name in ("cursor", "last_beat", "last_good", "last_fault", "deadline")]
    + [(name, "i8") for name in ("dominant", "found")]
    + [(name, "f8") for name in ("rate_hz", "threshold", "size", "sharpness", "p_size")]
    + [(name, "f8") for name in ("interval", "scatter", "last_size", "clutter")]
    + [("weights", "f8", _SHAPES), ("sizes", "f8", _SHAPES)]
    + [(name, "f8") for name in TUNE]
)
_COLUMN_FIELDS = ("cursor", "last_beat", "last_good", "last_fault", "deadline")
_FOUND = np.dtype(
    [(name, "f8") for name in ("known_s", "time_s", "shape_match", "clarity")] + [("quality", "i8")]
)
_NEVER = 2**62


class Match(NamedTuple):
    """How a peak fits a learned shape."""

    correlation: float
    column: float
    sign: float


class QrsSearch:
    """Follows a trace, and remembers the size, shapes and rhythm of its beats."""

    def __init__(self, trace: Trace, settings: EcgSettings) -> None:
        self._trace = trace
        self._state = state = np.zeros(1, _STATE)[0]
        for name, value in TUNE.items():
            state[name] = value
        state["rate_hz"], state["threshold"] = trace.rate_hz, settings.threshold
        state["delay"] = trace.delay
        for name, span_s in (
            ("lag", _REPORT_AFTER_S),
            ("peak_half", _PEAK_HALF_S),
            ("shape_half", _SHAPE_HALF_S),
            ("shift", _SHAPE_SHIFT_S),
            ("refractory", settings.refractory_s),
        ):
            state[name] = round(span_s * trace.rate_hz)
        for name in _COLUMN_FIELDS:
            state[name] = trace.end - 1
        state["last_beat"] = state["last_good"] = 0
        state["deadline"] = _NEVER
        # The last row is scratch space.
        self._shapes = np.zeros((_SHAPES + 1, 2 * state["shape_half"] + 1))
        self._found = np.zeros(trace.rows.shape[1] // (state["refractory"] // 2), _FOUND)

    def shift(self, dropped: int) -> None:
        for name in _COLUMN_FIELDS:
            self._state[name] -= dropped

    def run(self, start: int) -> list[tuple[float, float, float, float, int]]:
        """The beats settled since column `start`, each with the fields of `_FOUND`."""
        trace = self._trace
        count = _search(self._state, trace.rows, self._shapes, self._found, start, trace.end)
        return self._found[:count].tolist() if count else []


@vector_kernel
def _correlation(slope: Floats, shape: Floats, centre: int) -> float:
    """Pearson's r with a shape of zero mean and unit length."""
    window = slope[centre - len(shape) // 2 :]
    product = total = energy = 0.0
    for at in range(len(shape)):
        product += window[at] * shape[at]
        total += window[at]
        energy += window[at] ** 2
    spread = energy - total**2 / len(shape)
    return product / math.sqrt(spread) if spread > 0 else 0.0


@vector_kernel
def _product(slope: Floats, shape: Floats, centre: int) -> float:
    window = slope[centre - len(shape) // 2 :]
    product = 0.0
    for at in range(len(shape)):
        product += window[at] * shape[at]
    return product


@kernel
def _vertex(before: float, middle: float, after: float) -> float:
    """Where the parabola through three points turns, in columns from the middle one."""
    bend = before - 2 * middle + after
    return max(-1.0, min(1.0, 0.5 * (before - after) / bend)) if bend != 0 else 0.0


@kernel
def _match(slope: Floats, shape: Floats, peak: int, shift: int) -> Match:
    """Slide a shape over a peak. Upside down it counts only where it fits closely."""
    best, centre, sign = 0.0, peak, 1.0
    for at in range(peak - shift, peak + shift + 1):
        product = _product(slope, shape, at)
        if max(product, -0.85 * product) > best:
            best, centre, sign = max(product, -0.85 * product), at, math.copysign(1.0, product)
    fit = _correlation(slope, shape, centre)
    before, after = _product(slope, shape, centre - 1), _product(slope, shape, centre + 1)
    offset = _vertex(before, _product(slope, shape, centre), after)
    return Match(fit if fit > 0 else fit**2, centre + offset, sign)


@kernel
def _classify(
    state: State, slope: Floats, shapes: Floats, peak: int, least_weight: float
) -> tuple[int, Match]:
    """The learned shape that fits best; the dominant one wherever it fits well."""
    kind = state["dominant"]
    best = _match(slope, shapes[kind], peak, state["shift"])
    if best.correlation < _SAME_SHAPE + 0.05:
        for other in range(_SHAPES):
            if other != state["dominant"] and state["weights"][other] > least_weight:
                match = _match(slope, shapes[other], peak, state["shift"])
                if match.correlation > best.correlation + 0.05:
                    kind, best = other, match
    return kind, best


@kernel
def _apex(wave: Floats, peak: int, reach: int) -> float:
    """The largest deflection either way; of two that are nearly equal, the first."""
    base = 0.5 * (wave[peak - 2 * reach] + wave[peak + 2 * reach])
    high = low = peak
    for at in range(peak - reach, peak + reach + 1):
        high = at if wave[at] > wave[high] else high
        low = at if wave[at] < wave[low] else low
    first, second = min(high, low), max(high, low)
    at = first if abs(wave[first] - base) > 0.7 * abs(wave[second] - base) else second
    return at + _vertex(wave[at - 1], wave[at], wave[at + 1])


@kernel
def _blend(shape: Floats, slope: Floats, column: float, share: float) -> None:
    """Move a shape towards the one at a column; a negative share turns the shape over first."""
    window, part = slope[int(column) - len(shape) // 2 :], column % 1
    total = energy = 0.0
    for at in range(len(shape)):
        total += window[at]
        energy += window[at] ** 2
    kept = math.copysign(1 - abs(share), share)
    gain = abs(share) / math.sqrt(max(energy - total**2 / len(shape), 1e-300))
    total = energy = 0.0
    for at in range(len(shape)):
        shape[at] = kept * shape[at] + gain * (window[at] + part * (window[at + 1] - window[at]))
        total += shape[at]
        energy += shape[at] ** 2
    mean = total / len(shape)
    gain = 1 / math.sqrt(max(energy - total * mean, 1e-300))
    for at in range(len(shape)):
        shape[at] = gain * (shape[at] - mean)


@kernel
def _sharpness(slope: Floats, peak: int, reach: int) -> float:
    """The mean frequency of the slope, in radians a column: high in a QRS, low in P and T."""
    bend = energy = 0.0
    for at in range(peak - reach, peak + reach):
        bend += (slope[at + 1] - slope[at]) ** 2
        energy += slope[at] ** 2
    return math.sqrt(bend / energy) if energy > 0 else 0.0


@kernel
def _largest(values: Floats, start: int, end: int) -> float:
    largest = 0.0
    for at in range(start, end):
        largest = max(largest, values[at])
    return largest


@kernel
def _is_peak(state: State, rows: Floats, at: int) -> bool:
    """A top of the envelope that is no edge of a gap or of a flat stretch."""
    half, size = state["peak_half"], rows[ENVELOPE, at]
    for near in range(1, half + 1):
        if rows[ENVELOPE, at - near] >= size or rows[ENVELOPE, at + near] > size:
            return False
    for near in range(at - half, at + half):
        if not -BRIDGED_S <= rows[HELD, near] < 1.0:
            return False
    after = at + state["lag"]
    if rows[HELD, after] * state["rate_hz"] < state["lag"] - half:
        return True
    step = abs(rows[LEVEL, after] - rows[LEVEL, at - 2 * half])
    return bool(step < size)


@kernel
def _score(state: State, rows: Floats, shapes: Floats, peak: int) -> float:
    """Octaves by which a peak exceeds what its shape, its timing and the noise demand."""
    size, usual = rows[ENVELOPE, peak], state["size"]
    background = rows[BACKGROUND, peak + state["lag"]]
    if size < 0.06 * usual or size < 2 * background:
        return -math.inf
    since = peak - state["last_beat"]
    since_s = since / state["rate_hz"]
    kind, match = _classify(state, rows[SLOPE], shapes, peak, 1.5)
    likeness = max(0.0, (match.correlation - state["m0"]) / (1 - state["m0"]))
    sharpness = _sharpness(rows[SLOPE], peak, state["peak_half"]) / state["sharpness"]
    bluntness = max(0.0, state["blunt"] - sharpness)
    if (
        size < state["p_gate"] * state["p_size"]
        and size < 0.5 * usual
        and (likeness < 0.7 or bluntness > 0)
    ):
        return -math.inf
    t_wave = (
        state["t_size"]
        * min(state["last_size"], 2 * usual)
        * min(1.0, (state["t_end"] - since_s) / 0.1 + 1)
    )
    needed = max(
        state["threshold"] * usual, t_wave, state["bg"] * background, state["cl"] * state["clutter"]
    )
    score = (
        min(math.log2(size / needed), state["top"])
        + state["wm"] * likeness
        - state["odd"] * (1 - likeness)
    )
    if since_s < 0.5 or size < 0.6 * usual:
        score -= state["w_blunt"] * bluntness
    noise = min(1.0, state["w_noise"] * max(background, state["clutter"] / state["bg_m"]) / usual)
    earliness = max(0.0, state["early"] - since / state["interval"])
    score -= (
        state["w_early"]
        * earliness
        * (noise + state["rival"])
        * (1.2 - likeness)
        / (1 + state["w_irr"] * state["scatter"])
    )
    score -= (
        state["w_big"] * noise * max(0.0, math.log2(size / state["sizes"][kind] / state["big"]))
    )
    ahead = _largest(
        rows[ENVELOPE], peak + state["peak_half"], peak + state["lag"] - state["delay"] + 1
    )
    if ahead > state["ahead"] * size and not (likeness > 0.75 and size > 0.6 * usual):
        score = min(score - 1.0, 0.0)
    return score


@kernel
def _toward(value: float, target: float, share: float) -> float:
    """A step of a running mean that one outlier cannot carry far."""
    return value + share * (max(0.4 * value, min(2 * value, target)) - value)


@kernel
def _learn_shape(
    state: State, rows: Floats, shapes: Floats, peak: int, kind: int, match: Match, on_time: bool
) -> None:
    weights, wave = state["weights"], rows[WAVE]
    if match.correlation >= _SAME_SHAPE:
        # Centring on the wave's own apex keeps the shape from drifting along the complex.
        at = int(match.column + 0.5)
        apex = at + _vertex(wave[at - 1], wave[at], wave[at + 1])
        _blend(shapes[kind], rows[SLOPE], apex, match.sign * state["a_shape"])
        state["sizes"][kind] = _toward(state["sizes"][kind], rows[ENVELOPE, peak], 0.2)
    else:
        kind = (state["dominant"] + 1) % _SHAPES
        for other in range(_SHAPES):
            if other != state["dominant"] and weights[other] < weights[kind]:
                kind = other
        _blend(shapes[kind], rows[SLOPE], _apex(wave, peak, state["shift"]), 1.0)
        weights[kind], state["sizes"][kind] = 0.0, rows[ENVELOPE, peak]
    for other in range(_SHAPES):
        weights[other] *= 0.98
    weights[kind] += 1.0 if on_time else 0.5
    if weights[kind] > 1.2 * weights[state["dominant"]]:
        state["dominant"] = kind


@kernel
def _is_clipped(state: State, rows: Floats, peak: int) -> bool:
    """Whether the complex runs steeply into a level that it then holds."""
    level, least_s = rows[LEVEL], max(0.007, 1.5 / state["rate_hz"])
    for at in range(peak - state["peak_half"], peak + state["peak_half"]):
        if rows[HELD, at] >= least_s > rows[HELD, at + 1]:
            first = at - int(min(rows[HELD, at], 1.0) * state["rate_hz"] + 0.5)
            rise, fall = level[at - 1] - level[first - 2], level[at - 1] - level[at + 2]
            height = abs(level[at - 1] - level[peak - 2 * state["peak_half"]])
            if (
                rise * fall > 0
                and min(abs(rise), abs(fall)) > 0.2 * height > 0.2 * rows[ENVELOPE, peak] / 3
            ):
                return True
    return False


@kernel
def _accept(
    state: State, rows: Floats, shapes: Floats, found: NDArray[np.void], peak: int, now: int
) -> None:
    size, rate_hz = rows[ENVELOPE, peak], state["rate_hz"]
    kind, match = _classify(state, rows[SLOPE], shapes, peak, 0.0)
    known_shape = match.correlation >= _SAME_SHAPE
    column = match.column if match.correlation > 0.7 else _apex(rows[WAVE], peak, state["shift"])
    clarity = size / max(rows[BACKGROUND, peak + state["lag"]], 0.002 * size)
    quality = _GOOD
    if clarity < (
        state["good_m"] if known_shape and state["weights"][kind] > 2.5 else state["good_u"]
    ):
        quality = _NOISY
    elif not known_shape and size < state["threshold"] * state["size"]:
        quality = _WEAK
    if quality == _GOOD:
        state["last_good"] = peak
    if _is_clipped(state, rows, peak):
        quality = _CLIPPED

    beat, at = found[state["found"]], int(column)
    state["found"] += 1
    beat["time_s"] = rows[TIME, at] + (column - at) / rate_hz
    beat["known_s"], beat["quality"], beat["clarity"] = rows[KNOWN, now], quality, clarity
    beat["shape_match"] = match.correlation
    if kind != state["dominant"]:
        beat["shape_match"] = _match(
            rows[SLOPE], shapes[state["dominant"]], peak, state["shift"]
        ).correlation

    interval = peak - state["last_beat"]
    _learn_shape(state, rows, shapes, peak, kind, match, interval > 0.9 * state["interval"])
    state["size"] = _toward(state["size"], size, state["a_size"] * (1.0 if known_shape else 0.4))
    if known_shape and kind == state["dominant"]:
        sharpness = _sharpness(rows[SLOPE], peak, state["peak_half"])
        state["sharpness"] = _toward(state["sharpness"], sharpness, 0.1)
        first = max(peak - int(0.3 * rate_hz), state["last_beat"] + int(0.2 * rate_hz))
        p_size = _largest(rows[ENVELOPE], first, peak - int(0.13 * rate_hz))
        state["p_size"] += 0.1 * (min(p_size, 0.3 * size) - state["p_size"])
    if interval < _SILENCE_S * rate_hz:
        state["scatter"] += 0.1 * (
            min(abs(interval / state["interval"] - 1), 0.5) * 5 - state["scatter"]
        )
        state["interval"] = _toward(state["interval"], interval, state["a_rr"])
    first = max(state["last_beat"] + int(0.2 * rate_hz), peak - int(rate_hz))
    clutter = min(_largest(rows[ENVELOPE], first, peak - int(0.13 * rate_hz)), state["size"])
    state["clutter"] += state["a_cl"] * (clutter - state["clutter"])
    state["last_beat"], state["last_size"] = peak, size


@kernel
def _misfit(state: State, interval: int) -> float:
    return float(min(abs(math.log2(interval / state["interval"])), state["cap"] * 2))


@kernel
def _best_waiting(state: State, rows: Floats, now: int, next_beat: int) -> int:
    """The doubtful peak that the rhythm speaks for, or 0. `next_beat` is 0 if none has come."""
    last, best, best_score = state["last_beat"], 0, 0.0
    end = next_beat - state["refractory"] + 1 if next_beat else state["cursor"] + 1
    for at in range(max(last + state["refractory"], now - int(_MEMORY_S * state["rate_hz"])), end):
        score = rows[SCORE, at]
        if score > -math.inf:
            if next_beat:
                gain = (
                    _misfit(state, next_beat - last)
                    - _misfit(state, at - last)
                    - _misfit(state, next_beat - at)
                )
                score += state["bias"] + state["w_gain"] * gain
            else:
                score += state["late_bias"] - 0.5 * state["w_gain"] * _misfit(state, at - last)
            if score > best_score:
                best, best_score = at, score
    return best


@kernel
def _relearn(state: State, rows: Floats, shapes: Floats, peak: int) -> bool:
    """Take size and shape from a peak that stands out and repeats an earlier one.

    Once a QRS is known, only peaks as sharp as it qualify, so that P waves never do.
    """
    size, rate_hz, envelope = rows[ENVELOPE, peak], state["rate_hz"], rows[ENVELOPE]
    first = max(
        peak - int(3 * rate_hz), state["last_beat"] + int(0.4 * rate_hz), state["last_fault"]
    )
    sharpness = _sharpness(rows[SLOPE], peak, state["peak_half"])
    if size < 8 * rows[BACKGROUND, peak + state["lag"]] or size < 0.02 * state["size"]:
        return False
    if (
        sharpness < 0.8 * state["sharpness"]
        or 0.5 * state["p_size"] < size < 1.5 * state["p_size"]
        and sharpness < 0.9 * state["sharpness"]
    ):
        return False
    if (
        _largest(
            envelope, max(first, peak - int(2 * rate_hz)), peak + state["lag"] - state["delay"]
        )
        > 2 * size
    ):
        return False
    _blend(shapes[_SHAPES], rows[SLOPE], _apex(rows[WAVE], peak, state["shift"]), 1.0)
    for twin in range(peak - int(0.25 * rate_hz), first, -1):
        if not (0.6 * size < envelope[twin] < size / 0.6 and _is_peak(state, rows, twin)):
            continue
        match = _match(rows[SLOPE], shapes[_SHAPES], twin, state["shift"])
        if match.correlation >= _SAME_SHAPE and match.sign > 0:
            kind, known = _classify(state, rows[SLOPE], shapes, peak, 0.0)
            if known.correlation < _SAME_SHAPE:
                _blend(shapes[kind], rows[SLOPE], _apex(rows[WAVE], peak, state["shift"]), 1.0)
            for other in range(_SHAPES):
                state["weights"][other] = 3.0 if other == kind else 0.0
            state["dominant"], state["sizes"][kind] = kind, size
            state["size"], state["sharpness"], state["interval"] = size, sharpness, peak - twin
            state["p_size"] = state["clutter"] = state["last_size"] = 0.0
            state["cursor"] = first
            return True
    return False


@kernel
def _judge(
    state: State, rows: Floats, shapes: Floats, found: NDArray[np.void], now: int, replay: bool
) -> None:
    """Decide on the peak at the cursor."""
    peak, rate_hz = state["cursor"], state["rate_hz"]
    score = _score(state, rows, shapes, peak) if state["size"] > 0 else -math.inf
    if score >= state["sure"]:
        while state["deadline"] < _NEVER // 2:
            waiting = _best_waiting(state, rows, now, peak)
            if not waiting:
                break
            _accept(state, rows, shapes, found, waiting, now)
        _accept(state, rows, shapes, found, peak, now)
        state["deadline"] = _NEVER
        return
    if score >= state["doubt"]:
        rows[SCORE, peak] = score
        overdue = state["last_beat"] + int(state["late"] * state["interval"])
        state["deadline"] = min(state["deadline"], max(overdue, peak + int(0.35 * rate_hz)))
    silent_s = (peak - state["last_beat"]) / rate_hz
    if not replay and silent_s > _SILENCE_S and now - state["last_fault"] > _FIRST_LOOK_S * rate_hz:
        _relearn(state, rows, shapes, peak)


@kernel
def _search(
    state: State, rows: Floats, shapes: Floats, found: NDArray[np.void], start: int, end: int
) -> int:
    state["found"] = 0
    envelope, period_s = rows[ENVELOPE], 1 / state["rate_hz"]
    for now in range(start, end):
        if not -BRIDGED_S <= rows[HELD, now] < 1.0 and (state["size"] == 0):
            state["last_fault"] = now
        # The cursor moves one column for each that arrives, except after it was set back.
        while state["cursor"] < now - state["lag"]:
            state["cursor"] += 1
            at = state["cursor"]
            rows[SCORE, at] = -math.inf
            if (
                envelope[at - 1] < envelope[at] >= envelope[at + 1]
                and envelope[at] > 0.02 * state["size"]
                and at - state["last_beat"] >= state["refractory"]
                and _is_peak(state, rows, at)
            ):
                _judge(state, rows, shapes, found, now, at < now - state["lag"])
            if at >= state["deadline"]:
                waiting = _best_waiting(state, rows, now, np.int64(0))
                state["deadline"] = (
                    _NEVER - 1 if not waiting else waiting + int(state["late"] * state["interval"])
                )
                if waiting:
                    _accept(state, rows, shapes, found, waiting, now)
                else:
                    state["deadline"] = (
                        at + int(0.5 * state["interval"])
                        if at - state["last_beat"] < _MEMORY_S * state["rate_hz"]
                        else _NEVER
                    )
        rows[USUAL_SIZE, now] = state["size"]
        rows[SINCE_GOOD, now] = (now - state["last_good"]) * period_s
    return int(state["found"])
