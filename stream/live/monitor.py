"""A test in progress, as a window or a terminal sees it. Every call returns at once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol, runtime_checkable

from ...dsp.records import Floats, Role
from ..channels.wiring import Wiring
from ..config.settings import Settings
from ..engine.messages import Action
from ..engine.outputs import Output
from ..formats.options import ReadOptions
from ..recording import StreamHeader


@dataclass(frozen=True)
class Status:
    """Where a test stands."""

    state: Literal["starting", "waiting", "running", "closing", "closed", "failed"]
    detail: str = ""
    """What is being compiled or waited for, or why the test failed."""
    now_s: float = 0.0
    """The time of the newest sample that the engine has taken."""
    lost: frozenset[Role] = frozenset()
    """The signals from which no samples arrive."""
    disk_problem: str = ""
    """Why the study cannot be saved just now."""


class Monitor(Protocol):
    """A running test, as its operator watches and steers it."""

    @property
    def settings(self) -> Settings:
        """The settings with which the test began."""

    @property
    def folder(self) -> Path:
        """The study's folder."""

    @property
    def status(self) -> Status:
        """Where the test stands just now."""

    @property
    def wiring(self) -> Wiring | None:
        """The inputs; None until the streams are found."""

    @property
    def roles(self) -> frozenset[Role]:
        """The signals that the test has; a beat table gives `ecg` and `bp` without waveforms."""

    @property
    def resumed_at_s(self) -> float | None:
        """In a resumed test, the time of the last sample before the interruption."""

    @property
    def earlier_actions(self) -> Sequence[Action]:
        """In a resumed test, what the operator did before the interruption."""

    @property
    def newest_s(self) -> float:
        """The time of the newest sample taken in, by which an action is dated."""

    def drain(self) -> Iterable[Output]:
        """The engine's outputs since the last call, without the traces."""

    def trace(self, role: Role, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """Times and values from the last half hour; for the ECG, of the lead in use."""

    def on_samples(self, tell: Callable[[], None]) -> None:
        """Have `tell` called, from any thread, whenever the traces have grown."""

    def mark(self, label: str, time_s: float | None = None) -> float:
        """Add a marker, by default now. Gives its time."""

    def unmark(self, time_s: float, label: str) -> None:
        """Take a marker back."""

    def reject(self, start_s: float, end_s: float) -> None:
        """Keep a stretch out of the indices."""

    def unreject(self, start_s: float, end_s: float) -> None:
        """Take a rejection back."""

    def set_limit(self, name: str, value: float) -> None:
        """Change a field of the alert settings from now on. Raises TiltwatchError if impossible."""

    def stop(self) -> None:
        """Begin to close the study. The state becomes `closed` when it is whole."""


@dataclass(frozen=True)
class Plan:
    """What the set-up view settles."""

    settings: Settings
    out: Path | None = None
    """None for a new dated folder."""
    replay: Path | None = None
    resume: Path | None = None
    """An interrupted study in which the test goes on, with that study's own settings."""


@runtime_checkable
class Launcher(Protocol):
    """What the set-up view needs. It looks for streams in the background."""

    def streams(self) -> Sequence[StreamHeader]:
        """The streams in reach, or those of the chosen recording."""

    def preview(self, stream: str, column: int) -> Floats:
        """A few seconds of one channel, as stored."""

    def choose_recording(self, path: Path | None, options: ReadOptions | None = None) -> None:
        """Read a recording, which may take a while and raise; None turns back to live streams."""

    def start(self, plan: Plan) -> Monitor:
        """Begin a test. Raises TiltwatchError where the plan cannot work."""
