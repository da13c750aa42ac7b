"""Reads the text files of OpenSignals, the recorder for BITalino and biosignalsplux."""

import json
import re
from dataclasses import dataclass

import numpy as np

from ....dsp.records import Floats
from ... import limits
from ...errors import TiltwatchError
from ...recording import Channel, Recording
from ..assembly import FileSignal, tracks_of
from ..options import ReadOptions
from .layout import Layout, find_separator
from .parsing import read_table
from .splitting import unquoted

_HEADER = re.compile(r"\A\W*+OpenSignals Text File Format.*\n([^\n]*+)\n?(?:\W*+EndOfHeader.*\n)?")


@dataclass(frozen=True)
class _Devices:
    channels: tuple[Channel, ...]
    rate_hz: float
    counter_bits: int


def is_opensignals(text: str) -> bool:
    """Tell whether a text has the header of OpenSignals."""
    return _HEADER.match(text) is not None


def read_opensignals(text: str, options: ReadOptions, what: str) -> Recording:
    """Read the channels of every device in an OpenSignals file."""
    header = next(_HEADER.finditer(text))
    devices = _devices(header[1], what)
    body = text[header.end() :]
    separator = find_separator(body, options, what)
    line = 1 + header[0].count("\n")
    layout = Layout(separator, devices.channels, line, unquoted(body, separator))
    table = read_table(layout, options, what)
    table = table.at(np.isfinite(table.columns[0].values))
    numbers, notes = _sample_numbers(table.columns[0].values, devices.counter_bits)
    stamps_s = numbers / devices.rate_hz
    signals = [
        FileSignal(column.channel, devices.rate_hz, column.values, stamps_s)
        for column in table.columns[: len(devices.channels)]
    ]
    return Recording(tracks_of(signals), notes=(*table.notes, *notes))


def _devices(line: str, what: str) -> _Devices:
    """The columns of several devices stand side by side. Their comments are left out."""
    try:
        described = json.loads(line[line.index("{") : line.rindex("}") + 1])
        devices = sorted(described.values(), key=lambda device: device.get("position", 0))
        channels: list[Channel] = []
        for device in devices:
            # The sensors belong to the last columns, after the counter and the digital lines.
            sensors = [""] * (len(device["column"]) - len(device["sensor"])) + device["sensor"]
            channels += map(
                Channel, map(str, device["column"]), [""] * len(sensors), map(str, sensors)
            )
        (rate_hz,) = {float(device["sampling rate"]) for device in devices}
        bits = int(devices[0].get("resolution", [0])[0]) if channels[0].label == "nSeq" else 0
        if not (rate_hz > 0 and 0 <= bits <= 64):
            raise ValueError("an impossible rate or resolution")
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        raise TiltwatchError(
            f"The OpenSignals header in line 2 of {what} is damaged, or its devices differ in "
            "rate. Export it again, or replace the header by a row of labels and give --rate."
        ) from None
    limits.check_channels(len(channels), what)
    return _Devices(tuple(channels), rate_hz, bits)


def _sample_numbers(counter: Floats, bits: int) -> tuple[Floats, list[str]]:
    """The device's counter wraps around, and skips where the radio lost samples."""
    steps = np.diff(counter)
    steps = np.where(steps > 0, steps, np.maximum(steps + 2.0**bits, 1))
    if not bits or not len(steps) or np.median(steps) != 1:
        return np.arange(len(counter), dtype=np.float64), []
    lost = steps.sum() - len(steps)
    notes = [f"The device's counter shows {lost:,.0f} or more lost samples."] if lost else []
    return np.append(0.0, np.cumsum(steps)), notes
