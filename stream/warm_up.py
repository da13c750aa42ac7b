"""Compiles the kernels, or loads them from the cache, before the first sample is taken."""

import contextlib
import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator

from ..dsp.ecg import detector as ecg
from ..dsp.indices import tracker as indices
from ..dsp.msna import spikes as nerve
from ..dsp.pressure import detector as pressure
from ..dsp.respiration import detector as breathing
from ..dsp.rhythm import fibrillation as rhythm
from .system import OWN_PROCESS_GROUP

_STEPS = {
    "the QRS detector": ecg.warm_up,
    "the rhythm detector": rhythm.warm_up,
    "the pulse detector": pressure.warm_up,
    "the breath detector": breathing.warm_up,
    "the nerve detector": nerve.warm_up,
    "spectra and entropy": indices.warm_up,
}
_CACHE_IS_COLD_AFTER_S = 2.0


def warm_up(
    progress: Callable[[str], None] = lambda step: None,
    wait_for_indices: Callable[[], object] | None = None,
) -> None:
    """Run every kernel once. `progress` is told each step, and may raise to stop.

    Give `wait_for_indices` where another process is filling the cache for the last step already.
    """
    with contextlib.ExitStack() as stack:
        wait_for_indices = wait_for_indices or stack.enter_context(_indices_on_another_core())
        for number, (name, step) in enumerate(_STEPS.items(), 1):
            progress(f"Preparing {name} ({number} of {len(_STEPS)})")
            if step is indices.warm_up:
                wait_for_indices()
            step()
    # Numba leaves so many objects that each full collection would stop every thread for 0.1 s.
    gc.freeze()


@contextlib.contextmanager
def _indices_on_another_core() -> Iterator[Callable[[], None]]:
    """Numba compiles in one thread, so at a first start a child fills the cache for the last step.

    Should the child fail, that step compiles as usual.
    """
    children: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        script = f"from {indices.__name__} import warm_up; warm_up()"
        command = [sys.executable, "-P", "-c", script]
        if (os.cpu_count() or 1) > 1:
            with contextlib.suppress(OSError):
                quiet = subprocess.DEVNULL
                children.append(subprocess.Popen(command, stderr=quiet, **OWN_PROCESS_GROUP))

    def wait() -> None:
        timer.cancel()
        timer.join()
        for child in children:
            child.wait()

    timer = threading.Timer(_CACHE_IS_COLD_AFTER_S, start)
    timer.start()
    try:
        yield wait
    finally:
        timer.cancel()
        timer.join()
        for child in children:
            child.kill()
        wait()
