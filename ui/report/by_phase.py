"""What page 1 has no room for: results by phase, other trends, cuff readings and signal faults."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.axes import Axes

from ...dsp.manoeuvres.markers import manoeuvre_spans
from ...stream.edits.revised import RevisedStudy
from ...stream.study.summary import PhaseSummary, SignalQuality, Summary
from ...stream.study.trends import DeclaredTrend
from ..format import names
from ..format.wording import DASH, clock, fixed, sentence, signed
from ..plots import phase_words
from ..plots.axes import Axis
from ..plots.printing import print_picture
from ..plots.trends import NamedColumns, declared_chart, declared_values
from .blocks import charts, even_rows, heading, introduction, note, shortened, table
from .pages import WIDTH_MM, Block
from .timeline import on_timeline

_PHASES_ACROSS = 6
_TREND_MM = 27.0
_ESTIMATED = (
    "An estimate comes from the pulse's pressures and rate alone (Liljestrand and Zander). It has "
    "no scale, and shows only the change from the supine baseline."
)


def phases_section(study: RevisedStudy, summary: Summary) -> list[Block]:
    """Tabulate each phase's means and extremes, and draw each declared trend that has values."""
    if not study.history.roles & {"ecg", "bp"}:
        return []
    trends = declared_values(study)
    rows = _rows(study, summary)
    for trend in trends:
        rows[declared_chart(trend).heading] = partial(phase_words.declared_value, trend)
    blocks = [heading("Results by phase")]
    for phases in even_rows(summary.phases, _PHASES_ACROSS):
        header = ["", *(sentence(phase_words.with_angle(phase)) for phase in phases)]
        cells = [[title, *map(cell, phases)] for title, cell in rows.items()]
        cells += _variability(phases)
        blocks += table(header, cells, [2.2, *[5 / max(len(phases), 3)] * len(phases)])
    cautions = dict.fromkeys(
        f"{sentence(phase.name)}: {cell.caution}."
        for phase in summary.phases
        for cell in phase_words.variability(phase).values()
        if cell.caution
    )
    blocks += note(f"* Doubtful. {' '.join(cautions)}") if cautions else []
    if manoeuvre_spans(summary.markers):
        blocks += note("Means and extremes leave the manoeuvres out, but for an active stand.")
    if trends:
        is_estimated = any(trend.measure.kind == "Estimate" for trend in trends)
        blocks += [heading("Circulation and other trends")]
        blocks += introduction(_ESTIMATED) if is_estimated else []
        blocks += [charts(_TREND_MM, [partial(_plot, summary, *each)]) for each in trends.items()]
    return blocks


def cuff_section(summary: Summary) -> list[Block]:
    """List each reading of the arm cuff beside the finger's own pressure."""
    rows = [
        [
            clock(cuff.time_s),
            pressure(cuff.sbp_mmhg, cuff.dbp_mmhg),
            pressure(cuff.finger_sbp_mmhg, cuff.finger_dbp_mmhg),
            f"{signed(cuff.sbp_mmhg - cuff.finger_sbp_mmhg)}/"
            f"{signed(cuff.dbp_mmhg - cuff.finger_dbp_mmhg)}",
            "Finger pressure is corrected to it from here on"
            if cuff.calibrates
            else "Only noted" + (f": {cuff.reason}" if cuff.reason else ""),
        ]
        for cuff in summary.cuff_readings
    ]
    header = ["Time", "Arm", "Finger", "Difference", "Use"]
    remark = "In mmHg. The finger's is the uncorrected median of the half minute before."
    if not rows:
        return []
    return [heading("Arm cuff"), *introduction(remark), *table(header, rows, [1, 1, 1, 1.2, 5])]


def quality_section(summary: Summary) -> list[Block]:
    """List each signal's usable share, its marks and its faults."""
    rows = [
        [names.SIGNALS[role], f"{usable_percent(quality)}% usable", _faults(quality)]
        for role, quality in summary.signal_quality.items()
    ]
    deficit = sum(phase.vitals.pulse_deficit or 0 for phase in summary.phases)
    return [
        heading("Signals and their faults"),
        *table([], rows, [16, 14, 85], bold_columns=(0,)),
        *(note(f"{deficit} QRS complexes brought no pulse.") if deficit else []),
    ]


