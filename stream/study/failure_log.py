"""tiltwatch.log: the traceback of each failure, in a form that a user can pass on."""

import logging
import platform
import re
import threading
import traceback
from collections import deque
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import ClassVar

_LOGGER = logging.getLogger("tiltwatch")
_MOST_FAILURES = 500
_LONGEST_MESSAGE = 500
_SHORTEST_FRAGMENT = 3
_HIDDEN = "<hidden>"
_WORD = re.compile(r"[^\W_]+")
_QUOTATION_OR_PATH = re.compile(
    r"""(?<!\w)b?['"].*['"](?!\w)  # from the first quote to the last, since quotes can nest
    | (?<!\w)['"].*                # a quotation that was cut short
    | \S*[/\\]\S.*                 # a path, and all after it, since names have spaces
    """,
    re.DOTALL | re.VERBOSE,
)


class FailureLog(logging.Handler):
    """Collects what the package logs, from its making until `close`.

    A traceback names modules, never paths. A message loses every quotation and path, and each word
    that a user typed, also in another case or cut short.
    """

    _open: ClassVar[list["FailureLog"]] = []
    """Studies that are written side by side hear each other's failures, so they share secrets."""
    _opening = threading.Lock()
    _level_before: ClassVar[int] = logging.NOTSET

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._private_words: frozenset[str] = frozenset()
        self._failures = 0
        system = f"{platform.system()} {platform.release()} {platform.machine()}"
        libraries = ", ".join(f"{name} {version(name)}" for name in ("tiltwatch", "numpy", "numba"))
        self._entries = deque([f"{libraries}, Python {platform.python_version()}, {system}\n"])
        self.hide(str(folder.absolute()))
        with self._opening:
            if not self._open:
                FailureLog._level_before = _LOGGER.level
                _LOGGER.setLevel(logging.DEBUG)
            self._open.append(self)
            _LOGGER.addHandler(self)

    def hide(self, text: str) -> None:
        """Keep the words of a user's text out of the log."""
        self._private_words |= frozenset(_WORD.findall(text.casefold()))

    def take_bytes(self) -> bytes:
        """Give the entries since the last call."""
        entries = [self._entries.popleft() for _ in range(len(self._entries))]
        return "".join(entries).encode(errors="replace")

    def emit(self, record: logging.LogRecord) -> None:
        """Note one failure. A flood of them is cut off."""
        self._failures += 1
        if self._failures <= _MOST_FAILURES:
            error = record.exc_info[1] if record.exc_info else None
            heading = self._censored(record.getMessage())
            self._entries.append("\n".join(["", heading, *self._traceback(error, set()), ""]))

    def close(self) -> None:
        """Stop listening."""
        with self._opening:
            if self in self._open:
                _LOGGER.removeHandler(self)
                self._open.remove(self)
                if not self._open:
                    _LOGGER.setLevel(self._level_before)
        super().close()

    def _traceback(self, error: BaseException | None, seen: set[int]) -> Iterator[str]:
        if error is None or id(error) in seen:
            return
        seen.add(id(error))
        yield from self._traceback(error.__cause__ or error.__context__, seen)
        yield "Traceback (most recent call last):"
        for frame, line in traceback.walk_tb(error.__traceback__):
            module = str(frame.f_globals.get("__name__")).replace(".", "/")
            yield f'  File "{module}.py", line {line}, in {frame.f_code.co_name}'
        yield f"{type(error).__name__}: {self._censored(str(error))}"

    def _censored(self, message: str) -> str:
        private = [word for log in tuple(self._open) for word in log._private_words]

        def censor(match: re.Match[str]) -> str:
            word = match[0].casefold()
            return _HIDDEN if any(_overlap(word, other) for other in private) else match[0]

        parts = _QUOTATION_OR_PATH.split(message[:_LONGEST_MESSAGE])
        return _HIDDEN.join(_WORD.sub(censor, part) for part in parts)


def _overlap(word: str, other: str) -> bool:
    shorter, longer = sorted((word, other), key=len)
    return shorter == longer or (len(shorter) >= _SHORTEST_FRAGMENT and shorter in longer)
