"""The studies of a folder, from their small JSON files alone. It loads neither Numba nor Qt."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeAlias

from ...stream.edits.kinds import load_edits, subject_of
from ...stream.edits.report_fields import REPORT_FIELDS, conclusion_state, load_fields
from ...stream.errors import TiltwatchError
from ...stream.study.folder import EDITS, MANIFEST, RESUME, SIGNALS, SUMMARY
from ...stream.study.interrupted import resume_obstacle
from ...stream.study.lock import is_being_written
from ...stream.study.manifest import read_manifest, stored_summary
from ..bedside.set_up.memory import recall
from ..format.wording import one_line

StudyState: TypeAlias = Literal[
    "Running", "Interrupted", "To be read", "Edited since concluded", "Concluded", "Damaged"
]
_Stamp: TypeAlias = tuple[tuple[int, int] | None, ...]

_ORIGINS = {"simulated": "Simulated", "replay": "Replay"}
_CONCLUDED: dict[str, StudyState] = {
    "none": "To be read",
    "older": "Edited since concluded",
    "current": "Concluded",
}
_PUBLISH_EVERY_S = 0.25


@dataclass(frozen=True)
class StudyEntry:
    """What the list shows of one study."""

    folder: Path
    state: StudyState
    began: datetime
    """In the time zone of the test."""
    subject: str = ""
    protocol: str = ""
    origin: str = ""
    """`Simulated` or `Replay`; nothing for a patient."""
    duration_s: float | None = None
    findings: tuple[tuple[str, str], ...] = ()
    """The title and the sentence of each, the leading one first."""
    conclusion: str = ""
    problem: str = ""
    """What is damaged, or why an interrupted test cannot go on."""
    lacks_results: str = ""
    """Why there are no findings to show, if there may be some."""

    @property
    def can_continue(self) -> bool:
        """Whether its test was interrupted, and can go on."""
        return self.state == "Interrupted" and not self.problem

    @property
    def can_open(self) -> bool:
        """Whether it can be reviewed, reported on, exported and compared."""
        return self.state not in ("Running", "Damaged")

    @property
    def name(self) -> str:
        """The subject's code, or else the folder's name."""
        return self.subject or one_line(self.folder.name)

    @property
    def date(self) -> str:
        """When it began, to the minute."""
        return self.began.isoformat(" ", "minutes")[:16]

    @property
    def leading_finding(self) -> str:
        """The first finding, or why there is none."""
        return self.findings[0][0] if self.findings else self.lacks_results or "No finding"

    @cached_property
    def words(self) -> str:
        """All that a search looks through, without case."""
        parts = self.date, self.subject, self.folder.name, self.protocol, self.origin, self.state
        titles = [title for title, _ in self.findings] or [self.leading_finding]
        return "\n".join((*parts, *titles, self.conclusion)).casefold()


@dataclass(frozen=True)
class FolderListing:
    """What a look at the folder has found so far."""

    entries: tuple[StudyEntry, ...] = ()
    is_complete: bool = False
    problem: str = ""


class Catalogue:
    """Lists a folder's studies in a thread, and reads again only those that have changed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.listing = FolderListing()
        self._known: dict[Path, tuple[_Stamp, StudyEntry]] = {}
        self._thread: threading.Thread | None = None
        self._is_cut_short = False

    def look(self) -> bool:
        """Begin another look. False if the last one is not over."""
        if self._thread and self._thread.is_alive():
            return False
        self._is_cut_short = False
        # A daemon, since a network drive that has gone must not keep the program from ending.
        self._thread = threading.Thread(target=self._list, name="study list", daemon=True)
        self._thread.start()
        return True

    def cut_short(self) -> None:
        """End the present look, so that it takes no time from a test."""
        self._is_cut_short = True

    def _list(self) -> None:
        problem, folders = "", []
        try:
            # Dated names, the newest first: the top of the list fills at once.
            folders = sorted(study_folders(self.folder), key=lambda one: one.name, reverse=True)
        except OSError as error:
            is_new = isinstance(error, FileNotFoundError)
            reason = "it is not there yet, and the first study will make it"
            problem = f"{self.folder} cannot be listed: {reason if is_new else error.strerror}."
        elsewhere = [folder for folder in _running_folder() if folder not in folders]
        entries: list[StudyEntry] = []
        published_s = time.monotonic()
        for folder in (*elsewhere, *folders):
            if self._is_cut_short:
                return
            entries.append(self._entry(folder))
            if not self.listing.is_complete and time.monotonic() > published_s + _PUBLISH_EVERY_S:
                self.listing, published_s = FolderListing(tuple(entries)), time.monotonic()
        if (listing := FolderListing(tuple(entries), True, problem)) != self.listing:
            self.listing = listing

    def _entry(self, folder: Path) -> StudyEntry:
        stamp = tuple(_stamp(folder, name) for name in (MANIFEST, SUMMARY, REPORT_FIELDS, EDITS))
        known_stamp, entry = self._known.get(folder, (None, None))
        if entry is None or known_stamp != stamp or entry.duration_s is None:
            entry = read_entry(folder)
            self._known[folder] = stamp, entry
        return entry


