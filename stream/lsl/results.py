"""Publishes beats, pulses and indices, for LabRecorder or any other program."""

import math
import time
from collections.abc import Sequence

import numpy as np

from ...dsp.indices.rows import IndexRow
from ...dsp.records import Beat, Pulse
from ..channels.labels import RESULTS_SOURCE
from ..engine.messages import Origin
from ..engine.outputs import Output
from ..recording import Channel, StreamHeader
from .outlet import Outlet
from .sources import new_source

_LINGER_S = 0.5
_TIME = Channel("time_s", "s", "Time")
_GOOD = Channel("good", "boolean", "Quality")
_PRESSURES = ("sbp_mmhg", "dbp_mmhg", "map_mmhg")
_POWER_UNITS = {"rr": "ms^2", "sbp": "mmHg^2", "dbp": "mmHg^2", "resp": "a.u.^2"}
_INDEX_UNITS = {
    "lf_power": None,
    "hf_power": None,
    "lf_hf": "ratio",
    "total_power": None,
    "lf_pole_power": None,
    "lf_pole_hz": "Hz",
    "hf_pole_power": None,
    "hf_pole_hz": "Hz",
    "sampen": "nat",
    "apen": "nat",
}
_CHANNELS = {
    "beats": (_TIME, Channel("rr_ms", "ms", "RR"), _GOOD),
    "pulses": (_TIME, *(Channel(name, "mmHg", "Pressure") for name in _PRESSURES), _GOOD),
    "indices": (
        _TIME,
        *(
            Channel(f"{series}_{name}", unit or power_unit, "Index")
            for series, power_unit in _POWER_UNITS.items()
            for name, unit in (_INDEX_UNITS | {"ok": "boolean"}).items()
        ),
    ),
}


class ResultOutlets:
    """Each sample is stamped with the moment that it is about, on this computer's LSL clock."""

    def __init__(self) -> None:
        source = new_source(RESULTS_SOURCE)
        self._origin_s = math.nan
        self._outlets = {
            name: Outlet(
                StreamHeader(f"tiltwatch-{name}", name.title(), 0, channels, source + name)
            )
            for name, channels in _CHANNELS.items()
        }

    def publish(self, outputs: Sequence[Output]) -> None:
        indices: dict[float, dict[str, IndexRow]] = {}
        for output in outputs:
            match output:
                case Origin(stamp_s):
                    self._origin_s = stamp_s
                case Beat(time_s, rr_ms, quality):
                    self._push("beats", time_s, rr_ms, quality == "good")
                case Pulse(time_s, sbp_mmhg, dbp_mmhg, map_mmhg, quality):
                    self._push("pulses", time_s, sbp_mmhg, dbp_mmhg, map_mmhg, quality == "good")
                case IndexRow(time_s, series):
                    indices.setdefault(time_s, {})[series] = output
        for time_s, rows in indices.items():
            values = [value for series in _POWER_UNITS for value in _values(rows.get(series))]
            self._push("indices", time_s, *values)

    def close(self) -> None:
        if any(outlet.has_consumer for outlet in self._outlets.values()):
            time.sleep(_LINGER_S)  # Closing an outlet drops what it has not yet sent.
        self._outlets.clear()

    def _push(self, name: str, time_s: float, *values: float) -> None:
        stamps_s = np.array([self._origin_s + time_s])
        self._outlets[name].push(stamps_s, np.array([[time_s, *values]]))


def _values(row: IndexRow | None) -> list[float]:
    if row is None:
        return [*[math.nan] * len(_INDEX_UNITS), False]
    return [*(getattr(row, name) for name in _INDEX_UNITS), row.status == "ok"]
