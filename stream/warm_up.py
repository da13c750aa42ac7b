"""Compiles the kernels, or loads them from the cache, before the first sample is taken."""

from collections.abc import Callable

from ..dsp.breathing import warm_up as breathing
from ..dsp.coupling import warm_up as coupling
from ..dsp.ecg import warm_up as ecg
from ..dsp.indices import warm_up as indices
from ..dsp.pressure import warm_up as pressure
from ..dsp.rhythm import warm_up as rhythm

_STEPS = {
    "the QRS detector": ecg.warm_up,
    "the rhythm detector": rhythm.warm_up,
    "the pulse detector": pressure.warm_up,
    "the breath detector": breathing.warm_up,
    "spectra and entropy": indices.warm_up,
    "ramps and coupling": coupling.warm_up,
}


def warm_up(progress: Callable[[str], None] = lambda step: None) -> None:
    for number, (name, step) in enumerate(_STEPS.items(), 1):
        progress(f"Preparing {name} ({number} of {len(_STEPS)})")
        step()
