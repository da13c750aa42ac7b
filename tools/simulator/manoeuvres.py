"""The scripted response to each manoeuvre, whose results are therefore known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...dsp.manoeuvres.guidance import GET_READY_S
from ...dsp.manoeuvres.rows import ManoeuvreName, Side
from ...dsp.manoeuvres.settings import BREATH_S
from ...dsp.records import Floats, Marker, Span
from .physiology import Reflexes

STRAIN_S, STRAIN_MMHG = 15.0, 40.0
DEEP_BREATHS = 6
PAUSE_AFTER_S = 1.5
"""From the start of a massage."""

_LENGTHS_S: dict[ManoeuvreName, float] = {
    "valsalva": STRAIN_S + 35,
    "deep-breathing": DEEP_BREATHS * BREATH_S + 2,
    "stand": 35.0,
    "carotid-massage": 40.0,
}
_QUIET_BEFORE_S, _FADING_S = 25.0, 10.0
_BLOW_RISE_S = 0.4
_HEART_BEHIND_BREATH_S = 1.0

Knots: TypeAlias = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Performance:
    """A manoeuvre in a scenario. `start_s` is when the patient truly begins."""

    name: ManoeuvreName
    start_s: float
    side: Side = ""
    marker_early_s: float | None = None
    """None for a marker that is timed as the guide on the screen has it."""

    @property
    def marker(self) -> Marker:
        """What the operator marks."""
        guided_s = GET_READY_S if self.name in ("valsalva", "deep-breathing") else 0.0
        early_s = guided_s if self.marker_early_s is None else self.marker_early_s
        return Marker(self.start_s - early_s, f"{self.name.replace('-', ' ')} {self.side}".strip())

    @property
    def span(self) -> Span:
        """From the quiet baseline before it to the end of its script."""
        return Span(self.start_s - _QUIET_BEFORE_S, self.start_s + _LENGTHS_S[self.name], self.name)

    def hold(self, time_s: Floats) -> Floats:
        """Give how far the script, and not the reflex loop, rules each moment: from 0 to 1."""
        start_s, end_s = self.span.start_s, self.span.end_s
        edges_s = (start_s - _FADING_S, start_s, end_s, end_s + _FADING_S)
        return np.interp(time_s, edges_s, (0.0, 1.0, 1.0, 0.0))


@dataclass(frozen=True)
class ScriptedResponse:
    """How a manoeuvre changes the levels from before it."""

    sbp_mmhg: Floats
    pulse_share: Floats
    interval_share: Floats


def respond(
    name: ManoeuvreName, since_s: Floats, reflexes: Reflexes, rate_bpm: float
) -> ScriptedResponse:
    """Give a person's response at each time since the manoeuvre began."""
    return _SCRIPTS[name](since_s, reflexes, rate_bpm)


def expiratory_pressure(times_s: Floats, performances: Sequence[Performance]) -> Floats:
    """Give the pressure in the mouthpiece, in mmHg."""
    edges_s = np.array([0, _BLOW_RISE_S, STRAIN_S, STRAIN_S + _BLOW_RISE_S])
    blows = (
        np.interp(times_s, each.start_s + edges_s, (0, STRAIN_MMHG, STRAIN_MMHG, 0))
        for each in performances
        if each.name == "valsalva"
    )
    return sum(blows, np.zeros_like(times_s))


