"""Reads a folder of text files with one signal each, such as a Finapres NOVA exports."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ....dsp.records import Floats, Marker
from ... import limits
from ...channels.labels import channel_fit, is_calibration_flag, is_unlabelled
from ...errors import TiltwatchError
from ...recording import Channel, Recording
from ..assembly import FileSignal, SignalBlock, noted, side_tracks, tracks_of
from ..beat_table import finite_median
from ..consistency import on_one_clock
from ..decoding import decode_file
from ..options import ReadOptions
from . import headings
from .beats import BeatColumns, beat_columns, is_finger, is_side_channel, read_beats
from .delimited import on_shared_clock
from .labchart import is_labchart
from .layout import NoRows, find_layout
from .markers import markers_of
from .opensignals import is_opensignals
from .parsing import read_table
from .table import Column, TextTable
from .times import is_time, timed
from .waveforms import read_waveforms

_RATE_IN_NAME = re.compile(r"(?<![\d.])(\d{1,6}(?:\.\d{1,6})?)[ _-]?(k?)hz", re.IGNORECASE)
_QUALIFIER = re.compile(r"cvp|venous|pap|icp|co2|mean|rate", re.IGNORECASE)
_SAME_BEAT_S = 0.05
_SHORTEST_BEAT_S = 0.2
_SKIPPED = "Files that hold no labelled, evenly sampled signal were skipped."

_Timed: TypeAlias = tuple[Floats, Column]


@dataclass
class _Contents:
    waveforms: list[tuple[Path, TextTable]] = field(default_factory=list)
    beats: list[BeatColumns] = field(default_factory=list)
    others: list[_Timed] = field(default_factory=list)
    """Values of each beat, such as stroke volume or the cuff's flag, with their times."""
    markers: list[Marker] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """They name no file, since a file's name may hold the patient's."""


def read_folder(files: list[Path], options: ReadOptions, what: str) -> Recording:
    """Read the files of a folder as one recording."""
    limits.check_channels(len(files), what)
    limits.check_file_size(sum(path.stat().st_size for path in files), what)
    contents = _Contents()
    for path in files:
        _sort_in(path, options, contents)
    channels = [one.channel for _, table in contents.waveforms for one in _signal_columns(table)]
    _refuse_repeats([one for one in channels if channel_fit(one)], what)
    flags = (one for one in contents.others if is_calibration_flag(one[1].channel))
    flag = next((one for one in flags if (one[1].values > 0).any()), None)
    first_s, notes = 0.0, contents.notes
    if contents.beats and not any(map(channel_fit, channels)):
        recording = read_beats(_merged(contents, flag, what), options)
    elif contents.waveforms:
        signals, markers, first_s = on_shared_clock(_blocks(contents, options))
        # The leads of an ECG come to stand side by side, and so to share a track.
        signals.sort(key=lambda one: (-one.rate_hz, len(one.values), one.stamps_s[0]))
        recording = Recording(tracks_of(_with_flag(signals, flag, first_s)), tuple(markers))
        if contents.beats:
            notes.append("The device's own beats were not used, as there are waveforms.")
    else:
        raise TiltwatchError(f"{what} holds no usable signal: none of its files is a table of one.")
    # Each of a NOVA's files repeats the markers, at the nearest of its own samples.
    markers = [Marker(one.time_s - first_s, one.label) for one in contents.markers]
    recording = replace(recording, markers=tuple(markers or dict.fromkeys(recording.markers)))
    recording = on_one_clock(recording) if len(contents.waveforms) > 1 else recording
    tracks = recording.tracks
    for times_s, one in contents.others:
        columns = [(one.channel, one.values)] if is_side_channel(one) else []
        tracks += side_tracks(times_s - first_s, columns, notes, recording.tracks)
    return noted(replace(recording, tracks=tracks), notes)


