"""A failure in one part is reported, and the other parts go on."""

import logging
from collections.abc import Callable, Sequence
from typing import TypeVar

from .outputs import Notice

T = TypeVar("T")

_REPEAT_AFTER_S = 60.0
_log = logging.getLogger(__name__)


class Guard:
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
            _log.debug("%s failed", part, exc_info=True)
            if now_s >= self._reported_s.get(part, -_REPEAT_AFTER_S) + _REPEAT_AFTER_S:
                self._reported_s[part] = now_s
                text = f"{part} failed: {type(error).__name__}: {error}"
                self._notices.append(Notice(now_s, "error", text))
            return ()

    def take_notices(self) -> list[Notice]:
        notices, self._notices = self._notices, []
        return notices
