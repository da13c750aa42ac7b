"""study.json: the format, the sources and every setting of a study."""

import json
import re
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..channels.labels import provenance
from ..channels.wiring import Wiring
from ..config.serialization import from_plain, to_plain
from ..config.settings import Settings
from ..config.settings_file import settings_from_dict
from ..errors import TiltwatchError
from ..formats.decoding import read_text
from ..recording import StreamHeader
from .folder import MANIFEST, SIGNALS, SUMMARY

FORMAT = 2

_HEADERS_BYTES = 2**16
_UNITS = {"time": "s", "rr": "ms", "sbp": "mmHg", "dbp": "mmHg", "map": "mmHg"}


@dataclass(frozen=True)
class Manifest:
    """What study.json holds."""

    start_time: str
    """ISO 8601, with the offset from UTC."""
    sources: Wiring
    settings: Settings
    duration_s: float | None = None
    """None until the study is closed, and so after a crash."""
    software_version: str = ""

    @property
    def test_time(self) -> str:
        """When the patient was tested; empty where a file or a replay does not say."""
        if self.sources.recorded_time is not None:
            return self.sources.recorded_time
        return "" if self.sources.origin == "replay" else self.start_time

    def encode(self) -> bytes:
        """Give the content of the file."""
        units: dict[str, str] = {item.role: item.unit for item in self.sources.inputs}
        content = {
            "format": FORMAT,
            "software": "tiltwatch",
            "software_version": self.software_version or version("tiltwatch"),
            "start_time": self.start_time,
            "duration_s": self.duration_s,
            "sources": to_plain(self.sources),
            "units": {**_UNITS, **units, "power": "the square of the series' unit"},
            "settings": to_plain(self.settings),
        }
        return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode(errors="replace")


def read_manifest(folder: Path) -> Manifest:
    """Read study.json, of this format or any older one."""
    path = folder / MANIFEST
    if not path.is_file():
        reason = f"it holds no {MANIFEST}" if folder.exists() else "there is no such folder"
        raise TiltwatchError(f"{folder} is not a study: {reason}.")
    try:
        content: dict[str, Any] = json.loads(read_text(path))
        _check_format(content["format"], content.get("software_version", "unknown"), folder)
        duration_s = content["duration_s"]
        return Manifest(
            str(content["start_time"]),
            from_plain(Wiring, _with_origin(content["sources"], folder), "sources"),
            settings_from_dict(content["settings"]),
            None if duration_s is None else float(duration_s),
            str(content["software_version"]),
        )
    except (ValueError, LookupError, TypeError, RecursionError, OSError) as error:
        raise TiltwatchError(
            f"{path} is damaged ({type(error).__name__}: {error}). Its signals can still be "
            "analysed: copy signals.xdf out of the folder and give it to tiltwatch analyze."
        ) from error


def stored_summary(folder: Path) -> dict[str, Any]:
    """Read summary.json as it stands; empty where it is missing or damaged."""
    try:
        content = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) and type(content.get("format")) is int else {}


def _with_origin(sources: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Format 1 does not say where the signals came from, but their source ids do."""
    if "origin" in sources or not (folder / SIGNALS).is_file():
        return sources
    with (folder / SIGNALS).open("rb") as file:
        ids = re.findall(rb"<source_id>([^<]*)<", file.read(_HEADERS_BYTES))
    headers = [StreamHeader("", "", 0.0, (), each.decode(errors="replace")) for each in ids]
    return {**sources, "origin": provenance(headers)}


def _check_format(found: object, software_version: str, folder: Path) -> None:
    if found not in range(1, FORMAT + 1):
        raise TiltwatchError(
            f"{folder} is a study of format {found}, written by tiltwatch {software_version}. "
            f"This release reads formats up to {FORMAT}. Upgrade tiltwatch to open it."
        )
