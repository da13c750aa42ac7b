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
Counts: TypeAlias = NDArray[np.uint32]

_ZERO, _ONE = np.uint64(0), np.uint64(1)
_WORD_BITS = 64
_LONGEST_SHIFT = 32
_BINS_PER_VALUE, _BINNED_DEVIATIONS = 2, 6
_PLACE_MARGIN = 1e-3
"""In bins: far more than rounding moves a place, so a search never starts beyond its goal."""
_LOOK_AHEAD = 4
_LARGEST_LOG = 700.0
"""Of a product that does not overflow."""


@kernel
def entropies(values: Floats, sampen_m: int, apen_m: int, r: float) -> tuple[float, float]:
    """Give SampEn and ApEn; NaN where undefined, or where that entropy's m is 0."""
    results = entropies_of_rows(values.reshape(1, len(values)), sampen_m, apen_m, r)
    return results[0, 0], results[0, 1]


@kernel
def entropies_of_rows(rows: Floats, sampen_m: int, apen_m: int, r: float) -> Floats:
    """Give a row of `entropies` for each row."""
    n, m = rows.shape[1], max(sampen_m, apen_m)
    shortest = min(sampen_m or m, apen_m or m)
    results = np.full((len(rows), 2), math.nan)
    if n < m + 2:
        return results
    reals, words = np.empty((3, n + _LOOK_AHEAD)), np.empty((6, n + 1), np.uint64)
    places, binned, ascending = reals[0], reals[1], reals[2]
    ranks, starts, stops, spare = words[0][:n], words[1][:n], words[2][:n], words[3:]
    bin_starts = np.empty(_BINS_PER_VALUE * n + 2, np.uint32)
    counts = np.empty((m + 2 - shortest, n), np.uint64)
    for i in range(len(rows)):
        values = rows[i]
        mean, deviation = mean_and_deviation(values)
        if not ROUNDING * abs(mean) < deviation < math.inf:
            continue
        # A distance that equals the tolerance but for rounding is a match, in any unit.
        tolerance = r * deviation * (1 + ROUNDING)
        bins_per_unit = _BINS_PER_VALUE * n / (_BINNED_DEVIATIONS * deviation)
        fullest = _deal(values, mean, bins_per_unit, places, bin_starts, ranks, binned, spare[0])
        _rank(values, binned, fullest, ranks, ascending, spare[0])
        reach = tolerance * bins_per_unit
        _find_stops(values, ascending, tolerance, places, reach, bin_starts, stops)
        _find_starts(ranks, stops, starts, spare[0])
        _count_matches(ranks, starts, stops, shortest, counts, spare)
        if sampen_m:
            at = sampen_m - shortest
            results[i, 0] = _sample_entropy(counts[at], counts[at + 1], n - sampen_m)
        if apen_m:
            at = apen_m - shortest
            results[i, 1] = _phi(counts[at], n - apen_m + 1) - _phi(counts[at + 1], n - apen_m)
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


@inner_kernel
def _deal(
    values: Floats,
    mean: float,
    bins_per_unit: float,
    places: Floats,
    bin_starts: Counts,
    slots: Words,
    binned: Floats,
    bins: Words,
) -> int:
    """Sort the samples roughly, into narrow bins, and give the count of the fullest.

    Sample i lies at places[i] on the scale of the bins, and goes to binned[slots[i]].
    """
    bin_count = len(bin_starts) - 2
    for k in range(len(bin_starts)):
        bin_starts[k] = 0
    for i in range(len(values)):
        places[i] = (values[i] - mean) * bins_per_unit + bin_count / 2
        bins[i] = _bin_at(places[i], bin_count)
    for i in range(len(values)):
        slots[i] = bin_starts[bins[i] + _ONE]
        bin_starts[bins[i] + _ONE] += 1
    last_slot, total = _ZERO, np.uint32(0)
    for i in range(len(values)):
        last_slot = max(last_slot, slots[i])
    for k in range(len(bin_starts)):
        total += bin_starts[k]
        bin_starts[k] = total
    for i in range(len(values)):
        slots[i] += bin_starts[bins[i]]
        binned[slots[i]] = values[i]
    return int(last_slot) + 1


