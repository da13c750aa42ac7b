"""The early warning of a faint: a fall of pressure, scored by a small logistic model.

Depth alone does not tell a coming faint from a harmless dip or from the effect of nitroglycerin.
Before a faint, diastolic pressure goes too, the fall stands out from the patient's own waves, and
the heart stops answering it.
"""

import math
from collections.abc import Mapping
from operator import mul
from typing import Literal, TypeAlias

from .fall_cues import (
    EARLIER,
    LAST_MINUTES,
    NOW,
    PRESSURE_CUES,
    RECENT,
    USUAL,
    Cues,
    SmoothedLevels,
)
from .fall_weights import WEIGHTS
from .latch import CLEAR, NEAR, UNKNOWN, Verdict
from .settings import AlertSettings

ModelName: TypeAlias = Literal["full", "no diastolic", "no rate", "systolic only"]

_FITTED_FALL_MMHG = 25.0  # the `fall_mmhg` at which the weights were fitted
_LEAST_SEEN_S = 30.0
# The warning may come this far ahead of `fall_mmhg`, and of `fall_under_mmhg`.
_FALL_AHEAD_MMHG, _LEVEL_AHEAD_MMHG = 12.5, 25.0
_DEEP_SHARE = 0.65  # of the usual pressure: a fall to this counts at any level
_FAR_DOWN_SHARE, _WARNED_DOWN_SHARE = 0.7, 0.85
_RISING_MMHG, _SLIDING_MMHG, _DROPPING_MMHG = 3.0, 2.0, 7.0
_SURGE_SHARE, _SLOWING_SHARE = 1.08, 0.9
_STOPPED_SCORE = -3.0
_RECOVERED_HOLD_S, _STOPPED_HOLD_S, _RELAPSE_HOLD_S = 5.0, 15.0, 20.0


class FallModel:
    """Weighs the cues into a score, which warns above 0."""

    def __init__(self, weights: Mapping[str, float]) -> None:
        self._bias = weights["bias"]
        self._weights = [weights.get(name, 0.0) for name in Cues._fields]

    def score(self, cues: Cues, pressure_gain: float = 1.0) -> float:
        """Give the score, with the changes of pressure magnified by `pressure_gain`."""
        terms = list(map(mul, self._weights, cues))
        pressure, others = sum(terms[:PRESSURE_CUES]), sum(terms[PRESSURE_CUES:])
        return self._bias + pressure_gain * pressure + others


_MODELS = {name: FallModel(weights) for name, weights in WEIGHTS.items()}


def judge_fall(
    levels: SmoothedLevels | None,
    in_af: bool,
    settings: AlertSettings,
    relapsed: bool = False,
    models: Mapping[str, FallModel] = _MODELS,
) -> Verdict:
    """Judge whether pressure falls as it does before a faint. It is clear once the fall is over."""
    if levels is None or levels.seen_s < _LEAST_SEEN_S:
        return UNKNOWN
    if not _has_fallen(levels, settings):
        return Verdict("clear", "", _RELAPSE_HOLD_S if relapsed else _RECOVERED_HOLD_S)
    model = models[model_name(levels, in_af)]
    score = model.score(levels.cues, _FITTED_FALL_MMHG / settings.fall_mmhg)
    if score > 0 and may_warn(levels, in_af, settings):
        return Verdict("met", _reason(levels, in_af))
    if score < _STOPPED_SCORE or not _goes_on(levels):
        return CLEAR._replace(hold_s=_RELAPSE_HOLD_S if relapsed else _STOPPED_HOLD_S)
    return NEAR


def model_name(levels: SmoothedLevels, in_af: bool) -> ModelName:
    """Choose the model by what the pulses give. In AF their rate says nothing of the reflex."""
    has_diastolic = math.isfinite(levels.dbp_mmhg[NOW])
    if in_af or not levels.has_live_rate:
        return "no rate" if has_diastolic else "systolic only"
    return "full" if has_diastolic else "no diastolic"


def may_warn(levels: SmoothedLevels, in_af: bool, settings: AlertSettings) -> bool:
    """Tell whether a fall nears both limits, and goes on, is no step and meets no surge."""
    sbp_mmhg = levels.sbp_mmhg
    limit_mmhg = max(settings.fall_under_mmhg, _DEEP_SHARE * sbp_mmhg[USUAL])
    if not (_has_fallen(levels, settings) and sbp_mmhg[NOW] < limit_mmhg + _LEVEL_AHEAD_MMHG):
        return False
    if not _goes_on(levels):
        return False
    rate_share = math.nan if in_af else levels.rate_bpm[NOW] / levels.rate_bpm[EARLIER]
    if levels.seen_s < _LEAST_SEEN_S or rate_share > _SURGE_SHARE:
        return False
    return rate_share < _SLOWING_SHARE or not levels.on_a_step


def is_collapsing(levels: SmoothedLevels | None, sbp_mmhg: float, warned: bool) -> bool:
    """Tell whether the last systolic pressure is far under the usual, and not on its way back."""
    if levels is None or sbp_mmhg > levels.sbp_mmhg[RECENT] + _RISING_MMHG:
        return False
    return sbp_mmhg < (_WARNED_DOWN_SHARE if warned else _FAR_DOWN_SHARE) * levels.sbp_mmhg[USUAL]


def _goes_on(levels: SmoothedLevels) -> bool:
    """Whether pressure is still on its way down, slowly or all at once."""
    now_mmhg, recent_mmhg, earlier_mmhg = levels.sbp_mmhg[: EARLIER + 1]
    if now_mmhg > min(earlier_mmhg, recent_mmhg + _RISING_MMHG):
        return False
    return earlier_mmhg - recent_mmhg > _SLIDING_MMHG or earlier_mmhg - now_mmhg > _DROPPING_MMHG


def _has_fallen(levels: SmoothedLevels, settings: AlertSettings) -> bool:
    least_mmhg = max(settings.fall_mmhg - _FALL_AHEAD_MMHG, settings.fall_mmhg / 2)
    return levels.sbp_mmhg[USUAL] - levels.sbp_mmhg[NOW] > least_mmhg


def _reason(levels: SmoothedLevels, in_af: bool) -> str:
    sbp_mmhg, dbp_mmhg, rate_bpm = levels.sbp_mmhg, levels.dbp_mmhg, levels.rate_bpm
    parts = [f"systolic from {sbp_mmhg[USUAL]:.0f} to {sbp_mmhg[NOW]:.0f} mmHg"]
    if math.isfinite(dbp_mmhg[NOW]):
        parts.append(f"diastolic from {dbp_mmhg[USUAL]:.0f} to {dbp_mmhg[NOW]:.0f}")
    if not in_af and math.isfinite(rate_bpm[NOW]):
        parts.append(f"rate from {rate_bpm[LAST_MINUTES]:.0f} to {rate_bpm[NOW]:.0f}")
    return ", ".join(parts)
