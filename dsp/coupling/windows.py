"""The two-component model and the baroreflex over a window of a test, with reasons for gaps."""

from dataclasses import dataclass, replace
from math import isnan, nan

from ..baroreflex import (
    FEWEST_RELATED_BEATS,
    AlphaIndex,
    alpha_index,
    are_related,
    sequence_sensitivity,
)
from ..history import History, covered_share
from ..records import Floats, Role
from ..series.even import (
    EvenSeries,
    even_intervals,
    even_pressure,
    even_wave,
    grid_between,
    paired_beats,
)
from .settings import SHORTEST_WINDOW_S, CouplingSettings
from .two_component import TwoComponentFit, two_component_model

TOO_SHORT = f"needs {SHORTEST_WINDOW_S} s of signal"
NO_PRESSURE = "no pressure signal"
_IN_AF = "withheld in AF"
_UNRELATED = "pressure and interval agree no more than by chance"
_SOURCES: dict[Role, str] = {"resp": "resp", "msna": "nerve"}


@dataclass(frozen=True, slots=True)
class FitWindow:
    """The stretch of a test that one fit reads."""

    start_s: float
    end_s: float

    @property
    def is_short(self) -> bool:
        """Whether it is too short for a fit."""
        return self.end_s - self.start_s < SHORTEST_WINDOW_S - 1e-6

    @property
    def grid_s(self) -> Floats:
        """The times of its samples."""
        return grid_between(self.start_s, self.end_s)


@dataclass(frozen=True, slots=True)
class Baroreflex:
    """Named as the columns of coupling.csv."""

    brs_ms_per_mmhg: float = nan
    brs_sequences: int | None = None
    alpha_lf_ms_per_mmhg: float = nan
    alpha_hf_ms_per_mmhg: float = nan
    brs_reason: str = ""


def fit_window(
    history: History,
    window: FitWindow,
    baseline: TwoComponentFit | None,
    settings: CouplingSettings,
) -> tuple[TwoComponentFit, str]:
    """The model, and why any of it is missing or calls for caution."""
    if "bp" not in history.roles:
        return TwoComponentFit(), NO_PRESSURE
    if not history.roles & {"resp", "msna"}:
        return TwoComponentFit(), "no respiration or nerve signal"
    if window.is_short:
        return TwoComponentFit(), TOO_SHORT
    grid_s = window.grid_s
    sbp = even_pressure(history, grid_s)
    if reason := _too_bridged("pressure", sbp, settings):
        return TwoComponentFit(), reason
    resp, resp_reason = _source(history, "resp", "respiration", grid_s, settings)
    nerve, nerve_reason = _source(history, "msna", "nerve signal", grid_s, settings)
    fit = two_component_model(sbp.values, resp, nerve, baseline, settings)
    if fit.prediction is not None:
        times_s = fit.prediction.times_s + grid_s[0]
        fit = replace(fit, prediction=replace(fit.prediction, times_s=times_s))
    reasons = {
        f"breathing under {settings.hf_hz[0]:g} Hz leaks into LF": fit.slow_breathing,
        "posture changed in the window": _posture_changed(history, window),
        "AF in the window": covered_share(history.af, window.start_s, window.end_s) > 0,
        "pressure is constant": isnan(fit.measured_lf_power),
        resp_reason: fit.hf_model is None,
        nerve_reason: fit.lf_model is None,
    }
    return fit, _joined(reasons)


def window_signals(
    history: History, window: FitWindow, settings: CouplingSettings
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Give those of the three pressures, then of `resp` and `nerve`, that can be used in it."""
    if window.is_short:
        return {}, {}
    grid_s, roles = window.grid_s, [role for role in _SOURCES if role in history.roles]
    pressures = {name: even_pressure(history, grid_s, name) for name in ("sbp", "dbp", "map")}
    sources = {_SOURCES[role]: even_wave(history, role, grid_s) for role in roles}

    def usable(series: dict[str, EvenSeries]) -> dict[str, Floats]:
        return {n: s.values for n, s in series.items() if not _too_bridged(n, s, settings)}

    return usable(pressures), usable(sources)


def baroreflex_window(
    history: History,
    beats: FitWindow,
    spectra: FitWindow,
    settings: CouplingSettings,
    against_chance: bool,
) -> Baroreflex:
    """Sequences over the window `beats`, and the alpha index over `spectra`, which lies in it.

    `against_chance` withholds both where pressure and interval may well be unrelated.
    """
    if "bp" not in history.roles:
        return Baroreflex(brs_reason=NO_PRESSURE)
    ends_in_af = any(span.start_s < beats.end_s <= span.end_s for span in history.af)
    af_share = covered_share(history.af, beats.start_s, beats.end_s)
    if ends_in_af or af_share > settings.most_bridged_share:
        return Baroreflex(brs_reason=_IN_AF)
    pairs = paired_beats(history, beats.start_s, beats.end_s)
    found = sequence_sensitivity(*pairs, settings)
    unrelated = bool(against_chance and found.sequences and not are_related(*pairs))
    if unrelated and len(pairs[0]) >= FEWEST_RELATED_BEATS:
        return Baroreflex(brs_sequences=found.sequences, brs_reason=_UNRELATED)
    alpha, alpha_reason = _alpha(history, spectra, settings)
    reasons = {
        "intervals from the pulses, not an ECG": "ecg" not in history.roles,
        "posture changed in the window": _posture_changed(history, beats),
        f"fewer than {settings.least_sequences} sequences": isnan(found.ms_per_mmhg),
        "too few beats to rule out chance": unrelated,
        alpha_reason: True,
    }
    return Baroreflex(
        nan if unrelated else found.ms_per_mmhg,
        found.sequences,
        alpha.lf_ms_per_mmhg,
        alpha.hf_ms_per_mmhg,
        _joined(reasons),
    )


def _alpha(
    history: History, window: FitWindow, settings: CouplingSettings
) -> tuple[AlphaIndex, str]:
    if window.is_short:
        return AlphaIndex(), f"alpha {TOO_SHORT}"
    grid_s = window.grid_s
    sbp, rr = even_pressure(history, grid_s), even_intervals(history, grid_s)
    if reason := _too_bridged("pressure", sbp, settings) or _too_bridged("RR", rr, settings):
        return AlphaIndex(), reason
    alpha = alpha_index(sbp.values, rr.values, settings)
    bands = {"LF": alpha.lf_ms_per_mmhg, "HF": alpha.hf_ms_per_mmhg}
    missing = " and ".join(name for name, value in bands.items() if isnan(value))
    return alpha, f"low coherence in {missing}" if missing else ""


def _source(
    history: History, role: Role, name: str, grid_s: Floats, settings: CouplingSettings
) -> tuple[Floats | None, str]:
    """An input of the model, and what to say should its component be missing."""
    if role not in history.roles:
        return None, f"no {name}"
    series = even_wave(history, role, grid_s)
    if reason := _too_bridged(name, series, settings):
        return None, reason
    return series.values, f"nothing to fit to the {name}"


def _too_bridged(name: str, series: EvenSeries, settings: CouplingSettings) -> str:
    too_much = series.bridged_share > settings.most_bridged_share
    return f"{name} unusable for {series.bridged_share:.0%} of the window" if too_much else ""


def _posture_changed(history: History, window: FitWindow) -> bool:
    phases = (p for p in history.phases if p.start_s < window.end_s and p.end_s > window.start_s)
    return len({(phase.upright, phase.angle_deg) for phase in phases}) > 1


def _joined(reasons: dict[str, bool]) -> str:
    return "; ".join(reason for reason, holds in reasons.items() if holds and reason)
