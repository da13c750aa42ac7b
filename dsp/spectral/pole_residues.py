"""Kernels that split an autoregressive model into spectral components, one for each pole."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..jit import inner_kernel, kernel
from ..records import Floats

Complexes: TypeAlias = NDArray[np.complex128]

_MOST_SWEEPS = 300
_SETTLED = 1e-9
"""Convergence is cubic: after a relative step this small, only rounding is left."""


@kernel
def components(
    coefficients: Floats, variance: float
) -> tuple[Complexes, Complexes, Floats, Floats]:
    """Poles, residues, cycles a sample and powers, by rising frequency.

    A conjugate pair appears once, as its upper pole with twice the residue.
    """
    order = len(coefficients)
    while order > 1 and coefficients[order - 1] == 0:  # Such poles lie at 0, and have no power.
        order -= 1
    roots = find_poles(coefficients[:order])
    poles, residues = np.empty(order, np.complex128), np.empty(order, np.complex128)
    cycles, powers = np.empty(order), np.empty(order)
    count = 0
    for i in range(order):
        pole, residue = roots[i], variance * _unit_residue(roots, i)
        if _is_real(roots, i):
            pole, residue = complex(pole.real, 0.0), complex(residue.real, 0.0)
        elif pole.imag > 0:
            residue *= 2
        else:
            continue
        frequency, place = math.atan2(pole.imag, pole.real) / math.tau, count
        while place and cycles[place - 1] > frequency:
            poles[place], residues[place] = poles[place - 1], residues[place - 1]
            cycles[place], powers[place] = cycles[place - 1], powers[place - 1]
            place -= 1
        poles[place], residues[place] = pole, residue
        cycles[place], powers[place] = frequency, residue.real
        count += 1
    return poles[:count], residues[:count], cycles[:count], powers[:count]


@kernel
def find_poles(coefficients: Floats) -> Complexes:
    """The roots of z^p − Σ a_k z^(p − k), all at once, by the Aberth-Ehrlich iteration."""
    order = len(coefficients)
    roots, steps = np.empty(order, np.complex128), np.empty(order)
    radius = math.pow(abs(coefficients[order - 1]), 1 / order)
    for i in range(order):
        angle = math.tau * (i + 0.37) / order  # Not symmetric, or pairs could never turn real.
        roots[i], steps[i] = complex(radius * math.cos(angle), radius * math.sin(angle)), math.inf
    for _ in range(_MOST_SWEEPS):
        moved = False
        for i in range(order):
            if steps[i] > _SETTLED**2 * _squared(roots[i]):
                step = _aberth_step(coefficients, roots, i)
                roots[i] -= step
                steps[i], moved = _squared(step), True
        if not moved:
            break
    return roots


@inner_kernel
def _squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inner_kernel
def _inverse(z: complex) -> complex:
    """Unlike Numba's complex division, this has no branch and never raises."""
    scale = 1 / _squared(z)
    return complex(z.real * scale, -z.imag * scale)


@inner_kernel
def _aberth_step(coefficients: Floats, roots: Complexes, i: int) -> complex:
    root: complex = roots[i]
    value, slope, repulsion = 1 + 0j, 0j, 0j
    for k in range(len(roots)):
        slope = slope * root + value
        value = value * root - coefficients[k]
        if k != i:
            repulsion += _inverse(root - roots[k])
    return value * _inverse(slope - value * repulsion)


@inner_kernel
def _is_real(roots: Complexes, i: int) -> bool:
    """Whether the root nearest to this root's mirror image is the root itself."""
    mirrored = roots[i].conjugate()
    nearer = 0
    for j in range(len(roots)):
        nearer += _squared(roots[j] - mirrored) < _squared(roots[i] - mirrored)
    return nearer == 0


@inner_kernel
def _unit_residue(roots: Complexes, i: int) -> complex:
    """z_i^(p − 1) / (Π_(j ≠ i) (z_i − z_j) · Π_j (1 − z_i z_j))"""
    numerator, denominator = 1 + 0j, 1 + 0j
    for j in range(len(roots)):
        denominator *= 1 - roots[i] * roots[j]
        if j != i:
            numerator *= roots[i]
            denominator *= roots[i] - roots[j]
    return numerator * _inverse(denominator)


@kernel
def read_band(
    poles: Complexes, residues: Complexes, centres_hz: Floats, fs: float, lo: float, hi: float
) -> tuple[float, float, float]:
    """A band's integral; the power of the components centred in it, and the strongest's centre."""
    integral = _power_below(poles, residues, math.tau * min(hi / fs, 0.5))
    integral -= _power_below(poles, residues, math.tau * min(lo / fs, 0.5))
    total, strongest, centre_hz = 0.0, 0.0, math.nan
    for i in range(len(poles)):
        if lo <= centres_hz[i] < hi:
            total += residues[i].real
            if residues[i].real > strongest:
                strongest, centre_hz = residues[i].real, centres_hz[i]
    if total <= 0:
        total = centre_hz = math.nan
    return max(integral, 0.0), total, centre_hz


@kernel
def read_bands(
    poles: Complexes,
    residues: Complexes,
    centres_hz: Floats,
    fs: float,
    lf_from: float,
    lf_to: float,
    hf_from: float,
    hf_to: float,
) -> tuple[tuple[float, float, float], tuple[float, float, float], float]:
    """Read LF and HF as `read_band` does, and all the power from the start of LF up."""
    return (
        read_band(poles, residues, centres_hz, fs, lf_from, lf_to),
        read_band(poles, residues, centres_hz, fs, hf_from, hf_to),
        read_band(poles, residues, centres_hz, fs, lf_from, fs / 2)[0],
    )


@inner_kernel
def _power_below(poles: Complexes, residues: Complexes, omega: float) -> float:
    """Re Σ γ [ω + j ln(1 − z e^(jω)) − j ln(1 − z e^(−jω))] / π, with ω in radians a sample."""
    total, turn = 0.0, complex(math.cos(omega), math.sin(omega))
    for i in range(len(poles)):
        # Both terms have a positive real part, so one logarithm of their ratio does for two.
        ratio = (1 - poles[i] * turn) * _inverse(1 - poles[i] * turn.conjugate())
        angle, log_size = math.atan2(ratio.imag, ratio.real), math.log(_squared(ratio)) / 2
        total += residues[i].real * (omega - angle) - residues[i].imag * log_size
    return total / math.pi
