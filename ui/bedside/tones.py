"""The sounds of the alerts. The more pressing one is, the more notes it has, and the quicker."""

import wave
from pathlib import Path

import numpy as np

from ...dsp.records import Floats
from .model.alarms import Tone

RATE_HZ = 22050

# Each note is its pitch in Hz, its length and the rest after it in seconds.
_HIGH = (
    (880, 0.13, 0.07),
    (880, 0.13, 0.07),
    (880, 0.13, 0.27),
    (1047, 0.13, 0.07),
    (1047, 0.13, 0.5),
)
_NOTES: dict[Tone, tuple[tuple[float, float, float], ...]] = {
    "high": _HIGH * 2,
    "medium": ((659, 0.19, 0.15), (587, 0.19, 0.15), (523, 0.19, 0.1)),
    "technical": ((440, 0.22, 0.18), (349, 0.22, 0.1)),
}
_LOUDNESS: dict[Tone, float] = {"high": 0.9, "medium": 0.65, "technical": 0.45}
_OVERTONES = (1.0, 0.5, 0.35, 0.25, 0.18)  # They make a sound easy to locate and hard to mask.
_FADE_S = 0.015


def write_tone(tone: Tone | None, path: Path) -> None:
    """A WAV file; for None, a moment of silence."""
    samples = np.zeros(RATE_HZ // 20)
    if tone:
        samples = _LOUDNESS[tone] * np.concatenate([_note(*note) for note in _NOTES[tone]])
    with wave.open(str(path), "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(2)
        file.setframerate(RATE_HZ)
        file.writeframes((samples * 32767).astype("<i2").tobytes())


def _note(pitch_hz: float, length_s: float, rest_s: float) -> Floats:
    times_s = np.arange(round(length_s * RATE_HZ)) / RATE_HZ
    harmonics = np.arange(1, len(_OVERTONES) + 1)
    sound = np.sin(2 * np.pi * pitch_hz * np.outer(times_s, harmonics)) @ np.array(_OVERTONES)
    fade = np.minimum(np.minimum(times_s, length_s - times_s) / _FADE_S, 1)
    return np.concatenate((fade * sound / np.abs(sound).max(), np.zeros(round(rest_s * RATE_HZ))))
