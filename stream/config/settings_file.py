"""Settings and protocols from TOML files, presets and plain tables."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

from ...dsp.spectral.settings import PRESETS
from ...dsp.tilt.protocol import PROTOCOLS, Protocol
from ..errors import TiltwatchError
from ..formats.decoding import read_text
from .serialization import from_plain, spelled_key, suggest, to_plain, with_former_fields
from .settings import Settings

_LARGEST_FILE_BYTES = 2**20
_UNQUOTED_TRUTH = re.compile(r"(?im)^([^#\n\"']*=[ \t]*)(true|false)\b")
_CURLY_QUOTED = re.compile(r"(?m)^([^#\n\"']*=[ \t]*)[“„]([^\"\n“”]*)[”“]")


def load_settings(
    path: str | PathLike[str] | None = None,
    *,
    preset: str | None = None,
    protocol: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    base: Settings | None = None,
) -> Settings:
    """The defaults (or `base`), changed by a preset, a TOML file, a protocol and `overrides`.

    Later ones win. `overrides` has the shape of the file:

    >>> load_settings(preset="task-force", overrides={"output": {"pdf": False}}).output.pdf
    False

    Raises TiltwatchError, which names any unknown key or impossible value.
    """
    settings = base or Settings()
    table = _read_toml(Path(path)) if path is not None else {}
    if preset is not None:
        table.pop("preset", None)
        settings = _with_preset(settings, preset)
    if path is not None:
        try:
            settings = _changed(settings, table, Path(path).parent)
        except TiltwatchError as error:
            raise TiltwatchError(f"{path}: {error}") from error
    if protocol is not None:
        settings = replace(settings, protocol=load_protocol(protocol))
    return _changed(settings, overrides or {}, Path())


def load_protocol(name_or_path: str, folder: Path = Path()) -> Protocol:
    """A built-in protocol, or one from a TOML file with `name` and `[[steps]]`."""
    if (name := _spelled_name(name_or_path)) in PROTOCOLS:
        return PROTOCOLS[name]
    path = folder / name_or_path
    if path.suffix.casefold() != ".toml" and not path.is_file():
        raise TiltwatchError(
            f'There is no protocol "{name_or_path}". {suggest(name, PROTOCOLS)} '
            "Or give the path of a TOML file."
        )
    table = _read_toml(path)
    table = table["protocol"] if isinstance(table.get("protocol"), dict) else table
    try:
        return _protocol_from(table, path.stem)
    except TiltwatchError as error:
        raise TiltwatchError(f"{path}: {error}") from error


def settings_to_dict(settings: Settings) -> dict[str, Any]:
    """Give the settings as study.json holds them."""
    return dict(to_plain(settings))


def settings_from_dict(table: Mapping[str, Any]) -> Settings:
    """Read a study's settings. One that it lacks gets the value of the study's own release."""
    stored = with_former_fields(Settings, table, stored=True)
    return _changed(Settings(), cast("Mapping[str, Any]", stored), Path())


def _changed(settings: Settings, changes: Mapping[str, Any], folder: Path) -> Settings:
    table = dict(changes)
    if "preset" in table:
        settings = _with_preset(settings, str(table.pop("preset")))
    if "protocol" in table:
        given = table.pop("protocol")
        is_name = isinstance(given, str)
        protocol = load_protocol(given, folder) if is_name else _protocol_from(given, "custom")
        settings = replace(settings, protocol=protocol)
    return from_plain(Settings, with_former_fields(Settings, table, stored=False), "", settings)


def _protocol_from(table: object, default_name: str) -> Protocol:
    if isinstance(table, Mapping) and "name" not in map(spelled_key, table):
        table = {"name": default_name, **table}
    return from_plain(Protocol, table, "protocol")


def _with_preset(settings: Settings, preset: str) -> Settings:
    if (name := _spelled_name(preset)) not in PRESETS:
        raise TiltwatchError(f'There is no preset "{preset}". {suggest(name, PRESETS)}')
    return replace(settings, spectrum=PRESETS[name])


def _spelled_name(name: str) -> str:
    return spelled_key(name).replace("_", "-")


def _read_toml(path: Path) -> dict[str, Any]:
    if path.is_file() and path.stat().st_size > _LARGEST_FILE_BYTES:
        raise TiltwatchError(f"{path} is too large for a settings file: the limit is 1 MiB.")
    # What word processors and spreadsheets do to a file has one meaning, so it is taken.
    text = read_text(path).replace("\u00a0", " ")
    text = _UNQUOTED_TRUTH.sub(lambda match: match[1] + match[2].lower(), text)
    text = _CURLY_QUOTED.sub(r'\1"\2"', text)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise TiltwatchError(f"{path} is not valid TOML: {_explain(error, text)}") from error
    keyed = {spelled_key(key): value for key, value in table.items()}
    if len(keyed) < len(table):
        raise TiltwatchError(f"{path} gives a section twice, in different spellings. Keep one.")
    return keyed


def _explain(error: Exception, text: str) -> str:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"line (\d+)", str(error))
    line = lines[min(int(place[1]), len(lines)) - 1 if place else -1].strip()[:200]
    if re.search(r"=\s*-?\d+,\d", line):
        remedy = "Write numbers with a decimal point."
    elif "\\" in line:
        remedy = "Put text with backslashes in single quotes."
    else:
        remedy = 'Write each setting as key = value, with text in "quotes".'
    return f"{error}, in `{line}`. {remedy}"
