"""What is remembered between starts: the lab and the last set-up, and nothing about a patient."""

import json
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import platformdirs

from ....dsp.records import ROLES, Role
from ....stream.channels.wiring import ExtraSettings, SignalSettings
from ....stream.config.serialization import from_plain, to_plain
from ....stream.config.settings import Settings
from ....stream.errors import TiltwatchError
from ....stream.study.folder import replace_file


@dataclass(frozen=True)
class Lab:
    """What stays the same from patient to patient."""

    folder: str = ""
    """The folder in which new studies are made."""
    name: str = ""
    paper: Literal["a4", "letter"] | None = None
    settings_file: str = ""
    network: bool = False
    peers: tuple[str, ...] = ()

    def applied_to(self, settings: Settings) -> Settings:
        """Give the settings with the lab's name and paper, where those were chosen."""
        output = settings.output
        name, paper = self.name or output.lab_name, self.paper or output.paper
        return replace(settings, output=replace(output, lab_name=name, paper=paper))

    @property
    def reach(self) -> str:
        """Where streams are looked for, in words."""
        places = ["this computer", *self.peers, *(["the local network"] if self.network else [])]
        return "on " + " and ".join(filter(None, (", ".join(places[:-1]), places[-1])))


@dataclass(frozen=True)
class Memory:
    """What one start leaves for the next."""

    protocol: str = ""
    """A name, or the path of a file."""
    signals: dict[Role, SignalSettings] = field(default_factory=dict)
    extras: ExtraSettings = field(default_factory=ExtraSettings)
    lab: Lab = field(default_factory=Lab)
    running: str = ""
    """The folder of a test in progress, by which it is found after a crash."""


def memory_file() -> Path:
    """Give the file in the user's state folder that holds the memory."""
    return platformdirs.user_state_path("tiltwatch", appauthor=False) / "set-up.json"


def recall() -> Memory:
    """Read the memory. A file that is missing or damaged is as good as none."""
    try:
        saved = json.loads(memory_file().read_bytes())
        signals = saved["signals"]
        return Memory(
            str(saved["protocol"]),
            {
                role: from_plain(SignalSettings, signals[role], role)
                for role in ROLES
                if role in signals
            },
            from_plain(ExtraSettings, saved.get("extras", {}), "extras"),
            # Release 1.0 knew the folder alone, as `parent`.
            from_plain(Lab, saved.get("lab") or {"folder": saved["parent"]}, "lab"),
            str(saved.get("running", "")),
        )
    except (OSError, ValueError, TypeError, KeyError, RecursionError, TiltwatchError):
        return Memory()


def remember(memory: Memory) -> None:
    """Write the memory if that is possible; a test never fails for want of it."""
    with suppress(OSError):
        memory_file().parent.mkdir(parents=True, exist_ok=True)
        replace_file(memory_file(), json.dumps(to_plain(memory), indent=2).encode())