def _valsalva(since_s: Floats, reflexes: Reflexes, rate_bpm: float) -> ScriptedResponse:
    """The four phases. Without a late recovery, pressure falls until the release."""
    lowest_mmhg, release_s = -reflexes.early_fall_mmhg, STRAIN_S
    late_mmhg = lowest_mmhg + reflexes.late_recovery_mmhg
    lowest_s = 7.0 if reflexes.late_recovery_mmhg else release_s - 2
    trough_s = release_s + 1.2
    back_s = trough_s + reflexes.recovery_time_s
    sbp = [(0, 0), (0.8, 18), (2, 16), (lowest_s, lowest_mmhg), (release_s - 1, late_mmhg)]
    sbp += [(release_s, late_mmhg), (trough_s, late_mmhg - 20), (back_s, 0)]
    sbp += [(back_s + 3, reflexes.overshoot_mmhg), (release_s + 35, 0)]
    widest = 1 + reflexes.overshoot_mmhg / 150
    pulse = [(0, 1), (1.5, 1), (7, 0.52), (release_s, 0.48), (trough_s, 0.55), (back_s + 3, widest)]
    shortest, longest = reflexes.valsalva_ratio**-0.6, reflexes.valsalva_ratio**0.4
    interval = [(0, 1), (2, 1), (release_s, shortest), (release_s + 2, shortest)]
    interval += [(release_s + 6, longest), (release_s + 8, longest), (release_s + 25, 1)]
    return _through(since_s, sbp, [*pulse, (release_s + 35, 1)], interval)


def _deep_breathing(since_s: Floats, reflexes: Reflexes, rate_bpm: float) -> ScriptedResponse:
    breaths = np.clip((since_s - _HEART_BEHIND_BREATH_S) / BREATH_S, 0, DEEP_BREATHS)
    swing = np.sin(2 * np.pi * breaths)
    interval = rate_bpm / (rate_bpm + reflexes.breathing_range_bpm / 2 * swing)
    return ScriptedResponse(-5 * swing, np.ones_like(swing), interval)


def _stand(since_s: Floats, reflexes: Reflexes, rate_bpm: float) -> ScriptedResponse:
    """The heart is fastest near beat 15 and slowest near beat 30."""
    fall_mmhg, recovery_s = reflexes.stand_fall_mmhg, reflexes.stand_recovery_s
    sbp: Knots = [(0, 0), (9, -fall_mmhg)]
    if recovery_s is not None:
        sbp = [*sbp, (9 + recovery_s, 0), (12 + recovery_s, 6), (35, 0)]
    shortest = 0.97 / reflexes.ratio_30_15
    beat_s = 60 / rate_bpm * (shortest + 0.97) / 2
    interval = [(0, 1), (3, (1 + 2 * shortest) / 3), (12 * beat_s, shortest)]
    interval += [(15 * beat_s, shortest), (27 * beat_s, 0.97), (30 * beat_s, 0.97)]
    interval += [(45 * beat_s, (shortest + 0.97) / 2)]
    return _through(since_s, sbp, [(0, 1), (9, 0.8)], interval)


def _massage(since_s: Floats, reflexes: Reflexes, rate_bpm: float) -> ScriptedResponse:
    """Any pause is added to this by the circulation."""
    fall_mmhg = reflexes.massage_fall_mmhg
    sbp = [(0, 0), (14, -fall_mmhg), (17, -fall_mmhg), (40, 0)]
    pulse = [(0, 1), (14, 1 - fall_mmhg / 140), (40, 1)]
    slowest = reflexes.massage_slowing
    return _through(since_s, sbp, pulse, [(0, 1), (2, slowest), (8, slowest), (14, 1)])


def _through(since_s: Floats, *lines: Knots) -> ScriptedResponse:
    """Smooth curves whose every extreme is a knot, level before the first and after the last."""
    from scipy.interpolate import PchipInterpolator  # slow to load, and most tests need none

    knots = [np.array(line, dtype=np.float64).T for line in lines]
    return ScriptedResponse(
        *(PchipInterpolator(x, y)(np.clip(since_s, x[0], x[-1])) for x, y in knots)
    )


_SCRIPTS: dict[ManoeuvreName, Callable[[Floats, Reflexes, float], ScriptedResponse]] = {
    "valsalva": _valsalva,
    "deep-breathing": _deep_breathing,
    "stand": _stand,
    "carotid-massage": _massage,
}
