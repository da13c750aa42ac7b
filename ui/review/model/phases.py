"""The table of results by phase."""

import math
from dataclasses import dataclass, replace

from ....dsp.indices.change import interval_of, supported_change
from ....dsp.indices.phases import SeriesIndices
from ....dsp.measures import SeriesName
from ....stream.study.summary import PhaseSummary
from ...format import names
from ...format.wording import fixed, one_line, sentence, significant
from ...plots import phase_words
from ...plots.phase_words import Cell, caution
from ...plots.trends import declared_chart
from .review import Review

PAGES = ("Vitals", "Variability")

_MOST_COLUMNS = 3
_ARROWS = {"rise": "↑ ", "fall": "↓ ", None: ""}


@dataclass(frozen=True)
class PhaseColumn:
    """The results of one phase."""

    name: str
    start_s: float
    is_in_view: bool
    cells: tuple[Cell, ...]


@dataclass(frozen=True)
class PhaseTable:
    """The results of a few phases, side by side."""

    headings: tuple[str, ...] = ()
    columns: tuple[PhaseColumn, ...] = ()
    corner: str = ""
    """Which phases these are, where there are more."""
    is_current: bool = False


def phase_table(review: Review, page: str) -> PhaseTable:
    """Tabulate one of the `PAGES`, for the phase in view and its neighbours."""
    if review.results.summary is None:
        return PhaseTable()
    phases = review.results.summary.phases
    in_view = sum(phase.start_s <= review.focus_s for phase in phases[1:])
    first = max(min(in_view - 1, len(phases) - _MOST_COLUMNS), 0)
    shown = phases[first : first + _MOST_COLUMNS]
    cells = [
        _vitals(review, phase) if page == PAGES[0] else _variability(review, phase, phases[0])
        for phase in shown
    ]
    columns = tuple(
        PhaseColumn(
            sentence(one_line(p.name)), p.start_s, p is phases[in_view], tuple(own.values())
        )
        for p, own in zip(shown, cells, strict=True)
    )
    corner = (
        f"{first + 1}–{first + len(shown)} of {len(phases)}" if len(shown) < len(phases) else ""
    )
    return PhaseTable(tuple(cells[0]), columns, corner, review.results.has_summary)


def _vitals(review: Review, phase: PhaseSummary) -> dict[str, Cell]:
    """By the heading of their row."""
    roles, means, extremes = review.history.roles, phase.vitals.means, phase.vitals.extremes
    has_ecg = "ecg" in roles
    cells = {f"{'Heart' if has_ecg else 'Pulse'} rate, /min": Cell(fixed(means.heart_rate_bpm))}
    if "bp" in roles:
        unread = phase_words.unread(extremes.pressure_unread_percent)
        cells["Pressure, mmHg"] = Cell(f"{fixed(means.sbp_mmhg)}/{fixed(means.dbp_mmhg)}")
        cells["Lowest systolic"] = Cell(fixed(extremes.lowest_sbp_mmhg), unread)
        cells["Pressure unread, %"] = Cell(fixed(extremes.pressure_unread_percent))
    doubt = phase_words.unread(extremes.heart_rate_unread_percent)
    if has_ecg and phase_words.is_pulseless(extremes):
        doubt = "of the pulse, where no ECG shows whether the heart beat"
    pause = "Longest pause, s" if has_ecg else "Longest without a pulse, s"
    cells[pause] = Cell(fixed(extremes.longest_pause_s, 1), doubt)
    if review.history.af:
        cells["In AF, %"] = Cell(fixed(100 * phase.af_share))
    if roles >= {"ecg", "bp"}:
        baroreflex = phase.coupling.baroreflex
        cells["BRS, ms/mmHg"] = Cell(fixed(baroreflex.brs_ms_per_mmhg, 1), baroreflex.brs_reason)
    for trend in review.results.declared:
        cells[declared_chart(trend).heading] = Cell(phase_words.declared_value(trend, phase))
    return cells


def _variability(review: Review, phase: PhaseSummary, rest: PhaseSummary) -> dict[str, Cell]:
    indices, at_rest = (getattr(each.series, review.series) for each in (phase, rest))
    cells = {"Stretch used": phase_words.stretch_used(indices), **phase_words.variability(phase)}
    return cells | _series_cells(review.series, indices, at_rest) if indices else cells


def _series_cells(name: SeriesName, indices: SeriesIndices, rest: SeriesIndices) -> dict[str, Cell]:
    spectrum, entropy, unit = indices.spectrum, indices.entropy, names.POWER_UNITS[name]
    doubt, title = caution(spectrum.status, spectrum.reason), names.SERIES[name]
    entropy_doubt = caution(entropy.status, entropy.reason)
    sound_rest = rest.spectrum.bands if rest.spectrum.status == "ok" else None
    sampen = _compared(
        entropy,
        rest.entropy if rest.entropy.status == "ok" else None,
        "sampen_detrended",
        entropy_doubt,
    )
    return {
        f"{title} window, s": Cell(fixed(spectrum.bands.window_s), doubt),
        "Bridged, %": Cell(fixed(100 * spectrum.bridged_share, 1)),
        f"LF, {unit}": _compared(spectrum.bands, sound_rest, "lf_power", doubt),
        f"HF, {unit}": _compared(spectrum.bands, sound_rest, "hf_power", doubt),
        "LF/HF": _compared(spectrum.bands, sound_rest, "lf_hf", doubt),
        "SampEn, detrended": sampen,
        "SampEn": Cell(fixed(entropy.figures.sampen, 2), entropy_doubt or entropy.figures.reason),
        "ApEn": Cell(fixed(entropy.figures.apen, 2), entropy_doubt or entropy.figures.reason),
    }


def _compared(figures: object, rest: object, name: str, doubt: str) -> Cell:
    """With its interval, and an arrow where that lies clear of the interval at rest."""
    low, high = interval_of(figures, name)
    cell = Cell(significant(getattr(figures, name)), doubt)
    if math.isnan(low):
        return cell
    change = None if doubt else supported_change(interval_of(rest, name), (low, high))
    detail = f"95% interval {significant(low)} to {significant(high)}"
    detail += f"; a clear {change} from rest" if change else ""
    return replace(cell, text=_ARROWS[change] + cell.text, detail=detail)
