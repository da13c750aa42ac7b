"""The two-component model of each phase, with what Brychta et al. report beside it."""

import math
from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from ...dsp.coupling.bands import WELCH_HZ
from ...dsp.coupling.correlations import RELATIONS
from ...dsp.coupling.phases import PhaseCoupling
from ...stream.study.summary import PhaseSummary, Summary
from ..format.wording import DASH, clock, fixed, sentence
from ..plots.axes import Axis
from .blocks import charts, heading, introduction, shortened, table
from .pages import Block
from .spectra import figure, reasons, tick_label
from .timeline import legend_above

PRESSURES = {"sbp": "Systolic", "dbp": "Diastolic", "map": "Mean"}

_MOST_PREDICTIONS = 3
_STYLES = (("black", "-"), ("0.45", "--"), ("0.45", ":"), ("0.7", "-"), ("black", "-."))
_NERVE_HZ = 0.5


def coupling_section(summary: Summary) -> list[Block]:
    """Chart and tabulate the two-component model of each phase."""
    if "bp" not in summary.signal_quality or not {"resp", "msna"} & summary.signal_quality.keys():
        return []
    fitted = [phase for phase in summary.phases if phase.coupling.model.prediction]
    return [
        heading("Two-component model"),
        *(_fits(fitted) if fitted else []),
        *reasons((phase.name, phase.coupling.model_reason) for phase in summary.phases),
        *(_correlations(fitted) if fitted else []),
        *_nerve_spectra(summary.phases),
    ]


def draw_correlation_axes(axes: Axes, title: str) -> None:
    """Give a chart of r by lag its scales."""
    axes.axhline(0, color="0.7", lw=0.3, zorder=0)
    axes.axvline(0, color="0.7", lw=0.3, zorder=0)
    axes.set(title=title, ylim=(-1, 1), yticks=[-1, 0, 1])
    axes.margins(x=0)
    axes.locator_params(axis="x", nbins=2, steps=[1, 2, 5, 10])
    axes.xaxis.set_major_formatter(lambda value, _: fixed(value, 0, "s"))


def _fits(phases: Sequence[PhaseSummary]) -> list[Block]:
    shown = phases[:_MOST_PREDICTIONS]
    rows = [[sentence(phase.name), *_model(phase.coupling)] for phase in phases]
    header = ["Phase", "Window", "HF model", "LF model", "Sum", "Orders, HF and LF"]
    return [
        *introduction(
            "The r of each model with measured systolic pressure; then, in brackets, with the "
            "coefficients of rest, and with one coefficient (order zero). Orders count "
            "coefficients. Power is in mmHg², with the predicted in brackets."
        ),
        *(charts(30, [partial(_plot_prediction, phase.name, phase.coupling)]) for phase in shown),
        *table([*header, "LF power", "HF power"], rows, [15, 22, 24, 24, 24, 17, 18, 18], 6.5),
    ]


def _model(coupling: PhaseCoupling) -> list[str]:
    fit, detail = coupling.model, coupling.detail
    correlations = (
        (fit.hf_model_r, fit.baseline_hf_model_r, detail.zero_order_hf_r),
        (fit.lf_model_r, fit.baseline_lf_model_r, detail.zero_order_lf_r),
        (fit.total_model_r, fit.baseline_total_model_r, detail.zero_order_total_r),
    )
    powers = (
        (figure(fit.measured_lf_power), figure(fit.predicted_lf_power)),
        (figure(fit.measured_hf_power), figure(fit.predicted_hf_power)),
    )
    return [
        f"{clock(coupling.window_start_s)} to {clock(coupling.window_end_s)}",
        *(
            f"{fixed(r, 2)} ({fixed(old, 2)}; {fixed(slope, 2)})" if math.isfinite(r) else DASH
            for r, old, slope in correlations
        ),
        f"{detail.hf_terms or DASH}, {detail.lf_terms or DASH}",
        *(first if second == DASH else f"{first} ({second})" for first, second in powers),
    ]


