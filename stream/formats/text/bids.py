"""Reads a physiological recording of a BIDS data set, with its JSON files and its events."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

from ....dsp.records import Marker
from ... import limits
from ...channels.labels import compact
from ...errors import TiltwatchError
from ...recording import Channel, Recording
from ..assembly import even_signal, tracks_of
from ..decoding import read_text
from ..options import ReadOptions
from . import cells
from .layout import find_layout
from .parsing import read_table
from .splitting import split_line, unquoted

DESCRIPTION = "dataset_description.json"

_NAME = re.compile(r"(.*_)?physio\.tsv(\.gz)?")
_LEVELS = 4
_LABEL_COLUMNS = ("trialtype", "value", "message", "description")


def is_physio(path: Path) -> bool:
    """Tell by its name whether a file is a BIDS physiological recording."""
    return _NAME.fullmatch(path.name) is not None


def read_physio(text: str, path: Path, options: ReadOptions) -> Recording | None:
    """None where no JSON file describes it, so that it is just a table."""
    sidecars = _inherited(path, "physio.json")
    if not sidecars:
        return None
    channels, rate_hz, start_s = _described(sidecars)
    layout = find_layout(text, options, str(path))
    if len(layout.channels) != len(channels):
        raise TiltwatchError(
            f"{path} has {len(layout.channels)} columns, but {sidecars[-1].name} names "
            f"{len(channels)}. Correct its Columns."
        )
    table = read_table(replace(layout, channels=channels), options, str(path))
    signals = [
        even_signal(column.channel, rate_hz, column.values)
        for column in table.columns[: len(channels)]
    ]
    markers = [
        Marker(event.time_s - start_s, event.label)
        for events in _inherited(path, "events.tsv")[-1:]
        for event in _events(events, options)
    ]
    return Recording(tracks_of(signals), tuple(markers), table.notes)


def _inherited(path: Path, ending: str) -> list[Path]:
    """The files that apply, the most general first: those whose name parts this one has too."""
    parts = set(path.name.split("_")[:-1])
    found: list[Path] = []
    folders = path.absolute().parents[:_LEVELS]
    top = next((at for at, folder in enumerate(folders) if (folder / DESCRIPTION).exists()), None)
    # Without a data set around it, only the folders of its subject and session can be its own.
    own = [at for at, folder in enumerate(folders) if folder.name in parts]
    for folder in folders[: (max(own, default=0) if top is None else top) + 1]:
        fitting = [
            other
            for other in folder.glob(f"*{ending}")
            if other.name.split("_")[-1] == ending and set(other.name.split("_")[:-1]) <= parts
        ]
        found = sorted(fitting, key=lambda other: len(other.name)) + found
    return found


def _described(sidecars: list[Path]) -> tuple[tuple[Channel, ...], float, float]:
    """The channels, the rate, and the time of the first sample on the events' clock."""
    described = {}
    try:
        for sidecar in sidecars:
            described.update(json.loads(read_text(sidecar)))
        details = [(str(name), described.get(name, {})) for name in described["Columns"]]
        channels = tuple(
            Channel(name, str(detail.get("Units", "")), str(detail.get("MeasureType", "")))
            for name, detail in details
        )
        start_s = described.get("StartTime", 0)
        rate_hz = float(described["SamplingFrequency"])
        return channels, rate_hz, 0.0 if start_s == "n/a" else float(start_s)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        raise TiltwatchError(
            f"{sidecars[-1]} is not valid JSON with Columns and SamplingFrequency. Mend it."
        ) from None


def _events(path: Path, options: ReadOptions) -> list[Marker]:
    lines = unquoted(read_text(path, options.encoding), "\t").strip().split("\n")
    limits.check_marker_count(len(lines), str(path))
    names, *rows = (split_line(line, "\t") for line in lines)
    names = list(map(compact, names))
    if rows and "onset" not in names:
        raise TiltwatchError(
            f"Line 1 of {path} names no column onset. BIDS wants the names there, parted by tabs."
        )
    markers = []
    for row in filter(None, rows):
        event = dict(zip(names, row, strict=False))
        labels = (event.get(name, "") for name in _LABEL_COLUMNS)
        label = next((text for text in labels if not cells.is_missing(text)), "event")
        onset_s = cells.number(event.get("onset", "").replace(",", "."), cells.POINT)
        markers.append(Marker(math.nan if onset_s is None else onset_s, label))
    return markers
