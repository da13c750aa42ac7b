"""A study that was never closed: whether its test can go on, and closing it as it is."""

import json
import time
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..errors import TiltwatchError
from .folder import MANIFEST, RESUME, SIGNALS, replace_file
from .lock import StudyLock, is_being_written

LONGEST_AWAY_S = 6 * 3600.0


@dataclass(frozen=True)
class ResumePoint:
    """What a live test keeps in its study until it is closed, in case it is interrupted."""

    started_s: float
    """When the test began, as Unix time."""
    clock_zero_s: float
    """The Unix time at which LSL's clock stood at 0. A reboot moves it."""
    source_note: dict[str, Any] = field(default_factory=dict)
    """Whatever the launcher needs to open the source again."""
    software_version: str = field(default_factory=lambda: version("tiltwatch"))

    def encode(self) -> bytes:
        """Give the content of its file."""
        return json.dumps(asdict(self)).encode()


def read_resume_point(folder: Path) -> ResumePoint | None:
    """Read what a live test has left; None where that is missing or damaged."""
    try:
        point = ResumePoint(**json.loads((folder / RESUME).read_bytes()))
        return point if abs(point.started_s + point.clock_zero_s) < float("inf") else None
    except (OSError, ValueError, TypeError, RecursionError):
        return None


def source_note(folder: Path) -> dict[str, Any]:
    """Give back the `source_note` with which an interrupted test was started."""
    point = read_resume_point(folder)
    return point.source_note if point and isinstance(point.source_note, dict) else {}


def is_interrupted(folder: Path) -> bool:
    """Tell whether a study was never closed, and nothing is writing it."""
    return not is_being_written(folder) and _unclosed_manifest(folder) is not None


def time_away_s(folder: Path) -> float:
    """Tell how long ago a study's signals were last written."""
    return time.time() - (folder / SIGNALS).stat().st_mtime


def resume_obstacle(folder: Path) -> str:
    """Say why a study's test cannot go on; nothing if it can."""
    return "The test is still running." if is_being_written(folder) else obstacle_in_files(folder)


def obstacle_in_files(folder: Path) -> str:
    """As `resume_obstacle`, for the program that holds the lock."""
    if not ((folder / MANIFEST).is_file() and (folder / SIGNALS).is_file()):
        return f"It lacks {MANIFEST} or {SIGNALS}."
    if _unclosed_manifest(folder) is None:
        return "It was not interrupted."
    if (point := read_resume_point(folder)) is None:
        return "It is the analysis of a file, or a test of an earlier release."
    if point.software_version != version("tiltwatch"):
        return f"It was recorded by tiltwatch {point.software_version}, whose results may differ."
    if time_away_s(folder) > LONGEST_AWAY_S:
        return f"It was interrupted more than {LONGEST_AWAY_S / 3600:g} hours ago."
    return ""


def close_as_it_is(folder: Path) -> None:
    """End an interrupted study with what it holds. Only its duration is written."""
    from .stored import StoredStudy  # Loads Numba, which a list of studies does not need.

    study = StoredStudy(folder)
    lock = StudyLock(folder)
    try:
        if content := _unclosed_manifest(folder):
            text = json.dumps(content | {"duration_s": study.duration_s}, indent=2)
            replace_file(folder / MANIFEST, f"{text}\n".encode())
        (folder / RESUME).unlink(missing_ok=True)
    except OSError as error:
        raise TiltwatchError(f"Cannot close the study in {folder}: {error.strerror}.") from error
    finally:
        lock.release()


def _unclosed_manifest(folder: Path) -> dict[str, Any] | None:
    try:
        content: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
        return content if content["duration_s"] is None else None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
