"""The last set-up. It holds nothing about the patient."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

import platformdirs

from ....dsp.records import ROLES, Role
from ....stream.channels.wiring import SignalSettings
from ....stream.study.folder import replace_file


@dataclass(frozen=True)
class Memory:
    """What one set-up leaves for the next."""

    protocol: str = ""
    """A name, or the path of a file."""
    parent: str = ""
    """The folder in which new studies are made."""
    signals: dict[Role, SignalSettings] = field(default_factory=dict)


def memory_file() -> Path:
    """Give the file in the user's state folder that holds the memory."""
    return platformdirs.user_state_path("tiltwatch", appauthor=False) / "set-up.json"


def recall() -> Memory:
    """Read the memory. A file that is missing or damaged is as good as none."""
    try:
        saved = json.loads(memory_file().read_bytes())
        signals = {
            role: _signal(**saved["signals"][role]) for role in ROLES if role in saved["signals"]
        }
        return Memory(str(saved["protocol"]), str(saved["parent"]), signals)
    except (OSError, ValueError, TypeError, KeyError):
        return Memory()


def remember(memory: Memory) -> None:
    """Write the memory if that is possible; a test never fails for want of it."""
    with suppress(OSError):
        memory_file().parent.mkdir(parents=True, exist_ok=True)
        replace_file(memory_file(), json.dumps(asdict(memory), indent=2).encode())


def _signal(
    channel: str,
    rate_hz: float | None,
    unit: str | None,
    gain: float | None,
    offset: float,
    delay_s: float,
) -> SignalSettings:
    return SignalSettings(
        str(channel),
        None if rate_hz is None else float(rate_hz),
        None if unit is None else str(unit),
        None if gain is None else float(gain),
        float(offset),
        float(delay_s),
    )
