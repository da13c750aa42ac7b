"""Rows and columns of widgets, written as lists."""

from typing import TypeAlias, TypeVar

from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QLayout, QVBoxLayout, QWidget

GAP_PX = 6

_Part: TypeAlias = QWidget | QLayout | None
Item: TypeAlias = _Part | tuple[_Part, int]
"""None is empty room. A number is the item's share of the room that is left over."""

_Box = TypeVar("_Box", bound=QBoxLayout)


def row(*items: Item, gap_px: int = GAP_PX, margin_px: int = 0) -> QHBoxLayout:
    """Lay the items out from left to right."""
    return _filled(QHBoxLayout(), items, gap_px, margin_px)


def column(*items: Item, gap_px: int = GAP_PX, margin_px: int = 0) -> QVBoxLayout:
    """Lay the items out from top to bottom."""
    return _filled(QVBoxLayout(), items, gap_px, margin_px)


def holding(layout: QLayout) -> QWidget:
    """Wrap a layout in a widget."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def _filled(box: _Box, items: tuple[Item, ...], gap_px: int, margin_px: int) -> _Box:
    box.setSpacing(gap_px)
    box.setContentsMargins(margin_px, margin_px, margin_px, margin_px)
    for item in items:
        part, share = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            box.addStretch(share or 1)
        elif isinstance(part, QWidget):
            box.addWidget(part, share)
        else:
            box.addLayout(part, share)
    return box