def study_folders(folder: Path, depth: int = 2) -> Iterator[Path]:
    """Give the studies in a folder and in its sub-folders, such as one for each year."""
    with os.scandir(folder) as found:
        children = [one for one in found if not one.name.startswith(".")]
    for child in children:
        with suppress(OSError):
            if not child.is_dir():
                continue
            path = Path(child.path)
            if (path / MANIFEST).exists() or (path / SIGNALS).exists():
                yield path
            elif depth > 1:
                yield from study_folders(path, depth - 1)


def read_entry(folder: Path) -> StudyEntry:
    """Read one study's entry. Whatever is wrong with the study, the entry says so."""
    changed_ns = (_stamp(folder, "") or (0, 0))[0]
    entry = StudyEntry(folder, "Damaged", datetime.fromtimestamp(changed_ns / 1e9).astimezone())
    is_running = is_being_written(folder)
    try:
        manifest = read_manifest(folder)
        began = datetime.fromisoformat(manifest.start_time)
        entry = replace(
            entry,
            began=began if began.tzinfo else began.astimezone(),
            subject=one_line(manifest.settings.subject.code),
            protocol=one_line(manifest.settings.protocol.name),
            origin=_ORIGINS.get(manifest.sources.origin, ""),
        )
        if not is_running:
            subject = subject_of(manifest.settings.subject, load_edits(folder))
            entry = replace(entry, subject=one_line(subject.code))
            return _with_results(_with_state(entry, manifest.duration_s))
    except Exception as error:  # One study must never cost the list.
        if not is_running:
            known = isinstance(error, TiltwatchError)
            problem = str(error) if known else f"{folder} is damaged ({error})."
            return replace(entry, problem=problem, lacks_results="This study cannot be read")
    return replace(entry, state="Running", lacks_results="A program is writing it")


def newest_to_continue() -> StudyEntry | None:
    """Find the newest test that can go on: the one that ran last, or one in the lab's folder."""
    folders = _running_folder()
    with suppress(OSError):
        folders += (file.parent for file in Path(recall().lab.folder).glob(f"*/{RESUME}"))
    entries = (entry for entry in map(read_entry, folders) if entry.can_continue)
    return max(entries, key=lambda entry: entry.began, default=None)


def _running_folder() -> list[Path]:
    running = recall().running
    return [Path(running)] if running and _stamp(Path(running), RESUME) else []


def _with_state(entry: StudyEntry, duration_s: float | None) -> StudyEntry:
    folder = entry.folder
    conclusion = load_fields(folder).conclusion
    entry = replace(entry, duration_s=duration_s, conclusion=conclusion.text if conclusion else "")
    if duration_s is None:
        return replace(entry, state="Interrupted", problem=resume_obstacle(folder))
    return replace(entry, state=_CONCLUDED[conclusion_state(folder) if conclusion else "none"])


def _with_results(entry: StudyEntry) -> StudyEntry:
    summary = stored_summary(entry.folder)
    try:
        # Written during an interruption, after which the test went on.
        if summary["interrupted"] and summary["duration_s"] < (entry.duration_s or 0.0) - 1.0:
            return replace(entry, lacks_results="No results yet")
        findings = tuple(
            (one_line(each.get("title") or each["name"]), one_line(each.get("detail", "")))
            for each in summary["findings"]
        )
    except (LookupError, TypeError, AttributeError):
        is_damaged = (entry.folder / SUMMARY).exists()
        reason = "Its summary is damaged" if is_damaged else "No results yet"
        return replace(entry, lacks_results=reason)
    return replace(entry, findings=findings)


def _stamp(folder: Path, name: str) -> tuple[int, int] | None:
    try:
        status = (folder / name).stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size
