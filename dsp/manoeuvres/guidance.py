"""What to show the operator and the patient while a manoeuvre goes on."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..history import ValueSeries
from ..records import Marker
from .markers import MARKER_EARLY_S, MARKER_LATE_S, Attempt, attempts_of
from .rows import TITLES, ManoeuvreName
from .settings import BREATH_S, ManoeuvreSettings

GET_READY_S = 3.0
"""From the marker to the first breath, or to the strain."""

_LAST_WORD_S = 6.0  # for which the closing instruction stays
_BLOWING_SHARE = 0.5  # of the target
ON_TARGET_MMHG = 5.0
_STALE_S = 2.0


@dataclass(frozen=True, slots=True)
class Guidance:
    """The guide at one moment."""

    name: ManoeuvreName
    title: str
    instruction: str
    seconds_left: float = math.nan
    """Of the present part: getting ready, the strain, all the breaths or the massage."""
    share_done: float = 1.0
    """Of that part."""
    lung_share: float = math.nan
    """The pacer, from 0 when breathed out to 1 when breathed in."""
    expiratory_mmhg: float = math.nan
    target_mmhg: float = math.nan


def guidance(
    markers: Iterable[Marker],
    now_s: float,
    settings: ManoeuvreSettings,
    expiratory: ValueSeries | None = None,
) -> Guidance | None:
    """Give the guide of the manoeuvre that was marked last, while it lasts. A stand needs none."""
    attempts = attempts_of(marker for marker in markers if marker.time_s <= now_s)
    if not attempts:
        return None
    attempt = attempts[-1]
    guide = Guidance(attempt.name, f"{TITLES[attempt.name]} {attempt.side}".strip(), "")
    since_s = now_s - attempt.marker_s
    if attempt.name == "carotid-massage":
        return _timed(guide, since_s, settings.massage_s, "Massage", "Stop the massage")
    if attempt.name == "valsalva":
        return _strain(guide, attempt, now_s, settings, expiratory or ValueSeries())
    if since_s < GET_READY_S:
        return _timed(replace(guide, lung_share=0.0), since_s, GET_READY_S, "Breathe out, and wait")
    return _paced(guide, since_s - GET_READY_S, settings.breaths)


def _strain(
    guide: Guidance, attempt: Attempt, now_s: float, settings: ManoeuvreSettings, blown: ValueSeries
) -> Guidance | None:
    """With an expiratory pressure, the count begins when the patient does."""
    target_mmhg, start_s = settings.strain_mmhg, attempt.marker_s + GET_READY_S
    blown = blown.between(attempt.marker_s - MARKER_LATE_S, math.nextafter(now_s, math.inf))
    is_fresh = len(blown) and now_s - blown.time_s[-1] < _STALE_S
    now_mmhg = float(blown.value[-1]) if is_fresh else math.nan
    guide = replace(guide, expiratory_mmhg=now_mmhg, target_mmhg=target_mmhg)
    last_start_s = attempt.marker_s + MARKER_EARLY_S
    blowing = (blown.value > _BLOWING_SHARE * target_mmhg) & (blown.time_s <= last_start_s)
    if blowing.any():
        start_s = float(blown.time_s[np.argmax(blowing)])
    elif now_s < start_s:
        return _timed(guide, now_s - attempt.marker_s, GET_READY_S, "Take a deep breath")
    elif math.isfinite(now_mmhg):
        start_s = min(now_s, last_start_s)
    instruction = "Blow, and keep blowing"
    if abs(now_mmhg - target_mmhg) > ON_TARGET_MMHG:
        instruction = "Blow harder" if now_mmhg < target_mmhg else "Blow less hard"
    return _timed(guide, now_s - start_s, settings.strain_s, instruction, "Let go, and lie still")


def _paced(guide: Guidance, since_s: float, breaths: int) -> Guidance | None:
    done, turn = divmod(since_s / BREATH_S, 1.0)
    if done < breaths:
        title = f"{guide.title}, breath {done + 1:.0f} of {breaths}"
        guide = replace(guide, title=title, lung_share=(1 - math.cos(2 * math.pi * turn)) / 2)
    instruction = "Breathe in" if turn < 0.5 else "Breathe out"
    return _timed(guide, since_s, breaths * BREATH_S, instruction, "Breathe normally")


def _timed(
    guide: Guidance, since_s: float, length_s: float, during: str, after: str = ""
) -> Guidance | None:
    if since_s < length_s:
        left_s, share = length_s - since_s, since_s / length_s
        return replace(guide, instruction=during, seconds_left=left_s, share_done=share)
    return replace(guide, instruction=after) if since_s < length_s + _LAST_WORD_S else None
