"""A study as EDF+, with each signal at its own rate."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from edfio import Edf, EdfAnnotation, EdfSignal

from ..edits.revised import RevisedStudy
from .content import (
    EvenChannel,
    ascii_text,
    even_channels,
    marks_of,
    notes_of,
    signals_of,
    whole_rate_hz,
)


def write_edf(study: RevisedStudy, path: Path) -> None:
    """Write the signals, with beats, notes and gaps as annotations."""
    annotations = [EdfAnnotation(time_s, None, text) for time_s, text in notes_of(study)]
    annotations += [
        EdfAnnotation(round(time_s, 6), None, f"QRS {quality}")
        for time_s, quality in marks_of(study, "beats")
    ]
    duration_s, signals = study.stored.duration_s, []
    for role, signal in signals_of(study).items():
        for channel in even_channels(role, signal, whole_rate_hz(signal), duration_s):
            signals.append(_signal(channel, math.floor(duration_s + 1e-6) + 1))
            annotations += _gaps(channel)
    if not signals:
        annotations += [
            EdfAnnotation(round(time_s, 6), None, f"pulse {quality}")
            for time_s, quality in marks_of(study, "pulses")
        ]
    Edf(signals, annotations=annotations).write(path)


def _signal(channel: EvenChannel, seconds: int) -> EdfSignal:
    """EDF has no missing value: the last one is held, and an annotation says so."""
    present = np.isfinite(channel.values)
    latest = np.maximum.accumulate(np.where(present, np.arange(len(present)), present.argmax()))
    values = np.nan_to_num(channel.values[latest])
    values = np.pad(values, (0, seconds * channel.rate_hz - len(values)), mode="edge")
    # The header has eight characters for a limit, and equal limits are not allowed.
    margin = max(1e-3 * float(np.ptp(values)), 1e-4)
    low, high = (round(float(limit), 5) for limit in (values.min() - margin, values.max() + margin))
    return EdfSignal(
        values,
        channel.rate_hz,
        label=ascii_text(channel.label)[:16],
        physical_dimension=ascii_text(channel.unit)[:8],
        physical_range=(low, high),
    )


def _gaps(channel: EvenChannel) -> Iterator[EdfAnnotation]:
    edges = np.flatnonzero(np.diff(np.isnan(channel.values), prepend=False, append=False))
    for start_s, end_s in (edges / channel.rate_hz).reshape(-1, 2).tolist():
        yield EdfAnnotation(start_s, round(end_s - start_s, 6), f"no samples of {channel.label}")
