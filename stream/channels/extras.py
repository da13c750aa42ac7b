"""Finds the channels beside the four signals: a monitor's stroke volume, output and resistance,
the expiratory pressure of a Valsalva, and whatever the user chooses as a trend.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from ...dsp.records import EXPIRATORY
from ..errors import TiltwatchError
from ..recording import BEAT_TABLE, Channel, StreamHeader
from . import units
from .choices import Choice, named_choice
from .labels import RESULTS_SOURCE, compact, is_unlabelled, is_waveform_stream
from .wiring import ExtraInput, ExtraSettings, Wiring

_DYN_S_CM5_PER_MMHG_S_ML = 1333.22
_FACTORS = {
    "mL": {"": 1.0, "ml": 1.0, "ml/beat": 1.0, "cm3": 1.0, "l": 1e3},
    "L/min": {
        "": 1.0,
        "lmin": 1.0,
        "lpm": 1.0,
        "lm": 1.0,
        "lmin1": 1.0,
        "mlmin": 1e-3,
        "mls": 0.06,
    },
    "dyn·s/cm⁵": {
        **dict.fromkeys(
            ("dynscm5", "dynescm5", "dynseccm5", "dyneseccm5", "dynesscm5", "cgs"), 1.0
        ),
        **dict.fromkeys(("mmhgsml", "mmhgsecml", "mu", "pru"), _DYN_S_CM5_PER_MMHG_S_ML),
        **dict.fromkeys(
            ("mmhgminl", "mmhglmin", "wu", "woodunits"), _DYN_S_CM5_PER_MMHG_S_ML * 0.06
        ),
    },
}
"""By the unit's letters and digits. A resistance without a unit could be any of its three."""


@dataclass(frozen=True)
class _Known:
    """A channel that the analyses understand."""

    name: str
    setting: str
    labels: str
    unit: str
    factor: Callable[[str], float | None]


def _factor_to(unit: str) -> Callable[[str], float | None]:
    factors = {compact(spelling): factor for spelling, factor in _FACTORS[unit].items()}
    return lambda given: factors.get("" if units.is_unstated(given) else compact(given) or given)


_KNOWN = (
    _Known(
        "stroke_volume_ml",
        "stroke_volume",
        r"(mf)?sv|strokevol(ume)?|schlagvolumen",
        "mL",
        _factor_to("mL"),
    ),
    _Known(
        "cardiac_output_l_min",
        "cardiac_output",
        r"(mf)?co|cardiacoutput|hzv|herzzeitvolumen",
        "L/min",
        _factor_to("L/min"),
    ),
    _Known(
        "resistance_dyn_s_cm5",
        "resistance",
        r"tpr|svr|(total)?peripheralresistance|systemicvascularresistance",
        "dyn·s/cm⁵",
        _factor_to("dyn·s/cm⁵"),
    ),
    _Known(
        EXPIRATORY,
        "expiratory",
        r"(exp|expiratory|mouth|airway|valsalva|strain|intrathoracic|thoracic)pres(sure)?|pexp|pmouth|pth",
        "mmHg",
        lambda unit: 1.0 if units.is_unstated(unit) else units.mmhg_per(unit),
    ),
)


def with_extras(wiring: Wiring, headers: Sequence[StreamHeader], settings: ExtraSettings) -> Wiring:
    """Add the channels that the user names, and those that are known by label and unit.

    Raises MissingSignal where a named one is absent, and TiltwatchError where its unit is wrong.
    """
    streams = [header for header in headers if _may_hold_extras(header)]
    known = [extra for each in _KNOWN for extra in _known_input(each, wiring, streams, settings)]
    taken = {(extra.stream, extra.column) for extra in known}
    chosen: list[ExtraInput] = []
    for text in settings.channels:
        choice = named_choice(streams, "extra", text)
        if (place := (choice.header.name, choice.columns[0])) not in taken:
            taken.add(place)
            chosen.append(_chosen_input(choice, {extra.name for extra in (*known, *chosen)}))
    return replace(wiring, extras=(*known, *chosen))


def _may_hold_extras(header: StreamHeader) -> bool:
    is_table = header.kind == BEAT_TABLE and not header.source_id.startswith(RESULTS_SOURCE)
    return is_table or is_waveform_stream(header)


def _known_input(
    known: _Known, wiring: Wiring, streams: Sequence[StreamHeader], settings: ExtraSettings
) -> Iterator[ExtraInput]:
    named: str | None = getattr(settings, known.setting)
    if named is None:
        found = list(_recognised(known, wiring, streams))
        # Of several, only one beside the test's own signals is surely this patient's.
        found = [choice for choice in found if choice.header.name in wiring.streams][:1] or found
        choices = found if len(found) == 1 else []
    else:
        choices = [] if compact(named) == "none" else [named_choice(streams, "extra", named)]
    for choice in choices:
        channel = _channel(choice)
        if (factor := known.factor(channel.unit)) is None:
            raise TiltwatchError(
                f'"{choice.address}" is in {channel.unit or "no stated unit"}, which cannot be '
                f"turned into {known.unit}. Name another channel for [extras] {known.setting}, or "
                "show this one as it is with --extra."
            )
        gain = factor * channel.scale
        yield ExtraInput(known.name, known.unit, choice.header.name, choice.columns[0], gain)


def _recognised(known: _Known, wiring: Wiring, streams: Sequence[StreamHeader]) -> Iterator[Choice]:
    in_use = {(item.stream, column) for item in wiring.inputs for column in item.columns}
    for header in streams:
        for column, channel in enumerate(header.channels):
            names = [channel.label]
            if len(header.channels) == 1 and is_unlabelled(channel):
                names += header.name, header.kind
            fits = any(re.fullmatch(known.labels, compact(name)) for name in names)
            if fits and known.factor(channel.unit) and (header.name, column) not in in_use:
                yield Choice(header, (column,))


def _chosen_input(choice: Choice, names_in_use: set[str]) -> ExtraInput:
    channel = _channel(choice)
    alone = len(choice.header.channels) == 1 and is_unlabelled(channel)
    name = choice.header.name if alone else choice.labels[0]
    name = choice.address if name in names_in_use else name
    unit = "" if units.is_unstated(channel.unit) else channel.unit
    return ExtraInput(name, unit, choice.header.name, choice.columns[0], channel.scale)


def _channel(choice: Choice) -> Channel:
    return choice.header.channels[choice.columns[0]]
