"""A study as it was recorded, finished or interrupted."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...dsp.cuff import calibrated
from ...dsp.history import BeatSeries, History, PulseSeries, Series, ValueSeries, Wave
from ...dsp.records import (
    EXPIRATORY,
    HAEMODYNAMICS,
    PRESSURES,
    ROLES,
    WAVE_RATE_HZ,
    Beat,
    Flags,
    Marker,
    Pulse,
    Role,
)
from ...dsp.tilt.protocol import phases_from
from ..config.serialization import suggest
from ..engine.history_builder import HistoryBuilder, series_columns
from ..engine.messages import Message
from ..engine.outputs import Timeline
from ..errors import TiltwatchError
from ..recording import Recording, Track
from .events import Event, records_of
from .folder import SIGNALS
from .journal import read_messages
from .manifest import read_manifest
from .signals import Signal, signal_of, timed_tracks
from .tables import Columns, study_tables


class StoredStudy:
    """What a study folder holds, as it was recorded. Each part is read when first needed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest = read_manifest(folder)
        self.tables = study_tables()
        self._columns: dict[str, Columns] = {}

    def columns(self, name: str) -> Columns:
        """Give a table by its name."""
        if name not in self.tables:
            raise TiltwatchError(f'A study has no table "{name}". {suggest(name, self.tables)}')
        if name not in self._columns:
            self._columns[name] = self.tables[name].read(self.folder)
        return self._columns[name]

    def messages(self) -> Iterator[Message]:
        """Give the engine's messages, as they were recorded."""
        return read_messages(self.folder / SIGNALS)

    @cached_property
    def duration_s(self) -> float:
        """The length of the test; after a crash, as far as its tables go."""
        if self.manifest.duration_s is not None:
            return self.manifest.duration_s
        times_s = (self.columns(name)["time_s"] for name in ("vitals", "beats", "pulses"))
        return max(float(column.max(initial=0.0)) for column in times_s)

    @cached_property
    def events(self) -> list[Event]:
        """The rows of events.csv, in order of time."""
        rows = zip(*(column.tolist() for column in self.columns("events").values()), strict=True)
        events = [
            Event(time_s, kind, label, detail, None if math.isnan(end_s) else end_s)
            for time_s, kind, label, detail, end_s in rows
        ]
        return sorted(events, key=lambda event: event.time_s)

    @cached_property
    def markers(self) -> tuple[Marker, ...]:
        """The markers that stand."""
        return tuple(Marker(e.time_s, e.label) for e in self.events if e.kind == "marker")

    @cached_property
    def tracks(self) -> tuple[Track, ...]:
        """The raw samples of every stream, in the study's time."""
        return timed_tracks(self.messages(), self.manifest.sources)

    @property
    def recording(self) -> Recording:
        """The samples and markers, as a file would give them."""
        return Recording(self.tracks, self.markers)

    @cached_property
    def roles(self) -> frozenset[Role]:
        """The signals that the test has."""
        if self.manifest.sources.beat_table is None:
            return frozenset(item.role for item in self.manifest.sources.inputs)
        tables: dict[Role, str] = {"ecg": "beats", "bp": "pulses"}
        return frozenset(role for role in tables if len(self.columns(tables[role])["time_s"]))

    def signal(self, role: str) -> Signal | None:
        """None where the study has no samples of it."""
        if role not in ROLES:
            raise TiltwatchError(f'There is no signal "{role}". {suggest(role, ROLES)}')
        tracks = {track.header.name: track for track in self.tracks}
        for source in self.manifest.sources.inputs:
            if source.role == role and source.stream in tracks:
                return signal_of(tracks[source.stream], source)
        return None

    def lead_at(self, time_s: float) -> int:
        """The column of the ECG that the beats came from at that time."""
        leads = [event for event in self.events if event.kind == "lead"]
        earlier = [event for event in leads if event.time_s <= time_s]
        return int(earlier[-1].detail) - 1 if earlier else 0

    @cached_property
    def history(self) -> History:
        """The whole test, built from its tables."""
        builder = HistoryBuilder(self.roles)
        for record in records_of(self.events):
            builder.add(record)
        phases = phases_from(self.markers, self.manifest.settings.protocol)
        builder.add(Timeline(self.duration_s, self.markers, phases))
        own, extras = self.columns("haemodynamics"), self.columns("extras")
        names = [each.name for each in self.manifest.sources.extras if each.name in HAEMODYNAMICS]
        uncorrected = replace(
            builder.history(self.duration_s),
            beats=beat_series(self.columns("beats")),
            pulses=pulse_series(self.columns("pulses")),
            breaths=Series(self.columns("breaths")["time_s"]),
            resp=_wave(self.columns("resp")),
            msna=_wave(self.columns("msna")),
            monitored={name: _values(own, name, ~np.isnan(own[name])) for name in names},
            expiratory=_values(extras, "value", extras["channel"] == EXPIRATORY),
        )
        return calibrated(uncorrected)


def beat_series(beats: Columns) -> BeatSeries:
    """Give the table of beats as the History holds it."""
    return BeatSeries.from_columns(_flagged(beats, series_columns(Beat, BeatSeries)))


def pulse_series(pulses: Columns) -> PulseSeries:
    """Give the table of pulses as the History holds it, without any correction to an arm cuff."""
    is_corrected = ~np.isnan(pulses["finger_sbp_mmhg"])
    finger = {n: np.where(is_corrected, pulses[f"finger_{n}"], pulses[n]) for n in PRESSURES}
    return PulseSeries.from_columns(_flagged(pulses | finger, series_columns(Pulse, PulseSeries)))


def _flagged(table: Columns, types: dict[str, type]) -> Columns:
    return {
        name: table["quality"] == name if kind is bool else table[name]
        for name, kind in types.items()
    }


def _values(table: Columns, name: str, rows: Flags) -> ValueSeries:
    return ValueSeries(table["time_s"][rows], table[name][rows])


def _wave(samples: Columns) -> Wave:
    indices = np.rint(samples["time_s"] * WAVE_RATE_HZ).astype(int)
    values = np.full(indices.max(initial=-1) + 1, np.nan)
    values[indices[indices >= 0]] = samples["value"][indices >= 0]
    return Wave(values)
