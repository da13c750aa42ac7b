"""A series' spectrum now, its figures, and its course through the test."""

from dataclasses import replace

import numpy as np

from ....dsp.indices.change import interval_of
from ....dsp.indices.rows import IndexRow
from ....dsp.measures import SeriesName
from ....dsp.records import Floats
from ...format import colours, names
from ...format.wording import DASH, fixed, significant
from ...plots.axes import Axis, round_step
from ...plots.picture import Band, Curve, Heat, Picture, Rule, Shade
from ...plots.trends import THIN
from .bedside import Bedside
from .figures import Fact, Facts, Figure, Key
from .time_frequency import TOP_HZ
from .trends import caution, phase_shades

_FREQUENCIES_HZ = np.linspace(0, TOP_HZ, 401)


def leading_spectrum(bedside: Bedside) -> Figure:
    """Chart the spectrum of the leading series."""
    return spectrum(bedside, bedside.leading_series)


def spectrum(bedside: Bedside, name: SeriesName) -> Figure:
    """The density with its components, over the last spectrum of rest."""
    lf_hz, hf_hz = bedside.settings.spectrum.lf_hz, bedside.settings.spectrum.hf_hz
    title = f"{names.SERIES[name]} spectrum, {names.POWER_UNITS[name]}/Hz"
    picture = Picture(
        Axis(0, TOP_HZ, unit="Hz"),
        shades=[Shade(*lf_hz, colours.LF, "LF"), Shade(*hf_hz, colours.HF, "HF")],
    )
    row = bedside.live.indices(name)
    now, why = row.spectrum, caution(row)
    if now is None:
        return Figure(title, replace(picture, note=why or "No spectrum"))

    curves = [
        Curve(_FREQUENCIES_HZ, now.density(_FREQUENCIES_HZ), colours.MUTED if why else colours.TEXT)
    ]
    keys = []
    at_rest = bedside.history.spectra_at_rest.get(name)
    if at_rest and at_rest.spectrum and len(bedside.live.begun_phases) > 1:
        ghost = at_rest.spectrum.density(_FREQUENCIES_HZ)
        curves.insert(0, Curve(_FREQUENCIES_HZ, ghost, colours.MUTED, THIN, dashed=True))
        keys = [Key("at rest", colours.MUTED, THIN, dashed=True)]
    components = [
        _component(density, _band_colour(centre_hz, lf_hz, hf_hz))
        for centre_hz, density in zip(
            now.frequencies_hz, now.component_densities(_FREQUENCIES_HZ), strict=True
        )
    ]
    y = _density_axis([_beyond_slow_slope(curve.y, lf_hz) for curve in curves])
    return Figure(title, replace(picture, y=y, curves=curves, bands=components), keys, why)


def spectrum_facts(bedside: Bedside, name: SeriesName) -> Facts:
    """Give a spectrum's powers with their intervals, and its model."""
    row = bedside.live.indices(name)
    lines = [
        Fact("LF", _with_interval(row, "lf_power") + _normalised(row.lf_nu)),
        Fact("HF", _with_interval(row, "hf_power") + _normalised(row.hf_nu)),
        Fact("LF/HF", _with_interval(row, "lf_hf")),
        Fact("From rest", _changes(bedside, row)),
        Fact("LF component", _pole(row, row.lf_pole_power, row.lf_pole_hz)),
        Fact("HF component", _pole(row, row.hf_pole_power, row.hf_pole_hz)),
        Fact("Model", _model(row)),
    ]
    return Facts(
        lines, caution(row) or f"Of the last {fixed(row.window_s, 0, 's')}, with 95% intervals"
    )


def time_frequency(bedside: Bedside) -> Figure:
    """Chart the leading series' spectra through the test."""
    name = bedside.leading_series
    spectra = bedside.history.maps[name]
    brightness = spectra.brightness(bedside.settings.spectrum.lf_hz[0])
    frequencies = Axis(0, TOP_HZ)
    heat = Heat(brightness, Axis(0, len(brightness) * spectra.column_s), frequencies)
    picture = Picture(
        bedside.viewport.trend_axis(),
        frequencies,
        rules=[Rule(shade.start, colours.TEXT) for shade in phase_shades(bedside)[1:]],
        heat=heat if len(brightness) else None,
        note="" if len(brightness) else "No spectrum yet",
    )
    return Figure(f"{names.SERIES[name]} spectrum over time, Hz", picture)


def _band_colour(centre_hz: float, lf_hz: tuple[float, float], hf_hz: tuple[float, float]) -> str:
    if lf_hz[0] <= centre_hz < lf_hz[1]:
        return colours.LF
    return colours.HF if hf_hz[0] <= centre_hz <= hf_hz[1] else colours.FAINT


def _component(density: Floats, colour: str) -> Band:
    return Band(_FREQUENCIES_HZ, np.zeros_like(density), np.maximum(density, 0), colour, 0.55)


def _beyond_slow_slope(density: Floats, lf_hz: tuple[float, float]) -> Floats:
    """The peak below LF and its slope may run off the top, or they would flatten the rest."""
    first, latest = _FREQUENCIES_HZ.searchsorted([lf_hz[0], (2 * lf_hz[0] + lf_hz[1]) / 3])
    (rising,) = np.nonzero(np.diff(density[first : latest + 1]) > 0)
    return density[first + rising[0] if len(rising) else latest :]


def _density_axis(densities: list[Floats]) -> Axis:
    peak = max(float(density.max(initial=0)) for density in densities)
    if not 0 < peak < np.inf:
        return Axis(kind="bare")
    step = round_step(peak / 5)
    return Axis(0, float(np.ceil(1.2 * peak / step)) * step)


def _with_interval(row: IndexRow, index: str) -> str:
    value, (low, high) = significant(getattr(row, index)), interval_of(row, index)
    return f"{value} ({significant(low)}–{significant(high)})" if np.isfinite(low) else value


def _normalised(share: float) -> str:
    return f", {fixed(share, 0, 'n.u.')}" if np.isfinite(share) else ""


def _changes(bedside: Bedside, row: IndexRow) -> str:
    live = bedside.live
    if row.status != "ok" or live.at_rest(row.series, "lf_hf") is None:
        return DASH
    labels = {"lf_power": "LF", "hf_power": "HF", "lf_hf": "LF/HF"}
    changes = {label: live.change_from_rest(row.series, index) for index, label in labels.items()}
    clear = [f"{label} {names.CHANGES[change]}" for label, change in changes.items() if change]
    return ", ".join(clear) or "no clear change"


def _pole(row: IndexRow, power: float, centre_hz: float) -> str:
    if np.isfinite(power):
        return f"{significant(power)} at {fixed(centre_hz, 3, 'Hz')}"
    return DASH if row.ar_order is None else "none"


def _model(row: IndexRow) -> str:
    if row.ar_order is None:
        return DASH
    return f"order {row.ar_order}, residuals {'white' if row.white else 'not white'}"