def _plot_prediction(phase: str, coupling: PhaseCoupling, axes: Axes) -> None:
    if fit := coupling.model.prediction:
        times_s = fit.times_s - fit.times_s[-1] + coupling.window_end_s
        axes.plot(times_s, fit.measured_mmhg, color="0.6", lw=1.0, label="Measured")
        axes.plot(times_s, fit.predicted_mmhg, color="black", lw=0.5, label="Predicted")
        ticks_s = [at_s for at_s, _ in Axis(times_s[0], times_s[-1], "time").ticks(8)]
        axes.set_xticks(ticks_s, list(map(clock, ticks_s)))
        axes.set(xlim=(times_s[0], times_s[-1]))
        axes.set_title(f"{sentence(shortened(phase, 50, 7.5))}: swings of systolic pressure, mmHg")
        legend_above(axes)


def _correlations(phases: Sequence[PhaseSummary]) -> list[Block]:
    cells = {
        (phase.name, found.pressure, found.relation): (
            f"{fixed(found.r, 2)} at {fixed(found.delay_s, 1, 's')}"
        )
        for phase in phases
        for found in phase.coupling.detail.correlations
    }
    relations = [name for name in RELATIONS if any(key[2] == name for key in cells)]
    rows = [
        [
            sentence(phase),
            PRESSURES[pressure],
            *(cells.get((phase, pressure, r), DASH) for r in relations),
        ]
        for phase, pressure in dict.fromkeys(key[:2] for key in cells)
    ]
    first = phases[0]
    drawn = {found.relation for found in first.coupling.detail.correlations} - {"feedback"}
    plots = [partial(_plot_curves, first, name) for name in RELATIONS if name in drawn]
    header = ["Phase", "Pressure", *(RELATIONS[name].title for name in relations)]
    return [
        heading("Cross-correlations", 8.5),
        *introduction(
            f"The charts are of {shortened(first.name, 40, 7)}: r by the lag of pressure behind "
            "the other signal, for systolic (solid), diastolic (dashed) and mean pressure "
            "(dotted). The table has each curve's extreme."
        ),
        charts(34, plots, columns=4),
        *table(header, rows, [3, 3] + [5] * len(relations), 6.5),
    ]


def _plot_curves(phase: PhaseSummary, relation: str, axes: Axes) -> None:
    styles = dict(zip(PRESSURES, _STYLES, strict=False))
    for found in phase.coupling.detail.correlations:
        if found.relation == relation:
            colour, dashes = styles[found.pressure]
            axes.plot(found.lags_s, found.curve, color=colour, ls=dashes, lw=0.7)
    draw_correlation_axes(axes, RELATIONS[relation].title.partition(",")[0])


def _nerve_spectra(phases: Sequence[PhaseSummary]) -> list[Block]:
    known = [phase for phase in phases if phase.coupling.detail.nerve_powers is not None]
    if not known:
        return []
    rows = [
        [sentence(phase.name), figure(detail.nerve_lf_power), figure(detail.nerve_hf_power)]
        for phase in known
        for detail in [phase.coupling.detail]
    ]
    return [
        heading("Spectrum of nerve activity", 8.5),
        *introduction(
            "By Welch's method, in the model's window. The unit is spikes a second for a raw "
            "neurogram, and the recording's own for an integrated one; power is in its square."
        ),
        charts(38, [partial(_plot_nerve, known)]),
        *table(["Phase", "LF power", "HF power"], rows, [1] * 3),
    ]


def _plot_nerve(phases: Sequence[PhaseSummary], axes: Axes) -> None:
    shown = WELCH_HZ <= _NERVE_HZ
    for phase, (colour, dashes) in zip(phases, _STYLES, strict=False):
        if (powers := phase.coupling.detail.nerve_powers) is not None:
            label = sentence(shortened(phase.name, 20, 7))
            density = powers[shown] / WELCH_HZ[1]
            axes.plot(WELCH_HZ[shown], density, color=colour, ls=dashes, lw=0.7, label=label)
    axes.set(title="Power per Hz", xlim=(0, _NERVE_HZ), ylim=(0, None))
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:g} Hz")
    axes.yaxis.set_major_formatter(lambda value, _: tick_label(value))
    axes.locator_params(axis="y", nbins=4)
    legend_above(axes)
