"""What the physician writes for the report, and report.json, which holds it. Loads no Numba."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal, TypeAlias

from ...dsp.records import Marker
from ..config.serialization import from_plain, to_plain
from ..errors import TiltwatchError
from ..formats.decoding import read_text
from ..study.folder import SIGNALS, is_study, replace_file
from ..study.lock import refuse_if_being_written
from .kinds import Edit, edits_from_plain, edits_to_plain, load_edits

REPORT_FIELDS = "report.json"
MAX_CONCLUSION_CHARACTERS = 20_000
ECG_SPEEDS_MM_S = (25, 50)

Recognition: TypeAlias = Literal["yes", "no", "not asked"]


@dataclass(frozen=True)
class DrugGiven:
    """A drug that was given in the test."""

    name: str
    dose: str = ""
    time_s: float | None = None
    marker: Marker | None = None
    """The marker that it follows, as that was first set; None where it was only written down."""


@dataclass(frozen=True)
class Symptom:
    """A symptom in the test, and whether the patient knew it from their own attacks."""

    name: str
    recognised: Recognition = "not asked"
    time_s: float | None = None
    marker: Marker | None = None
    """As that of a drug."""


@dataclass(frozen=True)
class Conclusion:
    """The physician's conclusion, and the data that it was drawn from."""

    text: str
    written: str
    """ISO 8601, with the offset from UTC."""
    edits: tuple[Edit, ...]
    signal_bytes: int
    """The size of signals.xdf, which grows where an interrupted test goes on."""

    def is_older_than(self, folder: Path, edits: Sequence[Edit]) -> bool:
        """Say whether the study's data have changed since it was written."""
        return (self.edits, self.signal_bytes) != (tuple(edits), _signal_bytes(folder))


@dataclass(frozen=True)
class ReportFields:
    """All that report.json holds."""

    lab_name: str | None = None
    """None for the name in the study's settings."""
    test_date: str = ""
    """As typed, where the study was made on another day than the test."""
    indication: str = ""
    drugs: tuple[DrugGiven, ...] = ()
    symptoms: tuple[Symptom, ...] = ()
    conclusion: Conclusion | None = None
    ecg_mm_s: int = 25
    """The paper speed of the report's ECG strips."""

    def __post_init__(self) -> None:
        if self.ecg_mm_s not in ECG_SPEEDS_MM_S:
            raise ValueError(f"ecg_mm_s must be 25 or 50, not {self.ecg_mm_s}")


def load_fields(folder: Path) -> ReportFields:
    """Read a study's fields, which are empty until someone has written one."""
    path = folder / REPORT_FIELDS
    if not path.exists():
        return ReportFields()
    try:
        content = json.loads(read_text(path))
        stored = content.pop("conclusion", None)
        conclusion = stored and Conclusion(
            str(stored["text"]),
            str(stored["written"]),
            edits_from_plain(stored["edits"]),
            int(stored["signal_bytes"]),
        )
        return replace(from_plain(ReportFields, content, "report"), conclusion=conclusion or None)
    except (ValueError, LookupError, TypeError, AttributeError, TiltwatchError) as error:
        raise TiltwatchError(
            f"{path} is damaged ({error}). Move it away to open the study without its conclusion."
        ) from error


def save_fields(folder: Path, fields: ReportFields) -> None:
    """Write a study's fields, whole or not at all."""
    refuse_if_being_written(folder)
    content = to_plain(fields)
    if fields.conclusion:
        content["conclusion"]["edits"] = edits_to_plain(fields.conclusion.edits)
    text = json.dumps(content, indent=2, ensure_ascii=False) + "\n"
    try:
        replace_file(folder / REPORT_FIELDS, text.encode(errors="replace"))
    except OSError as error:
        raise TiltwatchError(f"Cannot write {folder / REPORT_FIELDS}: {error.strerror}.") from error


def conclude(folder: Path, text: str, edits: Sequence[Edit]) -> Conclusion | None:
    """Date a conclusion now, against these edits. An empty text is none."""
    text = "\n".join(text.strip().splitlines())
    if len(text) > MAX_CONCLUSION_CHARACTERS:
        raise TiltwatchError(
            f"The conclusion has {len(text):,} characters, and can have "
            f"{MAX_CONCLUSION_CHARACTERS:,} at most."
        )
    written = datetime.now().astimezone().isoformat(timespec="seconds")
    return Conclusion(text, written, tuple(edits), _signal_bytes(folder)) if text else None


def store_conclusion(folder: Path, text: str) -> None:
    """Store a conclusion, and keep the other fields. An empty text takes the conclusion back."""
    if not is_study(folder):
        raise TiltwatchError(f"{folder} is not a study, so it cannot take a conclusion.")
    conclusion = conclude(folder, text, load_edits(folder))
    save_fields(folder, replace(load_fields(folder), conclusion=conclusion))


def conclusion_state(folder: Path) -> Literal["none", "current", "older"]:
    """Say whether a study has a conclusion, and whether that is older than its data."""
    if (conclusion := load_fields(folder).conclusion) is None:
        return "none"
    return "older" if conclusion.is_older_than(folder, load_edits(folder)) else "current"


def _signal_bytes(folder: Path) -> int:
    path = folder / SIGNALS
    return path.stat().st_size if path.exists() else 0
