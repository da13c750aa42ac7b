"""The simulated tests: what the operator does, and who lies on the table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias, TypeVar

import numpy as np

from ...dsp.records import Marker
from ...stream.errors import TiltwatchError
from .manoeuvres import Performance
from .physiology import FAILING_REFLEXES, Faint, Physiology, Reflexes
from .randomness import generator

Ranges: TypeAlias = Mapping[str, tuple[float, float]]
_Traits = TypeVar("_Traits", Physiology, Faint)

TILT_UP_S = 360.0
_SYMPTOM_LEAD_S = 25.0

_ANYONE: Ranges = {
    "heart_rate_bpm": (58, 76),
    "sbp_mmhg": (112, 130),
    "dbp_mmhg": (64, 76),
    "breathing_rate_bpm": (13, 17),
    "tilt_heart_rate_bpm": (9, 17),
    "tilt_sbp_mmhg": (-4, 0),
    "tilt_dbp_mmhg": (3, 7),
    "dip_mmhg": (3, 9),
    "baroreflex_ms_per_mmhg": (6, 12),
    "mayer_mmhg": (1.7, 2.6),
    "breath_mmhg": (2, 3.2),
    "breath_delay_s": (0.8, 1.6),
    "feedforward_delay_s": (4.8, 5.6),
}
_ANY_FAINT: Ranges = {"fall_s": (55, 85), "lowest_sbp_mmhg": (52, 60), "asystole_s": (6, 10)}


@dataclass(frozen=True)
class Dip:
    """A fall of pressure that passes by itself, deepest at `time_s`."""

    time_s: float
    depth_mmhg: float
    length_s: float
    """At half its depth."""
    slowing_share: float = 0.0
    """Of the heart rate."""


@dataclass(frozen=True)
class Scenario:
    """The script of a simulated test."""

    name: str
    summary: str
    protocol: str = "rest-tilt"
    tilts: tuple[tuple[float, float], ...] = ((TILT_UP_S, 1.0),)
    """When the table rises, and to what share of the full stress of standing."""
    tilt_down_s: float = 960.0
    duration_s: float = 1020.0
    syncope_s: float | None = None
    af: bool = False
    msna: bool = False
    traits: Ranges = field(default_factory=dict)
    """Fields of Physiology whose range differs from a healthy person's."""
    faint_traits: Ranges = field(default_factory=dict)
    syncope_marked: bool = True
    dips: tuple[Dip, ...] = ()
    calibrations_s: tuple[float, ...] = ()
    """When the cuff calibrates, beside its regular times."""
    cuff_restarts_s: tuple[float, ...] = ()
    """When it loses the pulse, and searches for it in a staircase."""
    manoeuvres: tuple[Performance, ...] = ()
    standing_s: float = 120.0
    """From each stand until the patient lies down again."""
    reflexes: Reflexes = field(default_factory=Reflexes)

    @property
    def stands_s(self) -> list[float]:
        """When the patient stands up unaided."""
        return [each.start_s for each in self.manoeuvres if each.name == "stand"]

    @property
    def markers(self) -> tuple[Marker, ...]:
        """What the operator marks, in order."""
        markers = [Marker(time_s, "tilt-up") for time_s, _ in self.tilts]
        markers += [each.marker for each in self.manoeuvres]
        markers += [Marker(time_s + self.standing_s, "supine") for time_s in self.stands_s]
        if self.syncope_s is not None and self.syncope_marked:
            markers.append(Marker(self.syncope_s - _SYMPTOM_LEAD_S, "symptom"))
            markers.append(Marker(self.syncope_s, "syncope"))
        markers.append(Marker(self.tilt_down_s, "tilt-down"))
        return tuple(sorted(markers, key=lambda marker: marker.time_s))


_HYPOTENSIVE: Ranges = {
    "sbp_mmhg": (124, 135),
    "dbp_mmhg": (72, 80),
    "tilt_heart_rate_bpm": (3, 8),
    "tilt_sbp_mmhg": (-40, -32),
    "tilt_dbp_mmhg": (-19, -14),
    "settling_s": (18, 28),
    "dip_mmhg": (0, 2),
    "baroreflex_ms_per_mmhg": (2, 4),
    "mayer_mmhg": (1.0, 1.6),
}
_BATTERY = Scenario(
    "autonomic",
    "Normal responses to deep breathing, Valsalva, carotid massage, standing and tilt",
    protocol="autonomic",
    tilts=((1260.0, 1.0),),
    tilt_down_s=1500.0,
    duration_s=1560.0,
    traits={"dicrotism": (0.6, 1.0)},
    manoeuvres=(
        Performance("deep-breathing", 360.0),
        *(Performance("valsalva", start_s) for start_s in (480.0, 580.0, 680.0)),
        Performance("carotid-massage", 780.0, "right"),
        Performance("carotid-massage", 870.0, "left"),
        Performance("stand", 960.0),
    ),
)


