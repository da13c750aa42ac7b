"""A failure in one part is reported, and the other parts go on."""

import logging
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from .outputs import Notice

T = TypeVar("T")

_REPEAT_AFTER_S = 60.0
_log = logging.getLogger(__name__)


class Guard:
    """Reports each part's failures once a minute, and logs the traceback."""

    def __init__(self) -> None:
        self._notices: list[Notice] = []
        self._reported_s: dict[str, float] = {}

    def run(
        self, part: str, now_s: float, work: Callable[..., Sequence[T] | None], *arguments: object
    ) -> Sequence[T]:
        """The results of the work, or none where it fails."""
        try:
            return work(*arguments) or ()
        except Exception as error:
            self._report(part, now_s, error)
            return ()

    def gather(self, part: str, now_s: float, results: Iterable[T]) -> list[T]:
        """Run a generator, and give what it yielded before any failure."""
        gathered: list[T] = []
        try:
            gathered.extend(results)
        except Exception as error:
            self._report(part, now_s, error)
        return gathered

    def warn(self, now_s: float, text: str) -> None:
        """Pass a warning on to the operator, with the failures."""
        self._notices.append(Notice(now_s, "warning", text))

    def take_notices(self) -> list[Notice]:
        """Give the notices since the last call."""
        notices, self._notices = self._notices, []
        return notices

    def _report(self, part: str, now_s: float, error: Exception) -> None:
        if now_s >= self._reported_s.get(part, -_REPEAT_AFTER_S) + _REPEAT_AFTER_S:
            self._reported_s[part] = now_s
            _log.debug("%s failed", part, exc_info=error)
            text = f"{part} failed: {type(error).__name__}: {error}"
            self._notices.append(Notice(now_s, "error", text))
