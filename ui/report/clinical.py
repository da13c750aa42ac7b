"""The first page, for the clinician."""

import math
from collections import Counter
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes

from ...dsp.records import Floats
from ...dsp.vitals.averages import Means, Trends
from ...dsp.vitals.phases import TimedReading, overall_trends
from ...stream.disclaimer import DISCLAIMER
from ...stream.edits.revised import RevisedStudy
from ...stream.study.summary import PhaseSummary, SignalQuality, Summary
from ..format import names
from ..format.wording import DASH, clock, fixed, one_line, sentence
from . import timeline
from .blocks import AXIS_MM, heading, note, paragraph, table, title
from .pages import HEIGHT_MM, Block, Page

_TREND_HEIGHTS_MM = (70.0, 135.0)
_MOST_PHASES_NAMED = 6


def clinical_page(study: RevisedStudy, summary: Summary) -> list[Block]:
    """The trends take the room that the text leaves."""
    above = [title("Tilt test report", DISCLAIMER), *_particulars(study, summary), Block(2)]
    below = [*_readings(study, summary), *_findings(summary), *_signal_quality(summary)]
    room_mm = HEIGHT_MM - sum(block.height_mm for block in (*above, *below))
    lowest_mm, highest_mm = _TREND_HEIGHTS_MM
    return [*above, _trends(study, summary, min(max(room_mm, lowest_mm), highest_mm)), *below]


def _particulars(study: RevisedStudy, summary: Summary) -> list[Block]:
    subject = summary.subject
    who = [one_line(subject.code) or "no code given"]
    who += [] if subject.age_years is None else [f"{subject.age_years:g} years"]
    length = f"{clock(summary.duration_s)} of signal"
    length += ", interrupted and not closed" if summary.interrupted else ""
    rows = [
        ["Subject", ", ".join(who), "Study", f"made {_date(summary.start_time)}; {length}"],
        ["Rhythm", _rhythm(study, summary), "Protocol", f"{summary.protocol}: {_course(summary)}"],
    ]
    return table([], rows, [9, 31, 10, 57], size_pt=8, bold_columns=(0, 2))


def _date(start_time: str) -> str:
    try:
        return datetime.fromisoformat(start_time).strftime("%Y-%m-%d %H:%M")
    except ValueError:
        return start_time


def _rhythm(study: RevisedStudy, summary: Summary) -> str:
    if not any(event.kind == "rhythm" for event in study.events):
        return "not determined"
    how = "detected" if study.settings.rhythm.declared == "auto" else "declared"
    if summary.af_share == 0:
        return "no atrial fibrillation detected" if how == "detected" else "regular (declared)"
    return f"atrial fibrillation, {max(round(100 * summary.af_share), 1)}% of the time ({how})"


def _course(summary: Summary) -> str:
    if len(summary.phases) > _MOST_PHASES_NAMED:
        upright = sum(phase.group is not None for phase in summary.phases)
        return f"{len(summary.phases)} phases, {upright} of them upright"
    return ", ".join(
        f"{_named(phase)} for {clock(phase.end_s - phase.start_s)}" for phase in summary.phases
    )


def _named(phase: PhaseSummary) -> str:
    shows_angle = phase.angle_deg and "°" not in phase.name
    return phase.name + (f" at {phase.angle_deg:g}°" if shows_angle else "")


def _trends(study: RevisedStudy, summary: Summary, height_mm: float) -> Block:
    trends = overall_trends(study.history, study.settings.findings)
    curves = [(_plot_pressure, trends.sbp_mmhg, 3), (_plot_rate, trends.heart_rate_bpm, 2)]
    shown = [(plot, share) for plot, values, share in curves if np.isfinite(values).any()]
    if not shown:
        return paragraph("The study has neither heartbeats nor pulses to show.")[0]

    def draw(page: Page, top_mm: float) -> None:
        labels_mm = (
            timeline.LABEL_ROWS * timeline.LABEL_ROW_MM if timeline.events_of(summary) else 1
        )
        strip = page.axes(AXIS_MM, top_mm, timeline.TREND_WIDTH_MM, labels_mm)
        unit_mm = (height_mm - labels_mm - 6) / sum(share for _, share in shown)
        panels: list[Axes] = []
        top_mm += labels_mm
        for plot, share in shown:
            panels.append(page.axes(AXIS_MM, top_mm, timeline.TREND_WIDTH_MM, share * unit_mm - 3))
            plot(panels[-1], trends)
            timeline.on_timeline(panels[-1], summary, labelled=len(panels) == len(shown))
            top_mm += share * unit_mm
        timeline.name_phases(panels[0], summary)
        unlabelled = timeline.label_events(strip, panels, summary)
        caption = f"Time, min:s. Averages over {study.settings.findings.average_s:g} s. "
        caption += "Shaded: upright. ▼ alert, ▽ marker"
        panels[-1].set_xlabel(
            caption + (f"; {unlabelled} more under Events." if unlabelled else ".")
        )

    return Block(height_mm, draw)


def _plot_pressure(axes: Axes, trends: Trends) -> None:
    axes.plot(trends.time_s, trends.sbp_mmhg, color="black", lw=0.9)
    axes.plot(trends.time_s, trends.dbp_mmhg, color="0.4", lw=0.6)
    axes.set_ylabel("Systolic and diastolic, mmHg")
    _fit(axes, np.concatenate((trends.sbp_mmhg, trends.dbp_mmhg)), least_span=80)


def _plot_rate(axes: Axes, trends: Trends) -> None:
    axes.plot(trends.time_s, trends.heart_rate_bpm, color="black", lw=0.9)
    axes.set_ylabel("Heart rate, /min")
    _fit(axes, trends.heart_rate_bpm, least_span=40)


