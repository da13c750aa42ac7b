"""Collects the engine's records into the arrays of a History."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dsp.history import BeatSeries, History, PulseSeries, Series, Wave
from ...dsp.records import (
    WAVE_RATE_HZ,
    Beat,
    Breath,
    Pulse,
    RhythmChange,
    Role,
    SignalChange,
    Span,
    WaveSample,
)
from .messages import Reject, Unreject
from .outputs import Output, Timeline

EXCLUDED = "excluded"


class _Columns:
    """Arrays that only grow, so that a view of them stays true."""

    def __init__(self, *types: type) -> None:
        self._arrays: list[NDArray[Any]] = [np.empty(1024, dtype=kind) for kind in types]
        self.length = 0

    def append(self, *values: float | bool) -> None:
        if self.length == len(self._arrays[0]):
            self._arrays = [np.resize(array, 2 * self.length) for array in self._arrays]
        for array, value in zip(self._arrays, values, strict=True):
            array[self.length] = value
        self.length += 1

    def views(self) -> list[NDArray[Any]]:
        return [array[: self.length] for array in self._arrays]


class HistoryBuilder:
    def __init__(self, roles: frozenset[Role]) -> None:
        self._roles = roles
        self._beats = _Columns(float, float, bool, bool)
        self._pulses = _Columns(float, float, float, float, bool, bool, bool)
        self._breaths = _Columns(float)
        self._waves = {"resp": _Columns(float), "msna": _Columns(float)}
        self._states: dict[Role, Sequence[Span]] = dict.fromkeys(roles, ())
        self._excluded: list[Span] = []
        self._faults = dict(self._states)
        self._af: Sequence[Span] = ()
        self._timeline = Timeline(0.0, (), ())

    def add(self, record: Output) -> None:
        match record:
            case WaveSample():
                self._add_wave_sample(record)
            case Beat(quality=quality):
                flags = quality == "good", quality == "ectopic"
                self._beats.append(record.time_s, record.rr_ms, *flags)
            case Pulse(quality=quality):
                pressures = record.sbp_mmhg, record.dbp_mmhg, record.map_mmhg
                kinds = quality == "good", quality == "ectopic", quality == "weak"
                self._pulses.append(record.time_s, *pressures, *kinds)
            case Breath():
                self._breaths.append(record.time_s)
            case SignalChange(signal=signal, state=state):
                fault = None if state == "ok" else state
                self._states[signal] = _switch(self._states.get(signal, ()), record.time_s, fault)
                self._merge_faults()
            case Reject(start_s, end_s):
                self._excluded.append(Span(start_s, end_s, EXCLUDED))
                self._merge_faults()
            case Unreject(start_s, end_s) if Span(start_s, end_s, EXCLUDED) in self._excluded:
                self._excluded.remove(Span(start_s, end_s, EXCLUDED))
                self._merge_faults()
            case RhythmChange(rhythm=rhythm):
                self._af = _switch(self._af, record.time_s, "af" if rhythm == "af" else None)
            case Timeline():
                self._timeline = record

    def history(self, now_s: float) -> History:
        return History(
            now_s,
            self._roles,
            BeatSeries(*self._beats.views()),
            PulseSeries(*self._pulses.views()),
            Series(*self._breaths.views()),
            Wave(*self._waves["resp"].views()),
            Wave(*self._waves["msna"].views()),
            self._faults,
            self._af,
            self._timeline.phases,
            self._timeline.markers,
        )

    def _add_wave_sample(self, sample: WaveSample) -> None:
        wave, index = self._waves[sample.signal], round(sample.time_s * WAVE_RATE_HZ)
        while wave.length < index:
            wave.append(math.nan)
        if wave.length == index:
            wave.append(sample.value)

    def _merge_faults(self) -> None:
        self._faults = {
            role: sorted([*spans, *self._excluded], key=lambda span: span.start_s)
            for role, spans in self._states.items()
        }


def _switch(spans: Sequence[Span], time_s: float, label: str | None) -> Sequence[Span]:
    """End the span that still lasts, and begin one with this label, if any."""
    switched = list(spans)
    if switched:
        time_s = max(time_s, switched[-1].start_s)
        if switched[-1].end_s == math.inf:
            switched[-1] = replace(switched[-1], end_s=time_s)
    return switched if label is None else [*switched, Span(time_s, math.inf, label)]
