"""The course of the indices, entropy, ramps and the baroreflex."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ...dsp.indices.change import interval_of
from ...dsp.indices.phases import PhaseEntropy
from ...dsp.measures import SeriesName
from ...dsp.ramps.detection import smoothed_systolic
from ...dsp.records import Floats
from ...stream.edits.revised import RevisedStudy
from ...stream.study.summary import Summary
from ..format import names
from ..format.wording import DASH, clock, fixed, sentence, signed, significant
from ..plots.axes import Axis
from ..plots.picture import Picture
from ..plots.printing import print_picture
from ..plots.trends import TrendChart, entropy_chart, power_chart
from .blocks import charts, heading, introduction, note, table
from .pages import Block
from .spectra import DOUBT, by_phase, phase_label, reasons
from .timeline import broken_at_gaps, legend_above, on_timeline

DISAGREEMENT = (
    "Disagreement need not mean a nonlinear series: it may be non-stationary or non-Gaussian."
)
_LEGEND = "A grey band is the 95% interval, and hatching marks a doubtful or absent value."
_BEAT_GAP_S = 5.0
_CLOSE_UP_S = 240.0


def course_section(study: RevisedStudy, summary: Summary) -> list[Block]:
    """Chart LF and HF power through the test."""
    if not (trends := _trends(study, summary, [power_chart("rr"), power_chart("sbp")])):
        return []
    settings = study.settings.spectrum
    window = f"Each value is of the {settings.window_s:g} s before it."
    if settings.tracking:
        window = (
            f"The window starts again {settings.settling_s:g} s after a change of posture or of "
            f"level, and grows from {settings.first_value_s:g} to {settings.window_s:g} s."
        )
    return [
        heading("LF and HF power through the test"),
        *introduction(f"{window} {_LEGEND}"),
        *trends,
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
    header = ["Series", "Phase", "Beats", "Stretch", "SampEn, detrended"]
    header += ["SampEn", "Surrogates", "Agrees", "ApEn", "Surrogates", "Agrees"]
    rows = [
        [names.SERIES[n], phase_label(phase, e.status), *_entropy(e)] for n, phase, e in entropies
    ]
    groups = [
        f"{sentence(phase.name)}: group {phase.group.group}, with a change of mean systolic "
        f"pressure of {signed(phase.group.sbp_rise_mmhg, 1, 'mmHg')}."
        for phase in summary.phases
        if phase.group and phase.group.group
    ]
    charted = [entropy_chart(name) for name in series if name != "dbp"]
    is_detrended = charted[0].for_table(study.columns("indices")) is charted[0]
    which = "SampEn without the slow trend, since the last change of posture or of level"
    return [
        heading("Entropy against linear surrogates"),
        *introduction(
            (f"The charts show {which}. {_LEGEND} " if is_detrended else "")
            + "Surrogates are linear Gaussian series with the same spectrum: their mean, and "
            f"central 95%. A series agrees where its own entropy lies in that range. "
            f"{DISAGREEMENT} Compare only equal numbers of beats."
        ),
        *_trends(study, summary, charted),
        *table(header, rows, [14, 17, 11, 22, 25, 15, 25, 13, 11, 25, 13], 6.5),
        *(note(" ".join(groups)) if groups else []),
        *reasons(
            (
                f"{names.SERIES[name]} in {phase}{DOUBT * (e.status != 'ok')}",
                e.reason or e.figures.reason,
            )
            for name, phase, e in entropies
        ),
    ]


def ramps_section(study: RevisedStudy, summary: Summary) -> list[Block]:
    """Chart the pressure ramps, and tabulate them by phase."""
    if not len(study.history.pulses):
        return []
    header = ["Phase", "Ramps", "Mean rise", "Mean fall", "Largest rise", "Largest fall"]
    header += ["Steepest rise", "Steepest fall", "Rise, s", "Fall, s"]
    rows = [
        [
            sentence(phase.name),
            str(ramps.count),
            *(signed(mmhg, 1) for mmhg in (ramps.mean_rise_mmhg, ramps.mean_fall_mmhg)),
            *(signed(mmhg, 1) for mmhg in (ramps.largest_rise_mmhg, ramps.largest_fall_mmhg)),
            *(signed(deg, 0) for deg in (ramps.steepest_rise_deg, ramps.steepest_fall_deg)),
            *(fixed(length_s, 1) for length_s in (ramps.mean_rise_s, ramps.mean_fall_s)),
        ]
        for phase in summary.phases
        for ramps in [phase.ramps]
    ]
    has_close_up = len(study.columns("ramps")["end_s"]) > 0 and summary.duration_s > _CLOSE_UP_S
    return [
        heading("Pressure ramps"),
        *introduction(
            "Of each whole phase, but for its manoeuvres. Rises and falls in mmHg; steepness in "
            "degrees, as atan(mmHg a second); and their mean duration."
            + " The lower chart is a close-up of the largest ramp."
            * has_close_up
        ),
        charts(42, [partial(_plot_whole_test, study, summary)]),
        *([charts(38, [partial(_plot_largest, study)])] if has_close_up else []),
        *table(header, rows, [20, 11, 16, 16, 19, 19, 20, 20, 12, 12], 6.5),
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


def _trends(study: RevisedStudy, summary: Summary, wanted: list[TrendChart]) -> list[Block]:
    """A block for each chart that has any value."""
    columns, axis = study.columns("indices"), Axis(0, max(summary.duration_s, 1.0), "time")
    pictures = [(chart.picture(columns, axis), chart.for_table(columns)) for chart in wanted]
    return [
        charts(38, [partial(_plot_trend, picture, chart, summary)])
        for picture, chart in pictures
        if picture.curves
    ]


def _plot_trend(picture: Picture, chart: TrendChart, summary: Summary, axes: Axes) -> None:
    on_timeline(axes, summary)
    print_picture(axes, picture, chart)
    if len(chart.lines) > 1:
        legend_above(axes)


def _entropy(entropy: PhaseEntropy) -> list[str]:
    found = entropy.figures
    cells = [
        str(entropy.beats),
        f"{clock(entropy.start_s)} to {clock(entropy.end_s)}" if entropy.beats else DASH,
        _with_range(entropy.sampen_detrended, *interval_of(entropy, "sampen_detrended")),
    ]
    for own, mean, (low, high), agrees in (
        (found.sampen, found.sampen_ar, found.sampen_range, found.sampen_agrees),
        (found.apen, found.apen_ar, found.apen_range, found.apen_agrees),
    ):
        verdict = {True: "yes", False: "no", None: DASH}[agrees]
        cells += [fixed(own, 2), _with_range(mean, low, high), verdict]
    return cells


def _with_range(value: float, low: float, high: float) -> str:
    return f"{value:.2f} ({low:.2f}–{high:.2f})" if math.isfinite(value) else DASH


def _plot_whole_test(study: RevisedStudy, summary: Summary, axes: Axes) -> None:
    _plot_ramps(study, 0.0, summary.duration_s, axes)
    axes.set_title("Systolic, mmHg")
    on_timeline(axes, summary)
    legend_above(axes)


def _plot_largest(study: RevisedStudy, axes: Axes) -> None:
    ramps, duration_s = study.columns("ramps"), study.history.now_s
    end_s = ramps["end_s"][np.abs(ramps["change_mmhg"]).argmax()] + _CLOSE_UP_S / 3
    end_s = min(max(end_s, _CLOSE_UP_S), duration_s)
    axis = Axis(max(end_s - _CLOSE_UP_S, 0.0), end_s, "time")
    _plot_ramps(study, axis.low, axis.high, axes)
    ticks = axis.ticks(12)
    axes.set_xticks([at_s for at_s, _ in ticks], [text for _, text in ticks])
    axes.set_xlim(axis.low, axis.high)
    axes.locator_params(axis="y", nbins=5)


def _plot_ramps(study: RevisedStudy, start_s: float, end_s: float, axes: Axes) -> None:
    pulses, ramps = study.history.pulses.between(start_s, end_s), study.columns("ramps")
    beats = broken_at_gaps(
        pulses.time_s[pulses.trusted], pulses.sbp_mmhg[pulses.trusted], _BEAT_GAP_S
    )
    axes.plot(*beats, color="0.75", lw=0.35, label="Each beat")
    times_s, smooth_mmhg = smoothed_systolic(study.history, study.settings.ramps)
    shown = (start_s <= times_s) & (times_s <= end_s)
    axes.plot(times_s[shown], smooth_mmhg[shown], color="0.55", lw=1.3, label="Smoothed")
    shown = (ramps["end_s"] > start_s) & (ramps["start_s"] < end_s)
    starts_mmhg = ramps["start_mmhg"][shown]
    times_s = _pieces(ramps["start_s"][shown], ramps["end_s"][shown])
    pressures = _pieces(starts_mmhg, starts_mmhg + ramps["change_mmhg"][shown])
    axes.plot(times_s, pressures, color="black", lw=0.6, label="Ramps")


def _pieces(starts: Floats, ends: Floats) -> Floats:
    return np.column_stack((starts, ends, np.full(len(starts), np.nan))).ravel()
