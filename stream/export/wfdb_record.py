"""A study as a WFDB record, with all signals at the highest rate among them."""

from pathlib import Path

import numpy as np
import wfdb

from ..edits.revised import RevisedStudy
from .content import ascii_text, even_channels, marks_of, notes_of, signals_of, whole_rate_hz

_TABLE_RATE_HZ = 1000
_LONGEST_NOTE = 250
_LARGEST_COUNT = 32000


def write_wfdb(study: RevisedStudy, header: Path) -> None:
    """Beats and notes go in NAME.atr, and pulses in NAME.abp."""
    signals = signals_of(study)
    rate_hz = max(map(whole_rate_hz, signals.values()), default=_TABLE_RATE_HZ)
    duration_s = study.stored.duration_s
    channels = [
        channel
        for role, signal in signals.items()
        for channel in even_channels(role, signal, rate_hz, duration_s)
    ]
    if channels:
        values = np.column_stack([channel.values for channel in channels])
        peaks = np.fmax.reduce(np.abs(values), axis=0, initial=0.0).tolist()
        labels = [ascii_text(channel.label) for channel in channels]
        wfdb.wrsamp(
            header.stem,
            rate_hz,
            units=["".join(ascii_text(channel.unit).split()) or "NU" for channel in channels],
            sig_name=[
                label if labels.count(label) == 1 else f"{label} {number}"
                for number, label in enumerate(labels, 1)
            ],
            p_signal=values,
            fmt=["16"] * len(channels),
            adc_gain=[float(f"{_LARGEST_COUNT / (peak or 1):.3g}") for peak in peaks],
            baseline=[0] * len(channels),
            write_dir=str(header.parent),
        )
    else:
        header.write_text(f"{header.stem} 0 {rate_hz} {round(duration_s * rate_hz) + 1}\n")
    notes = [(time_s, '"', ascii_text(text)[:_LONGEST_NOTE]) for time_s, text in notes_of(study)]
    _annotate(header, "atr", rate_hz, [*_marks(study, "beats"), *notes])
    _annotate(header, "abp", rate_hz, _marks(study, "pulses"))


def _marks(study: RevisedStudy, table: str) -> list[tuple[float, str, str]]:
    """Q is WFDB's code for a beat of no known class."""
    return [
        (time_s, "N", "") if quality == "good" else (time_s, "Q", quality)
        for time_s, quality in marks_of(study, table)
    ]


def _annotate(
    header: Path, extension: str, rate_hz: int, annotations: list[tuple[float, str, str]]
) -> None:
    if annotations:
        times_s, symbols, notes = zip(*sorted(annotations), strict=True)
        # A note at sample 0 would be read as a definition of the file.
        samples = np.rint(np.array(times_s) * rate_hz).astype(np.int64).clip(1)
        wfdb.wrann(
            header.stem,
            extension,
            samples,
            list(symbols),
            aux_note=list(notes),
            fs=rate_hz,
            write_dir=str(header.parent),
        )
