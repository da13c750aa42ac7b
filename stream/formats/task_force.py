"""Reads the exports of the Task Force Monitor, for MATLAB and as text.

Both are built from descriptions. The patient's details in them are never looked at.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...dsp.records import Floats, Marker
from .. import limits
from ..channels.labels import channel_fit
from ..errors import TiltwatchError
from ..recording import Channel, Recording
from .assembly import FileSignal, side_tracks, tracks_of
from .beat_table import BeatRows, placed_beats
from .decoding import read_text
from .matlab import Variables
from .options import ReadOptions
from .text import cells
from .text.delimited import read_delimited, table_of

VARIABLES = ("IV", "RAW_SIGNALS", "BeatToBeat", "OscBP")
BEAT_FILE = re.compile(r"(.*)\.BeatToBeat\.csv", re.IGNORECASE)

_WAVEFORMS = {
    "rawECG1": (Channel("ECG 1"), 1000.0),
    "rawECG2": (Channel("ECG 2"), 1000.0),
    "EXT1": (Channel("EXT1"), 1000.0),
    "EXT2": (Channel("EXT2"), 1000.0),
    "BPCONT_NOTCH_UC": (Channel("BP", "mmHg"), 100.0),
    "rawICG": (Channel("ICG"), 500.0),
    "Z0": (Channel("Z0", "Ohm"), 50.0),
}
_SERIES = {
    "RRI": ("rr", 1e-3),
    "HR": ("hr", 1.0),
    "sBP": ("sbp", 1.0),
    "dBP": ("dbp", 1.0),
    "mBP": ("map", 1.0),
}
_UNITS = {
    "SV": "mL",
    "SI": "mL/m2",
    "HZV": "L/min",
    "CO": "L/min",
    "CI": "L/min/m2",
    "TPR": "dyn*s/cm5",
    "TPRI": "dyn*s*m2/cm5",
}
_SAME_MOMENT_S = 0.1
"""An intervention that starts this near the end of the one before goes on without a gap."""
_SAME_LENGTH_S = 2.0
_SAME_RATE_SHARE = 0.1
_HEADER = re.compile(
    r"^[^\w;\n]*(?:Time|Zeit)((?:[ \t]+[^\s;]+){2,})[ \t;]*\n(?:.*\n){0,9}?[ \t]*[\d.,]+ *;", re.M
)
_MARKER_ROW = re.compile(r"^ *(\d+(?:[.,]\d+)?)[^\S\n]++([^;\n]++);*$", re.MULTILINE)
_HEADER_WITHIN = 4000


def read_task_force_mat(variables: Variables, options: ReadOptions, what: str) -> Recording:
    """Read the waveforms, or else the beats, with the interventions and the arm cuff as markers."""
    interventions = variables["IV"]
    names = _texts(interventions["Name"])
    starts_s = _starts_s(interventions)
    limits.check_blocks(len(names), what)
    markers = [
        Marker(start_s, name) for start_s, name in zip(starts_s.tolist(), names, strict=True)
    ]
    cuff = variables.get("OscBP", {})
    if all(name in cuff for name in ("Zeit", "SBP", "DBP")):
        markers += _cuff_markers(*(_joined(cuff[name]) for name in ("Zeit", "SBP", "DBP")))
    notes: list[str] = []
    signals = list(_waveforms(variables.get("RAW_SIGNALS", {}), starts_s, options, what, notes))
    times_s, columns = _beat_columns(variables.get("BeatToBeat", {}))
    tracks = tracks_of(signals)
    if not any(channel_fit(one.channel) for one in signals) and len(times_s):
        series = {
            label: np.where(columns[name] > 0, columns[name] * factor, np.nan)
            for name, (label, factor) in _SERIES.items()
            if name in columns and (columns[name] > 0).any()
        }
        rows = BeatRows(what, times_s, series, range(1, len(times_s) + 1))
        tracks = (placed_beats(rows, notes)[0], *tracks)
    own = [(Channel(name, unit), columns[name]) for name, unit in _UNITS.items() if name in columns]
    tracks += side_tracks(times_s, own, notes, tracks)
    return Recording(tracks, tuple(markers), tuple(notes))


def is_task_force_text(text: str) -> bool:
    """Tell whether a text has names parted by spaces above rows parted by semicolons."""
    return _HEADER.search(text, 0, _HEADER_WITHIN) is not None


def read_task_force_text(text: str, path: Path, options: ReadOptions) -> Recording:
    """Read NAME.BeatToBeat.csv, with the arm cuff's readings from NAME.OscBP.csv beside it."""
    recording = read_delimited(_as_table(text), options, str(path))
    stem = match[1] if (match := BEAT_FILE.fullmatch(path.name)) else path.stem
    wanted = f"{stem}.OscBP.csv".casefold()
    for cuff_path in (one for one in path.parent.iterdir() if one.name.casefold() == wanted):
        try:
            cuff = table_of(
                _as_table(read_text(cuff_path, options.encoding)), options, str(cuff_path)
            )
            by_name = {one.channel.label.casefold(): one.values for one in cuff.columns}
            readings = _cuff_markers(*(by_name[name] for name in ("time", "sbp", "dbp")))
        except (TiltwatchError, KeyError):
            note = "The arm cuff's file, .OscBP.csv, has no readable Time, SBP and DBP."
            return replace(recording, notes=(*recording.notes, note))
        return replace(recording, markers=(*recording.markers, *readings))
    return recording


