"""The search for QRS complexes among the peaks of one lead's envelope.

A small network turns what is known of a peak into the log odds that it is a QRS. A clear peak is
a beat at once. A doubtful one waits until the rhythm shows whether it has a place for it.
All these kernels call each other, and so share a file. Times count in columns, and short
spans in tenths of a second: `3 * tenth` is 0.3 s.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..jit import inner_kernel, kernel
from ..records import Floats
from . import qrs_network as network
from . import qrs_state as memory
from .preprocessing import (
    BACKGROUND,
    BRIDGED_S,
    ENVELOPE,
    FLAT_S,
    HELD,
    KNOWN,
    LEVEL,
    SCORE,
    SINCE_GOOD,
    SLOPE,
    TIME,
    USUAL_SIZE,
    USUAL_SWING,
    WAVE,
    FilteredLead,
    State,
)
from .qrs_state import CLIPPED, GOOD, NEVER, NOISY, SHAPES, WEAK, Cue, Match
from .settings import EcgSettings

Found: TypeAlias = NDArray[np.void]

# Log odds.
_CLEAR = 4.0  # Good even amid disturbance.
_SURE = 1.0  # A beat at once.
_MOST_FOR_P_WAVE = -2.0
_DOUBTFUL = -4.0  # Still worth a second look.
_RHYTHM_WEIGHT = 2.0  # For each octave by which a peak makes the intervals more usual.

_BENEFIT_OF_DOUBT = 0.5
_OVERDUE_INTERVALS = 1.6
_SAME_SHAPE, _CLOSE_SHAPE = 0.85, 0.93  # Correlations.
_WAIT_S = 4.0
_FIRST_LOOK_S = 1.5
_SILENCE_S = 2.5
_DESPAIR_S = 30.0


class QrsSearch:
    """Follows a trace, and remembers the size, shapes and rhythm of its beats."""

    def __init__(self, trace: FilteredLead, settings: EcgSettings, weigh_all: bool = False) -> None:
        """Plain beats need no weighing, but the network is fitted to those too."""
        self._trace = trace
        self._state = memory.new_state(trace, settings)
        self._state["weigh_all"] = weigh_all
        self._shapes = memory.new_shapes(self._state)
        most_peaks = trace.rows.shape[1] // int(self._state["peak_half"])
        self._found = np.zeros(most_peaks, memory.FOUND)
        self._cues = np.zeros((most_peaks, len(Cue) + 1))

    @property
    def weighed(self) -> Floats:
        """The peaks of the last run: the cues of each, then its time."""
        return self._cues[: int(self._state["weighed"])]

    def shift(self, dropped: int) -> None:
        """Renumber the remembered columns after the lead dropped its oldest."""
        for name in memory.COLUMNS:
            self._state[name] -= dropped

    def run(self, start: int) -> Found:
        """The beats settled since column `start`, as `memory.FOUND`. The next run reuses them."""
        state, rows, end = self._state, self._trace.rows, self._trace.end
        count = _search(
            state, rows, self._shapes, network.WEIGHTS, self._cues, self._found, start, end
        )
        return self._found[:count]


# Measuring a peak

# Shares of the larger deflection, of the envelope, and of the range of the complex.
_NEARLY_EQUAL_SHARE = 0.7
_EDGE_STEP_SIZES = 4
_CLIPPED_STEP_SHARE, _CLIPPED_HEIGHT_SHARE = 0.25, 0.3


@inner_kernel
def _extremes(rows: Floats, row: int, start: int, end: int) -> tuple[float, float]:
    """Callers pass `int(ROW)`, since each bare constant would be compiled separately."""
    low = high = rows[row, start]
    for at in range(start + 1, end):
        value = rows[np.uint64(row), np.uint64(at)]
        low, high = min(low, value), max(high, value)
    return low, high


@inner_kernel
def _highest(rows: Floats, start: int, end: int) -> float:
    return _extremes(rows, int(ENVELOPE), start, end)[1] if end > start else 0.0


@inner_kernel
def _swing(rows: Floats, centre: int, half: int) -> float:
    low, high = _extremes(rows, int(WAVE), centre - half, centre + half + 1)
    return high - low


@inner_kernel
def _sharpness(state: State, rows: Floats, peak: int) -> float:
    """The mean frequency of the slope in Hz: high in a QRS, low in P and T waves."""
    bend = energy = 1e-300
    slope = rows[SLOPE, peak - state["peak_half"] :]
    for at in range(2 * state["peak_half"]):
        bend += (slope[at + 1] - slope[at]) ** 2
        energy += slope[at] ** 2
    return float(math.sqrt(bend / energy) * state["rate_hz"] / (2 * math.pi))


@inner_kernel
def _vertex(before: float, middle: float, after: float) -> float:
    """Where the parabola through three points turns, in columns from the middle one."""
    bend = before - 2 * middle + after
    return max(-1.0, min(1.0, 0.5 * (before - after) / bend)) if bend != 0 else 0.0


@inner_kernel
def _apex(state: State, rows: Floats, peak: int) -> float:
    """The largest deflection either way; of two that are nearly equal, the first."""
    reach = state["shift"]
    base = 0.5 * (rows[WAVE, peak - 2 * reach] + rows[WAVE, peak + 2 * reach])
    high = low = peak
    for at in range(peak - reach, peak + reach + 1):
        high = at if rows[WAVE, at] > rows[WAVE, high] else high
        low = at if rows[WAVE, at] < rows[WAVE, low] else low
    first, second = min(high, low), max(high, low)
    at = (
        first
        if abs(rows[WAVE, first] - base) > _NEARLY_EQUAL_SHARE * abs(rows[WAVE, second] - base)
        else second
    )
    return at + _vertex(rows[WAVE, at - 1], rows[WAVE, at], rows[WAVE, at + 1])


@inner_kernel
def _is_peak(state: State, rows: Floats, at: int) -> bool:
    """A top of the envelope that is no edge of a gap or of a flat stretch."""
    half, size, after = state["peak_half"], rows[ENVELOPE, at], at + state["lag"]
    for near in range(at - half, at + half + 1):
        if rows[ENVELOPE, near] > size or rows[HELD, near] < -BRIDGED_S:
            return False
    ends_flat = rows[HELD, after] * state["rate_hz"] >= state["lag"] - half
    if not ends_flat and rows[HELD, at - half] < FLAT_S:
        return True
    before = rows[LEVEL, at - 2 * half]
    step = min(abs(rows[LEVEL, at + 2 * half] - before), abs(rows[LEVEL, after] - before))
    return bool(step < _EDGE_STEP_SIZES * size)


@inner_kernel
def _is_clipped(state: State, rows: Floats, peak: int) -> bool:
    """Whether the complex holds its extreme, at the very level at which the last one did."""
    half, before = state["peak_half"], state["last_plateau"]
    low, high = _extremes(rows, int(LEVEL), peak - half, peak + half)
    state["last_plateau"] = math.nan
    for at in range(peak - half, peak + half):
        level = rows[LEVEL, at]
        if level == rows[LEVEL, at + 1] and not low < level < high:
            steep = abs(level - rows[LEVEL, at - 2]) > _CLIPPED_STEP_SHARE * (high - low)
            if steep and abs(level - rows[WAVE, peak - state["tenth"]]) > _CLIPPED_HEIGHT_SHARE * (
                high - low
            ):
                state["last_plateau"] = level
    return bool(state["last_plateau"] == before)


# Shapes: the slope around a beat, with zero mean and unit length

# Correlations.
_INVERTED_WORTH = 0.85
_DOMINANT_FIT = 0.9
_BETTER_FIT = 0.05


@inner_kernel
def _product(rows: Floats, shapes: Floats, kind: int, centre: int) -> float:
    # An unsigned index needs no check for wrapping round, so the loop compiles to vectors.
    first, product = centre - shapes.shape[1] // 2, 0.0
    for at in range(shapes.shape[1]):
        product += rows[SLOPE, np.uint64(first + at)] * shapes[kind, at]
    return product


@inner_kernel
def _length(rows: Floats, centre: int, half: int) -> float:
    total = energy = 0.0
    for at in range(centre - half, centre + half + 1):
        total += rows[SLOPE, np.uint64(at)]
        energy += rows[SLOPE, np.uint64(at)] ** 2
    return math.sqrt(max(energy - total**2 / (2 * half + 1), 1e-300))


@inner_kernel
def _match(state: State, rows: Floats, shapes: Floats, kind: int, peak: int) -> Match:
    """Slide a shape over a peak. Upside down, it counts only where it fits closely."""
    best, centre, middle = 0.0, peak, 0.0
    for at in range(peak - state["shift"], peak + state["shift"] + 1):
        product = _product(rows, shapes, kind, at)
        if max(product, -_INVERTED_WORTH * product) > best:
            best, centre, middle = max(product, -_INVERTED_WORTH * product), at, product
    fit = middle / _length(rows, centre, state["shape_half"])
    before, after = (
        _product(rows, shapes, kind, centre - 1),
        _product(rows, shapes, kind, centre + 1),
    )
    column = centre + _vertex(before, middle, after)
    return Match(kind, fit if fit > 0 else fit**2, column, math.copysign(1.0, fit))


@inner_kernel
def _classify(
    state: State, rows: Floats, shapes: Floats, peak: int, least_weight: float
) -> tuple[Match, Match]:
    """The shape that fits best, the dominant one if it fits well; and the dominant one."""
    best = dominant = _match(state, rows, shapes, state["dominant"], peak)
    for kind in range(SHAPES if dominant.correlation < _DOMINANT_FIT else 0):
        if kind != dominant.kind and state["weights"][kind] > least_weight:
            match = _match(state, rows, shapes, kind, peak)
            if match.correlation > best.correlation + _BETTER_FIT:
                best = match
    return best, dominant


@inner_kernel
def _detail(rows: Floats, shapes: Floats, match: Match) -> tuple[float, float]:
    """Correlation and gain of a match in the second derivative, which movement spoils least."""
    shape, product, own, learned = shapes[match.kind], 0.0, 1e-300, 1e-300
    slope = rows[SLOPE, int(match.column + 0.5) - len(shape) // 2 :]
    for at in range(len(shape) - 2):
        bend, usual = slope[at + 2] - slope[at], shape[at + 2] - shape[at]
        product, own, learned = product + bend * usual, own + bend**2, learned + usual**2
    return abs(product) / math.sqrt(own) / math.sqrt(learned), abs(product) / learned


@inner_kernel
def _blend(rows: Floats, shapes: Floats, kind: int, column: float, share: float) -> None:
    """Move a shape towards the one at a column; a negative share turns the shape over first."""
    count, centre = shapes.shape[1], int(column)
    kept = math.copysign(1 - abs(share), share)
    gain = abs(share) / _length(rows, centre, count // 2)
    slope, total, energy = rows[SLOPE, centre - count // 2 :], 0.0, 0.0
    for at in range(count):
        left, right = slope[at], slope[at + 1]
        value = kept * shapes[kind, at] + gain * (left + (column - centre) * (right - left))
        shapes[kind, at], total, energy = value, total + value, energy + value**2
    length = math.sqrt(max(energy - total**2 / count, 1e-300))
    for at in range(count):
        shapes[kind, at] = (shapes[kind, at] - total / count) / length


# Weighing a peak

# Sizes are of the envelope and swings of the wave, each over that of the usual QRS.
_LEAST_SIZE = 0.05
_LEAST_CLARITY = 1.5  # Size over the background.
_RIPPLE_SIZE, _RIPPLE_SWING = 0.12, 0.25
_P_WAVE_SIZE, _P_WAVE_SWING = 0.4, 0.35
_AS_SHARP = 0.8
_LEAST_P_WAVES, _MOST_P_WAVES = 0.5, 1.5  # The size of a P wave over that of the usual one.
_LIKE_SIZE, _PLAIN_SIZE = 0.6, 1.7
_ALONE_FACTOR = 3
_KNOWN_SHAPE_BEATS = 1.5
_LEAST_RATIO, _MOST_RATIO = 0.03, 30.0  # Of any cue.


@inner_kernel
def _describe(
    state: State,
    rows: Floats,
    shapes: Floats,
    peak: int,
    match: Match,
    dominant: Match,
    cues: Floats,
) -> None:
    """Fill in each `Cue`, and then the time of the peak.

    The factors and offsets only bring the ratios near 1. The network is fitted to them as they are.
    """
    size, tenth, half = rows[ENVELOPE, peak], state["tenth"], state["peak_half"]
    swing, sharpness = _swing(rows, peak, half + half // 3), _sharpness(state, rows, peak)
    since, now = peak - state["last_beat"], peak + state["lag"]
    detail_fit, detail = _detail(rows, shapes, dominant)
    restlessness = 0.0
    for at in range(peak - 8 * tenth, peak + 2 * tenth):
        restlessness += abs(rows[SLOPE, np.uint64(at)])
    cues[Cue.SIZE_OVER_USUAL.value] = size / state["size"]
    cues[Cue.SIZE_OVER_LAST.value] = size / state["last_size"]
    cues[Cue.SIZE_OVER_SHAPE.value] = size / state["sizes"][match.kind]
    cues[Cue.SIZE_OVER_BACKGROUND.value] = size / (3 * rows[BACKGROUND, now] + 0.02 * size)
    cues[Cue.SIZE_OVER_CLUTTER.value] = size / (state["clutter"] + 0.05 * size)
    cues[Cue.SIZE_OVER_P_WAVE.value] = size / (state["p_size"] + 0.05 * size)
    cues[Cue.ENVELOPE_AHEAD.value] = _highest(rows, peak + half, now - state["delay"] + 1) / size
    cues[Cue.ENVELOPE_BEHIND.value] = _highest(rows, peak - 3 * tenth, peak - tenth) / size
    cues[Cue.SWING_OVER_USUAL.value] = swing / state["swing"]
    cues[Cue.SWING_OVER_LAST.value] = swing / state["last_swing"]
    cues[Cue.SWING_AHEAD.value] = _swing(rows, peak + half + tenth, half) / swing
    cues[Cue.SWING_BEHIND.value] = _swing(rows, peak - half - tenth, half) / swing
    cues[Cue.RESTLESSNESS.value] = restlessness / (10 * swing)
    cues[Cue.SHARPNESS_OVER_USUAL.value] = sharpness / state["sharpness"]
    cues[Cue.SHARPNESS.value] = sharpness / 15
    cues[Cue.BEST_MISFIT.value] = 4 * (1.02 - match.correlation)
    cues[Cue.DOMINANT_MISFIT.value] = 4 * (1.02 - dominant.correlation)
    cues[Cue.DETAIL_MISFIT.value] = 4 * (1.02 - detail_fit)
    cues[Cue.DETAIL_OVER_USUAL.value] = detail / state["detail"]
    cues[Cue.SHAPE_WEIGHT.value] = state["weights"][match.kind] / 10
    cues[Cue.RECENT_MISFIT.value] = 10 * state["misfit"] + 0.1
    cues[Cue.RECENT_WANDER.value] = 5 * state["wander"] + 0.2
    cues[Cue.LASTING_WANDER.value] = 5 * state["unrest"] + 0.2
    cues[Cue.TIME_SINCE_BEAT.value] = min(since / (5 * tenth), 2.0)
    cues[Cue.INTERVALS_SINCE_BEAT.value] = min(since / state["interval"], 2.0)
    cues[Cue.INTERVAL_SCATTER.value] = 10 * state["scatter"] + 0.2
    for at in range(Cue.BEST_DOUBT.value):
        cues[at] = math.log(min(cues[at], _MOST_RATIO) if cues[at] > _LEAST_RATIO else _LEAST_RATIO)
    cues[Cue.BEST_DOUBT.value] = state["best_doubt"] / _CLEAR
    cues[-1] = rows[TIME, peak]


@inner_kernel
def _log_odds(weights: Floats, cues: Floats) -> float:
    """One layer of rectified units. A row of weights ends in the unit's bias and its vote."""
    odds = 0.0
    for unit in range(len(weights)):
        activation = weights[unit, -2]
        for at in range(len(cues) - 1):
            activation += weights[unit, at] * cues[at]
        odds += weights[unit, -1] * max(activation, 0.0)
    return odds


