"""Decides which panels a frame refreshes."""

import math
from collections import deque

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QWidget

from .model.bedside import Bedside
from .panels.lanes import Lane
from .panels.panel import Panel

_SIGNS_EVERY_S = 0.2
_CHARTS_EVERY_S = 1.0
_MOST_HURRY = 3.0
"""Charts follow a fast replay up to this many times as often."""
_LONGEST_HURRIED_S = 4 * 3600.0
"""A longer trend costs more to draw, and hardly moves."""


class Pacer:
    """Traces move in every frame, signs five times a second, and charts in turn, one a frame.

    A panel that fails is blanked, so that it shows nothing stale, and is tried again.
    """

    def __init__(self, view: QWidget, bedside: Bedside) -> None:
        self._view, self._bedside = view, bedside
        self._panels: list[Panel] = []
        self._failed: set[Panel] = set()
        self._waiting: deque[Panel] = deque()
        self._signs_s = self._charts_s = -math.inf
        self._seen: tuple[object, ...] = ()

    def find_panels(self) -> None:
        """Look for what is on show, after a change of tab."""
        panels = self._view.findChildren(Panel)
        self._panels = [
            each for each in panels if each.isVisibleTo(self._view) or each in self._failed
        ]
        self._waiting.clear()
        self._seen = ()

    def frame(self, *, is_pressing: bool) -> None:
        """Refresh the panels whose turn it is; all the signs, if something is pressing."""
        wall_s, seen = self._bedside.wall_s, self._bedside.outlook
        # Charts that share a time axis must move together.
        at_once, self._seen = seen != self._seen, seen
        is_short = self._bedside.viewport.trend_axis().span <= _LONGEST_HURRIED_S
        every_s = _CHARTS_EVERY_S / (
            min(max(self._bedside.pace, 1), _MOST_HURRY) if is_short else 1
        )
        if at_once or (wall_s - self._charts_s >= every_s and not self._waiting):
            self._charts_s = wall_s
            self._waiting = deque(panel for panel in self._panels if panel.is_costly)
        count = len(self._waiting) if at_once else min(len(self._waiting), 1)
        due = [self._waiting.popleft() for _ in range(count)]
        if at_once or is_pressing or wall_s - self._signs_s >= _SIGNS_EVERY_S:
            self._signs_s = wall_s
            due += (panel for panel in self._panels if not (panel.is_costly or panel.is_moving))
        if at_once or is_pressing:
            self._refresh_each(due)
            self._move()
            return
        self._move()
        if due:
            # The new samples go to the screen first, and the rest fills the wait for the next.
            QApplication.sendPostedEvents(self._view.window(), QEvent.Type.UpdateRequest)
            self._refresh_each(due)

    def _move(self) -> None:
        for panel in self._panels:
            if panel.is_moving:
                self._refresh(panel)
            elif isinstance(panel, Lane) and not self._bedside.attempt(
                panel.name, panel.trace.advance
            ):
                self._blank(panel)

    def _refresh_each(self, panels: list[Panel]) -> None:
        for panel in panels:
            self._refresh(panel)

    def _refresh(self, panel: Panel) -> None:
        if not self._bedside.attempt(panel.name, panel.refresh):
            self._blank(panel)
        elif panel in self._failed:
            self._failed.remove(panel)
            panel.show()

    def _blank(self, panel: Panel) -> None:
        policy = panel.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        panel.setSizePolicy(policy)
        panel.hide()
        self._failed.add(panel)
