"""Speed of entropy, the spectrum and the surrogates beside their peers, and their vector code."""

import platform
import re

import antropy
import neurokit2
import numba
import numpy as np
from llvmlite import binding
from scipy import signal
from statsmodels.tsa.stattools import levinson_durbin

from benchmarks.timing import Comparison, best_times, print_comparisons
from support.index_references import linear_series
from tiltwatch.dsp.entropy import sample_entropy as matching
from tiltwatch.dsp.entropy.sample_entropy import approximate_entropy, sample_entropy
from tiltwatch.dsp.entropy.surrogates import entropy_surrogates
from tiltwatch.dsp.spectral import levinson_durbin as autoregression
from tiltwatch.dsp.spectral.ar_spectrum import ar_spectrum

# Packed arithmetic on x86 and on ARM; moves and the zeroing of registers do not count.
PACKED = re.compile(
    r"^\s*(v?(?:fn?m(?:add|sub)\d*|add|sub|mul)pd|vp(?:opcnt|add|and|srlv?|shufb)\w*"
    r"|(?:fmla|fadd|fmul|cnt|and|ushl)(?=\.\d|\s+v\d))\b",
    re.MULTILINE,
)


def beside_the_faster(work, target, own, **peers):
    own_s, *peers_s = best_times(own, *peers.values())
    peer_s, peer = min(zip(peers_s, peers, strict=True))
    return Comparison(work, peer, own_s, peer_s, target)


def sampen_comparison(count, target):
    x = linear_series(count)
    expected = antropy.sample_entropy(x)
    assert abs(sample_entropy(x) - expected) < 1e-9
    return beside_the_faster(
        f"SampEn, N = {count:,}",
        target,
        lambda: sample_entropy(x),
        antropy=lambda: antropy.sample_entropy(x),
        NeuroKit2=lambda: neurokit2.entropy_sample(x, dimension=2, tolerance=0.2 * x.std()),
    )


def apen_comparison():
    """At m = 2, since antropy refuses m = 1."""
    x = linear_series(300)
    assert abs(approximate_entropy(x, 2) - antropy.app_entropy(x)) < 1e-9
    return beside_the_faster(
        "ApEn, N = 300, m = 2",
        30,
        lambda: approximate_entropy(x, 2),
        antropy=lambda: antropy.app_entropy(x),
        NeuroKit2=lambda: neurokit2.entropy_approximate(x, dimension=2, tolerance=0.2 * x.std()),
    )


def spectrum_comparison():
    """Over many series, since the work depends on the order chosen."""
    series = [linear_series(180, seed) for seed in range(20)]

    def peer():
        for x in series:
            np.roots(np.r_[1, -levinson_durbin(x, 20)[1]])

    own_s, peer_s = best_times(lambda: [ar_spectrum(x, 1.0) for x in series], peer)
    peer_name = "statsmodels and numpy.roots"
    return Comparison("`ar_spectrum`, N = 180", peer_name, own_s / 20, peer_s / 20, 9)


def surrogate_comparisons():
    x = linear_series(300)
    denominator = np.r_[1, -ar_spectrum(x, 1.0).coefficients]
    seeds = iter(range(1, 10**6))

    def peer():
        noise = np.random.default_rng(0).standard_normal((1000, 400))
        for run in signal.lfilter([1], denominator, noise)[:, 100:]:
            antropy.sample_entropy(run)

    new_s, again_s, peer_s = best_times(
        lambda: entropy_surrogates(x, seed=next(seeds)), lambda: entropy_surrogates(x), peer
    )
    return [
        Comparison(f"1,000 surrogates, {noise}", "lfilter and antropy", own_s, peer_s, 16)
        for noise, own_s in (("a new seed", new_s), ("the same seed again", again_s))
    ]


def packed_instructions(kernel, *arguments):
    """Cached code cannot be inspected, so the kernel is compiled anew with its own options."""
    options = {key: kernel.targetoptions[key] for key in ("error_model", "fastmath")}
    fresh = numba.njit(**options)(kernel.py_func)
    fresh(*arguments)
    return sorted(set(PACKED.findall(fresh.inspect_asm(fresh.signatures[0]))))


def print_vector_code():
    x, words, square = linear_series(180), np.ones(300, np.uint64), np.ones((8, 8))
    print("| hot loop | vector instructions |\n|---|---|")
    for kernel, *arguments in (
        (matching._extend_matches, words, words, np.uint64(1)),
        (matching._add_bit_counts, words, words),
        (matching.mean_and_deviation, x),
        (autoregression.autocorrelation, x, 20),
        (autoregression.residuals_are_white, x, x[:8]),
        (autoregression.simulate, square, np.ones(8), square, square.copy(), 0),
    ):
        found = ", ".join(packed_instructions(kernel, *arguments)) or "none (missed)"
        print(f"| `{kernel.__name__}` | {found} |")


def run():
    print(f"Processor: {platform.machine()}, {binding.get_host_cpu_name()}\n")
    entropies = sampen_comparison(300, 16), sampen_comparison(3000, 29), apen_comparison()
    print_comparisons([*entropies, spectrum_comparison(), *surrogate_comparisons()])
    print()
    print_vector_code()
