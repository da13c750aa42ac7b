"""The results of the test so far, as columns for the charts."""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import fields
from typing import cast, get_args

import numpy as np

from ....dsp.columns import GrowingColumns
from ....dsp.coupling.rows import CouplingRow
from ....dsp.cuff import finger_pulse
from ....dsp.history import BeatSeries, PulseSeries, ValueSeries
from ....dsp.indices.rows import IndexRow, SurrogateRow
from ....dsp.measures import SERIES_TITLES, SeriesName, measures_of
from ....dsp.ramps.rows import ProvisionalRamps, Ramp
from ....dsp.records import (
    EXPIRATORY,
    ROLES,
    Beat,
    Breath,
    ExtraSample,
    Pulse,
    PulseTemplate,
    Quality,
    Role,
    Row,
    WaveSample,
)
from ....dsp.vitals.rows import Vitals
from ....stream.channels.wiring import ExtraInput
from ....stream.engine.history_builder import MarkColumns
from ....stream.engine.outputs import Output
from ....stream.study.trends import DeclaredTrend, declared_trends
from ...live_state import LOG_LENGTH, LiveState
from ...plots.axes import Axis
from ...plots.trends import STATUSES, NamedColumns
from .time_frequency import FREQUENCIES_HZ, TimeFrequencyMap

QUALITIES: tuple[Quality, ...] = get_args(Quality)

_MARKS_KEPT = 8000  # More than the half hour through which the traces can be scrolled.
_LEAST_MAP_COLUMN_S = 2.0


class RowColumns:
    """The declared measures of a kind of row, any other numbers named, and its statuses."""

    def __init__(self, row_type: type, *others: str) -> None:
        self._numbers = [*(measure.name for measure in measures_of(row_type)), *others]
        self._statuses = [item.name for item in fields(row_type) if item.name.endswith("status")]
        types: dict[str, type] = dict.fromkeys(self._numbers, np.float32)  # enough for a screen
        types |= dict.fromkeys(self._statuses, np.int8)
        self._columns = GrowingColumns({"time_s": float, **types})

    def append(self, row: Row) -> None:
        """Add a row. A status is kept as its place in `STATUSES`."""
        cells = {name: getattr(row, name) for name in self._numbers}
        cells |= {name: STATUSES.index(getattr(row, name)) for name in self._statuses}
        self._columns.append(time_s=row.time_s, **cells)

    def on(self, axis: Axis, names: Sequence[str]) -> NamedColumns:
        """Give `time_s` and the named columns, of the rows on a time axis."""
        kept = [name for name in names if name in self._numbers or name in self._statuses]
        columns = self._columns.between(axis.low, axis.high, *kept)
        return dict(zip(("time_s", *kept), columns, strict=True))


