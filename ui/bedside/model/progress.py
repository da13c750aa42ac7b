"""Where the test stands in its protocol. The clock only prompts."""

import math
from dataclasses import dataclass
from itertools import pairwise

from ....dsp.records import Phase
from ....dsp.tilt.protocol import NextStep, Protocol, Step, next_step
from ...format.wording import duration, one_line, sentence
from .bedside import Bedside


@dataclass(frozen=True)
class Progress:
    """The phase, how long it has lasted, and the prompt for the next step."""

    phase: str = ""
    in_phase: str = ""
    prompt: str = ""
    is_due: bool = False
    share_done: float = 0.0
    """Of the time that the protocol gives this step."""


def progress(bedside: Bedside) -> Progress:
    """Word where the test stands."""
    now_s = bedside.now_s
    phase = bedside.live.begun_phases[-1]
    title, in_phase = sentence(_with_angle(phase)), duration(now_s - phase.start_s)
    if not bedside.is_running:
        return Progress(title, in_phase, "Test ended")
    if (ahead := upcoming(bedside)) is None:
        return Progress(title, in_phase, "Last step of the protocol")
    step, due_s = _with_angle(ahead.step), ahead.due_s
    if due_s is None:
        return Progress(title, in_phase, f"Next: {step}, when you are ready")
    if now_s >= due_s:
        return Progress(title, in_phase, f"Due now: {step}", is_due=True, share_done=1.0)
    begun_s = max([phase.start_s, *(attempt.marker_s for attempt in bedside.manoeuvres.attempts)])
    share = round((now_s - begun_s) / (due_s - begun_s), 2)
    return Progress(
        title, in_phase, f"Next in {duration(math.ceil(due_s - now_s))}: {step}", False, share
    )


def upcoming(bedside: Bedside) -> NextStep | None:
    """Give the protocol's next step; None once it is done."""
    return next_step(
        bedside.live.begun_phases,
        bedside.settings.protocol,
        bedside.live.markers_between(0, bedside.now_s),
    )


def has_supine_steps(protocol: Protocol) -> bool:
    """Whether a step can be reached by neither tilting nor a drug."""
    pairs = pairwise(protocol.steps)
    return any(
        step.kind == "manoeuvre" or not (last.upright or step.upright) for last, step in pairs
    )


def outline(protocol: Protocol) -> list[str]:
    """One line a step."""
    return [
        f"{number}. {sentence(_with_angle(step))}"
        + (f", {step.duration_s / 60:.3g} min" if step.duration_s else "")
        for number, step in enumerate(protocol.steps, 1)
    ]


def _with_angle(part: Phase | Step) -> str:
    """An angle that was only assumed is left out, and a manoeuvre has none."""
    name, angle = one_line(part.name), f"{part.angle_deg:g}°"
    is_known = part.angle_stated if isinstance(part, Phase) else part.kind != "manoeuvre"
    return name if angle in name or not is_known else f"{name} at {angle}"
