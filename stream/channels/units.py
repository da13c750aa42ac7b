"""Units as devices spell them, and their conversion to those of the engine."""

import unicodedata

import numpy as np

from ..recording import Samples

_MMHG_PER_UNIT = {
    "mmhg": 1.0,
    "torr": 1.0,
    "millimetersofmercury": 1.0,
    "millimetresofmercury": 1.0,
    "cmhg": 10.0,
    "kpa": 7.500616,
    "kilopascal": 7.500616,
    "hpa": 0.7500616,
    "mbar": 0.7500616,
    "pa": 0.007500616,
    "pascal": 0.007500616,
    "bar": 750.0616,
    "cmh2o": 0.7355591,
    "psi": 51.71493,
}
_MILLIVOLTS_PER_UNIT = {
    "v": 1e3,
    "volt": 1e3,
    "mv": 1.0,
    "millivolt": 1.0,
    "uv": 1e-3,
    "microv": 1e-3,
    "microvolt": 1e-3,
    "nv": 1e-6,
    "nanovolt": 1e-6,
}
_SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "second", "sek", "sekunden"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisec", "millisecond", "milli"), 1e-3),
    **dict.fromkeys(("us", "usec", "microsec", "microsecond", "micro"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanosecond"), 1e-9),
    **dict.fromkeys(("min", "minute"), 60.0),
    **dict.fromkeys(("h", "hour"), 3600.0),
}
_UNSTATED = {"", "*", "-", "?", "na", "n/a", "none", "unknown", "nu", "au", "arb"}

# Bounds on the systolic level, wide enough for shock and crisis, that exclude volts and kPa.
_PLAUSIBLE_SYSTOLIC_MMHG = (32.0, 400.0)
_DIASTOLIC_SHARES = (0.35, 0.8)
_VENOUS_MMHG, _UPSTROKE_RATIO = (3.0, 32.0), 1.3
_SHAPE_RATE_HZ, _BEAT_WINDOW_S = 25.0, 2.0


def spelled(unit: str) -> str:
    """A unit in lower case, without spaces, dots or brackets, and with u for micro."""
    folded = unicodedata.normalize("NFKC", unit).casefold().replace("\u03bc", "u")
    return "".join(character for character in folded if character not in " \t.[]()_")


def is_unstated(unit: str) -> bool:
    """Tell whether a unit is missing or arbitrary."""
    return spelled(unit) in _UNSTATED


def mmhg_per(unit: str) -> float | None:
    """Give the mmHg in one of this unit; None for what is no pressure."""
    return _look_up(_MMHG_PER_UNIT, unit)


def millivolts_per(unit: str) -> float | None:
    """Give the mV in one of this unit; None for what is no voltage."""
    return _look_up(_MILLIVOLTS_PER_UNIT, unit)


def seconds_per(unit: str) -> float | None:
    """Give the seconds in one of this unit; None for what is no time."""
    return _look_up(_SECONDS_PER_UNIT, unit)


def implausible_pressure(values: Samples, gain: float = 1.0, offset: float = 0.0) -> float | None:
    """The systolic level of a waveform, if it cannot be in mmHg after the conversion."""
    finite = values[np.isfinite(values)]
    if finite.size == 0:
        return None
    level = float(np.percentile(finite, 95)) * gain + offset
    lowest, highest = _PLAUSIBLE_SYSTOLIC_MMHG
    return None if lowest <= level <= highest else level


def pulsates(values: Samples, rate_hz: float) -> bool:
    """Tell whether a waveform has the pulses of a sound arterial pressure, in any unit.

    A failing circulation's are narrower, and a venous pressure falls as steeply as it rises.
    """
    step = max(round(rate_hz / _SHAPE_RATE_HZ), 1)
    length = max(round(_BEAT_WINDOW_S * rate_hz / step), 2)
    known = values[::step][np.isfinite(values[::step])].astype(float)
    if len(known) < length:
        return False
    windows = known[: len(known) // length * length].reshape(-1, length)
    low, high = np.median(np.percentile(windows, [5, 95], axis=1), axis=1)
    fall, rise = np.percentile(np.diff(known), [2, 98])
    is_wide = _DIASTOLIC_SHARES[0] * high < low < _DIASTOLIC_SHARES[1] * high
    may_be_venous = _VENOUS_MMHG[0] < high < _VENOUS_MMHG[1]
    return bool(is_wide and (rise > -_UPSTROKE_RATIO * fall or not may_be_venous))


def _look_up(factors: dict[str, float], unit: str) -> float | None:
    name = spelled(unit)
    return factors.get(name) or factors.get(name.removesuffix("s"))
