"""Tilt protocols, and the phases that markers make of them. The clock changes no phase."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from ..manoeuvres.markers import MARKER_LABELS, Attempt, attempts_of, manoeuvre_of
from ..records import Marker, Phase, Span
from .markers import (
    STANDING_DEG,
    Meaning,
    meaning,
    means_standing,
    mentions_posture,
    stated_angle_deg,
    states_speed,
)

_KINDS = ("rest", "tilt", "drug", "recovery", "manoeuvre")
_TABLE_TRAVEL_S = 30.0  # an angle noted this soon after a tilt says where that tilt ended
_SLOWEST_MOVEMENT_S = 90.0


@dataclass(frozen=True)
class Step:
    """One part of a protocol. Without `duration_s` it lasts until the operator moves on.

    A step of kind `manoeuvre` is named as its marker, and goes on within the phase before it.
    """

    name: str
    kind: Literal["rest", "tilt", "drug", "recovery", "manoeuvre"]
    angle_deg: float = 0.0
    duration_s: float | None = None

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise ValueError("a step needs a name")
        if self.kind not in _KINDS:
            raise ValueError(
                f"step {self.name!r}: kind must be one of {', '.join(_KINDS)}, not {self.kind!r}"
            )
        if self.kind == "manoeuvre" and (means_standing(self.name) or not manoeuvre_of(self.name)):
            names = ", ".join(label for label in MARKER_LABELS if not means_standing(label))
            raise ValueError(
                f"step {self.name!r}: a manoeuvre is named {names}; a stand is a step of kind "
                "tilt, named stand, with angle_deg = 90"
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
    assumed: bool = field(default=False, compare=False)
    """Whether it stands in for one that nobody chose, so that its angles are no facts."""

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise ValueError("a protocol needs a name")
        if not self.steps or self.steps[0].kind != "rest":
            raise ValueError(f"protocol {self.name!r}: the first step must be of kind rest")
        names = [step.name.strip().casefold() for step in self.phase_steps]
        for index, (before, step) in enumerate(pairwise(self.phase_steps), 1):
            if names[index] in names[:index]:
                raise ValueError(
                    f"protocol {self.name!r}: two steps are named {step.name!r}; rename one"
                )
            if step.kind == "drug" and not before.upright:
                raise ValueError(
                    f"protocol {self.name!r}: the drug step {step.name!r} must follow a tilt "
                    "step; give a supine step the kind rest"
                )

    @property
    def phase_steps(self) -> tuple[Step, ...]:
        """The steps that each make a phase: all but the manoeuvres."""
        return tuple(step for step in self.steps if step.kind != "manoeuvre")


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
        _protocol(
            "autonomic",
            300.0,
            Step("deep breathing", "manoeuvre", duration_s=180.0),
            *[Step("valsalva", "manoeuvre", duration_s=120.0)] * 3,
            Step("carotid massage right", "manoeuvre", duration_s=90.0),
            Step("carotid massage left", "manoeuvre", duration_s=180.0),
            Step("stand", "tilt", STANDING_DEG, 180.0),
            Step("supine", "rest", 0.0, 300.0),
            Step("tilt", "tilt", 70.0, 600.0),
        ),
    )
}


DEFAULT_PROTOCOL = replace(PROTOCOLS["rest-tilt"], assumed=True)
"""For a test whose protocol nobody chose."""


def describe(protocol: Protocol) -> str:
    """Say in one sentence what a protocol asks for."""
    last = len(protocol.steps) - 1
    words = [_in_words(step, index == last) for index, step in enumerate(protocol.steps)]
    parts = [
        part if (count := len(list(repeats))) == 1 else f"{part} {count} times"
        for part, repeats in groupby(words)
    ]
    text = ", then ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
    return f"{text[0].upper()}{text[1:]}."


def phases_from(markers: Iterable[Marker], protocol: Protocol) -> tuple[Phase, ...]:
    """The phases of a test, from 0 s on. A marker that asks for the present state does nothing."""
    steps = protocol.phase_steps
    phases = [_phase(steps[0], steps[0].name, 0.0, True)]
    position = 0
    for marker in sorted(markers, key=lambda marker: marker.time_s):
        now = phases[-1]
        step = _step_for(marker, now, protocol, position)
        if step is None:
            if _confirms_angle(marker, now):
                phases[-1] = replace(now, angle_stated=True)
            continue
        start_s = max(marker.time_s, 0.0)
        planned = _position_of(step.name, steps)
        stated = _is_angle_stated(step, marker, now, protocol)
        arriving = now.kind == step.kind == "tilt" and planned is None
        if arriving and (start_s - now.start_s < _TABLE_TRAVEL_S or _ends_movement(marker, now)):
            phases[-1] = replace(now, angle_deg=step.angle_deg, angle_stated=stated)
            continue
        position = position if planned is None else planned
        phases[-1] = replace(now, end_s=start_s)
        phases.append(_phase(step, _unique(step.name, phases), start_s, stated))
    return (phases[0], *(phase for phase in phases[1:] if phase.end_s > phase.start_s))


def table_movements(markers: Iterable[Marker], phases: Sequence[Phase]) -> list[Span]:
    """Give each movement of the table whose end was noted, labelled with the phase it begins."""
    arrivals = [mark for mark in markers if meaning(mark.label) in ("arrived-up", "arrived-down")]
    movements = []
    for phase in phases[1:]:
        wanted = "arrived-up" if phase.upright else "arrived-down"
        ends_s = [
            marker.time_s
            for marker in arrivals
            if phase.start_s < marker.time_s < phase.end_s and meaning(marker.label) == wanted
            if marker.time_s - phase.start_s <= _SLOWEST_MOVEMENT_S
        ]
        movements += [Span(phase.start_s, min(ends_s), phase.name)] if ends_s else []
    return movements


def unclear_posture_markers(markers: Iterable[Marker], protocol: Protocol) -> list[Marker]:
    """List the markers that speak of posture but were not understood, and so changed nothing."""
    names = {step.name.strip().casefold() for step in protocol.steps}
    return [
        marker
        for marker in markers
        if mentions_posture(marker.label) and marker.label.strip().casefold() not in names
        if meaning(marker.label) is None and manoeuvre_of(marker.label) is None
    ]


def next_step(
    phases: Sequence[Phase], protocol: Protocol, markers: Iterable[Marker] = ()
) -> NextStep | None:
    """What the protocol asks for next, and when; None once it is done.

    The markers tell which of its manoeuvres have been done.
    """
    position, start_s = 0, 0.0
    for phase in phases:
        if (planned := _position_of(phase.name, protocol.steps)) is not None:
            position, start_s = planned, phase.start_s
    if protocol.steps[position].upright and not phases[-1].upright:
        return None
    for attempt in attempts_of(marker for marker in markers if marker.time_s >= start_s):
        if (done := _position_of_attempt(attempt, protocol.steps, position)) is not None:
            position, start_s = done, attempt.marker_s
    step, ahead = protocol.steps[position], protocol.steps[position + 1 :]
    if not ahead:
        return None
    return NextStep(ahead[0], None if step.duration_s is None else start_s + step.duration_s)


def _in_words(step: Step, is_last: bool) -> str:
    if step.kind == "manoeuvre":
        return step.name
    length = "" if step.duration_s is None else f"{step.duration_s / 60:.3g} min "
    if step.kind == "drug":
        return f"{length}more after {step.name}" if length else step.name
    if step.kind == "tilt":
        return length + ("standing" if _is_stand(step) else f"tilted to {step.angle_deg:g}°")
    if step.kind == "recovery" and is_last:
        return f"{length}recovery"
    return f"{length}lying down" if step.angle_deg == 0 else f"{length}at {step.angle_deg:g}°"


def _phase(step: Step, name: str, start_s: float, angle_stated: bool) -> Phase:
    assert step.kind != "manoeuvre"
    return Phase(name, step.kind, start_s, math.inf, step.angle_deg, angle_stated=angle_stated)


def _is_angle_stated(step: Step, marker: Marker, now: Phase, protocol: Protocol) -> bool:
    if step.kind != "tilt":
        return now.angle_stated or step.kind != "drug"
    from_protocol = step in protocol.steps and not protocol.assumed
    return from_protocol or stated_angle_deg(marker.label) == step.angle_deg


def _confirms_angle(marker: Marker, now: Phase) -> bool:
    of_tilt = meaning(marker.label) in ("tilt-up", "arrived-up")
    return of_tilt and stated_angle_deg(marker.label) == now.angle_deg


def _is_stand(step: Step) -> bool:
    return step.angle_deg == STANDING_DEG and means_standing(step.name)


def _ends_movement(marker: Marker, now: Phase) -> bool:
    """Long after the table rose, "end tilt up" ends the phase and not the movement."""
    soon = marker.time_s - now.start_s <= _SLOWEST_MOVEMENT_S
    return meaning(marker.label) == "arrived-up" and (soon or states_speed(marker.label))


def _asked_for(marker: Marker, now: Phase) -> Meaning | None:
    """What a marker asks for in this phase. The end of a movement stands in for a missing start."""
    asked = meaning(marker.label)
    if asked == "arrived-down":
        return "tilt-down"
    if asked != "arrived-up":
        return asked
    if not now.upright:
        return "tilt-up" if states_speed(marker.label) else None
    if not _ends_movement(marker, now):
        return "tilt-down"
    return None if stated_angle_deg(marker.label) is None else "tilt-up"


def _step_for(marker: Marker, now: Phase, protocol: Protocol, position: int) -> Step | None:
    label, steps = marker.label, protocol.phase_steps
    ahead = steps[position + 1 :]
    named = next((s for s in ahead if s.name.strip().casefold() == label.strip().casefold()), None)
    asked = _asked_for(marker, now)
    if named and (asked is None or named is ahead[0]) and (now.upright or named.kind != "drug"):
        return replace(named, angle_deg=now.angle_deg) if named.kind == "drug" else named
    if asked == "tilt-up":
        angle_deg = stated_angle_deg(label)
        if now.upright:
            return _steeper(now, ahead, angle_deg)
        tilts = [step for step in (*ahead, *steps) if step.kind == "tilt"]
        if steps != protocol.steps and not means_standing(label):
            # Among manoeuvres, the stand is one of them, which a tilt passes over.
            tilts = [step for step in tilts if not _is_stand(step)] or tilts
        return _first_tilt(tilts, angle_deg)
    if asked == "tilt-down" and now.upright:
        return next((step for step in ahead if not step.upright), _RECOVERY)
    if asked == "drug" and now.upright:
        planned = next((step for step in _while_upright(ahead) if step.kind == "drug"), None)
        if planned or now.kind != "drug":
            return Step(planned.name if planned else "drug", "drug", now.angle_deg)
    return None


def _first_tilt(tilts: Sequence[Step], angle_deg: float | None) -> Step:
    first = tilts[0] if tilts else Step("tilt", "tilt", DEFAULT_PROTOCOL.steps[1].angle_deg)
    if angle_deg is None:
        return first
    planned = (step for step in tilts if step.angle_deg == angle_deg)
    name = "tilt" if f"{first.angle_deg:g}" in first.name else first.name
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


def _position_of(name: str, steps: Sequence[Step]) -> int | None:
    """The step that a phase is named after, with or without the number of a repeat."""
    names = [step.name if step.kind != "manoeuvre" else "" for step in steps]
    stems = (name, re.sub(r" \d+$", "", name))
    return next((names.index(stem) for stem in stems if stem in names), None)


def _position_of_attempt(attempt: Attempt, steps: Sequence[Step], position: int) -> int | None:
    """The step that an attempt carries out, among the manoeuvres still to come in this phase."""
    for index, step in enumerate(steps[position + 1 :], position + 1):
        if step.kind != "manoeuvre":
            break
        if manoeuvre_of(step.name) in ((attempt.name, attempt.side), (attempt.name, "")):
            return index
    return None


def _unique(name: str, phases: Sequence[Phase]) -> str:
    taken = {phase.name for phase in phases}
    candidate, repeat = name, 1
    while candidate in taken:
        repeat += 1
        candidate = f"{name} {repeat}"
    return candidate
