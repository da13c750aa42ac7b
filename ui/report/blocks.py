"""Headings, paragraphs, tables and rows of charts."""

import math
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from matplotlib.axes import Axes

from ..format.wording import one_line
from .fonts import advance_em, is_mark, is_plain, is_right_to_left, width_em
from .pages import GREY, MM_PER_PT, WIDTH_MM, Block, Page

AXIS_MM = 12.0
"""The room for the labels of a chart's upright axis."""

_Item = TypeVar("_Item")

_LEADING = 1.35
_MOST_CELL_LINES = 24
_MOST_LINE_LETTERS = 400
_NUMBER_AT_END, _UNIT = re.compile(r" [\d.]+$"), re.compile(r" (m?s|min|mmHg)\b")
_LEFT_TO_RIGHT_MARK, _RIGHT_TO_LEFT_MARK = "\u200e", "\u200f"
_ROWS_KEPT_TOGETHER = 10


def title(text: str, aside: str) -> Block:
    """Give the report's title, with a remark at the right."""

    def draw(page: Page, top_mm: float) -> None:
        page.text(0, top_mm + 5, text, 16, bold=True)
        page.text(WIDTH_MM, top_mm + 5, aside, 8.5, bold=True, align="right")
        page.rule(top_mm + 8, 1.0, "black")

    return Block(10, draw, keep_with_next=True)


def heading(text: str, size_pt: float = 10.5, new_page: bool = False, aside: str = "") -> Block:
    """Give a heading, with a remark at the right. It stays with what follows it."""
    height_mm = 0.85 * size_pt

    def draw(page: Page, top_mm: float) -> None:
        page.text(0, top_mm + height_mm - 2, text, size_pt, bold=True)
        page.text(WIDTH_MM, top_mm + height_mm - 2, aside, 7, colour=GREY, align="right")

    return Block(height_mm, draw, keep_with_next=True, new_page=new_page)


def paragraph(
    text: str, size_pt: float = 8, colour: str = "black", bold: bool = False
) -> list[Block]:
    """Give a block for each line of a text. What reads from the right stands at the right."""

    def draw(line: str, page: Page, top_mm: float) -> None:
        left_mm, align = (WIDTH_MM, "right") if is_right_to_left(line) else (0, "left")
        baseline_mm = top_mm + size_pt * MM_PER_PT * 1.1
        page.text(left_mm, baseline_mm, line, size_pt, bold=bold, colour=colour, align=align)

    height_mm = size_pt * MM_PER_PT * _LEADING
    lines = wrapped(text, WIDTH_MM, size_pt, bold)
    return [Block(height_mm, partial(draw, line)) for line in lines]


def note(text: str) -> list[Block]:
    """Give a small grey paragraph, which stays with what is above it."""
    return [replace(block, keep_with_previous=True) for block in paragraph(text, 7, GREY)]


def together(blocks: Sequence[Block]) -> list[Block]:
    """Keep blocks on one page, where they fit on one."""
    return [*(replace(block, keep_with_next=True) for block in blocks[:-1]), *blocks[-1:]]


def even_rows(items: Sequence[_Item], most: int) -> list[Sequence[_Item]]:
    """Split items into the fewest rows of `most` at most, as evenly as can be."""
    across = math.ceil(len(items) / math.ceil(len(items) / most)) if items else 1
    return [items[at : at + across] for at in range(0, len(items), across)]


def introduction(text: str, colour: str = GREY) -> list[Block]:
    """A note that stays with what follows it."""
    return [
        replace(block, keep_with_next=True) for block in (*paragraph(text, 7, colour), Block(1.5))
    ]


def table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    shares: Sequence[float],
    size_pt: float = 7,
    bold_columns: Sequence[int] = (),
) -> list[Block]:
    """Give a block for each row of a table.

    `shares` are the relative widths of the columns. A cell wraps, and breaks at a newline.
    """
    widths_mm = [WIDTH_MM * share / sum(shares) for share in shares]
    top = _row(header, widths_mm, size_pt, range(len(header)), "black") if header else None
    blocks = [top] if top else []
    blocks += [replace(_row(r, widths_mm, size_pt, bold_columns, "0.8"), header=top) for r in rows]
    first, later = blocks[: _ROWS_KEPT_TOGETHER + 1], blocks[_ROWS_KEPT_TOGETHER + 1 :]
    return [*together(first), *later, Block(1, keep_with_previous=True)]


