"""The two-component model and the baroreflex, refitted while the test goes on."""

import math
from dataclasses import asdict, fields

from ..history import History
from ..manoeuvres.markers import manoeuvre_spans
from ..records import Phase
from ..series.screening import CONTEXT_S
from ..spectral.settings import SpectrumSettings
from .phases import baseline_phase, fit_phase
from .rows import CouplingRow
from .settings import CouplingSettings
from .two_component import TwoComponentFit
from .windows import TOO_SHORT, Baroreflex, FitWindow, baroreflex_window, fit_window

_LATENCY_S = 2.0
"""A window ends this long before its row, by when pulses, breathing and the nerve have arrived."""

_MODEL_COLUMNS = {f.name for f in fields(CouplingRow)} & {f.name for f in fields(TwoComponentFit)}


class CouplingTracker:
    """Gives a row at every multiple of the hop, in a test that has a pressure signal."""

    def __init__(self, settings: CouplingSettings, spectrum: SpectrumSettings) -> None:
        self._settings = settings
        self._spectrum = spectrum
        self._baseline: TwoComponentFit | None = None
        self._baseline_from: tuple[object, ...] = ()

    def update(self, history: History) -> list[CouplingRow]:
        """Give a row where a multiple of the hop has passed in this second."""
        now_s, hop_s = history.now_s, self._settings.hop_s
        is_due = math.floor(now_s / hop_s) > max(math.floor((now_s - 1) / hop_s), 0)
        return [self.row(history)] if is_due and "bp" in history.roles else []

    def finish(self, history: History) -> list[CouplingRow]:
        """Give nothing: no row waits for the end."""
        return []

    def rows(self, history: History) -> list[CouplingRow]:
        """Give the one row for `history.now_s`."""
        return [self.row(history)]

    def row(self, history: History) -> CouplingRow:
        """The row for `history.now_s`, whatever was asked before."""
        end_s = history.now_s - _LATENCY_S
        window = FitWindow(max(end_s - self._settings.window_s, 0.0), end_s)
        fit, reason = fit_window(history, window, self._baseline_fit(history), self._settings)
        # The wait also gives the rhythm time to be known, so that AF gets no sequences.
        baroreflex = (
            Baroreflex(brs_reason=TOO_SHORT)
            if window.is_short
            else baroreflex_window(history, window, window, self._settings, self._spectrum.tracking)
        )
        if fit.prediction is not None and end_s < self._settings.window_s:
            reason = "; ".join(filter(None, ["the window is still filling", reason]))
        model = {name: getattr(fit, name) for name in _MODEL_COLUMNS}
        return CouplingRow(history.now_s, model_reason=reason, **model, **asdict(baroreflex))

    def _baseline_fit(self, history: History) -> TwoComponentFit | None:
        """Fitted again only if the rest, or anything that is known of it, has changed."""
        rest = baseline_phase(history, history.now_s)
        if rest is None:
            return None
        if self._baseline_from != (known := _known_of(history, rest)):
            self._baseline = fit_phase(history, rest, None, self._settings, self._spectrum)[1]
            self._baseline_from = known
        return self._baseline


def _known_of(history: History, rest: Phase) -> tuple[object, ...]:
    """All that the fit of a rest depends on, in brief. Beats can be known a moment late."""
    kinds = (*history.faults.values(), history.af, manoeuvre_spans(history.markers))
    return (
        rest,
        [span for spans in kinds for span in spans if span.start_s < rest.end_s],
        [
            int(rows.time_s.searchsorted(rest.end_s + CONTEXT_S))
            for rows in (history.beats, history.pulses)
        ],
        [min(wave.end_s, rest.end_s) for wave in (history.resp, history.msna)],
        tuple(history.corrections),
    )
