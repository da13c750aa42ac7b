"""Headings, paragraphs, tables and rows of charts."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ft2font import LoadFlags

from ..format.wording import one_line
from .pages import GREY, WIDTH_MM, Block, Page

AXIS_MM = 12.0
"""The room for the labels of a chart's upright axis."""

_MM_PER_PT = 25.4 / 72
_LEADING = 1.35
_MOST_CELL_LINES = 12
_ROWS_KEPT_TOGETHER = 10


def title(text: str, aside: str) -> Block:
    """Give the report's title, with a remark at the right."""

    def draw(page: Page, top_mm: float) -> None:
        page.text(0, top_mm + 5, text, 16, bold=True)
        page.text(WIDTH_MM, top_mm + 5, aside, 8.5, bold=True, align="right")
        page.rule(top_mm + 8, 1.0, "black")

    return Block(10, draw, keep_with_next=True)


def heading(text: str, size_pt: float = 10.5, new_page: bool = False) -> Block:
    """Give a heading, which stays with what follows it."""
    height_mm = 0.85 * size_pt

    def draw(page: Page, top_mm: float) -> None:
        page.text(0, top_mm + height_mm - 2, text, size_pt, bold=True)

    return Block(height_mm, draw, keep_with_next=True, new_page=new_page)


def paragraph(text: str, size_pt: float = 8, colour: str = "black") -> list[Block]:
    """Give a block for each line of a text."""

    def draw(line: str, page: Page, top_mm: float) -> None:
        page.text(0, top_mm + size_pt * _MM_PER_PT * 1.1, line, size_pt, colour=colour)

    height_mm = size_pt * _MM_PER_PT * _LEADING
    return [Block(height_mm, partial(draw, line)) for line in wrapped(text, WIDTH_MM, size_pt)]


def note(text: str) -> list[Block]:
    """Give a small grey paragraph."""
    return paragraph(text, 7, GREY)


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
    kept = min(len(blocks) - 1, _ROWS_KEPT_TOGETHER)
    blocks[:kept] = [replace(block, keep_with_next=True) for block in blocks[:kept]]
    return [*blocks, Block(1)]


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
    return sum(_advance_em(character, bold) for character in text) * size_pt * _MM_PER_PT


def shortened(text: str, width_mm: float, size_pt: float) -> str:
    """Fit a text on one line, with an ellipsis where it is cut."""
    line = one_line(text)[:200]
    if text_width_mm(line, size_pt) <= width_mm:
        return line
    return line[: _fitting(line, width_mm - text_width_mm("…", size_pt), size_pt, False)] + "…"


def wrapped(text: str, width_mm: float, size_pt: float, bold: bool = False) -> list[str]:
    """Break a text into lines that fit, at spaces where it has them."""
    lines = []
    for part in text.split("\n"):
        rest = "".join(c if c.isprintable() else "\ufffd" for c in one_line(part))
        while (count := _fitting(rest, width_mm, size_pt, bold)) < len(rest):
            cut = space if (space := rest.rfind(" ", 0, count + 1)) > 0 else max(count, 1)
            lines.append(rest[:cut])
            rest = rest[cut:].lstrip()
        lines.append(rest)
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
    line_mm = size_pt * _MM_PER_PT * _LEADING
    height_mm = line_mm * max(map(len, columns)) + 1.3

    def draw(page: Page, top_mm: float) -> None:
        for index, lines in enumerate(columns):
            for number, line in enumerate(lines):
                baseline_mm = top_mm + 0.65 + line_mm * (number + 0.76)
                left_mm = sum(widths_mm[:index])
                page.text(left_mm, baseline_mm, line, size_pt, bold=index in bold)
        page.rule(top_mm + height_mm, 0.5 if rule == "black" else 0.3, rule)

    return Block(height_mm, draw)


def _fitting(text: str, width_mm: float, size_pt: float, bold: bool) -> int:
    """How many characters fit."""
    room_em = width_mm / (size_pt * _MM_PER_PT)
    for count, character in enumerate(text):
        if (room_em := room_em - _advance_em(character, bold)) < 0:
            return count
    return len(text)


@cache
def _advance_em(character: str, bold: bool) -> float:
    face = FontProperties(family="DejaVu Sans", weight="bold" if bold else "normal")
    font = get_font(findfont(face))
    font.set_size(100, 72)
    glyph = font.load_glyph(font.get_char_index(ord(character)), LoadFlags.NO_HINTING)
    return glyph.linearHoriAdvance / 65536 / 100