def charts(height_mm: float, plots: Sequence[Callable[[Axes], None]], columns: int = 1) -> Block:
    """Put charts side by side. `height_mm` includes the room for a title and an axis."""

    def draw(page: Page, top_mm: float) -> None:
        width_mm = (WIDTH_MM + 2) / columns
        for column, plot in enumerate(plots):
            left_mm = column * width_mm + AXIS_MM
            plot(page.axes(left_mm, top_mm + 5.5, width_mm - AXIS_MM - 3, height_mm - 14))

    return Block(height_mm, draw)


def text_width_mm(text: str, size_pt: float, bold: bool = False) -> float:
    """Measure one line of text."""
    return width_em(text, bold) * size_pt * MM_PER_PT


def shortened(text: str, width_mm: float, size_pt: float) -> str:
    """Fit a text on one line, with an ellipsis where it is cut."""
    line = _printable(one_line(text)[:_MOST_LINE_LETTERS])
    if text_width_mm(line, size_pt) <= width_mm:
        return line
    return line[: _fitting(line, width_mm - text_width_mm("…", size_pt), size_pt, False)] + "…"


def wrapped(text: str, width_mm: float, size_pt: float, bold: bool = False) -> list[str]:
    """Break a text into lines that fit, at spaces where it has them."""
    lines = []
    for part in text.split("\n"):
        rest, own = _printable(one_line(part)), []
        while (count := _fitting(rest, width_mm, size_pt, bold)) < len(rest):
            cut = space if (space := rest.rfind(" ", 0, count + 1)) > 0 else max(count, 1)
            if (number := _NUMBER_AT_END.search(rest, 1, cut)) and _UNIT.match(rest, cut):
                cut = number.start()
            own.append(rest[:cut])
            rest = rest[cut:].lstrip()
        # A line reads in the direction of its paragraph, whatever word it starts with.
        from_right = is_right_to_left(part)
        mark = _RIGHT_TO_LEFT_MARK if from_right else _LEFT_TO_RIGHT_MARK
        lines += [mark * (is_right_to_left(line) != from_right) + line for line in (*own, rest)]
    return lines


def _row(
    cells: Sequence[str], widths_mm: list[float], size_pt: float, bold: Sequence[int], rule: str
) -> Block:
    columns = [
        wrapped(cell, width_mm - 1.5, size_pt, index in bold)
        for index, (cell, width_mm) in enumerate(zip(cells, widths_mm, strict=True))
    ]
    for lines in columns:
        if len(lines) > _MOST_CELL_LINES:
            lines[_MOST_CELL_LINES - 1 :] = ["…"]
    line_mm = size_pt * MM_PER_PT * _LEADING
    height_mm = line_mm * max(map(len, columns)) + 1.3

    def draw(page: Page, top_mm: float) -> None:
        for index, lines in enumerate(columns):
            for number, line in enumerate(lines):
                baseline_mm = top_mm + 0.65 + line_mm * (number + 0.76)
                left_mm = sum(widths_mm[:index])
                page.text(left_mm, baseline_mm, line, size_pt, bold=index in bold)
        page.rule(top_mm + height_mm, 0.5 if rule == "black" else 0.3, rule)

    return Block(height_mm, draw)


def _printable(text: str) -> str:
    """Signs that steer joining and direction stay, since some scripts are misspelt without them."""
    if text.isprintable():
        return text
    return "".join("\ufffd" if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def _fitting(text: str, width_mm: float, size_pt: float, bold: bool) -> int:
    """How many characters fit."""
    room_em, start = width_mm / (size_pt * MM_PER_PT), text[:_MOST_LINE_LETTERS]
    if not is_plain(start):
        counts = range(1, len(start) + 1)
        count = bisect_left(counts, True, key=lambda n: width_em(start[:n], bold) > room_em)
        while 1 < count < len(text) and is_mark(text[count]):
            count -= 1
        return count
    for count, character in enumerate(start):
        if (room_em := room_em - advance_em(character, bold)) < 0:
            return count
    return len(start)