@inner_kernel
def _bin_at(place: float, bin_count: int) -> np.uint64:
    place = place if place > 0.0 else 0.0
    return np.uint64(place if place < bin_count - 1.0 else bin_count - 1.0)


@inner_kernel
def _rank(
    values: Floats, binned: Floats, fullest: int, ranks: Words, ascending: Floats, moved: Words
) -> None:
    """Turn slots into ranks. Each value moves past those of its bin that are out of order."""
    n, descents = len(values), 0
    for k in range(n):
        moved[k] = k
    for k in range(n - 1):
        descents += binned[k + 1] < binned[k]
    for distance in range(1, fullest if descents else 0):  # Rounded values fill bins with ties.
        later, later_moved = binned[distance:n], moved[distance:n]
        for k in range(len(later)):
            moved[k] += np.uint64(later[k] < binned[k])
        for k in range(len(later)):
            later_moved[k] -= np.uint64(later[k] < binned[k])
    for i in range(n):
        ranks[i] = moved[ranks[i]]
        ascending[ranks[i]] = values[i]
    for k in range(n, len(ascending)):
        ascending[k] = math.nan


@inner_kernel
def _find_stops(
    values: Floats,
    ascending: Floats,
    tolerance: float,
    places: Floats,
    reach: float,
    bin_starts: Counts,
    stops: Words,
) -> None:
    """For each sample, find the first rank that lies more than the tolerance above it."""
    for i in range(len(values)):
        stops[i] = _bin_at(places[i] + reach - _PLACE_MARGIN, len(bin_starts) - 2)
    for i in range(len(values)):
        stop, steps = np.uint64(bin_starts[stops[i]]), np.uint64(_LOOK_AHEAD)
        # Several steps at a time, without a branch that the processor would guess wrong.
        while steps == _LOOK_AHEAD:
            steps = _ZERO
            for ahead in range(_LOOK_AHEAD):
                steps += np.uint64(ascending[stop + np.uint64(ahead)] - values[i] <= tolerance)
            stop += steps
        stops[i] = stop


@inner_kernel
def _find_starts(ranks: Words, stops: Words, starts: Words, stopped: Words) -> None:
    """Matching is mutual: a sample's matches start after all ranks whose own stop short of it."""
    for k in range(len(stopped)):
        stopped[k] = _ZERO
    for i in range(len(ranks)):
        stopped[stops[i]] += _ONE
    total = _ZERO
    for k in range(len(ranks)):
        total += stopped[k]
        stopped[k] = total
    for i in range(len(ranks)):
        starts[i] = stopped[ranks[i]]


@inner_kernel
def _count_matches(
    ranks: Words, starts: Words, stops: Words, shortest: int, counts: Words, spare: Words
) -> None:
    """counts[length − shortest, i]: how many patterns of that length match the one at i."""
    n, longest = len(ranks), shortest + len(counts) - 1
    below, near, matches = spare[0], spare[1][:n], spare[2][:n]
    for length in range(shortest, longest + 1):
        row = counts[length - shortest]
        for i in range(n):
            row[i] = stops[i] - starts[i] if length == 1 else _ZERO
    overlap = min(longest - 1, _LONGEST_SHIFT)
    width = _WORD_BITS - overlap
    for first in range(0, n, width):
        _neighbour_words(ranks[first:], starts, stops, below, near)
        for i in range(n):
            matches[i] = near[i] & ((_ONE << np.uint64(width)) - _ONE)
        shift = 0
        for offset in range(1, longest):
            shift = shift + 1 if shift < overlap else 0
            if shift == 0:
                _neighbour_words(ranks[first + offset :], starts, stops, below, near)
            _extend_matches(matches, near[offset:], np.uint64(shift))
            if offset + 1 >= shortest:
                _add_bit_counts(matches[: n - offset], counts[offset + 1 - shortest])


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
    """The mean logarithm of the share of matches. Long products spare most of the logarithms."""
    total, factors = 0.0, int(_LARGEST_LOG / math.log(templates + 1))
    for first in range(0, templates, factors):
        product = 1.0
        for i in range(np.uint64(first), np.uint64(min(first + factors, templates))):
            product *= counts[i]
        total += math.log(product)
    return total / templates - math.log(templates)
