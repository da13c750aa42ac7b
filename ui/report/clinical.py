"""The first page, which the physician signs."""

import math
from collections import Counter
from dataclasses import replace

from matplotlib.axes import Axes

from ...dsp.manoeuvres.markers import manoeuvre_spans
from ...dsp.vitals.averages import Means
from ...dsp.vitals.phases import TimedReading, overall_trends
from ...stream.edits.particulars import Particulars
from ...stream.edits.revised import RevisedStudy
from ...stream.study.summary import Summary
from ..format.wording import DASH, clock, fixed, sentence
from ..plots import phase_words
from ..plots.axes import Axis
from ..plots.event_words import alert_title
from ..plots.printing import print_picture
from ..plots.trends import pressure_chart, rate_chart
from . import close_up, signed_part, timeline
from .blocks import AXIS_MM, heading, note, paragraph, table
from .by_phase import pressure
from .manoeuvres import manoeuvres_line
from .pages import GREY, Block, Page, height_of

_LEAST_TRENDS_MM, _MOST_TRENDS_MM = 47.0, 120.0
_CLOSE_UP_SHARE = 0.4
"""Of the room that is left over."""
_MOST_FINDINGS_MM = 62.0
_PHASE_NAME_SHARE = 0.16
_AXIS_TITLE_MM = 8.0


def clinical_page(
    study: RevisedStudy, summary: Summary, particulars: Particulars, height_mm: float
) -> list[Block]:
    """Lay out page 1. What the particulars, findings and conclusion leave no room for follows it.

    The charts take the room that is left over.
    """
    head, (findings, later) = signed_part.head(study, summary, particulars), _findings(summary)
    findings += signed_part.reliability(summary)
    room_mm = height_mm - height_of([*head, *findings])
    signed = signed_part.conclusion(particulars, room_mm)
    room_mm -= height_of(signed)
    collapse, readings = close_up.collapse_of(summary), _readings(study, summary)
    needs_mm = {
        "trends": _LEAST_TRENDS_MM,
        "close-up": close_up.LEAST_HEIGHT_MM if collapse else 0.0,
        "readings": height_of(readings),
    }
    on_page = []
    for name, need_mm in needs_mm.items():
        if need_mm <= room_mm:
            on_page.append(name)
            room_mm -= need_mm
    close_mm, trends_mm = close_up.MOST_HEIGHT_MM, _MOST_TRENDS_MM
    if collapse and "close-up" in on_page:
        close_mm = min(close_mm, needs_mm["close-up"] + _CLOSE_UP_SHARE * room_mm)
        room_mm -= close_mm - needs_mm["close-up"]
    if "trends" in on_page:
        trends_mm = min(trends_mm, _LEAST_TRENDS_MM + room_mm)
    parts = {
        "trends": [_trends(study, summary, trends_mm)],
        "close-up": [close_up.close_up(study, summary, collapse, close_mm)] if collapse else [],
        "readings": readings,
    }
    shown = [block for name in on_page for block in parts.pop(name)]
    if "readings" in parts:
        parts["readings"].insert(0, heading("Response"))
    after = [*later, *(block for blocks in parts.values() for block in blocks)]
    fits = height_of([*head, *findings, *signed]) <= height_mm
    return [*head, *shown, *findings, *signed, Block(0, new_page=fits), *after]


def _trends(study: RevisedStudy, summary: Summary, height_mm: float) -> Block:
    trends = overall_trends(study.history, study.settings.findings)
    axis = Axis(0, max(summary.duration_s, 1.0), "time")
    charts = {
        replace(pressure_chart(), filled=False): 3,
        rate_chart("ecg" in study.history.roles): 2,
    }
    pictures = {chart: chart.picture(vars(trends), axis) for chart in charts}
    shares = {chart: share for chart, share in charts.items() if pictures[chart].y.kind != "bare"}
    if not shares:
        return paragraph("The study has neither heartbeats nor pulses to show.")[0]

    def draw(page: Page, top_mm: float) -> None:
        rows = min(len(timeline.events_of(summary)), timeline.LABEL_ROWS)
        labels_mm = rows * timeline.LABEL_ROW_MM + 0.5
        strip = page.axes(AXIS_MM, top_mm + 1, timeline.TREND_WIDTH_MM, labels_mm)
        unit_mm = (height_mm - labels_mm - 7) / sum(shares.values())
        panels: list[Axes] = []
        top_mm += labels_mm + 1
        for chart, share in shares.items():
            picture, y = pictures[chart], pictures[chart].y
            if not panels:
                picture = replace(picture, y=Axis(y.low, y.high + _PHASE_NAME_SHARE * y.span))
            panels.append(page.axes(AXIS_MM, top_mm, timeline.TREND_WIDTH_MM, share * unit_mm - 2))
            print_picture(panels[-1], picture)
            panels[-1].set_ylabel(f"{chart.title},\n{chart.unit}", linespacing=1.0)
            panels[-1].yaxis.set_label_coords(-_AXIS_TITLE_MM / timeline.TREND_WIDTH_MM, 0.5)
            timeline.on_timeline(panels[-1], summary, labelled=len(panels) == len(shares))
            top_mm += share * unit_mm
        timeline.name_phases(panels[0], summary)
        unlabelled = timeline.label_events(strip, panels, summary, rows)
        caption = f"Time, min:s. Averages over {study.settings.findings.average_s:g} s. "
        caption += "Shaded: upright. ▼ alert, ▽ marker"
        caption += f"; {unlabelled} more under Events." if unlabelled else "."
        middle_mm = AXIS_MM + timeline.TREND_WIDTH_MM / 2
        page.text(middle_mm, top_mm + 4.6, caption, 6.5, colour=GREY, align="center")

    return Block(height_mm, draw)


