"""Flows blocks down A4 pages, and writes them as a PDF. Lengths are in millimetres."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...stream.disclaimer import DISCLAIMER
from ...stream.errors import TiltwatchError
from ...stream.study.folder import replace_file

WIDTH_MM, HEIGHT_MM = 178.0, 260.0
GREY = "0.35"

_PAPER_MM = (210.0, 297.0)
_LEFT_MM, _TOP_MM = 16.0, 16.0
_MM_PER_INCH = 25.4


class Page:
    """One sheet. Positions count from the top left corner of the printed area."""

    def __init__(self) -> None:
        self.figure = Figure(figsize=(_PAPER_MM[0] / _MM_PER_INCH, _PAPER_MM[1] / _MM_PER_INCH))

    def text(
        self,
        left_mm: float,
        baseline_mm: float,
        text: str,
        size_pt: float,
        *,
        bold: bool = False,
        colour: str = "black",
        align: str = "left",
    ) -> None:
        """Write one line."""
        x, y = self._place(left_mm, baseline_mm)
        weight = "bold" if bold else "normal"
        self.figure.text(x, y, text, size=size_pt, weight=weight, color=colour, ha=align)

    def rule(self, top_mm: float, width_pt: float = 0.3, colour: str = "0.7") -> None:
        """Draw a line across the page."""
        (left, y), (right, _) = self._place(0, top_mm), self._place(WIDTH_MM, top_mm)
        self.figure.add_artist(Line2D([left, right], [y, y], lw=width_pt, color=colour))

    def axes(self, left_mm: float, top_mm: float, width_mm: float, height_mm: float) -> Axes:
        """Make room for a chart."""
        x, y = self._place(left_mm, top_mm + height_mm)
        return self.figure.add_axes((x, y, width_mm / _PAPER_MM[0], height_mm / _PAPER_MM[1]))

    def _place(self, left_mm: float, top_mm: float) -> tuple[float, float]:
        return (_LEFT_MM + left_mm) / _PAPER_MM[0], 1 - (_TOP_MM + top_mm) / _PAPER_MM[1]


@dataclass(frozen=True)
class Block:
    """A strip of a page that is never split. `draw` gets the page and the block's top."""

    height_mm: float
    draw: Callable[[Page, float], None] = lambda page, top_mm: None
    keep_with_next: bool = False
    new_page: bool = False
    header: "Block | None" = None
    """Repeated above it, where it starts a page."""


def write_pdf(blocks: Sequence[Block], path: Path, title: str) -> None:
    """Flow the blocks down the pages, and write the file whole or not at all."""
    content = io.BytesIO()
    pages = list(_paginate(blocks))
    metadata = {"Title": title, "Creator": "tiltwatch", "Subject": DISCLAIMER}
    with mpl.rc_context(), warnings.catch_warnings(), PdfPages(content, metadata=metadata) as pdf:
        # A letter that the font lacks prints as a box; summary.json has the exact text.
        warnings.filterwarnings("ignore", "Glyph .* missing from|.*does not support .* natively")
        _use_style()
        for number, placed in enumerate(pages, 1):
            page = Page()
            for top_mm, block in placed:
                block.draw(page, top_mm)
            _footer(page, title, f"Page {number} of {len(pages)}")
            pdf.savefig(page.figure)
    try:
        replace_file(path, content.getvalue())
    except OSError as error:
        raise TiltwatchError(
            f"Cannot write {path}: {error.strerror}. If it is open in a viewer, close it."
        ) from error


def _paginate(blocks: Sequence[Block]) -> Iterator[list[tuple[float, Block]]]:
    placed: list[tuple[float, Block]] = []
    top_mm = 0.0
    for index, block in enumerate(blocks):
        follows = index > 0 and blocks[index - 1].keep_with_next
        needed_mm = block.height_mm if follows else _group_height_mm(blocks, index)
        if placed and (block.new_page or top_mm + needed_mm > HEIGHT_MM + 1e-6):
            yield placed
            placed = [(0.0, block.header)] if block.header else []
            top_mm = block.header.height_mm if block.header else 0.0
        placed.append((top_mm, block))
        top_mm += block.height_mm
    yield placed


def _group_height_mm(blocks: Sequence[Block], first: int) -> float:
    last = first
    while blocks[last].keep_with_next and last + 1 < len(blocks):
        last += 1
    return sum(block.height_mm for block in blocks[first : last + 1])


def _footer(page: Page, title: str, number: str) -> None:
    page.rule(HEIGHT_MM + 4)
    page.text(0, HEIGHT_MM + 8, f"tiltwatch · {DISCLAIMER}", 7, colour=GREY)
    page.text(WIDTH_MM, HEIGHT_MM + 8, f"{title[:50]} · {number}", 7, colour=GREY, align="right")


def _use_style() -> None:
    mpl.rcdefaults()  # A user's own Matplotlib settings must not change a report.
    mpl.rc("font", family="DejaVu Sans", size=7)
    mpl.rc("text", parse_math=False, hinting="none")
    mpl.rc("pdf", fonttype=42)
    mpl.rc("lines", linewidth=0.8)
    mpl.rc("hatch", linewidth=0.4)
    mpl.rc("axes", linewidth=0.5, titlesize=7.5, titlelocation="left", titlepad=3, labelpad=2)
    mpl.rc("axes.spines", top=False, right=False)
    mpl.rc("axes.formatter", useoffset=False)
    mpl.rc("xtick.major", width=0.5, size=2, pad=1.5)
    mpl.rc("ytick.major", width=0.5, size=2, pad=1.5)
    mpl.rc("legend", frameon=False, fontsize=6.5, borderaxespad=0, borderpad=0, columnspacing=1.2)