def _as_table(text: str) -> str:
    """Rewrite it as an ordinary table, line for line, without what stands above the header."""
    if (header := _HEADER.search(text, 0, _HEADER_WITHIN)) is None:
        return text
    names = [f"{name} ({_UNITS[name]})" if name in _UNITS else name for name in header[1].split()]

    def marker_row(row: re.Match[str]) -> str:
        label = row[2].strip().replace('"', '""')
        return f'{row[1]};{";" * len(names)}"{label}"' if label else ""

    body = _MARKER_ROW.sub(marker_row, text[text.index("\n", header.end(1)) :])
    return (
        "\n" * text.count("\n", 0, header.start()) + ";".join(["Time (s)", *names, "Marker"]) + body
    )


def _cuff_markers(times_s: Floats, sbp_mmhg: Floats, dbp_mmhg: Floats) -> list[Marker]:
    return [
        Marker(time_s, f"cuff {systolic:.0f}/{diastolic:.0f}")
        for time_s, systolic, diastolic in zip(times_s.tolist(), sbp_mmhg, dbp_mmhg, strict=True)
        if systolic > 0 and diastolic > 0
    ]


def _texts(value: Any) -> list[str]:
    return [(item if isinstance(item, str) else "".join(item)).strip() for item in value]


def _pieces(value: Any) -> list[Floats]:
    """An entry for each intervention."""
    return [
        np.asarray(item, np.float64).ravel()
        for item in (value if isinstance(value, list) else [value])
    ]


def _joined(value: Any) -> Floats:
    return np.concatenate([np.empty(0), *_pieces(value)])


def _starts_s(interventions: Variables) -> Floats:
    try:
        return _joined(interventions["Reltime"])
    except (KeyError, ValueError):
        clock_s = np.array(
            [cells.clock_s(text) for text in _texts(interventions["AbsTime"])], float
        )
        starts_s: Floats = (clock_s - clock_s[0]) % 86400
        return starts_s