class ChartHistory:
    """Gathers the engine's outputs for the charts, after `live` has taken each."""

    def __init__(self, live: LiveState, extras: Sequence[ExtraInput]) -> None:
        self._live = live
        self.marks = {
            role: GrowingColumns({"time_s": float, "quality": int, "value": float}, _MARKS_KEPT)
            for role in ROLES
        }
        """The beats, pulses and breaths on the traces; a pulse with its height on the waveform."""
        self._beats = MarkColumns(Beat, BeatSeries)
        self._pulses = MarkColumns(Pulse, PulseSeries)
        self.nerve = GrowingColumns({"time_s": float, "value": float}, _MARKS_KEPT)
        self._expiratory = GrowingColumns({"time_s": float, "value": float})
        self.vitals = RowColumns(Vitals)
        self.indices = {name: RowColumns(IndexRow) for name in SERIES_TITLES}
        limits = "sampen_low", "sampen_high", "apen_low", "apen_high"
        self.surrogates = {name: RowColumns(SurrogateRow, *limits) for name in SERIES_TITLES}
        gains = "brs_ms_per_mmhg", "alpha_lf_ms_per_mmhg", "alpha_hf_ms_per_mmhg"
        self.coupling = RowColumns(CouplingRow, *gains)
        column_s = max(live.settings.spectrum.hop_s, _LEAST_MAP_COLUMN_S)
        self.maps = {name: TimeFrequencyMap(column_s) for name in SERIES_TITLES}
        self.spectra_at_rest: dict[SeriesName, IndexRow] = {}
        self.template: PulseTemplate | None = None
        self.template_at_rest: PulseTemplate | None = None
        self.ramps: deque[Ramp] = deque(maxlen=LOG_LENGTH)
        self.provisional_ramps: tuple[Ramp, ...] = ()
        self.declared: dict[DeclaredTrend, GrowingColumns] = {}
        """Each declared trend that has had a value, in a column named by its key."""
        self._all_declared = declared_trends(extras)
        self._declared_of: dict[type, list[DeclaredTrend]] = defaultdict(list)
        for trend in self._all_declared:
            self._declared_of[trend.record_type].append(trend)

    @property
    def further_trends(self) -> list[DeclaredTrend]:
        """The declared trends that have had a value, in the order of their declaration."""
        return [trend for trend in self._all_declared if trend in self.declared]

    @property
    def beats(self) -> BeatSeries:
        """Every beat so far."""
        return BeatSeries.from_columns(self._beats.columns.views())

    @property
    def pulses(self) -> PulseSeries:
        """Every pulse so far, as corrected when it came."""
        return PulseSeries.from_columns(self._pulses.columns.views())

    @property
    def expiratory(self) -> ValueSeries:
        """The pressure that the patient blows; empty without such a channel."""
        return ValueSeries(self._expiratory["time_s"], self._expiratory["value"])

    def add(self, output: Output) -> None:
        """Take the engine's next output."""
        match output:
            case WaveSample(signal="msna"):
                self.nerve.append(time_s=output.time_s, value=output.value)
            case ExtraSample() if output.channel == EXPIRATORY:
                self._expiratory.append(time_s=output.time_s, value=output.value)
            case Beat():
                self._beats.add(output)
                self._mark("ecg", output.time_s, output.quality)
            case Pulse():
                self._pulses.add(output)
                self._mark("bp", output.time_s, output.quality, finger_pulse(output).sbp_mmhg)
            case Breath():
                self._mark("resp", output.time_s, "good")
            case IndexRow():
                self._add_indices(output)
            case Vitals():
                self.vitals.append(output)
            case SurrogateRow():
                self.surrogates[output.series].append(output)
            case CouplingRow():
                self.coupling.append(output)
            case PulseTemplate():
                self.template = output
                if self._is_at_rest(output.time_s):
                    self.template_at_rest = output
            case Ramp():
                self.ramps.append(output)
            case ProvisionalRamps():
                self.provisional_ramps = output.ramps
        for trend in self._declared_of.get(type(output), ()):
            self._add_declared(trend, output)

    def _is_at_rest(self, time_s: float) -> bool:
        return time_s <= self._live.phases[0].end_s

    def _mark(self, role: Role, time_s: float, quality: Quality, value: float = math.nan) -> None:
        self.marks[role].append(time_s=time_s, quality=QUALITIES.index(quality), value=value)

    def _add_indices(self, row: IndexRow) -> None:
        self.indices[row.series].append(row)
        if row.spectrum is None:
            return
        if self._is_at_rest(row.time_s):
            self.spectra_at_rest[row.series] = row
        if self.maps[row.series].wants(row.time_s):
            self.maps[row.series].add(row.time_s, row.spectrum.density(FREQUENCIES_HZ))

    def _add_declared(self, trend: DeclaredTrend, output: Output) -> None:
        value = trend.value_of(output)
        if value is None or (trend not in self.declared and math.isnan(value)):
            return
        if trend not in self.declared:
            self.declared[trend] = GrowingColumns({"time_s": float, trend.key: float})
        self.declared[trend].append(time_s=cast(Row, output).time_s, **{trend.key: value})
