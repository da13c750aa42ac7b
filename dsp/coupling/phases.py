"""The two-component model and the baroreflex, for each phase of a test."""

from dataclasses import dataclass, field
from itertools import pairwise

from ..history import History
from ..indices.steady import steady_stretch
from ..records import Phase
from ..spectral.settings import SpectrumSettings
from .detail import ModelDetail, model_detail
from .settings import CouplingSettings
from .two_component import TwoComponentFit
from .windows import Baroreflex, FitWindow, baroreflex_window, fit_window, window_signals

_SETTLING_S = 100.0
_MARKER_LATENESS_S = 5.0
_RETRY_STEP_S = 50.0
_MOST_WINDOWS = 12


@dataclass(frozen=True, slots=True)
class PhaseCoupling:
    """The model and the alpha index over one window of a phase, and the sequences of all of it."""

    window_start_s: float
    window_end_s: float
    model: TwoComponentFit
    model_reason: str
    baroreflex: Baroreflex
    detail: ModelDetail = field(default_factory=ModelDetail)


def phase_coupling(
    history: History,
    phase: Phase,
    settings: CouplingSettings,
    spectrum: SpectrumSettings,
) -> PhaseCoupling:
    """Fit the model over the last window of a rest, or from 100 s into any other phase.

    With the method `tracking`, all of it keeps within the phase's steady stretch.
    """
    rest = baseline_phase(history, phase.start_s)
    baseline = None if rest is None else fit_phase(history, rest, None, settings, spectrum)[1]
    window, model, reason = fit_phase(history, phase, baseline, settings, spectrum)
    whole = _stretch(history, phase, spectrum)
    baroreflex = baroreflex_window(history, whole, window, settings, spectrum.tracking)
    detail = model_detail(*window_signals(history, window, settings), model, settings)
    return PhaseCoupling(window.start_s, window.end_s, model, reason, baroreflex, detail)


def baseline_phase(history: History, time_s: float) -> Phase | None:
    """The rest that led to the first tilt, if it was over by this time."""
    for phase, following in pairwise(history.phases):
        if following.upright:
            return phase if not phase.upright and phase.end_s <= time_s else None
    return None


def fit_phase(
    history: History,
    phase: Phase,
    baseline: TwoComponentFit | None,
    settings: CouplingSettings,
    spectrum: SpectrumSettings,
) -> tuple[FitWindow, TwoComponentFit, str]:
    """The fit of the first window that gives most of the components that the signals allow."""
    possible = len(history.roles & {"resp", "msna"})
    attempts = []
    for window in _windows(phase, _stretch(history, phase, spectrum), settings):
        attempts.append((window, *fit_window(history, window, baseline, settings)))
        if _components(attempts[-1][1]) == possible:
            break
    return max(attempts, key=lambda attempt: _components(attempt[1]))


def _components(fit: TwoComponentFit) -> int:
    return (fit.hf_model is not None) + (fit.lf_model is not None)


def _stretch(history: History, phase: Phase, spectrum: SpectrumSettings) -> FitWindow:
    stretch = steady_stretch(history, phase, spectrum)
    return FitWindow(stretch.start_s, stretch.end_s)


def _windows(phase: Phase, stretch: FitWindow, settings: CouplingSettings) -> list[FitWindow]:
    """The windows to try, best first. The table may already move before the next phase's marker."""
    end_s = max(min(phase.end_s - _MARKER_LATENESS_S, stretch.end_s), stretch.start_s)
    latest_s = max(end_s - settings.window_s, stretch.start_s)
    steps_s = [count * _RETRY_STEP_S for count in range(_MOST_WINDOWS)]
    if phase.kind == "rest":
        starts_s = [max(latest_s - step_s, stretch.start_s) for step_s in steps_s]
    else:
        first_s = max(phase.start_s + _SETTLING_S, stretch.start_s)
        starts_s = [min(first_s + step_s, latest_s) for step_s in steps_s]
    return [
        FitWindow(at_s, min(at_s + settings.window_s, end_s)) for at_s in dict.fromkeys(starts_s)
    ]