def _waveforms(
    raw: Variables, starts_s: Floats, options: ReadOptions, what: str, notes: list[str]
) -> Iterator[FileSignal]:
    """The file states no rates, so the usual ones are checked against the interventions' times."""
    found = [
        (channel, pieces, usual_hz, _rate_hz(pieces, usual_hz, np.diff(starts_s)))
        for name, (channel, usual_hz) in _WAVEFORMS.items()
        for pieces in [_pieces(raw.get(name, []))]
        if any(np.isfinite(piece).any() for piece in pieces)
    ]
    # One answer settles every channel: either the times are true, or the usual rates.
    trusts_times = any(options.rate_hz == own_hz != usual_hz for *_, usual_hz, own_hz in found)
    for channel, pieces, usual_hz, own_hz in found:
        problem = (
            f"the samples of {channel.label} and the times of the interventions give {own_hz:g} "
            f"Hz, where a Task Force Monitor has {usual_hz:g} Hz."
        )
        if own_hz == usual_hz or trusts_times:
            yield _waveform(channel, own_hz, pieces, starts_s, notes)
        elif not channel_fit(channel):
            notes.append(f"A channel was left out: {problem}")
        elif options.rate_hz:
            yield _waveform(channel, usual_hz, pieces, starts_s, notes)
        else:
            raise TiltwatchError(
                f"In {what}, {problem} Say which is true with --rate {own_hz:g} or "
                f"--rate {usual_hz:g}."
            )


def _rate_hz(pieces: list[Floats], usual_hz: float, durations_s: Floats) -> float:
    """The usual rate if any entry then lasts as its intervention does; else the longest's own."""
    owners = _owners([len(piece) / usual_hz for piece in pieces], durations_s)
    rates_hz = [
        (len(piece), len(piece) / durations_s[owner])
        for piece, owner in zip(pieces, owners, strict=True)
        if len(piece) and owner < len(durations_s) and durations_s[owner] > _SAME_LENGTH_S
    ]
    if not rates_hz or any(abs(hz / usual_hz - 1) < _SAME_RATE_SHARE for _, hz in rates_hz):
        return usual_hz
    return float(f"{max(rates_hz)[1]:.3g}")


def _waveform(
    channel: Channel, rate_hz: float, pieces: list[Floats], starts_s: Floats, notes: list[str]
) -> FileSignal:
    stamps_s, end_s = [], -np.inf
    owners = _owners([len(piece) / rate_hz for piece in pieces], np.diff(starts_s))
    for piece, owner in zip(pieces, owners, strict=True):
        start_s = starts_s[owner] if starts_s[owner] > end_s + _SAME_MOMENT_S else end_s
        if len(piece) and np.isfinite(end_s) and start_s > end_s:
            notes.append(f"{channel.label} has no samples from {end_s:.1f} to {start_s:.1f} s.")
        if start_s > starts_s[owner] + _SAME_LENGTH_S:
            raise ValueError(
                f"{channel.label} has more samples than its times allow at {rate_hz:g} Hz"
            )
        stamps_s.append(start_s + np.arange(len(piece)) / rate_hz)
        end_s = start_s + len(piece) / rate_hz if len(piece) else end_s
    return FileSignal(channel, rate_hz, np.concatenate(pieces), np.concatenate(stamps_s))


def _owners(lengths_s: list[float], durations_s: Floats) -> list[int]:
    """The intervention of each entry. Where one is left out, their lengths tell which."""
    owners: list[int] = []
    for index, length_s in enumerate(lengths_s):
        first = owners[-1] + 1 if owners else 0
        last = len(durations_s) - (len(lengths_s) - index)
        fitting = (
            at for at in range(first, last + 1) if abs(durations_s[at] - length_s) < _SAME_LENGTH_S
        )
        owners.append(next(fitting, first))
    return owners


def _beat_columns(beats: Variables) -> tuple[Floats, dict[str, Floats]]:
    """An entry that one field lacks for an intervention is missing for each of its beats."""
    times = _pieces(beats.get("Zeit", beats.get("Time", [])))
    columns = {}
    for name in (name for name in (*_SERIES, *_UNITS) if name in beats):
        waiting = [piece for piece in _pieces(beats[name]) if len(piece)]
        columns[name] = _joined(
            [
                waiting.pop(0) if waiting and len(waiting[0]) == len(own) else own * np.nan
                for own in times
            ]
        )
    times_s = _joined(times)
    timed = np.isfinite(times_s)
    return times_s[timed], {name: values[timed] for name, values in columns.items()}