@inner_kernel
def _may_be_p_wave(state: State, rows: Floats, peak: int, match: Match) -> bool:
    """Small, and not the image of a known QRS. Whatever its odds, it cannot end a silence."""
    if rows[ENVELOPE, peak] >= _P_WAVE_SIZE * state["size"]:
        return False
    low = _swing(rows, peak, state["peak_half"]) < _P_WAVE_SWING * state["swing"]
    sharp = _sharpness(state, rows, peak) > _AS_SHARP * state["sharpness"]
    large = rows[ENVELOPE, peak] > _MOST_P_WAVES * state["p_size"]
    image = match.correlation >= _SAME_SHAPE and large
    return bool(low and not (sharp and image))


@inner_kernel
def _is_plain(state: State, rows: Floats, peak: int, match: Match) -> bool:
    """Of the usual size and shape, and alone in a quiet stretch: a beat, whatever its odds."""
    size, tenth = rows[ENVELOPE, peak], state["tenth"]
    usual = match.correlation > _CLOSE_SHAPE and _LIKE_SIZE < size / state["size"] < _PLAIN_SIZE
    before = _highest(rows, peak - 4 * tenth, peak - tenth - tenth // 3)
    return bool(usual and _ALONE_FACTOR * before < size)


@inner_kernel
def _score(
    state: State, rows: Floats, shapes: Floats, weights: Floats, cues: Floats, peak: int
) -> float:
    size = rows[ENVELOPE, peak]
    if (
        size < _LEAST_SIZE * state["size"]
        or size < _LEAST_CLARITY * rows[BACKGROUND, peak + state["lag"]]
    ):
        return -math.inf
    if size < _RIPPLE_SIZE * state["size"] and (
        _swing(rows, peak, state["tenth"]) < _RIPPLE_SWING * state["swing"]
    ):
        return -math.inf
    match, dominant = _classify(state, rows, shapes, peak, _KNOWN_SHAPE_BEATS)
    is_plain = _is_plain(state, rows, peak, match)
    if is_plain and not state["weigh_all"]:
        return _CLEAR
    own_cues = cues[state["weighed"] % len(cues)]
    state["weighed"] += 1
    _describe(state, rows, shapes, peak, match, dominant, own_cues)
    score = _log_odds(weights, own_cues) + state["eagerness"]
    if score > _MOST_FOR_P_WAVE and _may_be_p_wave(state, rows, peak, match):
        return _MOST_FOR_P_WAVE
    return _CLEAR if is_plain else float(score)


# Learning from a beat

# How far one beat moves each running mean.
_USUAL_STEP = 0.1
_SIZE_STEP = 0.12
_SHAPE_STEP = 0.2
_NOISE_STEP = 0.25
_UNREST_STEP = 0.05
_SLOW_STEP = 0.02

# What a beat counts for, where it is of a new shape, early or noisy.
_STRANGE_TRUST, _EARLY_TRUST, _NOISY_TRUST = 0.4, 0.5, 0.25
_EARLY_INTERVALS = 0.9
_TAKEOVER_FACTOR = 1.2

# The limits on what one beat can teach.
_LEAST_FACTOR, _MOST_FACTOR = 0.4, 2
_MOST_WANDER_SWINGS = 1.5
_MOST_SCATTER = 0.5
_MOST_CLARITY = 9.0

# The quality of a beat. Clarity is its size over the background.
_CROWDED_SIZE = 0.4
_USUAL_CLIPPING_SHARE = 0.3
_ESTABLISHED_BEATS = 2.5
_DISTURBED_SWINGS = 0.2
_MURKY_CLARITY, _CLUTTERED_CLARITY = 5.5, 6.5  # Of the recent beats.
_ESTABLISHED_CLARITY, _NEW_SHAPE_CLARITY, _SURE_CLARITY = 3.5, 7.0, 15
_EXACT_SHAPE, _EXACT_ODDS = 0.95, 2
_TIMING_SHAPE = 0.7
_LEAST_BACKGROUND_SIZE = 0.001

# On a restless baseline a sure beat needs more log odds, for each swing of unrest.
_UNREST_ODDS, _CALM_SWINGS, _MOST_UNREST_SWINGS = 8, 0.15, 0.25


@inner_kernel
def _toward(value: float, target: float, share: float) -> float:
    """A step of a running mean that one outlier cannot carry far."""
    return value + share * (max(_LEAST_FACTOR * value, min(_MOST_FACTOR * value, target)) - value)


@inner_kernel
def _learn_shape(
    state: State, rows: Floats, shapes: Floats, peak: int, match: Match, trust: float
) -> None:
    weights, kind = state["weights"], match.kind
    if match.correlation >= _SAME_SHAPE:
        # Centring on the wave's own apex keeps the shape from drifting along the complex.
        at = int(match.column + 0.5)
        apex = at + _vertex(rows[WAVE, at - 1], rows[WAVE, at], rows[WAVE, at + 1])
        _blend(rows, shapes, kind, apex, match.sign * _USUAL_STEP * trust)
        state["sizes"][kind] = _toward(
            state["sizes"][kind], rows[ENVELOPE, peak], _SHAPE_STEP * trust
        )
    else:
        kind = (state["dominant"] + 1) % SHAPES
        for other in range(SHAPES):
            if other != state["dominant"] and weights[other] < weights[kind]:
                kind = other
        _blend(rows, shapes, kind, _apex(state, rows, peak), 1.0)
        weights[kind], state["sizes"][kind] = 0.0, rows[ENVELOPE, peak]
    for other in range(SHAPES):
        weights[other] *= 1 - _SLOW_STEP * trust
    # Early beats count for less, so that the sinus shape stays dominant in bigeminy.
    on_time = peak - state["last_beat"] > _EARLY_INTERVALS * state["interval"]
    weights[kind] += trust * (1.0 if on_time else _EARLY_TRUST)
    if weights[kind] > _TAKEOVER_FACTOR * weights[state["dominant"]]:
        state["dominant"] = kind


@inner_kernel
def _learn_beat(state: State, rows: Floats, peak: int, match: Match, trust: float) -> None:
    size, tenth = rows[ENVELOPE, peak], state["tenth"]
    swing = _swing(rows, peak, state["peak_half"] + state["peak_half"] // 3)
    familiar = match.correlation >= _SAME_SHAPE
    share = _SIZE_STEP * (1.0 if familiar else _STRANGE_TRUST * trust)
    state["size"] = _toward(state["size"], size, share)
    state["swing"] = _toward(state["swing"], swing, share)
    quiet_from, quiet_to = state["last_beat"] + 2 * tenth, peak - tenth - tenth // 3
    if familiar and match.kind == state["dominant"]:
        state["sharpness"] = _toward(
            state["sharpness"], _sharpness(state, rows, peak), _USUAL_STEP * trust
        )
        p_size = _highest(rows, max(quiet_from, peak - 3 * tenth), quiet_to)
        state["p_size"] += _USUAL_STEP * (min(p_size, size) - state["p_size"])
    clutter = _highest(rows, max(quiet_from, peak - 10 * tenth), quiet_to)
    state["clutter"] += _NOISE_STEP * (min(clutter, state["size"]) - state["clutter"])
    state["misfit"] += _SHAPE_STEP * (1 - match.correlation - state["misfit"])
    baseline, interval = rows[WAVE, peak - tenth], peak - state["last_beat"]
    if interval < _SILENCE_S * state["rate_hz"]:
        wander = abs(baseline - state["last_baseline"]) / state["swing"]
        state["wander"] += _NOISE_STEP * (min(wander, _MOST_WANDER_SWINGS) - state["wander"])
        state["unrest"] += _UNREST_STEP * (min(wander, _MOST_WANDER_SWINGS) - state["unrest"])
        trust = min(trust, state["last_trust"])
        scatter = abs(interval / state["interval"] - 1)
        state["scatter"] += _USUAL_STEP * trust * (min(scatter, _MOST_SCATTER) - state["scatter"])
        state["interval"] = _toward(state["interval"], interval, _USUAL_STEP * trust)
    state["last_beat"], state["last_size"], state["last_swing"] = peak, size, swing
    state["last_baseline"], state["best_doubt"] = baseline, _DOUBTFUL


@inner_kernel
def _is_crowded(state: State, rows: Floats, peak: int) -> bool:
    """Whether the envelope fails to fall after a peak, as where noise has just set in."""
    end = peak + state["lag"] - state["delay"]
    return bool(rows[ENVELOPE, end] > _CROWDED_SIZE * rows[ENVELOPE, peak])


@inner_kernel
def _quality(state: State, rows: Floats, peak: int, match: Match, clarity: float) -> int:
    clipped = _is_clipped(state, rows, peak)
    state["clipping"] += _SLOW_STEP * (clipped - state["clipping"])
    # Where clipping is the rule, the learned shape is clipped too and times the beat well.
    if clipped and state["clipping"] < _USUAL_CLIPPING_SHARE:
        return CLIPPED
    established = (
        match.correlation >= _SAME_SHAPE and state["weights"][match.kind] > _ESTABLISHED_BEATS
    )
    cluttered = state["clutter"] > _CROWDED_SIZE * state["size"]
    disturbed = max(state["wander"], state["unrest"]) > _DISTURBED_SWINGS or cluttered
    # In noise a peak stands out now and then, but not several in a row.
    state["clarity"] += _NOISE_STEP * (min(clarity, _MOST_CLARITY) - state["clarity"])
    murky = state["clarity"] < (_CLUTTERED_CLARITY if cluttered else _MURKY_CLARITY)
    least_clarity = _ESTABLISHED_CLARITY if established else _NEW_SHAPE_CLARITY
    if clarity < least_clarity or (murky and clarity < _SURE_CLARITY):
        return NOISY
    if not established and _is_crowded(state, rows, peak):
        return NOISY
    if disturbed and rows[SCORE, peak] < _CLEAR - _EXACT_ODDS * (match.correlation > _EXACT_SHAPE):
        return NOISY
    return WEAK if rows[SCORE, peak] < 0 else GOOD


@inner_kernel
def _accept(state: State, rows: Floats, shapes: Floats, found: Found, peak: int, now: int) -> None:
    match, dominant = _classify(state, rows, shapes, peak, 0.0)
    column = match.column if match.correlation > _TIMING_SHAPE else _apex(state, rows, peak)
    size, beat = rows[ENVELOPE, peak], found[state["found"]]
    state["found"] += 1
    beat["time_s"] = rows[TIME, int(column)] + (column - int(column)) / state["rate_hz"]
    beat["known_s"], beat["shape_match"] = rows[KNOWN, now], dominant.correlation
    # Just after the start the background is still rising to its level, so look at it again now.
    background = max(rows[BACKGROUND, peak + state["lag"]], rows[BACKGROUND, now])
    beat["clarity"] = size / max(background, _LEAST_BACKGROUND_SIZE * size)
    beat["quality"] = _quality(state, rows, peak, match, beat["clarity"])
    if beat["quality"] != NOISY:
        state["last_good"] = peak
    # What noise teaches would let in more noise.
    trust = 1.0 if beat["quality"] != NOISY else _NOISY_TRUST
    if match.kind == dominant.kind and match.correlation >= _SAME_SHAPE:
        state["detail"] = _toward(
            state["detail"], _detail(rows, shapes, match)[1], _USUAL_STEP * trust
        )
    _learn_shape(state, rows, shapes, peak, match, trust)
    _learn_beat(state, rows, peak, match, trust)
    state["last_trust"], state["outranked"] = trust, max(state["outranked"] - 1, 0)
    excess = min(max(state["unrest"] - _CALM_SWINGS, 0.0), _MOST_UNREST_SWINGS)
    state["noise_margin"] = _UNREST_ODDS * excess


# Starting afresh

# A larger peak this soon after a beat shows that the beat may have been a P wave.
_SHORTEST_PR_S, _LONGEST_PR_S, _LARGER = 0.13, 0.27, 1.1
_OUTRANKED_STEP, _OUTRANKED_LIMIT = 2, 4

# What a peak needs to become the new QRS.
_FIRST_CLARITY, _SMALL_CLARITY, _ROUGH_TWIN_CLARITY = 4.5, 8, 10
_RIVAL_SIZES = 2
_TINY_SIZE = 0.1
_FULLY_AS_SHARP, _SHARP_HZ = 0.95, 22.0

# What is assumed of a new QRS.
_FIRST_BEATS = 3.0
_FIRST_CLUTTER_SIZE = 0.1
_FIRST_MISFIT, _FIRST_SCATTER, _FIRST_RECENT_CLARITY = 0.03, 0.1, 3.0
_FIRST_WANDER_SWINGS = 0.05


@inner_kernel
def _is_suspect(state: State, size: float, now: int) -> bool:
    """Whether the uncounted peak at the cursor ends a silence, or dwarfs a beat just before it."""
    since_s = (state["cursor"] - state["last_beat"]) / state["rate_hz"]
    if since_s > _SILENCE_S:
        return bool(now - state["last_fault"] > _FIRST_LOOK_S * state["rate_hz"])
    return bool(_SHORTEST_PR_S < since_s < _LONGEST_PR_S and size > _LARGER * state["last_size"])


@inner_kernel
def _stands_out(state: State, rows: Floats, peak: int, first: int) -> bool:
    """Once a QRS is known, a smaller peak must be as sharp as it, which P waves are not."""
    size, now = rows[ENVELOPE, peak], peak + state["lag"]
    rival = _highest(rows, max(first, peak - 20 * state["tenth"]), now - state["delay"])
    if size < _FIRST_CLARITY * rows[BACKGROUND, now] or rival > _RIVAL_SIZES * size:
        return False
    if size > _LIKE_SIZE * state["size"]:
        return True
    if (
        size < _TINY_SIZE * state["size"]
        and peak - state["last_beat"] < _DESPAIR_S * state["rate_hz"]
    ):
        return False
    like_p_wave = _LEAST_P_WAVES * state["p_size"] < size < _MOST_P_WAVES * state["p_size"]
    share = _FULLY_AS_SHARP if like_p_wave else _AS_SHARP
    least_sharpness = share * min(state["sharpness"], _SHARP_HZ)
    return bool(
        size > _SMALL_CLARITY * rows[BACKGROUND, now]
        and _sharpness(state, rows, peak) > least_sharpness
    )


@inner_kernel
def _find_twin(state: State, rows: Floats, shapes: Floats, peak: int, first: int) -> int:
    """The latest earlier peak of the same size and shape, or 0."""
    size, spare = rows[ENVELOPE, peak], len(shapes) - 1
    _blend(rows, shapes, spare, _apex(state, rows, peak), 1.0)
    # Noise repeats itself roughly now and then, so a peak that hardly stands out must fit closely.
    clear = size > _ROUGH_TWIN_CLARITY * rows[BACKGROUND, peak + state["lag"]]
    for twin in range(peak - state["refractory"], first, -1):
        if _LIKE_SIZE * size < rows[ENVELOPE, twin] < size / _LIKE_SIZE and _is_peak(
            state, rows, twin
        ):
            match = _match(state, rows, shapes, spare, twin)
            if match.sign > 0 and match.correlation >= (_SAME_SHAPE if clear else _CLOSE_SHAPE):
                return twin
    return 0


@inner_kernel
def _adopt(state: State, rows: Floats, shapes: Floats, peak: int) -> None:
    """Forget all beats so far, and take this peak for the usual QRS."""
    kind, size = state["dominant"], rows[ENVELOPE, peak]
    match = _match(state, rows, shapes, kind, peak)
    if match.correlation < _SAME_SHAPE:
        match = Match(kind, 1.0, _apex(state, rows, peak), 1.0)
        _blend(rows, shapes, kind, match.column, 1.0)
    for other in range(SHAPES):
        state["weights"][other] = _FIRST_BEATS if other == kind else 0.0
    state["size"] = state["last_size"] = state["sizes"][kind] = size
    state["swing"] = state["last_swing"] = _swing(rows, peak, state["peak_half"])
    state["sharpness"] = _sharpness(state, rows, peak)
    state["detail"] = _detail(rows, shapes, match)[1]
    state["p_size"] = state["clutter"] = _FIRST_CLUTTER_SIZE * size
    state["misfit"], state["scatter"] = _FIRST_MISFIT, _FIRST_SCATTER
    state["clarity"] = _FIRST_RECENT_CLARITY
    state["wander"] = state["unrest"] = _FIRST_WANDER_SWINGS
    state["outranked"], state["best_doubt"], state["deadline"] = 0, _DOUBTFUL, NEVER


@inner_kernel
def _relearn(state: State, rows: Floats, shapes: Floats, peak: int) -> None:
    """Start afresh where the beats are mere P waves, or where repeated peaks go uncounted."""
    tenth, since = state["tenth"], peak - state["last_beat"]
    if since < 3 * tenth:
        if _sharpness(state, rows, peak) > _AS_SHARP * state["sharpness"]:
            state["outranked"] += _OUTRANKED_STEP
        if state["outranked"] < _OUTRANKED_LIMIT:
            return
    else:
        first = max(peak - 40 * tenth, state["last_beat"] + 4 * tenth, state["last_fault"])
        if not _stands_out(state, rows, peak, first):
            return
        twin = _find_twin(state, rows, shapes, peak, first)
        if twin == 0:
            return
        state["interval"], state["cursor"] = peak - twin, first
    _adopt(state, rows, shapes, peak)


# Deciding

_OPEN_END_SHARE = 0.5  # Of the oddness of an interval, while no later beat has come.
_RETRY_INTERVALS = 0.5


@inner_kernel
def _oddness(state: State, interval: int) -> float:
    return float(min(abs(math.log2(interval / state["interval"])), 1.0))


@inner_kernel
def _best_doubtful(state: State, rows: Floats, now: int, next_beat: int) -> int:
    """The doubtful peak that the rhythm speaks for, or 0. `next_beat` is 0 if none has come."""
    last, best, best_score = state["last_beat"], 0, 0.0
    first = max(last + state["refractory"], now - int(_WAIT_S * state["rate_hz"]))
    for at in range(first, next_beat - state["refractory"] + 1 if next_beat else state["cursor"]):
        score = rows[SCORE, np.uint64(at)]
        if score > _DOUBTFUL:
            gain = -_OPEN_END_SHARE * _oddness(state, at - last)
            if next_beat:
                split = _oddness(state, at - last) + _oddness(state, next_beat - at)
                gain = _oddness(state, next_beat - last) - split + _BENEFIT_OF_DOUBT
            if score + _RHYTHM_WEIGHT * gain > best_score:
                best, best_score = at, score + _RHYTHM_WEIGHT * gain
    return best


@inner_kernel
def _next_beat(state: State, rows: Floats, now: int, sure: bool) -> int:
    """The earliest peak up to the cursor that is now settled as a beat, or 0."""
    at = state["cursor"]
    since = at - state["last_beat"]
    next_beat = at if sure and since >= state["refractory"] else 0
    if next_beat == 0 and at < state["deadline"]:
        return 0
    doubtful = _best_doubtful(state, rows, now, next_beat) if state["deadline"] < NEVER // 2 else 0
    if doubtful:
        state["deadline"] = doubtful + int(_OVERDUE_INTERVALS * state["interval"])
        return doubtful
    waiting = next_beat == 0 and since < _WAIT_S * state["rate_hz"]
    state["deadline"] = at + int(_RETRY_INTERVALS * state["interval"]) if waiting else NEVER
    return int(next_beat)


@inner_kernel
def _doubt(state: State, peak: int, score: float) -> None:
    """Look at a doubtful peak again when a beat is overdue, unless one comes first."""
    overdue = state["last_beat"] + int(_OVERDUE_INTERVALS * state["interval"])
    state["deadline"] = min(state["deadline"], max(overdue, peak + 3 * state["tenth"]))
    state["best_doubt"] = max(state["best_doubt"], score)


@inner_kernel
def _is_top(state: State, rows: Floats, at: int) -> bool:
    """Whether the envelope turns here, at a size that is worth a look."""
    column = np.uint64(at)
    size, silent = rows[ENVELOPE, column], at - state["last_beat"] > _SILENCE_S * state["rate_hz"]
    before, after = rows[ENVELOPE, np.uint64(at - 1)], rows[ENVELOPE, np.uint64(at + 1)]
    # Without branches, which the ripples between the beats would defeat.
    return bool((before < size) & (size >= after) & ((size > _LEAST_SIZE * state["size"]) | silent))


@inner_kernel
def _coast(state: State, rows: Floats, start: int, end: int) -> int:
    """Move the cursor over columns that need no decision, and give the next `now` that does."""
    if state["size"] == 0 or state["cursor"] != start - state["lag"] - 1:
        return start
    now, lag = start, state["lag"]
    while now < min(end, state["deadline"] + lag) and not _is_top(state, rows, now - lag):
        now += 1
    for at in range(start - lag, now - lag):
        rows[SCORE, np.uint64(at)] = -math.inf
    state["cursor"] = now - lag - 1
    return int(now)


@inner_kernel
def _publish(state: State, rows: Floats, start: int, end: int) -> None:
    """Fill in what is known of the beats at these columns."""
    size, swing = state["size"], state["swing"]
    last_good, rate_hz = state["last_good"], state["rate_hz"]
    for now in range(start, end):
        column = np.uint64(now)
        rows[USUAL_SIZE, column], rows[USUAL_SWING, column] = size, swing
        rows[SINCE_GOOD, column] = (now - last_good) / rate_hz


@kernel
def _search(
    state: State,
    rows: Floats,
    shapes: Floats,
    weights: Floats,
    cues: Floats,
    found: Found,
    start: int,
    end: int,
) -> int:
    state["found"] = state["weighed"] = 0
    published = now = start
    while True:
        now = _coast(state, rows, now, end)
        _publish(state, rows, published, now)
        if now == end:
            return int(state["found"])
        if state["size"] == 0 and not -BRIDGED_S <= rows[HELD, now] < FLAT_S:
            state["last_fault"] = now
        # The cursor moves one column for each that arrives, except after it was set back.
        for at in range(state["cursor"] + 1, now - state["lag"] + 1):
            state["cursor"], size, score = at, rows[ENVELOPE, at], -math.inf
            since = at - state["last_beat"]
            is_peak = _is_top(state, rows, at) and _is_peak(state, rows, at)
            if is_peak and since >= state["refractory"] and state["size"] > 0:
                score = _score(state, rows, shapes, weights, cues, at)
            rows[SCORE, at], sure = score, score >= _SURE + state["noise_margin"]
            if score > _DOUBTFUL and not sure:
                _doubt(state, at, score)
            while sure or at >= state["deadline"]:
                beat = _next_beat(state, rows, now, sure)
                if beat == 0:
                    break
                _accept(state, rows, shapes, found, beat, now)
            if is_peak and at == now - state["lag"] and _is_suspect(state, size, now):
                _relearn(state, rows, shapes, at)
        published, now = now, now + 1
