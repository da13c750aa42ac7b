"""The table of results by phase."""

from dataclasses import dataclass

from ....dsp.indices.phases import SeriesIndices
from ....dsp.measures import SeriesName
from ....stream.study.summary import PhaseSummary
from ...format import names
from ...format.wording import fixed, one_line, sentence, significant
from .review import Review

_MOST_COLUMNS = 3


@dataclass(frozen=True)
class Cell:
    """A result, and why it calls for caution."""

    text: str
    caution: str = ""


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


def phase_table(review: Review) -> PhaseTable:
    """Tabulate the phase in view and its neighbours."""
    if review.results.summary is None:
        return PhaseTable()
    phases = review.results.summary.phases
    in_view = sum(phase.start_s <= review.focus_s for phase in phases[1:])
    first = max(min(in_view - 1, len(phases) - _MOST_COLUMNS), 0)
    shown = phases[first : first + _MOST_COLUMNS]
    cells = [_cells(review, phase) for phase in shown]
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


def _cells(review: Review, phase: PhaseSummary) -> dict[str, Cell]:
    """By the heading of their row."""
    roles, means, extremes = review.history.roles, phase.vitals.means, phase.vitals.extremes
    cells = {"Heart rate, /min": Cell(fixed(means.heart_rate_bpm))}
    if "bp" in roles:
        cells["Pressure, mmHg"] = Cell(f"{fixed(means.sbp_mmhg)}/{fixed(means.dbp_mmhg)}")
        cells["Lowest systolic"] = Cell(fixed(extremes.lowest_sbp_mmhg))
    cells["Longest pause, s"] = Cell(fixed(extremes.longest_pause_s, 1))
    if review.history.af:
        cells["In AF, %"] = Cell(fixed(100 * phase.af_share))
    if roles >= {"ecg", "bp"}:
        baroreflex = phase.coupling.baroreflex
        cells["BRS, ms/mmHg"] = Cell(fixed(baroreflex.brs_ms_per_mmhg, 1), baroreflex.brs_reason)
    if indices := getattr(phase.series, review.series):
        cells |= _series_cells(review.series, indices)
    return cells


def _series_cells(name: SeriesName, indices: SeriesIndices) -> dict[str, Cell]:
    spectrum, entropy, unit = indices.spectrum, indices.entropy.figures, names.POWER_UNITS[name]
    return {
        f"{names.SERIES[name]} spectrum": Cell(spectrum.status, spectrum.reason),
        "Bridged, %": Cell(fixed(100 * spectrum.bridged_share, 1)),
        f"LF, {unit}": Cell(significant(spectrum.bands.lf_power), spectrum.reason),
        f"HF, {unit}": Cell(significant(spectrum.bands.hf_power), spectrum.reason),
        "LF/HF": Cell(significant(spectrum.bands.lf_hf), spectrum.reason),
        "SampEn": Cell(fixed(entropy.sampen, 2), entropy.reason),
        "ApEn": Cell(fixed(entropy.apen, 2), entropy.reason),
    }