def usable_percent(quality: SignalQuality) -> int:
    """Round a usable share down, so that 100% means all."""
    return math.floor(100 * quality.usable_share + 1e-9)


def pressure(sbp_mmhg: float, dbp_mmhg: float) -> str:
    """Write systolic over diastolic pressure, as far as they are known."""
    return fixed(sbp_mmhg) + (f"/{fixed(dbp_mmhg)}" if math.isfinite(dbp_mmhg) else "")


def _rows(study: RevisedStudy, summary: Summary) -> dict[str, Callable[[PhaseSummary], str]]:
    rate = "heart" if "ecg" in study.history.roles else "pulse"
    rows: dict[str, Callable[[PhaseSummary], str]] = {
        "From, to": lambda p: f"{clock(p.start_s)} to {clock(p.end_s)}",
        f"Mean {rate} rate, /min": lambda p: fixed(p.vitals.means.heart_rate_bpm),
        f"Lowest to highest {rate} rate, /min": _rate_range,
        "Longest pause, s" if rate == "heart" else "Longest time without a pulse, s": partial(
            _pause, rate == "heart"
        ),
    }
    if "bp" in study.history.roles:
        rows["Mean systolic/diastolic, mmHg"] = lambda p: pressure(
            p.vitals.means.sbp_mmhg, p.vitals.means.dbp_mmhg
        )
        rows["Lowest systolic pressure, mmHg"] = lambda p: _with_remark(
            fixed(p.vitals.extremes.lowest_sbp_mmhg),
            phase_words.unread(p.vitals.extremes.pressure_unread_percent),
        )
    if summary.af_share:
        rows["In atrial fibrillation, %"] = lambda p: fixed(100 * p.af_share)
    return rows


def _variability(phases: Sequence[PhaseSummary]) -> list[list[str]]:
    stretches = [phase_words.stretch_used(p.series.rr or p.series.sbp) for p in phases]
    columns = [phase_words.variability(phase) for phase in phases]
    return [
        ["Stretch used for the rows below", *(_with_remark(s.text, s.detail) for s in stretches)],
        *(
            [title, *(own[title].text + " *" * bool(own[title].caution) for own in columns)]
            for title in columns[0]
        ),
    ]


def _rate_range(phase: PhaseSummary) -> str:
    found = phase.vitals.extremes
    if math.isnan(found.lowest_heart_rate_bpm):
        return DASH
    text = f"{fixed(found.lowest_heart_rate_bpm)} to {fixed(found.highest_heart_rate_bpm)}"
    return _with_remark(text, phase_words.unread(found.heart_rate_unread_percent))


def _pause(has_ecg: bool, phase: PhaseSummary) -> str:
    found = phase.vitals.extremes
    remark = "of the pulse, with no ECG" * (has_ecg and phase_words.is_pulseless(found))
    return _with_remark(fixed(found.longest_pause_s, 1), remark)


def _with_remark(text: str, remark: str) -> str:
    return f"{text} ({remark})" if remark and text != DASH else text


def _plot(summary: Summary, trend: DeclaredTrend, columns: NamedColumns, axes: Axes) -> None:
    chart = declared_chart(trend)
    print_picture(axes, chart.picture(columns, Axis(0, max(summary.duration_s, 1.0), "time")))
    axes.set_title(shortened(chart.heading, WIDTH_MM / 2, 7.5))
    on_timeline(axes, summary)


def _faults(quality: SignalQuality) -> str:
    marks = sorted(quality.marks.items(), key=lambda item: -item[1])
    parts = [
        ", ".join(f"{count} {word}" for word, count in marks),
        ", ".join(f"{word} ×{count}" for word, count in quality.faults.items()),
    ]
    return sentence("; ".join(filter(None, parts)) or "no faults")
