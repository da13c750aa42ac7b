"""The spectra of each phase, with their components."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ...dsp.indices.change import interval_of, supported_change
from ...dsp.indices.phases import PhaseSpectrum, SeriesIndices
from ...dsp.indices.rows import Status
from ...dsp.measures import SeriesName
from ...dsp.spectral.ar_spectrum import ArSpectrum
from ...dsp.spectral.settings import SpectrumSettings
from ...stream.study.summary import Summary
from ..format import names
from ..format.wording import DASH, clock, fixed, sentence, significant
from .blocks import charts, even_rows, heading, introduction, note, shortened, table, together
from .pages import GREY, WIDTH_MM, Block

_FREQUENCIES_HZ = np.linspace(0, 0.5, 251)
_COLUMNS = 5
_HEADER = (
    "Mean ± SD\nRange",
    "LF (n.u.)\n95%",
    "HF (n.u.)\n95%",
    "LF/HF\n95%",
    "LF component",
    "HF component",
    "Order",
)
DOUBT = "†"
_ARROWS = f"{names.CHANGES['rise']} and {names.CHANGES['fall']}"


def by_phase(summary: Summary, name: SeriesName) -> dict[str, SeriesIndices]:
    """Give one series' results, by the name of each phase."""
    found = {phase.name: getattr(phase.series, name) for phase in summary.phases}
    return {phase: indices for phase, indices in found.items() if indices is not None}


def phase_label(phase: str, status: Status) -> str:
    """Name a phase in a table, with a mark where its values are doubtful."""
    return sentence(phase) + DOUBT * (status != "ok")


def reasons(texts: Iterable[tuple[str, str]]) -> list[Block]:
    """Notes from pairs of a phase and a reason. Phases with the same reason share one."""
    phases: dict[str, list[str]] = {}
    for phase, reason in texts:
        if reason and phase not in phases.setdefault(reason, []):
            phases[reason].append(phase)
    lines = [f"{sentence(', '.join(named))}: {reason}." for reason, named in phases.items()]
    return note(" ".join(lines)) if lines else []


def spectra_section(summary: Summary, settings: SpectrumSettings) -> list[Block]:
    """Chart and tabulate the spectrum of each series in each phase."""
    blocks = [
        heading("Spectra by phase"),
        *introduction(
            "One autoregressive spectrum of each phase's stretch. Components centred in LF "
            f"({settings.lf_hz[0]:g} to {settings.lf_hz[1]:g} Hz) are dark, those in HF (to "
            f"{settings.hf_hz[1]:g} Hz) light, and the first phase's spectrum is dashed. LF and HF "
            "are the power within the band; a component is the papers' sum of pole residues, with "
            "the centre of the strongest. An order with * left residuals that are not white. "
            f"{DOUBT} marks doubtful values, with the reason below. {_ARROWS} mark a change from "
            "the first phase where the two 95% intervals do not overlap."
        ),
        *_stretches(summary),
    ]
    for name in names.SERIES:
        if phases := by_phase(summary, name):
            blocks += _series(name, phases, settings)
    return blocks


def _stretches(summary: Summary) -> list[Block]:
    phases = next(filter(None, (by_phase(summary, name) for name in names.SERIES)), {})
    lines = [
        f"{sentence(phase)}: {clock(stretch.start_s)} to {clock(stretch.end_s)}"
        + (f", without the {' and the '.join(stretch.left_out)}." if stretch.left_out else ".")
        for phase, indices in phases.items()
        for stretch in [indices.stretch]
    ]
    return introduction(" ".join(lines), "black") if lines else []


