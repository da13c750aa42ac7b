"""What lies on each tab. A page or a chart whose signal the test lacks is left out."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QLayout

from ....dsp.measures import SERIES_TITLES
from ...widgets.layouts import column, holding, row
from ...widgets.painting import Painted
from ..commands import Commands
from ..model import beats, research, spectra, trends
from ..model.bedside import Bedside
from ..model.figures import Facts, FactsSource, FigureSource
from .figures import FactsSign, FigurePanel
from .journal import EventsPanel, FindingsPanel
from .manoeuvres import ManoeuvrePage
from .panel import SIDE_WIDTH_EM, SignPanel
from .trend_choice import TrendChoice
from .trends import TrendStack

FINDINGS = "Findings"
MANOEUVRES = "Manoeuvres"
MORE = "More trends"
WHOLE_TEST = ("Trends", "Entropy", "Baroreflex", MORE)
"""The pages whose time axis can show the whole test."""

_SPECTRUM_FACTS_EM = 10.8
_MOST_TRENDS = 6
_INTERVALS = "Bands: 95% interval\n▲▼: clear change from rest"


def pages(bedside: Bedside, commands: Commands) -> dict[str, Callable[[Bedside], QLayout]]:
    """Give the builder of each page, by the name of its tab."""
    roles = bedside.roles
    candidates = (
        ("Trends", _trends, True),
        ("Spectra", _spectra, bool(bedside.live.series)),
        ("Entropy", _entropy, bool(roles & {"ecg", "bp"})),
        ("Ramps", _ramps, "bp" in roles),
        ("Nerve", _nerve, "msna" in roles),
        ("Model", _model, "bp" in roles and bool(roles & {"resp", "msna"})),
        ("Baroreflex", _baroreflex, roles >= {"ecg", "bp"}),
        ("Pulse", _pulse, "bp" in bedside.inputs),
        (FINDINGS, partial(_findings, commands=commands), True),
        (MANOEUVRES, partial(_manoeuvres, commands=commands), bool(roles & {"ecg", "bp"})),
        (MORE, partial(_more, commands=commands), bool(bedside.history.declared)),
    )
    return {name: build for name, build, is_possible in candidates if is_possible}


def _trends(bedside: Bedside) -> QLayout:
    if not bedside.live.series:
        return _nerve(bedside)
    heights: dict[FigureSource, int] = {trends.pressure_trend: 14} if "bp" in bedside.roles else {}
    if bedside.roles & {"ecg", "bp"}:
        heights[trends.heart_rate_trend] = 12
    if chosen := bedside.chosen_trend:
        heights[partial(trends.declared_trend, trend=chosen)] = 10
    heights |= {trends.power_trend: 12, trends.ratio_trend: 9, trends.entropy_trend: 9}
    side = column(
        (FigurePanel(bedside, spectra.leading_spectrum, beside=False), 5),
        (FigurePanel(bedside, spectra.time_frequency, beside=False), 4),
        Painted(SIDE_WIDTH_EM, 0.01),
        gap_px=0,
    )
    return row((TrendStack(bedside, heights, _INTERVALS), 1), side)


def _spectra(bedside: Bedside) -> QLayout:
    columns = []
    for name in sorted(bedside.live.series, key=list(SERIES_TITLES).index):
        chart = FigurePanel(bedside, partial(spectra.spectrum, name=name), beside=False)
        facts = partial(spectra.spectrum_facts, name=name)
        table = SignPanel(
            "a table", bedside, FactsSign(height_em=_SPECTRUM_FACTS_EM, note_em=1.5), facts
        )
        columns.append((holding(column((chart, 1), table, gap_px=0)), 1))
    return row(*columns)


def _entropy(bedside: Bedside) -> QLayout:
    sources = [
        partial(trends.surrogate_trend, name=name, measure=measure)
        for name in research.entropy_series(bedside)
        for measure in ("sampen", "apen")
    ]
    return _with_facts(bedside, sources, research.entropy_facts)


def _ramps(bedside: Bedside) -> QLayout:
    return _with_facts(bedside, [research.ramps], research.ramp_facts)


def _nerve(bedside: Bedside) -> QLayout:
    sources: list[FigureSource] = [research.nerve_activity]
    if "bp" in bedside.roles:
        sources.append(partial(beats.recent_beats, role="bp"))
    return _with_facts(bedside, sources, research.nerve_facts)


def _model(bedside: Bedside) -> QLayout:
    return _with_facts(bedside, [research.prediction], research.model_facts)


def _baroreflex(bedside: Bedside) -> QLayout:
    sources = [research.sequence_trend, research.alpha_trend]
    return _with_facts(bedside, sources, research.baroreflex_facts)


def _pulse(bedside: Bedside) -> QLayout:
    template = FigurePanel(bedside, beats.pulse_template, beside=True)
    return row((template, 1), _facts(bedside, beats.pulse_facts))


def _findings(bedside: Bedside, commands: Commands) -> QLayout:
    return row((FindingsPanel(bedside), 1), (EventsPanel(bedside, commands), 1), gap_px=18)


def _manoeuvres(bedside: Bedside, commands: Commands) -> QLayout:
    return row(ManoeuvrePage(bedside, commands))


def _more(bedside: Bedside, commands: Commands) -> QLayout:
    further = bedside.history.further_trends
    sources: list[FigureSource] = [partial(trends.declared_trend, trend=each) for each in further]
    if "bp" in bedside.roles and len(sources) < _MOST_TRENDS:
        sources.insert(0, trends.pressure_trend)
    return row((TrendStack(bedside, dict.fromkeys(sources, 10)), 1), TrendChoice(bedside, commands))


def _with_facts(bedside: Bedside, sources: Sequence[FigureSource], facts: FactsSource) -> QLayout:
    return row((TrendStack(bedside, dict.fromkeys(sources, 10)), 1), _facts(bedside, facts))


def _facts(bedside: Bedside, source: FactsSource) -> SignPanel[Facts]:
    return SignPanel("a table", bedside, FactsSign(SIDE_WIDTH_EM), source)
