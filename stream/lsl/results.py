"""Publishes every table that has measures, for LabRecorder or any other program."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...dsp.measures import SERIES_UNITS, SeriesName, measures_of
from ..channels.labels import RESULTS_SOURCE
from ..engine.messages import Origin
from ..engine.outputs import Output
from ..recording import Channel, StreamHeader
from ..study.tables import CsvTable, study_tables
from .outlet import Outlet
from .sources import new_source

_LINGER_S = 0.5
_TIME = Channel("time_s", "s", "Time")
_FLAGS = {"quality": ("good", "Quality"), "status": ("ok", "Index")}
"""A column of words is published as whether it holds this word."""
_MEASURES_BEFORE_FLAG = {"beats": 1, "pulses": 3, "indices": 10}
"""Programs count on the places of release 1.0's channels, so later measures go after them all."""


@dataclass(frozen=True)
class _Source:
    """Where a channel takes its value from."""

    channel: Channel
    series: SeriesName | None
    column: str

    def value(self, records: dict[SeriesName | None, Any]) -> float:
        record = records.get(self.series)
        if self.column in _FLAGS:
            return getattr(record, self.column, None) == _FLAGS[self.column][0]
        return getattr(record, self.column, math.nan)


class ResultOutlets:
    """Publishes the results, each stamped with the moment that it is about."""

    def __init__(self, clock_shift_s: float = 0.0) -> None:
        source_id = new_source(RESULTS_SOURCE)
        self._origin_s, self._clock_shift_s = math.nan, clock_shift_s
        self._outlets: dict[type, tuple[Outlet, list[_Source]]] = {}
        for name, table in study_tables().items():
            if measures_of(table.kind):
                sources = _sources(table)
                channels = (_TIME, *(source.channel for source in sources))
                header = StreamHeader(
                    f"tiltwatch-{name}", name.title(), 0, channels, source_id + name
                )
                self._outlets[table.kind] = Outlet(header), sources

    def publish(self, outputs: Sequence[Output]) -> None:
        """Push a sample for each moment of each table. The series of one second share one.

        A faulty record is left out, and its error is raised after all the others have gone.
        """
        moments: dict[tuple[type, float], dict[SeriesName | None, Output]] = {}
        for output in outputs:
            if isinstance(output, Origin):
                self._origin_s = output.stamp_s - self._clock_shift_s
            elif type(output) in self._outlets:
                moment = type(output), getattr(output, "time_s", math.nan)
                moments.setdefault(moment, {})[getattr(output, "series", None)] = output
        errors: list[Exception] = []
        for (kind, time_s), records in moments.items():
            try:
                self._push(kind, time_s, records, errors)
            except Exception as error:
                errors.append(error)
        if errors:
            raise errors[0]

    def close(self) -> None:
        """Withdraw the outlets, once their last samples have gone."""
        if any(outlet.has_consumer for outlet, _ in self._outlets.values()):
            time.sleep(_LINGER_S)  # Closing an outlet drops what it has not yet sent.
        self._outlets.clear()

    def _push(
        self,
        kind: type,
        time_s: float,
        records: dict[SeriesName | None, Output],
        errors: list[Exception],
    ) -> None:
        outlet, sources = self._outlets[kind]
        values = np.full((1, 1 + len(sources)), math.nan)
        values[0, 0] = time_s
        for place, source in enumerate(sources, 1):
            try:
                values[0, place] = source.value(records)
            except Exception as error:
                errors.append(error)
        outlet.push(np.array([self._origin_s + time_s]), values)


def _sources(table: CsvTable) -> list[_Source]:
    measures = measures_of(table.kind)
    early = _MEASURES_BEFORE_FLAG.get(table.name, len(measures))
    first: list[_Source] = []
    later: list[_Source] = []
    for series in SERIES_UNITS if "series" in table.columns else [None]:
        prefix = f"{series}_" if series else ""
        for place, measure in enumerate(measures):
            unit = measure.unit_of(series).replace("²", "^2") or "ratio"
            channel = Channel(prefix + measure.name, unit, measure.kind)
            (first if place < early else later).append(_Source(channel, series, measure.name))
        for column, (word, kind) in _FLAGS.items():
            if column in table.columns:
                first.append(_Source(Channel(prefix + word, "boolean", kind), series, column))
    return first + later
