"""Sample entropy and approximate entropy, with kernels that count matches in bit sets."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..checks import ROUNDING, as_series, positive_number, whole_number
from ..jit import inner_kernel, kernel, vector_kernel
from ..records import Floats


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """SampEn = ln(B / A), after Richman and Moorman, as used by Cerutti et al.

    B counts the pairs of different patterns of `m` values that match, and A those that still match
    with one value more; both run over the first N − m patterns. Two patterns match where no pair of
    their values differs by more than `r` standard deviations (divisor N).

    The result is NaN where nothing matches, and for a series that is constant, holds a NaN or has
    fewer than m + 2 values.

    >>> round(sample_entropy([1, 2, 1, 2, 1, 3, 1, 2, 1, 2]), 4)
    0.4055
    """
    values = as_series(x)
    m = min(whole_number("m", m, 1), len(values) + 1)
    return entropies(values, m, 0, positive_number("r", r))[0]


def approximate_entropy(x: ArrayLike, m: int = 1, r: float = 0.2) -> float:
    """ApEn = Φ(m) − Φ(m + 1), after Pincus, as used by Cerutti et al.

    Φ(m) is the mean, over all N − m + 1 patterns of `m` values, of the logarithm of the share of
    patterns that match it, itself included. Matching is as in `sample_entropy`.

    The result is NaN for a series that is constant, holds a NaN or has fewer than m + 2 values.

    >>> round(approximate_entropy([1, 2, 1, 2, 1, 3, 1, 2, 1, 2]), 4)
    0.2715
    """
    values = as_series(x)
    m = min(whole_number("m", m, 1), len(values) + 1)
    return entropies(values, 0, m, positive_number("r", r))[1]


Words: TypeAlias = NDArray[np.uint64]

_ZERO, _ONE = np.uint64(0), np.uint64(1)
_WORD_BITS = 64
_LONGEST_SHIFT = 32


@kernel
def entropies(values: Floats, sampen_m: int, apen_m: int, r: float) -> tuple[float, float]:
    """Give SampEn and ApEn; NaN where undefined, or where that entropy's m is 0."""
    n, m = len(values), max(sampen_m, apen_m)
    shortest = min(sampen_m or m, apen_m or m)
    sampen = apen = math.nan
    mean, deviation = mean_and_deviation(values)
    if n < m + 2 or not ROUNDING * abs(mean) < deviation < math.inf:
        return sampen, apen
    order = _sorting_order(values, mean, deviation)
    # A distance that equals the tolerance but for rounding is a match, in any unit.
    ranks, starts, stops = _rank_runs(values, order, r * deviation * (1 + ROUNDING))
    counts = _match_counts(ranks, starts, stops, shortest, m + 1)
    if sampen_m:
        at = sampen_m - shortest
        sampen = _sample_entropy(counts[at], counts[at + 1], n - sampen_m)
    if apen_m:
        at = apen_m - shortest
        apen = _phi(counts[at], n - apen_m + 1) - _phi(counts[at + 1], n - apen_m)
    return sampen, apen


@kernel
def entropies_of_rows(rows: Floats, sampen_m: int, apen_m: int, r: float) -> Floats:
    """Give a row of `entropies` for each row."""
    results = np.empty((len(rows), 2))
    for i in range(len(rows)):
        results[i, 0], results[i, 1] = entropies(rows[i], sampen_m, apen_m, r)
    return results


@vector_kernel
def mean_and_deviation(values: Floats) -> tuple[float, float]:
    """Give the mean, and the standard deviation with divisor N."""
    total = squares = 0.0
    for i in range(len(values)):
        total += values[i]
    mean = total / len(values)
    for i in range(len(values)):
        squares += (values[i] - mean) * (values[i] - mean)
    return mean, math.sqrt(squares / len(values))


@kernel
def _sorting_order(values: Floats, mean: float, deviation: float) -> Words:
    """Deal the samples into narrow bins over ±3 deviations, then sort out what is left."""
    n = len(values)
    bin_count = 4 * n
    bins, order = np.empty(n, np.uint64), np.empty(n, np.uint64)
    filled = np.zeros(bin_count + 1, np.uint64)
    scale = bin_count / (6 * deviation)
    for i in range(n):
        bins[i] = min(max((values[i] - mean) * scale + bin_count / 2, 0.0), bin_count - 1.0)
    fullest = _ZERO
    for i in range(n):
        filled[bins[i] + _ONE] += _ONE
        fullest = max(fullest, filled[bins[i] + _ONE])
    total = _ZERO
    for k in range(len(filled)):
        total += filled[k]
        filled[k] = total
    for i in range(n):
        order[filled[bins[i]]] = i
        filled[bins[i]] += _ONE
    _shell_sort(values, order, int(fullest))
    return order


