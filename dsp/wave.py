"""A slow signal, low-passed and taken to the 5 Hz grid that the analyses share."""

import math

import numpy as np
from numpy.typing import NDArray

from .jit import kernel
from .records import OVERFLOWING, WAVE_RATE_HZ, Detection, Floats, Role, WaveSample

CUTOFF_HZ = 2.0
ORDER = 8
RIPPLE_DB = 0.05
LONGEST_BRIDGE_S = 0.25
"""Missing samples repeat the one before for this long; then the wave breaks off."""

_STATE = np.dtype(
    [
        ("running", np.bool_),
        ("offset", np.float64),
        ("held_value", np.float64),
        ("held_s", np.float64),
        ("previous_output", np.float64),
        ("previous_s", np.float64),
        ("next_index", np.int64),
    ],
    align=True,
)


class WaveResampler:
    """A detector that gives one `WaveSample` for each multiple of 0.2 s, none where data lack.

    The filter is an eighth-order Chebyshev I low-pass at 2 Hz. Its delay, about 0.4 s and nearly
    constant up to 0.5 Hz, is taken out of the times. A signal sampled at 5 Hz or less has nothing
    that could alias, and is only interpolated.
    """

    def __init__(self, signal: Role, rate_hz: float) -> None:
        if not 0.0 < rate_hz < math.inf:
            raise ValueError(f"the sampling rate must be positive and finite, not {rate_hz} Hz")
        self._signal: Role = signal
        self._sections = chebyshev_sections(rate_hz) if rate_hz > WAVE_RATE_HZ else np.empty((0, 3))
        self.delay_s = _delay_samples(self._sections) / rate_hz
        self._memory = np.zeros((len(self._sections), 2))
        self._state = np.zeros(1, _STATE)
        self._state["next_index"] = np.iinfo(np.int64).min

    def process(self, times_s: Floats, values: Floats) -> list[Detection]:
        """Take the next evenly spaced samples, NaN where missing."""
        return list(self.resample(times_s, values))

    def resample(self, times_s: Floats, values: Floats) -> list[WaveSample]:
        """`process`, for a caller that works on the samples."""
        times_s, values = as_chunk(times_s, values)
        found = _resample(times_s, values, self._sections, self.delay_s, self._memory, self._state)
        return [
            WaveSample(time_s, self._signal, value, known_s) for time_s, value, known_s in found
        ]

    def interrupt(self) -> list[Detection]:
        """What is still inside the filter depends on samples that never came, and is dropped."""
        self._state["running"] = False
        return []


def as_chunk(times_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The samples of one channel in the form that kernels are compiled for."""
    times_s, values = _for_kernel(times_s), _for_kernel(values)
    if values.ndim != 1 or times_s.shape != values.shape:
        raise ValueError(
            "expected one channel with a time for each value, "
            f"not times of shape {times_s.shape} and values of shape {values.shape}"
        )
    return times_s, values


def _for_kernel(samples: Floats) -> Floats:
    samples = np.ascontiguousarray(samples, dtype=np.float64)
    return samples if samples.flags.writeable else samples.copy()


def chebyshev_sections(rate_hz: float) -> Floats:
    """Rows (g, a1, a2) of sections g (1 + 1/z)² / (1 + a1/z + a2/z²), each of gain 1 at 0 Hz."""
    spread = math.asinh(1 / math.sqrt(10 ** (RIPPLE_DB / 10) - 1)) / ORDER
    angles = np.pi * (np.arange(ORDER // 2) + 0.5) / ORDER
    analog = -np.sinh(spread + 1j * angles) * math.tan(math.pi * CUTOFF_HZ / rate_hz)
    poles = (1 + analog) / (1 - analog)
    first, second = -2 * poles.real, np.abs(poles) ** 2
    return np.column_stack([(1 + first + second) / 4, first, second])


def _delay_samples(sections: Floats) -> float:
    """The group delay at 0 Hz."""
    _, first, second = sections.T
    return float(np.sum((1 - second) / (1 + first + second)))


@kernel
def _resample(
    times_s: Floats,
    values: Floats,
    sections: Floats,
    delay_s: float,
    memory: Floats,
    states: NDArray[np.void],
) -> list[tuple[float, float, float]]:
    """Filter and interpolate; gives (time_s, value, known_s) for each grid point passed."""
    state = states[0]
    found = []
    for i in range(len(values)):
        if abs(values[i]) < OVERFLOWING:
            state["held_value"], state["held_s"] = values[i], times_s[i]
        elif not state["running"] or times_s[i] - state["held_s"] > LONGEST_BRIDGE_S:
            state["running"] = False
            continue
        time_s = times_s[i] - delay_s
        if not state["running"]:
            # Filtering the difference from the first value spares the start a step response.
            state["running"], state["offset"] = True, state["held_value"]
            state["previous_output"], state["previous_s"] = 0.0, time_s - 1.0
            first_index = math.ceil(times_s[i] * WAVE_RATE_HZ - 1e-9)
            state["next_index"] = max(state["next_index"], first_index)
            for k in range(len(sections)):
                memory[k, 0] = memory[k, 1] = 0.0
        output = state["held_value"] - state["offset"]
        for k in range(len(sections)):
            scaled = sections[k, 0] * output
            output = scaled + memory[k, 0]
            memory[k, 0] = 2.0 * scaled - sections[k, 1] * output + memory[k, 1]
            memory[k, 1] = scaled - sections[k, 2] * output
        while state["next_index"] <= time_s * WAVE_RATE_HZ + 1e-9:
            grid_s = state["next_index"] / WAVE_RATE_HZ
            back = (time_s - grid_s) / (time_s - state["previous_s"])
            value = output + back * (state["previous_output"] - output)
            found.append((grid_s, state["offset"] + value, times_s[i]))
            state["next_index"] += 1
        state["previous_output"], state["previous_s"] = output, time_s
    return found
