"""The only import of pylsl, so that liblsl is never used before it is configured."""

import os
import sys
import threading
import time
from dataclasses import dataclass
from types import ModuleType

from ..errors import TiltwatchError
from .config import config_text

_REMEDY = (
    "Install liblsl 1.17.7 or later (conda install -c conda-forge liblsl, or from "
    "https://github.com/sccn/liblsl/releases) and set PYLSL_LIB to the path of the library file. "
    "The commands that work on files do not need it."
)


@dataclass(frozen=True)
class _Library:
    module: ModuleType
    config: str


_lock = threading.Lock()
_library: _Library | None = None


def configure(config: str) -> None:
    """Give liblsl its configuration, which it reads once in the life of a process."""
    if _loaded(config).config != config:
        raise TiltwatchError("LSL is already in use with other settings. Start a new process.")


def pylsl() -> ModuleType:
    """The library. Unless `configure` came first, it looks on this computer only."""
    return _loaded().module


def config_in_use() -> str:
    """Give liblsl's configuration, for a child process."""
    return _loaded().config


def local_clock_s() -> float:
    """Read this computer's LSL clock."""
    return float(pylsl().local_clock())


def clock_zero_s() -> float:
    """Give the Unix time at which this computer's LSL clock stood at 0. A reboot moves it."""
    return -local_clock_s() + time.time()


def _loaded(config: str | None = None) -> _Library:
    global _library
    with _lock:
        if _library is None:
            _library = _load(config or config_text())
        return _library


def _load(config: str) -> _Library:
    if "pylsl" in sys.modules and not os.environ.get("LSLAPICFG"):
        raise TiltwatchError(
            "pylsl was imported before tiltwatch could keep it to this computer. "
            "Import it later, or name a configuration in LSLAPICFG."
        )
    try:
        import pylsl as module

        module.set_config_content(config)
    except NotImplementedError as error:
        raise TiltwatchError(f"This liblsl is too old to be configured. {_REMEDY}") from error
    except (ImportError, RuntimeError, OSError, AttributeError) as error:
        raise TiltwatchError(f"The LSL library liblsl could not be loaded. {_REMEDY}") from error
    return _Library(module, config)