@inner_kernel
def _shell_sort(values: Floats, order: Words, farthest: int) -> None:
    """Finish an order in which no sample is more than `farthest` places from its own."""
    gap = _ONE
    while 16 * gap < farthest:
        gap = np.uint64(3) * gap + _ONE
    while gap:
        for k in range(gap, np.uint64(len(order))):
            sample, place = order[k], np.uint64(k)
            while place >= gap and values[order[place - gap]] > values[sample]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = sample
        gap //= np.uint64(3)


@kernel
def _rank_runs(values: Floats, order: Words, tolerance: float) -> tuple[Words, Words, Words]:
    """For each sample, its rank, and the start and stop of the ranks within the tolerance of it."""
    n = len(values)
    ascending = np.empty(n + 4)
    for k in range(n + 4):
        ascending[k] = values[order[k]] if k < n else math.nan
    ranks, starts, stops = np.empty(n, np.uint64), np.empty(n, np.uint64), np.empty(n, np.uint64)
    runs_ended = np.zeros(n + 1, np.uint64)
    stop = _ZERO
    for k in range(n):
        # Four steps at a time, without a branch that the processor would guess wrong.
        steps = np.uint64(4)
        while steps == 4:
            steps = _ZERO
            for ahead in range(4):
                steps += np.uint64(ascending[stop + np.uint64(ahead)] - ascending[k] <= tolerance)
            stop += steps
        ranks[order[k]], stops[order[k]] = k, stop
        runs_ended[stop] = k + 1
    # Matching is mutual: a run starts after the ranks whose own runs stop short of it.
    start = _ZERO
    for k in range(n):
        start = max(start, runs_ended[k])
        starts[order[k]] = start
    return ranks, starts, stops


@kernel
def _match_counts(ranks: Words, starts: Words, stops: Words, shortest: int, longest: int) -> Words:
    """counts[length − shortest, i]: how many patterns of that length match the one at i."""
    n = len(ranks)
    counts = np.zeros((longest - shortest + 1, n), np.uint64)
    below, near = np.empty(n + 1, np.uint64), np.empty(n, np.uint64)
    matches = np.empty(n, np.uint64)
    overlap = min(longest - 1, _LONGEST_SHIFT)
    width = _WORD_BITS - overlap
    for first in range(0, n, width):
        for i in range(n):
            matches[i] = (_ONE << np.uint64(width)) - _ONE
        for offset in range(longest):
            shift = offset % (overlap + 1)
            if shift == 0:
                _neighbour_words(ranks[first + offset :], starts, stops, below, near)
            _extend_matches(matches, near[offset:], np.uint64(shift))
            if offset + 1 >= shortest:
                _add_bit_counts(matches[: n - offset], counts[offset + 1 - shortest])
    return counts


@inner_kernel
def _neighbour_words(block: Words, starts: Words, stops: Words, below: Words, near: Words) -> None:
    """Set bit b of near[i] where sample i is within the tolerance of the one ranked block[b]."""
    for k in range(len(below)):
        below[k] = _ZERO
    for bit in range(min(_WORD_BITS, len(block))):
        below[block[bit] + _ONE] = _ONE << np.uint64(bit)
    word = _ZERO
    for k in range(len(below)):
        word |= below[k]
        below[k] = word
    for i in range(len(near)):
        near[i] = below[stops[i]] ^ below[starts[i]]


@inner_kernel
def _extend_matches(matches: Words, near: Words, shift: np.uint64) -> None:
    for i in range(len(near)):
        matches[i] &= near[i] >> shift


@inner_kernel
def _add_bit_counts(words: Words, counts: Words) -> None:
    """The compiler knows this idiom, and emits the processor's own bit count where it has one."""
    pairs, nibbles = np.uint64(0x5555555555555555), np.uint64(0x3333333333333333)
    octets, ones = np.uint64(0x0F0F0F0F0F0F0F0F), np.uint64(0x0101010101010101)
    for i in range(len(words)):
        word = words[i] - ((words[i] >> _ONE) & pairs)
        word = (word & nibbles) + ((word >> np.uint64(2)) & nibbles)
        counts[i] += (((word + (word >> np.uint64(4))) & octets) * ones) >> np.uint64(56)


@inner_kernel
def _sample_entropy(shorter: Words, longer: Words, templates: int) -> float:
    # The last short pattern has no successor, so its matches do not count; nor do self-matches.
    short_matches = 1 - np.int64(shorter[templates]) - templates
    long_matches = np.int64(-templates)
    for i in range(templates):
        short_matches += np.int64(shorter[i])
        long_matches += np.int64(longer[i])
    return math.log(short_matches / long_matches) if long_matches > 0 else math.nan


@inner_kernel
def _phi(counts: Words, templates: int) -> float:
    """The mean logarithm of the share of matches. Products of 16 spare most of the logarithms."""
    total = 0.0
    for first in range(0, templates, 16):
        product = 1.0
        for i in range(np.uint64(first), np.uint64(min(first + 16, templates))):
            product *= counts[i]
        total += math.log(product)
    return total / templates - math.log(templates)
