"""Applies edits to the beats, pulses, markers and faults of a study."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...dsp.history import History, covered_share
from ...dsp.manoeuvres.rows import ManoeuvreEdit
from ...dsp.records import Flags, Span
from ...dsp.tilt.protocol import phases_from
from ..engine.history_builder import EXCLUDED
from ..study.stored import StoredStudy, beat_series, pulse_series
from ..study.tables import Columns
from .kinds import BeatEdit, Edit, MarkerEdit, PulseEdit, StretchEdit, TemplateEdit, extent_s

_SAME_TIME_S = 1e-4
_NO_SAMPLES = ("lost", "flat")


class Corrected:
    """A study's beats, pulses and History with edits. The stored study's arrays never change."""

    def __init__(self, stored: StoredStudy, edits: Sequence[Edit]) -> None:
        self.beats = {name: column.copy() for name, column in stored.columns("beats").items()}
        self.pulses = {name: column.copy() for name, column in stored.columns("pulses").items()}
        self._markers = list(stored.markers)
        self._faults = {role: list(spans) for role, spans in stored.history.faults.items()}
        self._manoeuvre_edits: list[ManoeuvreEdit] = []
        for edit in edits:
            self._apply(edit)
        self._measure_intervals(edits, float(stored.history.beats.time_s.min(initial=math.inf)))
        markers = tuple(sorted(self._markers, key=lambda marker: marker.time_s))
        self.history: History = replace(
            stored.history,
            beats=beat_series(self.beats),
            pulses=pulse_series(self.pulses),
            faults=self._faults,
            markers=markers,
            phases=phases_from(markers, stored.manifest.settings.protocol),
            manoeuvre_edits=tuple(self._manoeuvre_edits),
        )

    def _apply(self, edit: Edit) -> None:
        match edit:
            case BeatEdit():
                self.beats = _exchanged(self.beats, edit)
            case PulseEdit():
                self.pulses = _exchanged(self.pulses, edit)
            case MarkerEdit(old, new):
                if old in self._markers:
                    self._markers.remove(old)
                self._markers += [new] if new else []
                if old and new:  # An attempt is known by its marker's time.
                    self._manoeuvre_edits = [
                        replace(each, marker_s=new.time_s) if each.marker_s == old.time_s else each
                        for each in self._manoeuvre_edits
                    ]
            case ManoeuvreEdit():
                self._manoeuvre_edits.append(edit)
            case StretchEdit():
                self._faults = {role: _changed(spans, edit) for role, spans in self._faults.items()}
            case TemplateEdit(start_s, end_s, _, weak_s):
                times_s, quality = self.pulses["time_s"], self.pulses["quality"]
                judged = (times_s >= start_s) & (times_s < end_s)
                judged &= (quality == "good") | (quality == "weak")
                quality[judged] = np.where(np.isin(times_s[judged], weak_s), "weak", "good")

    def _measure_intervals(self, edits: Sequence[Edit], first_stored_s: float) -> None:
        """Only beside an edit, since a beat table's intervals need not add up to its times."""
        times_s, rr_ms = self.beats["time_s"], self.beats["rr_ms"]
        faults = [span for span in self._faults.get("ecg", ()) if span.label != EXCLUDED]
        for index in np.flatnonzero(_beside_edits(self.beats, edits)):
            if index == 0 and abs(times_s[0] - first_stored_s) < _SAME_TIME_S:
                continue
            broken = index == 0 or covered_share(faults, times_s[index - 1], times_s[index]) > 0
            rr_ms[index] = math.nan if broken else 1000 * (times_s[index] - times_s[index - 1])


def _beside_edits(beats: Columns, edits: Sequence[Edit]) -> Flags:
    times_s = beats["time_s"]
    touched = np.zeros(len(times_s), dtype=bool)
    for edit in edits:
        if isinstance(edit, BeatEdit) or (isinstance(edit, StretchEdit) and not edit.excluded):
            first_s, last_s = extent_s(edit)
            first, stop = times_s.searchsorted([first_s - _SAME_TIME_S, last_s + _SAME_TIME_S])
            touched[first : stop + 1] = True
    return touched


def _exchanged(rows: Columns, edit: BeatEdit | PulseEdit) -> Columns:
    """A pressure that the edit leaves out stays as it was."""
    times_s = rows["time_s"]
    taken = np.zeros(len(times_s), dtype=bool)
    for time_s in (edit.old_s, edit.new_s):
        taken |= np.abs(times_s - (math.inf if time_s is None else time_s)) < _SAME_TIME_S
    kept = {name: column[~taken] for name, column in rows.items()}
    if edit.new_s is None:
        return kept
    relabelled = edit.old_s == edit.new_s and taken.any()
    row = {name: column[taken][0] if relabelled else math.nan for name, column in rows.items()}
    row |= {name: value for name, value in vars(edit).items() if value is not None}
    row |= {"time_s": edit.new_s, "known_s": row["known_s"] if relabelled else edit.new_s}
    at = kept["time_s"].searchsorted(edit.new_s)
    return {name: np.insert(column, at, row[name]) for name, column in kept.items()}


def _changed(spans: list[Span], edit: StretchEdit) -> list[Span]:
    if edit.excluded:
        changed = [*spans, Span(edit.start_s, edit.end_s, EXCLUDED)]
    else:
        changed = [part for span in spans for part in _outside(span, edit)]
    return sorted(changed, key=lambda span: span.start_s)


def _outside(span: Span, stretch: StretchEdit) -> Iterator[Span]:
    """Where there was no signal, nothing can be let in."""
    if span.label in _NO_SAMPLES or stretch.only not in ("", span.label):
        yield span
        return
    if span.start_s < stretch.start_s:
        yield replace(span, end_s=min(span.end_s, stretch.start_s))
    if span.end_s > stretch.end_s:
        yield replace(span, start_s=max(span.start_s, stretch.end_s))