def _sort_in(path: Path, options: ReadOptions, contents: _Contents) -> None:
    table = _table_in(path, options, contents.notes)
    if table is None:
        contents.notes.append(_SKIPPED)
    elif not _signal_columns(table):
        contents.markers += _listed_markers(table)
    elif not any(column.channel.label for column in _signal_columns(table)):
        contents.notes.append(_SKIPPED)
    elif beats := beat_columns(table := timed(table, options), options):
        contents.beats.append(beats)
    elif others := _values_of_beats(table):
        contents.others += others
    else:
        contents.waveforms.append((path, table))


def _values_of_beats(table: TextTable) -> list[_Timed]:
    """The columns of a file that is no signal, and that has a row a beat or holds the flag."""
    times, columns = table.times, _signal_columns(table)
    if times is None or not times.unit_s or any(channel_fit(one.channel) for one in columns):
        return []
    times_s = times.values * times.unit_s
    slow = finite_median(np.diff(times_s)) > _SHORTEST_BEAT_S
    return [(times_s, one) for one in columns if slow or is_calibration_flag(one.channel)]


def _held(times_s: Floats, flag: Column, at_s: Floats) -> Floats:
    """The flag at other times. Each of its values lasts until the next."""
    latest = times_s.searchsorted(at_s + _SAME_BEAT_S, "right") - 1
    return np.where(latest >= 0, np.nan_to_num(flag.values)[latest], 0.0)


def _with_flag(signals: list[FileSignal], flag: _Timed | None, first_s: float) -> list[FileSignal]:
    """The flag follows each pressure, so that the two come to share a track."""
    flagged = []
    for signal in signals:
        flagged.append(signal)
        if flag and (fit := channel_fit(signal.channel)) and fit.role == "bp":
            values = _held(*flag, signal.stamps_s + first_s)
            flagged.append(replace(signal, channel=flag[1].channel, values=values))
    return flagged


def _table_in(path: Path, options: ReadOptions, notes: list[str]) -> TextTable | None:
    """A file may be anything, so a fault counts only where its name or header names a signal."""
    named = _channel_in_name(path)
    needed = named is not None
    try:
        decoded = decode_file(path, options.encoding, in_pieces=True)
        if is_labchart(decoded.text) or is_opensignals(decoded.text):
            needed = True
            raise TiltwatchError(f"{path} is a whole recording. Name it, not its folder.")
        layout = find_layout(decoded.text, options, str(path), decoded.rest)
        needed = needed or any(map(headings.is_recognised, layout.channels))
        if not needed and not any(channel.label for channel in layout.channels):
            return None
        notes += decoded.notes
        return _labelled(read_table(layout, options, str(path)), named)
    except NoRows:
        return None
    except TiltwatchError:
        if needed:
            raise
        return None


def _channel_in_name(path: Path) -> Channel | None:
    """Only the words that say which signal it holds are taken from a file's name."""
    words = re.split(r"[\W_]+", _RATE_IN_NAME.sub(" ", path.name))
    kept = [word for word in words if _says_which_signal(Channel(word))]
    channel = Channel(" ".join(kept))
    return (
        channel if _says_which_signal(channel) and not _QUALIFIER.fullmatch(channel.label) else None
    )


def _says_which_signal(channel: Channel) -> bool:
    named = channel_fit(channel) or headings.beat_series(channel)
    return bool(named or _QUALIFIER.fullmatch(channel.label))


def _signal_columns(table: TextTable) -> list[Column]:
    return [
        column
        for column in table.columns
        if column.is_numeric
        and not (is_time(column, table) or headings.names_time(column.channel))
        and not headings.names_markers(column.channel)
    ]


def _labelled(table: TextTable, named: Channel | None) -> TextTable:
    signals = _signal_columns(table)
    if named is None or len(signals) != 1 or headings.is_recognised(signals[0].channel):
        return table
    old = signals[0].channel
    if not is_unlabelled(old):
        if not headings.is_unit(old.label):
            return table
        old = Channel("", old.label)
    new = replace(signals[0], channel=replace(named, unit=old.unit))
    return replace(table, columns=tuple(new if one is signals[0] else one for one in table.columns))