def _fit(axes: Axes, values: Floats, least_span: float) -> None:
    """With room at the top for the names of the phases."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    span = max(high - low, least_span)
    axes.set_ylim(max((low + high) / 2 - 0.55 * span, 0), (low + high) / 2 + 0.65 * span)


def _readings(study: RevisedStudy, summary: Summary) -> list[Block]:
    upright = [phase for phase in summary.phases if phase.group is not None]
    has_pressure = "bp" in study.history.roles
    rows = []
    for phase in upright or summary.phases:
        vitals = phase.vitals
        readings = vitals.at_1_min, vitals.at_3_min, vitals.at_5_min, vitals.at_10_min
        first = vitals.baseline.means if upright else vitals.means
        cells = [_reading(reading, has_pressure) for reading in (first, *readings)]
        rows.append([sentence(_named(phase)), *cells])
    header = ["Phase", "Baseline" if upright else "Mean", "1 min", "3 min", "5 min", "10 min"]
    units = "Systolic/diastolic mmHg · beats a minute." if has_pressure else "Beats a minute."
    stretches = dict.fromkeys(
        f"{clock(p.vitals.baseline.start_s)} to {clock(p.vitals.baseline.end_s)}" for p in upright
    )
    baseline = f"Baseline: {', '.join(stretches)}." if upright else "No tilt was marked."
    return [
        heading("Response"),
        *table(header, rows, [26, 20, 20, 20, 20, 20], size_pt=8),
        *note(f"{units} {baseline}"),
        Block(1.5),
        *_extremes(summary),
    ]


def _reading(reading: TimedReading | Means, has_pressure: bool) -> str:
    rate = fixed(reading.heart_rate_bpm)
    pressure = _pressure(reading.sbp_mmhg, reading.dbp_mmhg)
    return f"{pressure} · {rate}" if has_pressure and (pressure, rate) != (DASH, DASH) else rate


def _pressure(sbp_mmhg: float, dbp_mmhg: float) -> str:
    return fixed(sbp_mmhg) + (f"/{fixed(dbp_mmhg)}" if math.isfinite(dbp_mmhg) else "")


def _extremes(summary: Summary) -> list[Block]:
    found = summary.extremes
    lowest = _pressure(found.lowest_sbp_mmhg, found.dbp_at_lowest_mmhg)
    cells = {
        "Lowest pressure": (f"{lowest} mmHg", found.lowest_sbp_time_s),
        "Longest pause": (f"{found.longest_pause_s:.1f} s", found.longest_pause_time_s),
        "Lowest rate": (f"{found.lowest_heart_rate_bpm:.0f}/min", found.lowest_heart_rate_time_s),
        "Highest rate": (
            f"{found.highest_heart_rate_bpm:.0f}/min",
            found.highest_heart_rate_time_s,
        ),
    }
    row = [
        f"{text} at {clock(at_s)}" if math.isfinite(at_s) else DASH for text, at_s in cells.values()
    ]
    return table(list(cells), [row], [1, 1, 1, 1], size_pt=8)


def _findings(summary: Summary) -> list[Block]:
    rows = [
        [finding.title, f"{sentence(finding.phase)}, {clock(finding.time_s)}", finding.detail]
        for finding in summary.findings
    ]
    if rows:
        found = table([], rows, [38, 16, 61], size_pt=8, bold_columns=(0,))
    else:
        found = paragraph(_why_no_finding(summary))
    counts = Counter(alert.name for alert in summary.alerts)
    first_s = {alert.name: alert.start_s for alert in reversed(summary.alerts)}
    alerts = [
        f"{timeline.alert_title(name).lower()} "
        + (
            f"at {clock(first_s[name])}"
            if count == 1
            else f"{count} times from {clock(first_s[name])}"
        )
        for name, count in counts.items()
    ]
    return [
        heading("Findings"),
        *found,
        *paragraph(f"Alerts: {'; '.join(alerts) or 'none'}."),
        *note("A finding says which criterion was met, and with what numbers. It is no diagnosis."),
    ]


def _why_no_finding(summary: Summary) -> str:
    baselines = [phase.vitals.baseline.means for phase in summary.phases if phase.group]
    if not baselines:
        return "No criterion was tested, since no tilt was marked."
    has_pressure = any(math.isfinite(means.sbp_mmhg) for means in baselines)
    if not has_pressure and not any(math.isfinite(means.heart_rate_bpm) for means in baselines):
        return "No criterion was tested, since there is no supine baseline."
    untested = "" if has_pressure else " Those on pressure could not be tested."
    return f"No criterion was met.{untested}"


def _signal_quality(summary: Summary) -> list[Block]:
    rows = [
        [
            names.SIGNALS[role],
            f"{math.floor(100 * quality.usable_share + 1e-9)}% usable",
            _faults(quality),
        ]
        for role, quality in summary.signal_quality.items()
    ]
    deficits = [phase.vitals.pulse_deficit for phase in summary.phases]
    deficit = sum(count for count in deficits if count)
    remarks = [f"{deficit} QRS complexes brought no pulse."] if deficit else []
    remarks += [f"Edits by the operator: {len(summary.edits) or 'none'}."]
    return [
        heading("Signal quality"),
        *table([], rows, [16, 14, 85], size_pt=8, bold_columns=(0,)),
        *note(" ".join(remarks)),
    ]


def _faults(quality: SignalQuality) -> str:
    marks = sorted(quality.marks.items(), key=lambda item: -item[1])
    parts = [
        ", ".join(f"{count} {word}" for word, count in marks),
        ", ".join(f"{word} ×{count}" for word, count in quality.faults.items()),
    ]
    return sentence("; ".join(filter(None, parts)) or "no faults")