def _series(
    name: SeriesName, phases: dict[str, SeriesIndices], settings: SpectrumSettings
) -> list[Block]:
    models = {phase: item.spectrum.model for phase, item in phases.items() if item.spectrum.model}
    # The slow peak below LF may run off the top, or it would flatten the rest.
    above_vlf_hz = _FREQUENCIES_HZ[min(settings.lf_hz[0] + 0.025, 0.4) <= _FREQUENCIES_HZ]
    top = 1.15 * max((model.density(above_vlf_hz).max() for model in models.values()), default=1)
    first = next(iter(models.values()), None)
    columns = max([2, *map(len, even_rows(list(models), _COLUMNS))])
    plots = [
        partial(
            _plot,
            phase_label(
                shortened(phase, WIDTH_MM / columns - 18, 7.5), phases[phase].spectrum.status
            ),
            model,
            first,
            top,
            settings,
        )
        for phase, model in models.items()
    ]
    unit = names.POWER_UNITS[name]
    rest = next(iter(phases.values())).spectrum
    rows = [_row(phase, item, rest) for phase, item in phases.items()]
    blocks = [
        heading(f"{names.SERIES[name]}, {unit[:-1]}: power in {unit}, density in {unit}/Hz", 8.5),
        *(charts(32, own, columns) for own in even_rows(plots, _COLUMNS)),
        *table([names.SERIES[name], *_HEADER], rows, [18, 21, 23, 23, 21, 26, 26, 9], size_pt=6.5),
        *reasons(
            (phase + DOUBT * (item.spectrum.status != "ok"), item.spectrum.reason)
            for phase, item in phases.items()
        ),
    ]
    return together(blocks) if len(plots) <= 2 * _COLUMNS else blocks


def _plot(
    phase: str,
    model: ArSpectrum,
    first: ArSpectrum | None,
    top: float,
    settings: SpectrumSettings,
    axes: Axes,
) -> None:
    frequencies_hz = _FREQUENCIES_HZ[model.fs / 2 >= _FREQUENCIES_HZ]
    densities = model.component_densities(frequencies_hz)
    for centre_hz, density in zip(model.frequencies_hz, densities, strict=True):
        for (low_hz, high_hz), shade in ((settings.lf_hz, "0.3"), (settings.hf_hz, "0.7")):
            if low_hz <= centre_hz < high_hz:
                axes.fill_between(frequencies_hz, density.clip(0), color=shade, alpha=0.7, lw=0)
    if first is not None and first is not model:
        axes.plot(frequencies_hz, first.density(frequencies_hz), color=GREY, lw=0.6, ls="--")
    axes.plot(frequencies_hz, model.density(frequencies_hz), color="black")
    for edge_hz in {*settings.lf_hz, *settings.hf_hz}:
        axes.axvline(edge_hz, color="0.7", lw=0.3, zorder=0)
    axes.set(title=phase, xlim=(0, 0.5), ylim=(0, top))
    axes.set_xticks([0, 0.1, 0.2, 0.3, 0.4], ["0", "", "0.2", "", "0.4 Hz"], size=6)
    axes.locator_params(axis="y", nbins=4)
    axes.yaxis.set_major_formatter(lambda value, _: tick_label(value))


def _row(phase: str, indices: SeriesIndices, rest: PhaseSpectrum) -> list[str]:
    values, spectrum, bands = indices.statistics, indices.spectrum, indices.spectrum.bands
    mean = f"{significant(values.mean)} ± {significant(values.sd)}"
    return [
        phase_label(phase, spectrum.status),
        f"{mean}\n{significant(values.min)} to {significant(values.max)}" if values.count else DASH,
        _estimate(spectrum, rest, "lf_power", f" ({fixed(bands.lf_nu)})"),
        _estimate(spectrum, rest, "hf_power", f" ({fixed(bands.hf_nu)})"),
        _estimate(spectrum, rest, "lf_hf"),
        _component(bands.lf_pole_power, bands.lf_pole_hz, bands.ar_order),
        _component(bands.hf_pole_power, bands.hf_pole_hz, bands.ar_order),
        f"{bands.ar_order}{'' if bands.white else '*'}" if bands.ar_order else DASH,
    ]


def _estimate(spectrum: PhaseSpectrum, rest: PhaseSpectrum, name: str, aside: str = "") -> str:
    """The value with any change from rest, over its interval."""
    if not math.isfinite(value := getattr(spectrum.bands, name)):
        return DASH
    low, high = interval_of(spectrum.bands, name)
    sound = spectrum.status == rest.status == "ok"
    change = supported_change(interval_of(rest.bands, name), (low, high)) if sound else None
    return f"{figure(value)}{aside} {names.CHANGES[change]}\n{figure(low)} to {figure(high)}"


def _component(power: float, centre_hz: float, order: int | None) -> str:
    if math.isfinite(power):
        return f"{figure(power)} at {centre_hz:.3f} Hz"
    return "none" if order else DASH


def figure(value: float) -> str:
    """As `significant`, but a value in a small unit keeps its digits."""
    return f"{value:.2g}".replace("-", "−") if 0 < abs(value) < 0.1 else significant(value)


def tick_label(value: float) -> str:
    """Write a power briefly, as 2k for 2000."""
    for size, suffix in ((1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"