def _listed_markers(table: TextTable) -> list[Marker]:
    """A file of times and texts. It may have a single row, which cannot be seen to rise."""
    time = next((one for one in table.columns if np.isfinite(one.values).any()), None)
    if time is None:
        return []
    unit_s = headings.time_unit_s(time.channel) or 1.0
    return markers_of(table, time.values * (1.0 if time.is_clock else unit_s), each_row=True)


def _refuse_repeats(channels: list[Channel], what: str) -> None:
    labels = [channel.label for channel in channels]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise TiltwatchError(
            f'Several files in {what} hold "{repeated[0]}", so it has more than one recording. '
            "Name one file, or give each recording a folder of its own."
        )


def _blocks(contents: _Contents, options: ReadOptions) -> list[SignalBlock]:
    """--rate is for the longest file without one. Others must then last as long."""
    blocks, unrated = [], []
    for path, table in contents.waveforms:
        needed = any(channel_fit(column.channel) for column in table.columns)
        try:
            if block := _block_with_own_rate(path, table, options, contents.notes):
                blocks.append(block)
            elif needed:
                unrated.append(table)
        except TiltwatchError:
            if needed:
                raise
            contents.notes.append(_SKIPPED)
    longest = max((len(table.lines) for table in unrated), default=0)
    for table in unrated:
        rate_hz = options.rate_hz and options.rate_hz / _divider(table, longest)
        blocks.append(read_waveforms(table, options, contents.notes, rate_hz))
        if rate_hz != options.rate_hz:
            label = _signal_columns(table)[0].channel.label
            contents.notes.append(
                f"{label} was read at {rate_hz:g} Hz, to last as long as the rest."
            )
    return blocks


def _block_with_own_rate(
    path: Path, table: TextTable, options: ReadOptions, notes: list[str]
) -> SignalBlock | None:
    match = _RATE_IN_NAME.search(path.name)
    rate_hz = float(match[1]) * (1000 if match[2] else 1) if match else None
    if rate_hz or table.stated_hz or (table.times and not table.times.counts_rows):
        return read_waveforms(table, replace(options, rate_hz=None), notes, rate_hz)
    return None


def _divider(table: TextTable, longest: int) -> int:
    ratio = longest / len(table.lines)
    if abs(ratio / round(ratio) - 1) > 0.01:
        raise TiltwatchError(
            f"{table.what} states no sampling rate, and none follows from its length. "
            "Put the rate in each file's name, as in ecg_1000Hz.txt."
        )
    return round(ratio)


def _merged(contents: _Contents, flag: _Timed | None, what: str) -> BeatColumns:
    """The series of several files, on the beats of the one with the systolic pressure."""
    found = [(beats.times_s, one) for beats in contents.beats for one in beats.series.values()]
    _refuse_repeats([one.channel for _, one in found], what)
    main = min(
        contents.beats,
        key=lambda beats: ("sbp" not in beats.series, any(map(is_finger, beats.series.values()))),
    )
    series = dict(main.series)
    for times_s, column in sorted([*found, *contents.others], key=lambda one: is_finger(one[1])):
        if (name := headings.beat_series(column.channel)) and name not in series:
            if aligned := _aligned(column, times_s, main):
                series[name] = aligned
            else:
                contents.notes.append(
                    f"{column.channel.label} was not used, as its rows are not those of the beats."
                )
    if flag and main.times_s is not None:
        series["calibration"] = Column(flag[1].channel, _held(*flag, main.times_s))
    return replace(main, series=series)


def _aligned(column: Column, times_s: Floats | None, main: BeatColumns) -> Column | None:
    """None where the column is about other beats, such as those of the ECG."""
    if times_s is None or main.times_s is None:
        return column if len(column.values) == len(main.table.lines) else None
    rows = times_s.searchsorted(main.times_s - _SAME_BEAT_S).clip(0, len(column.values) - 1)
    same = np.abs(times_s[rows] - main.times_s) <= _SAME_BEAT_S
    values = np.where(same, column.values[rows], np.nan)
    return Column(column.channel, values) if same.mean() > 0.9 else None
