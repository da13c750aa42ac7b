"""Reads what LabChart exports for MATLAB."""

import math

import numpy as np

from ...dsp.records import Marker
from .. import limits
from ..errors import TiltwatchError
from ..recording import Channel, Recording
from .assembly import FileSignal, SignalBlock, even_signal, join_blocks
from .matlab import Variables

_NEEDED = {"data", "datastart", "dataend", "samplerate", "titles"}
VARIABLES = _NEEDED | {
    *("unittext", "unittextmap", "firstsampleoffset", "scaleunits", "scaleoffset"),
    *("blocktimes", "tickrate", "com", "comtext"),
}
_DAY_S = 86400.0


def read_labchart_mat(variables: Variables, what: str) -> Recording:
    """Read the blocks, channels and comments of LabChart's MATLAB export."""
    if not variables.keys() >= _NEEDED:
        raise TiltwatchError(
            f"{what} is a MATLAB file, but is cut short, or is neither a LabChart export (with "
            "data, datastart, dataend, samplerate and titles), nor a Task Force Monitor's (with "
            "IV), nor beside its WFDB header. Save the signals as columns of text."
        )
    limits.check_blocks(variables["datastart"].shape[1], what)
    limits.check_channels(variables["datastart"].shape[0], what)
    lengths = np.maximum(variables["dataend"] - variables["datastart"], 0)
    if lengths.sum() > variables["data"].size:
        raise ValueError("its channels hold more samples than its data")
    return join_blocks([_block(variables, index) for index in range(lengths.shape[1])])


def _block(variables: Variables, block: int) -> SignalBlock:
    """An empty channel starts at -1."""
    filled = np.flatnonzero(variables["datastart"][:, block] >= 1).tolist()
    signals = [_signal(variables, channel, block) for channel in filled]
    day = float(variables["blocktimes"].flat[block]) if "blocktimes" in variables else math.nan
    return SignalBlock(signals, _comments(variables, block), day * _DAY_S)


def _signal(variables: Variables, channel: int, block: int) -> FileSignal:
    def entry(name: str, default: float = 0.0) -> float:
        return float(variables[name][channel, block]) if name in variables else default

    # MATLAB counts from 1. An export with 16 bits needs scaling; one with floats does not.
    stored = variables["data"].ravel()[int(entry("datastart")) - 1 : int(entry("dataend"))]
    values = (stored.astype(np.float64) + entry("scaleoffset")) * entry("scaleunits", 1.0)
    unit_row = int(entry("unittextmap"))
    unit = str(variables["unittext"][unit_row - 1]).strip() if unit_row >= 1 else ""
    label, rate_hz = str(variables["titles"][channel]).strip(), entry("samplerate")
    return even_signal(Channel(label, unit), rate_hz, values, -entry("firstsampleoffset") / rate_hz)


def _comments(variables: Variables, block: int) -> list[Marker]:
    """A row of `com` holds the channel, block, tick, kind and text of a comment."""
    if "com" not in variables or not variables["com"].size:
        return []
    rows = variables["com"][variables["com"][:, 1] == block + 1]
    ticks_hz = float(variables["tickrate"].flat[block])
    return [
        Marker(tick / ticks_hz, str(variables["comtext"][int(text) - 1]))
        for _, _, tick, _, text in rows.tolist()
    ]
