"""Tilt protocols, and the phases that markers make of them. The clock changes no phase."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ..records import Marker, Phase
from .markers import STANDING_DEG, meaning, stated_angle_deg

_KINDS = ("rest", "tilt", "drug", "recovery")
_TABLE_TRAVEL_S = 30.0  # an angle noted this soon after a tilt says where that tilt ended


@dataclass(frozen=True)
class Step:
    """One part of a protocol. Without `duration_s` it lasts until the operator moves on."""

    name: str
    kind: Literal["rest", "tilt", "drug", "recovery"]
    angle_deg: float = 0.0
    duration_s: float | None = None

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise ValueError("a step needs a name")
        if self.kind not in _KINDS:
            raise ValueError(
                f"step {self.name!r}: kind must be one of {', '.join(_KINDS)}, not {self.kind!r}"
            )
        if not 0 <= self.angle_deg <= STANDING_DEG or (self.upright and self.angle_deg == 0):
            raise ValueError(
                f"step {self.name!r}: angle_deg must lie between 0 and 90, and above 0 in a "
                f"tilt or drug step, not {self.angle_deg}"
            )
        if self.duration_s is not None and not 0 < self.duration_s < math.inf:
            raise ValueError(
                f"step {self.name!r}: duration_s must be positive, not {self.duration_s}"
            )

    @property
    def upright(self) -> bool:
        """Whether the table is up in it."""
        return self.kind in ("tilt", "drug")


@dataclass(frozen=True)
class Protocol:
    """The steps of a test, in order, starting at rest."""

    name: str
    steps: tuple[Step, ...]

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise ValueError("a protocol needs a name")
        if not self.steps or self.steps[0].kind != "rest":
            raise ValueError(f"protocol {self.name!r}: the first step must be of kind rest")
        names = [step.name.strip().casefold() for step in self.steps]
        for index, step in enumerate(self.steps):
            if names[index] in names[:index]:
                raise ValueError(
                    f"protocol {self.name!r}: two steps are named {step.name!r}; rename one"
                )
            if step.kind == "drug" and not self.steps[index - 1].upright:
                raise ValueError(
                    f"protocol {self.name!r}: the drug step {step.name!r} must follow a tilt "
                    "step; give a supine step the kind rest"
                )


class NextStep(NamedTuple):
    """The step to come, which a marker with its name starts. `due_s` is None without a time."""

    step: Step
    due_s: float | None


_RECOVERY = Step("recovery", "recovery")


def _protocol(name: str, rest_s: float | None, *upright: Step) -> Protocol:
    return Protocol(name, (Step("rest", "rest", 0.0, rest_s), *upright, _RECOVERY))


def _italian(name: str, passive_s: float, drug_s: float) -> Protocol:
    drug = Step("nitroglycerin", "drug", 60.0, drug_s)
    return _protocol(name, 300.0, Step("tilt", "tilt", 60.0, passive_s), drug)


PROTOCOLS: dict[str, Protocol] = {
    protocol.name: protocol
    for protocol in (
        _protocol("rest-tilt", 600.0, Step("tilt", "tilt", 75.0, 600.0)),
        _protocol(
            "graded",
            900.0,
            *(Step(f"tilt {angle:g}°", "tilt", angle, 300.0) for angle in (15.0, 30.0, 45.0, 60.0)),
        ),
        _italian("italian", 1200.0, 900.0),
        _italian("fast-italian", 600.0, 600.0),
        _protocol("westminster", None, Step("tilt", "tilt", 60.0, 2700.0)),
        _protocol("stand", 300.0, Step("stand", "tilt", STANDING_DEG, 600.0)),
    )
}


def phases_from(markers: Iterable[Marker], protocol: Protocol) -> tuple[Phase, ...]:
    """The phases of a test, from 0 s on. A marker that asks for the present state does nothing."""
    first = protocol.steps[0]
    phases = [Phase(first.name, first.kind, 0.0, math.inf, first.angle_deg)]
    position = 0
    for marker in sorted(markers, key=lambda marker: marker.time_s):
        step = _step_for(marker.label, phases[-1], protocol, position)
        if step is None:
            continue
        start_s = max(marker.time_s, 0.0)
        planned = _position_of(step.name, protocol)
        arriving = phases[-1].kind == step.kind == "tilt" and planned is None
        if arriving and start_s - phases[-1].start_s < _TABLE_TRAVEL_S:
            phases[-1] = replace(phases[-1], angle_deg=step.angle_deg)
            continue
        position = position if planned is None else planned
        phases[-1] = replace(phases[-1], end_s=start_s)
        name = _unique(step.name, phases)
        phases.append(Phase(name, step.kind, start_s, math.inf, step.angle_deg))
    return (phases[0], *(phase for phase in phases[1:] if phase.end_s > phase.start_s))


def next_step(phases: Sequence[Phase], protocol: Protocol) -> NextStep | None:
    """What the protocol asks for next, and when; None once it is done."""
    position, start_s = 0, 0.0
    for phase in phases:
        if (planned := _position_of(phase.name, protocol)) is not None:
            position, start_s = planned, phase.start_s
    step, ahead = protocol.steps[position], protocol.steps[position + 1 :]
    if not ahead or (step.upright and not phases[-1].upright):
        return None
    return NextStep(ahead[0], None if step.duration_s is None else start_s + step.duration_s)


def _step_for(label: str, now: Phase, protocol: Protocol, position: int) -> Step | None:
    ahead = protocol.steps[position + 1 :]
    named = next((s for s in ahead if s.name.strip().casefold() == label.strip().casefold()), None)
    asked = meaning(label)
    if named and (asked is None or named is ahead[0]) and (now.upright or named.kind != "drug"):
        return replace(named, angle_deg=now.angle_deg) if named.kind == "drug" else named
    if asked == "tilt-up":
        angle_deg = stated_angle_deg(label)
        if now.upright:
            return _steeper(now, ahead, angle_deg)
        return _first_tilt((*ahead, *protocol.steps), angle_deg)
    if asked == "tilt-down" and now.upright:
        return next((step for step in ahead if not step.upright), _RECOVERY)
    if asked == "drug" and now.upright:
        planned = next((step for step in _while_upright(ahead) if step.kind == "drug"), None)
        if planned or now.kind != "drug":
            return Step(planned.name if planned else "drug", "drug", now.angle_deg)
    return None


def _first_tilt(steps: Sequence[Step], angle_deg: float | None) -> Step:
    tilts = [step for step in steps if step.kind == "tilt"]
    tilts.append(Step("tilt", "tilt", PROTOCOLS["rest-tilt"].steps[1].angle_deg))
    if angle_deg is None:
        return tilts[0]
    planned = (step for step in tilts[:-1] if step.angle_deg == angle_deg)
    name = "tilt" if f"{tilts[0].angle_deg:g}" in tilts[0].name else tilts[0].name
    return next(planned, Step(name, "tilt", angle_deg))


def _steeper(now: Phase, ahead: Sequence[Step], angle_deg: float | None) -> Step | None:
    tilts = [step for step in _while_upright(ahead) if step.kind == "tilt"]
    if angle_deg is None:
        return next(iter(tilts), None)
    if angle_deg == now.angle_deg:
        return None
    planned = (step for step in tilts if step.angle_deg == angle_deg)
    return next(planned, Step(f"tilt {angle_deg:g}°", "tilt", angle_deg))


def _while_upright(steps: Sequence[Step]) -> Sequence[Step]:
    return steps[: next((i for i, step in enumerate(steps) if not step.upright), len(steps))]


def _position_of(name: str, protocol: Protocol) -> int | None:
    """The step that a phase is named after, with or without the number of a repeat."""
    names = [step.name for step in protocol.steps]
    stems = (name, re.sub(r" \d+$", "", name))
    return next((names.index(stem) for stem in stems if stem in names), None)


def _unique(name: str, phases: Sequence[Phase]) -> str:
    taken = {phase.name for phase in phases}
    candidate, repeat = name, 1
    while candidate in taken:
        repeat += 1
        candidate = f"{name} {repeat}"
    return candidate