SCENARIOS: dict[str, Scenario] = {
    scenario.name: scenario
    for scenario in (
        Scenario("healthy", "A normal response to tilt"),
        Scenario(
            "af",
            "Atrial fibrillation, with beats that bring no pulse",
            af=True,
            traits={"heart_rate_bpm": (72, 90), "tilt_heart_rate_bpm": (6, 13)},
        ),
        Scenario(
            "vasovagal",
            "A reflex faint that ends in asystole, then recovery",
            protocol="westminster",
            syncope_s=840.0,
            tilt_down_s=844.0,
            traits={"tilt_heart_rate_bpm": (12, 18)},
        ),
        Scenario(
            "orthostatic-hypotension",
            "Pressure falls on standing and stays low, with little rise of heart rate",
            protocol="stand",
            traits=_HYPOTENSIVE,
        ),
        Scenario(
            "pots",
            "Postural tachycardia: the heart rate rises and stays high while pressure holds",
            traits={
                "heart_rate_bpm": (68, 80),
                "tilt_heart_rate_bpm": (44, 52),
                "settling_s": (20, 35),
                "tilt_mayer_growth": (1.4, 1.7),
            },
        ),
        Scenario(
            "graded",
            "Tilt in four steps to 60°, with raw sympathetic nerve activity",
            protocol="graded",
            tilts=((TILT_UP_S, 0.27), (600.0, 0.52), (840.0, 0.73), (1080.0, 0.9)),
            tilt_down_s=1320.0,
            duration_s=1380.0,
            msna=True,
        ),
        Scenario(
            "vasodepressor",
            "An unmarked faint with fast, shrinking, dicrotic pulses, and a calibration inside it",
            protocol="westminster",
            syncope_s=840.0,
            tilt_down_s=844.0,
            traits={
                "heart_rate_bpm": (68, 80),
                "tilt_heart_rate_bpm": (16, 22),
                "tilt_sbp_mmhg": (-8, -3),
                "tilt_dbp_mmhg": (5, 9),
                "dicrotism": (0.8, 1.0),
            },
            faint_traits={
                "drift_s": (90, 130),
                "peak_rise_bpm": (20, 35),
                "slowing_share": (0.03, 0.09),
                "asystole_s": (0, 0),
            },
            syncope_marked=False,
            calibrations_s=(828.0,),
        ),
        Scenario(
            "dips",
            "No faint, but a slow drift to low pressure, and dips with a slowing heart that pass",
            protocol="westminster",
            traits={"sbp_mmhg": (108, 118), "dbp_mmhg": (60, 68), "dicrotism": (0.4, 0.8)},
            dips=(Dip(560, 22, 10, 0.15), Dip(760, 10, 240), Dip(820, 18, 14, 0.12)),
        ),
        _BATTERY,
        replace(
            _BATTERY,
            name="autonomic-failure",
            summary="Failing responses to the same manoeuvres, and a pause on carotid massage",
            traits={**_HYPOTENSIVE, "dicrotism": (0.3, 0.6)},
            reflexes=FAILING_REFLEXES,
        ),
    )
}


def scenario_of(scenario: str | Scenario) -> Scenario:
    """Look a scenario up by its name."""
    if isinstance(scenario, Scenario):
        return scenario
    if scenario not in SCENARIOS:
        raise TiltwatchError(
            f"There is no scenario {scenario!r}. Choose from: {', '.join(SCENARIOS)}."
        )
    return SCENARIOS[scenario]


def person(scenario: str | Scenario, seed: int = 0) -> Physiology:
    """The person whom a seed stands for. Change them with `dataclasses.replace`."""
    chosen, random = scenario_of(scenario), generator(seed, "person")
    faint = drawn(Faint(), {**_ANY_FAINT, **chosen.faint_traits}, random)
    usual = Physiology(af=chosen.af, faint=faint, reflexes=chosen.reflexes)
    return drawn(usual, {**_ANYONE, **chosen.traits}, random)


def drawn(traits: _Traits, ranges: Ranges, random: np.random.Generator) -> _Traits:
    """A copy in which each named field is drawn evenly from its range."""
    values = {name: random.uniform(*limits) for name, limits in ranges.items()}
    return replace(traits, **values)  # type: ignore[arg-type]  # the ranges name floats only