def _readings(study: RevisedStudy, summary: Summary) -> list[Block]:
    upright = [phase for phase in summary.phases if phase.group is not None]
    has_pressure = "bp" in study.history.roles
    rows = []
    for phase in upright or summary.phases:
        vitals = phase.vitals
        readings = vitals.at_1_min, vitals.at_3_min, vitals.at_5_min, vitals.at_10_min
        first = vitals.baseline.means if upright else vitals.means
        cells = [_reading(reading, has_pressure) for reading in (first, *readings)]
        rows.append([sentence(phase_words.with_angle(phase)), *cells])
    header = ["Phase", "Baseline" if upright else "Mean", "1 min", "3 min", "5 min", "10 min"]
    units = "Systolic/diastolic mmHg · beats a minute." if has_pressure else "Beats a minute."
    stretches = dict.fromkeys(
        f"{clock(p.vitals.baseline.start_s)} to {clock(p.vitals.baseline.end_s)}" for p in upright
    )
    baseline = f"Baseline: {', '.join(stretches)}." if upright else "No tilt was marked."
    extremes = f"Extremes are of {study.settings.findings.average_s:g} s averages"
    extremes += ", outside the manoeuvres" * bool(manoeuvre_spans(summary.markers))
    return [
        Block(1),
        *table(header, rows, [26, 20, 20, 20, 20, 20], size_pt=7.5)[:-1],
        *_extremes(summary, "ecg" in study.history.roles),
        *note(f"{units} {baseline} {extremes}."),
    ]


def _reading(reading: TimedReading | Means, has_pressure: bool) -> str:
    rate, both = fixed(reading.heart_rate_bpm), pressure(reading.sbp_mmhg, reading.dbp_mmhg)
    return f"{both} · {rate}" if has_pressure and (both, rate) != (DASH, DASH) else rate


def _extremes(summary: Summary, has_ecg: bool) -> list[Block]:
    found, rate = summary.extremes, "heart rate" if has_ecg else "pulse rate"
    lowest = pressure(found.lowest_sbp_mmhg, found.dbp_at_lowest_mmhg)
    pause = "Longest without a pulse" if phase_words.is_pulseless(found) else "Longest pause"
    cells = {
        "Lowest pressure": (f"{lowest} mmHg", found.lowest_sbp_time_s, "pressure"),
        pause: (f"{found.longest_pause_s:.1f} s", found.longest_pause_time_s, "heart_rate"),
        f"Lowest {rate}": (
            f"{found.lowest_heart_rate_bpm:.0f}/min",
            found.lowest_heart_rate_time_s,
            "heart_rate",
        ),
        f"Highest {rate}": (
            f"{found.highest_heart_rate_bpm:.0f}/min",
            found.highest_heart_rate_time_s,
            "heart_rate",
        ),
    }
    row = [
        f"{text} at {clock(at_s)}{_unread(summary, signal)}" if math.isfinite(at_s) else DASH
        for text, at_s, signal in cells.values()
    ]
    return table(list(cells), [row], [1, 1, 1, 1], size_pt=7.5)


def _unread(summary: Summary, signal: str) -> str:
    """Of the phase after rest that was read least, since the true extreme may lie there."""
    phases = summary.phases[1:] or summary.phases
    shares = {p.name: getattr(p.vitals.extremes, f"{signal}_unread_percent") for p in phases}
    said = {name: percent for name, percent in shares.items() if phase_words.unread(percent)}
    if not said:
        return ""
    name = max(said, key=said.__getitem__)
    return f"\n({name}: {phase_words.unread(said[name])})"


def _findings(summary: Summary) -> tuple[list[Block], list[Block]]:
    """Those for page 1, the leading one first, and any that follow it."""
    rows = [
        [finding.title, f"{sentence(finding.phase)}, {clock(finding.time_s)}", finding.detail]
        for finding in summary.findings
    ]
    every = table([], rows, [30, 14, 75], size_pt=7.5, bold_columns=(0,))[:-1]
    count = sum(height_of(every[: n + 1]) <= _MOST_FINDINGS_MM for n in range(len(every))) or 1
    found, later = every[:count] or paragraph(_why_no_finding(summary)), every[count:]
    more = f"{len(later)} more findings follow the signature. " if later else ""
    remark = "A finding names a criterion that was met. It is no diagnosis."
    alerts = paragraph(f"{more}Alerts: {_alerts(summary) or 'none'}.", 7.5)
    first = [heading("Findings", aside=remark), *found, Block(0.6), *alerts]
    first += manoeuvres_line(summary)
    return first, [heading("Findings, continued"), *later] if later else []


def _alerts(summary: Summary) -> str:
    counts = Counter(alert.name for alert in summary.alerts)
    first_s = {alert.name: alert.start_s for alert in reversed(summary.alerts)}
    return "; ".join(
        f"{alert_title(name).lower()} {'at' if count == 1 else f'{count} times from'} "
        f"{clock(first_s[name])}"
        for name, count in counts.items()
    )


def _why_no_finding(summary: Summary) -> str:
    baselines = [phase.vitals.baseline.means for phase in summary.phases if phase.group]
    if not baselines:
        return "No criterion was tested, since no tilt was marked."
    has_pressure = any(math.isfinite(means.sbp_mmhg) for means in baselines)
    if not has_pressure and not any(math.isfinite(means.heart_rate_bpm) for means in baselines):
        return "No criterion was tested, since there is no supine baseline."
    untested = "" if has_pressure else " Those on pressure could not be tested."
    return f"No criterion was met.{untested}"
