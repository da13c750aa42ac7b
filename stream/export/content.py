"""What an export holds: evenly sampled channels from time 0, and notes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...dsp.records import ROLES, Floats, Role
from ..edits.revised import RevisedStudy
from ..study.signals import Signal
from .own_notes import ORIGIN_NOTES

_LABELS: dict[Role, str] = {"ecg": "ECG", "bp": "ABP", "resp": "Resp", "msna": "MSNA"}
_LONGEST_STEP = 1.5  # in sampling periods; a longer one is a gap


@dataclass(frozen=True)
class EvenChannel:
    """One signal or lead, sampled evenly from time 0."""

    label: str
    unit: str
    rate_hz: int
    values: Floats
    """NaN where missing."""


def signals_of(study: RevisedStudy) -> dict[Role, Signal]:
    """Give the signals of which the study has samples."""
    return {role: signal for role in ROLES if (signal := study.stored.signal(role))}


def whole_rate_hz(signal: Signal) -> int:
    """Round a signal's rate to one that both formats can state."""
    return max(round(signal.rate_hz), 1)


def even_channels(
    role: Role, signal: Signal, rate_hz: int, duration_s: float
) -> Iterator[EvenChannel]:
    """Put each lead on an even grid. Between samples, the line is straight."""
    grid_s = np.arange(math.floor(duration_s * rate_hz + 1e-6) + 1) / rate_hz
    times_s, period_s = signal.times_s, 1 / signal.rate_hz
    after = times_s.searchsorted(grid_s).clip(0, len(times_s) - 1)
    before = (after - 1).clip(0)
    nearest_s = np.minimum(np.abs(times_s[after] - grid_s), np.abs(grid_s - times_s[before]))
    missing = nearest_s > _LONGEST_STEP / 2 * period_s
    for column, label in enumerate(signal.labels):
        values = np.interp(grid_s, times_s, signal.values[:, column])
        values[missing | ~np.isfinite(values)] = np.nan
        is_lead = len(signal.labels) > 1
        name = f"{_LABELS[role]} {label.removeprefix('ECG').strip() or column + 1}"
        yield EvenChannel(name if is_lead else _LABELS[role], signal.unit, rate_hz, values)


def notes_of(study: RevisedStudy) -> Iterator[tuple[float, str]]:
    """List the events to annotate.

    A marker keeps its own text, so that it means the same when the export is read again.
    """
    if origin := ORIGIN_NOTES.get(study.stored.manifest.sources.origin):
        yield 0.0, origin
    for event in study.events:
        text = event.label if event.kind == "marker" else f"{event.kind}: {event.label}"
        if event.kind == "exclude":
            text = f"excluded until {event.end_s:.3f} s"
        if event.kind in ("marker", "rhythm", "signal", "alert", "alert-end", "exclude"):
            printable = "".join(letter if letter.isprintable() else " " for letter in text)
            yield max(event.time_s, 0.0), " ".join(printable.split()) or "marker"


def marks_of(study: RevisedStudy, table: str) -> list[tuple[float, str]]:
    """The time and quality of each beat or pulse."""
    columns = study.columns(table)
    return list(zip(columns["time_s"].clip(0).tolist(), columns["quality"], strict=True))


def ascii_text(text: str) -> str:
    """Spell a text in ASCII, as the headers of both formats require."""
    return text.replace("µ", "u").replace("\u03bc", "u").encode("ascii", "replace").decode()
