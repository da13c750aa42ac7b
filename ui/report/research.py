"""The course of the indices, entropy, ramps, the two-component model and the baroreflex."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ...dsp.coupling.phases import PhaseCoupling
from ...dsp.indices.phases import PhaseEntropy
from ...dsp.measures import SeriesName
from ...dsp.records import Floats
from ...stream.edits.revised import RevisedStudy
from ...stream.study.summary import Summary
from ...stream.study.tables import Columns
from ..format import names
from ..format.wording import DASH, clock, fixed, sentence, signed, significant
from ..plots.axes import Axis
from .blocks import charts, heading, introduction, note, shortened, table
from .pages import GREY, Block
from .spectra import by_phase, figure, reasons, tick_label
from .timeline import broken_at_gaps, legend_above, on_timeline

_MOST_PREDICTIONS = 3


def course_section(study: RevisedStudy, summary: Summary) -> list[Block]:
    """Chart LF and HF power through the test."""
    plots = [
        partial(_plot_powers, name, rows, summary)
        for name in ("rr", "sbp")
        if (rows := _of_series(study.columns("indices"), name))["lf_power"].size
        and np.any(rows["lf_power"] > 0)
    ]
    if not plots:
        return []
    return [
        heading("LF and HF power through the test"),
        *introduction(
            f"Each value is of the {study.settings.spectrum.window_s:g} s before it. The bar along "
            "the bottom marks values to read with caution: filling, in transition, with gaps, or "
            "of an irregular rhythm."
        ),
        *(charts(36, [plot]) for plot in plots),
    ]


def entropy_section(study: RevisedStudy, summary: Summary) -> list[Block]:
    """Chart entropy through the test, and compare each phase with its surrogates."""
    series: list[SeriesName] = [name for name in ("sbp", "dbp", "rr") if by_phase(summary, name)]
    if not series:
        return []
    entropies = [
        (name, phase, indices.entropy)
        for name in series
        for phase, indices in by_phase(summary, name).items()
    ]
    header = ["Series", "Phase", "Beats", "SampEn", "Surrogates", "Agrees"]
    rows = [[names.SERIES[name], sentence(phase), *_entropy(e)] for name, phase, e in entropies]
    plots = [
        partial(_plot_entropy, name, study, summary)
        for name in series[:2]
        if np.isfinite(_of_series(study.columns("indices"), name)["sampen"]).any()
    ]
    groups = [
        f"{sentence(phase.name)}: group {phase.group.group}, with a change of mean systolic "
        f"pressure of {signed(phase.group.sbp_rise_mmhg, 1, 'mmHg')}."
        for phase in summary.phases
        if phase.group and phase.group.group
    ]
    return [
        heading("Entropy against linear surrogates"),
        *introduction(
            "Surrogates are linear Gaussian series with the same spectrum: their mean, and central "
            "95%. A series agrees with a linear process where its own entropy lies in that range."
        ),
        *(charts(34, [plot]) for plot in plots),
        *table([*header, "ApEn", *header[-2:]], rows, [14, 20, 9, 12, 27, 12, 10, 27, 10]),
        *(note(" ".join(groups)) if groups else []),
        *reasons((phase, entropy.figures.reason) for _, phase, entropy in entropies),
    ]


def ramps_section(study: RevisedStudy, summary: Summary) -> list[Block]:
    """Chart the pressure ramps, and tabulate them by phase."""
    if not len(study.history.pulses):
        return []
    header = ["Phase", "Ramps", "Mean rise", "Mean fall", "Largest rise", "Largest fall"]
    header += ["Steepest rise", "Steepest fall"]
    rows = [
        [
            sentence(phase.name),
            str(ramps.count),
            *(signed(mmhg, 1) for mmhg in (ramps.mean_rise_mmhg, ramps.mean_fall_mmhg)),
            *(signed(mmhg, 1) for mmhg in (ramps.largest_rise_mmhg, ramps.largest_fall_mmhg)),
            *(signed(deg, 0) for deg in (ramps.steepest_rise_deg, ramps.steepest_fall_deg)),
        ]
        for phase in summary.phases
        for ramps in [phase.ramps]
    ]
    return [
        heading("Pressure ramps"),
        *introduction("Rises and falls in mmHg; steepness in degrees, as atan(mmHg a second)."),
        charts(42, [partial(_plot_ramps, study, summary)]),
        *table(header, rows, [20, 11, 16, 16, 19, 19, 20, 20]),
    ]


def coupling_section(summary: Summary) -> list[Block]:
    """Chart and tabulate the two-component model of each phase."""
    if "bp" not in summary.signal_quality:
        return []
    fitted = [phase for phase in summary.phases if phase.coupling.model.prediction]
    shown = fitted[:_MOST_PREDICTIONS]
    header = ["Phase", "Breathing", "Feedback", "Feedforward", "HF model", "LF model", "Sum"]
    rows = [[sentence(phase.name), *_model(phase.coupling)] for phase in fitted]
    fits = [
        *introduction(
            "Correlations with systolic pressure and their delays; r of each model, with r under "
            "the coefficients of rest in brackets; power in mmHg², with the predicted in brackets."
        ),
        *(charts(30, [partial(_plot_prediction, phase.name, phase.coupling)]) for phase in shown),
        *table([*header, "LF power", "HF power"], rows, [16, 22, 22, 22, 19, 19, 19, 19, 19], 6.5),
    ]
    return [
        heading("Two-component model"),
        *(fits if fitted else []),
        *reasons((phase.name, phase.coupling.model_reason) for phase in summary.phases),
    ]


def baroreflex_section(summary: Summary) -> list[Block]:
    """Tabulate baroreflex sensitivity by phase."""
    if not {"ecg", "bp"} <= summary.signal_quality.keys():
        return []
    rows = [
        [
            sentence(phase.name),
            significant(found.brs_ms_per_mmhg),
            DASH if found.brs_sequences is None else str(found.brs_sequences),
            significant(found.alpha_lf_ms_per_mmhg),
            significant(found.alpha_hf_ms_per_mmhg),
        ]
        for phase in summary.phases
        for found in [phase.coupling.baroreflex]
    ]
    return [
        heading("Baroreflex sensitivity, ms/mmHg"),
        *table(["Phase", "Sequence method", "Sequences", "Alpha, LF", "Alpha, HF"], rows, [1] * 5),
        *reasons((phase.name, phase.coupling.baroreflex.brs_reason) for phase in summary.phases),
    ]


def _of_series(columns: Columns, name: str) -> Columns:
    wanted = columns["series"] == name
    return {key: column[wanted] for key, column in columns.items()}


def _plot_powers(name: SeriesName, rows: Columns, summary: Summary, axes: Axes) -> None:
    times_s = rows["time_s"]
    for band, colour, width in (("lf", "black", 1.0), ("hf", "0.5", 0.6)):
        power = np.where(rows[f"{band}_power"] > 0, rows[f"{band}_power"], np.nan)
        axes.semilogy(times_s, power, color=colour, lw=width, label=band.upper())
    low, high = axes.get_ylim()
    axes.set_ylim(10 ** math.floor(math.log10(low) - 0.1), 10 ** math.ceil(math.log10(high)))
    axes.minorticks_off()
    axes.yaxis.set_major_formatter(lambda value, _: tick_label(value))
    doubtful = np.where((rows["status"] != "ok") & (rows["lf_power"] > 0), 0.03, np.nan)
    place = axes.get_xaxis_transform()
    axes.plot(times_s, doubtful, color=GREY, lw=2.5, solid_capstyle="butt", transform=place)
    axes.set_title(f"{names.SERIES[name]}, {names.POWER_UNITS[name]}")
    on_timeline(axes, summary)
    legend_above(axes)


def _plot_entropy(name: SeriesName, study: RevisedStudy, summary: Summary, axes: Axes) -> None:
    rows, band = (_of_series(study.columns(table), name) for table in ("indices", "surrogates"))
    axes.plot(rows["time_s"], rows["sampen"], color="black", label="SampEn")
    if len(band["time_s"]):
        edges = band["time_s"], band["sampen_low"], band["sampen_high"]
        axes.fill_between(*edges, color="0.72", lw=0, label="95% of surrogates")
    axes.set_title(names.SERIES[name])
    on_timeline(axes, summary)
    legend_above(axes)


def _entropy(entropy: PhaseEntropy) -> list[str]:
    found = entropy.figures
    cells = [str(entropy.beats)]
    for own, mean, (low, high), agrees in (
        (found.sampen, found.sampen_ar, found.sampen_range, found.sampen_agrees),
        (found.apen, found.apen_ar, found.apen_range, found.apen_agrees),
    ):
        surrogates = f"{mean:.2f} ({low:.2f} to {high:.2f})" if math.isfinite(mean) else DASH
        cells += [fixed(own, 2), surrogates, {True: "yes", False: "no", None: DASH}[agrees]]
    return cells


def _plot_ramps(study: RevisedStudy, summary: Summary, axes: Axes) -> None:
    pulses, ramps = study.history.pulses, study.columns("ramps")
    real = pulses.trusted
    beats = broken_at_gaps(pulses.time_s[real], pulses.sbp_mmhg[real], 5.0)
    axes.plot(*beats, color="0.6", lw=0.35, label="Each beat")
    ends_mmhg = ramps["start_mmhg"] + ramps["change_mmhg"]
    times_s, pressures = (
        _pieces(ramps["start_s"], ramps["end_s"]),
        _pieces(ramps["start_mmhg"], ends_mmhg),
    )
    axes.plot(times_s, pressures, color="black", label="Ramps")
    axes.set_title("Systolic, mmHg")
    on_timeline(axes, summary)
    legend_above(axes)


def _pieces(starts: Floats, ends: Floats) -> Floats:
    return np.column_stack((starts, ends, np.full(len(starts), np.nan))).ravel()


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


def _model(coupling: PhaseCoupling) -> list[str]:
    fit = coupling.model
    delays = (
        (fit.resp_sbp_r, fit.resp_sbp_delay_s),
        (fit.feedback_r, fit.feedback_delay_s),
        (fit.feedforward_r, fit.feedforward_delay_s),
    )
    pairs = (
        (fixed(fit.hf_model_r, 2), fixed(fit.baseline_hf_model_r, 2)),
        (fixed(fit.lf_model_r, 2), fixed(fit.baseline_lf_model_r, 2)),
        (fixed(fit.total_model_r, 2), fixed(fit.baseline_total_model_r, 2)),
        (figure(fit.measured_lf_power), figure(fit.predicted_lf_power)),
        (figure(fit.measured_hf_power), figure(fit.predicted_hf_power)),
    )
    return [
        *(f"{fixed(r, 2)} at {fixed(s, 1, 's')}" if math.isfinite(r) else DASH for r, s in delays),
        *(first if second == DASH else f"{first} ({second})" for first, second in pairs),
    ]
