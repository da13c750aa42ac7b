"""Between frozen dataclasses and the plain values of TOML and JSON."""

import dataclasses
import difflib
import math
import re
import types
import typing
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, TypeVar

from ..errors import TiltwatchError

T = TypeVar("T")

_EXPECTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def to_plain(value: object) -> Any:
    """Dicts, lists and scalars. NaN and infinity become None, and unlogged fields are left out."""
    if dataclasses.is_dataclass(value):
        return dict(_plain_items(value))
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return to_plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _plain_items(record: Any) -> Iterator[tuple[str, Any]]:
    for item in dataclasses.fields(record):
        if item.metadata.get("inline"):
            yield from to_plain(getattr(record, item.name)).items()
        elif item.metadata.get("logged", True):
            yield item.name, to_plain(getattr(record, item.name))


def with_former_fields(kind: type, table: object, *, stored: bool) -> object:
    """Give renamed keys their present names, at any depth of a table for that dataclass.

    A `stored` table also gets the former value of each setting that it lacks.
    """
    if not isinstance(table, Mapping):
        return table
    updated, hints = dict(table), _hints(kind)
    for item in dataclasses.fields(kind):
        former_value = item.metadata.get("former_value", dataclasses.MISSING)
        if (former_name := item.metadata.get("former_name")) and former_name in updated:
            updated.setdefault(item.name, updated.pop(former_name))
        if stored and former_value is not dataclasses.MISSING:
            updated.setdefault(item.name, to_plain(former_value))
        section = hints.get(item.name)
        if isinstance(section, type) and dataclasses.is_dataclass(section):
            inner = with_former_fields(section, updated.get(item.name, {}), stored=stored)
            updated |= {item.name: inner} if inner else {}
    return updated


def logged_fields(kind: type) -> list[str]:
    """Name the fields of a record that a study holds."""
    return [item.name for item in dataclasses.fields(kind) if item.metadata.get("logged", True)]


def from_plain(kind: type[T], table: object, where: str, base: T | None = None) -> T:
    """A dataclass from a table, with what it leaves out taken from `base` or the defaults.

    An unknown key or an impossible value is refused by its name, which starts with `where`.
    """
    hints = _hints(kind)
    values = dict(_keyed(table, where))
    for key in values.keys() - hints.keys():
        raise TiltwatchError(f"There is no setting {_joined(where, key)}. {suggest(key, hints)}")
    arguments = {key: getattr(base, key) for key in hints} if base is not None else {}
    for key, value in values.items():
        arguments[key] = _convert(hints[key], value, _joined(where, key), arguments.get(key))
    try:
        return kind(**arguments)
    except ValueError as error:
        raise TiltwatchError(f"In {where or 'the settings'}: {error}.") from error
    except TypeError as error:
        missing = " and ".join(re.findall(r"'(\w+)'", str(error)))
        raise TiltwatchError(f"In {where or 'the settings'}: {missing} must be given.") from error


def suggest(word: str, choices: Iterable[str]) -> str:
    """Name the choice nearest to a wrong word, and list them all."""
    known = list(choices)
    close = difflib.get_close_matches(word, known, n=1)
    return (f"Did you mean {close[0]}? " if close else "") + f"Choose from: {', '.join(known)}."


def spelled_key(key: str) -> str:
    """Give a key in lower case with underscores, however it was typed."""
    return re.sub(r"[\s-]+", "_", key.strip().casefold())


def _hints(kind: type) -> dict[str, Any]:
    hints = typing.get_type_hints(kind)
    return {item.name: hints[item.name] for item in dataclasses.fields(kind) if item.init}


def _joined(where: str, key: str) -> str:
    return f"{where}.{key}" if where else key


def _keyed(table: object, where: str) -> Iterable[tuple[str, object]]:
    if not isinstance(table, Mapping):
        raise TiltwatchError(f"{where} must be a section, [{where}], not {table!r}.")
    keys = [spelled_key(str(key)) for key in table]
    for key in keys:
        if keys.count(key) > 1:
            raise TiltwatchError(f"{_joined(where, key)} is given twice. Keep one.")
    return zip(keys, table.values(), strict=True)


def _convert(hint: Any, value: object, name: str, base: object = None) -> object:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return _convert_either(arguments, value, name)
    if origin is Literal:
        if (word := str(value).strip().casefold()) not in arguments:
            raise TiltwatchError(f"{name} cannot be {value!r}. {suggest(word, arguments)}")
        return word
    if origin is tuple:
        return _convert_list(arguments, value, name)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return from_plain(hint, value, name, base)
    converted = _convert_scalar(hint, value)
    if converted is None:
        raise TiltwatchError(f"{name} must be {_EXPECTED[hint]}, not {value!r}.")
    return converted


def _convert_either(hints: tuple[Any, ...], value: object, name: str) -> object:
    if value is None and types.NoneType in hints:
        return None
    *others, last = (hint for hint in hints if hint is not types.NoneType)
    for hint in others:
        try:
            return _convert(hint, value, name)
        except TiltwatchError:
            continue
    return _convert(last, value, name)


def _convert_list(hints: tuple[Any, ...], value: object, name: str) -> tuple[object, ...]:
    open_ended = hints[-1] is Ellipsis
    if not isinstance(value, list | tuple) or not (open_ended or len(value) == len(hints)):
        count = "" if open_ended else f" of {len(hints)} values"
        raise TiltwatchError(f"{name} must be a list{count} in square brackets, not {value!r}.")
    return tuple(
        _convert(hints[0 if open_ended else index], item, f"{name}[{index + 1}]")
        for index, item in enumerate(value)
    )


def _convert_scalar(hint: type, value: object) -> object:
    """None where the value cannot be of that type."""
    if hint is bool:
        return _TRUTHS.get(str(value).strip().casefold())
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    if hint is str:
        return None if isinstance(value, float) else str(value)
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    if hint is int:
        return (value if isinstance(value, int) else int(number)) if number.is_integer() else None
    return number if math.isfinite(number) else None
