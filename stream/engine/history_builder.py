"""Collects the engine's records into the arrays of a History."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...dsp.columns import GrowingColumns
from ...dsp.cuff import finger_pulse
from ...dsp.history import BeatSeries, History, PulseSeries, Series, ValueSeries, Wave
from ...dsp.measures import measures_of
from ...dsp.records import (
    EXPIRATORY,
    HAEMODYNAMICS,
    TRUSTED,
    WAVE_RATE_HZ,
    Beat,
    Breath,
    ExtraSample,
    Haemodynamics,
    Pulse,
    RhythmChange,
    Role,
    SignalChange,
    Span,
    WaveSample,
)
from ..channels.wiring import ExtraInput
from .messages import Reject, Unreject
from .outputs import Output, Timeline

EXCLUDED = "excluded"
_NO_VALUES = ValueSeries()


def series_columns(record_type: type, series_type: type[Series]) -> dict[str, type]:
    """Name the History's columns for beats or pulses: the time, each measure, and a flag for
    each quality that the series tells apart.
    """
    numbers = ["time_s", *(measure.name for measure in measures_of(record_type))]
    flags = [quality for quality in TRUSTED if quality in series_type.__annotations__]
    return {**dict.fromkeys(numbers, float), **dict.fromkeys(flags, bool)}


class MarkColumns:
    """The beats or the pulses so far."""

    def __init__(self, record_type: type, series_type: type[Series]) -> None:
        self._types = series_columns(record_type, series_type)
        self.columns = GrowingColumns(self._types)

    def add(self, record: Beat | Pulse) -> None:
        """Add the newest."""
        row = {
            name: record.quality == name if kind is bool else getattr(record, name)
            for name, kind in self._types.items()
        }
        self.columns.append(**row)


class HistoryBuilder:
    """Takes the records of a test in order, and gives a History at any moment."""

    def __init__(self, roles: frozenset[Role], extras: Sequence[ExtraInput] = ()) -> None:
        self._slow = {
            extra.name: GrowingColumns({"time_s": float, "value": float})
            for extra in extras
            if extra.name in (*HAEMODYNAMICS, EXPIRATORY)
        }
        self._roles = roles
        self._beats = MarkColumns(Beat, BeatSeries)
        self._pulses = MarkColumns(Pulse, PulseSeries)
        self._breaths = GrowingColumns({"time_s": float})
        self._waves = {role: GrowingColumns({"value": float}) for role in ("resp", "msna")}
        self._states: dict[Role, Sequence[Span]] = dict.fromkeys(roles, ())
        self._excluded: list[Span] = []
        self._faults = dict(self._states)
        self._af: Sequence[Span] = ()
        self._timeline = Timeline(0.0, (), ())

    def add(self, record: Output) -> None:
        """Take a record. One that no analysis reads is passed over."""
        match record:
            case WaveSample():
                self._add_wave_sample(record)
            case Beat():
                self._beats.add(record)
            case Pulse():
                self._pulses.add(finger_pulse(record))
            case ExtraSample(time_s, channel, value) if channel in self._slow:
                self._slow[channel].append(time_s=time_s, value=value)
            case Haemodynamics():
                for name in self._slow.keys() & HAEMODYNAMICS:
                    if not math.isnan(value := getattr(record, name)):
                        self._slow[name].append(time_s=record.time_s, value=value)
            case Breath():
                self._breaths.append(time_s=record.time_s)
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
        """Give the test so far, as a snapshot that later records do not change.

        All its pulses have the present correction, so that no analysis sees a step.
        """
        finger = PulseSeries.from_columns(self._pulses.columns.views())
        slow = {name: ValueSeries.from_columns(each.views()) for name, each in self._slow.items()}
        corrections = self._timeline.corrections
        return History(
            now_s,
            self._roles,
            BeatSeries.from_columns(self._beats.columns.views()),
            finger,
            Series(self._breaths["time_s"]),
            Wave(self._waves["resp"]["value"]),
            Wave(self._waves["msna"]["value"]),
            self._faults,
            self._af,
            self._timeline.phases,
            self._timeline.markers,
            corrections,
            finger if corrections else None,
            expiratory=slow.pop(EXPIRATORY, _NO_VALUES),
            monitored=slow,
        ).levelled(now_s)

    def _add_wave_sample(self, sample: WaveSample) -> None:
        wave, index = self._waves[sample.signal], round(sample.time_s * WAVE_RATE_HZ)
        while len(wave) < index:
            wave.append(value=math.nan)
        if len(wave) == index:
            wave.append(value=sample.value)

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
