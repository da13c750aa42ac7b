"""Flows blocks down A4 or Letter pages, and writes them as a PDF. Lengths are in millimetres."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.text import Text

from ...stream.disclaimer import DISCLAIMER
from ...stream.errors import TiltwatchError
from ...stream.study.folder import replace_file
from .fonts import OWN_FAMILY, families_for, quiet_fonts, unprintable_letters, width_em
from .lettering import Lettering, Stroke, TextLine

WIDTH_MM = 178.0
GREY = "0.35"
MM_PER_PT = 25.4 / 72
PAPERS_MM = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}

_TOP_MM, _BOTTOM_MM = 14.0, 18.0
_MM_PER_INCH = 25.4
_MOST_TITLE_LETTERS = 40
_MOST_LETTERS_NAMED = 3


def printed_height_mm(paper: str) -> float:
    """Give the height that blocks can fill on a page."""
    if paper not in PAPERS_MM:
        raise TiltwatchError(f"The paper must be {' or '.join(PAPERS_MM)}, not {paper!r}.")
    return PAPERS_MM[paper][1] - _TOP_MM - _BOTTOM_MM


class Page:
    """One sheet. Positions count from the top left corner of the printed area."""

    def __init__(self, paper: str = "a4") -> None:
        self._width_mm, self._height_mm = PAPERS_MM[paper]
        size_inch = self._width_mm / _MM_PER_INCH, self._height_mm / _MM_PER_INCH
        self.figure = Figure(figsize=size_inch)
        self._lettering = Lettering()
        self.figure.add_artist(self._lettering)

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
        """Write one line, which starts, ends or is centred at `left_mm`."""
        x_pt, y_pt = self._place_pt(left_mm, baseline_mm)
        if align != "left":
            x_pt -= width_em(text, bold) * size_pt / (1 if align == "right" else 2)
        if text.strip():
            self._lettering.lines.append(TextLine(x_pt, y_pt, text, size_pt, bold, colour))

    def rule(
        self,
        top_mm: float,
        width_pt: float = 0.3,
        colour: str = "0.7",
        between_mm: tuple[float, float] = (0.0, WIDTH_MM),
    ) -> None:
        """Draw a line across the page."""
        left, right = (self._place_pt(end_mm, top_mm) for end_mm in between_mm)
        self._lettering.strokes.append(Stroke((left, right), width_pt, colour))

    def axes(self, left_mm: float, top_mm: float, width_mm: float, height_mm: float) -> Axes:
        """Make room for a chart."""
        x_mm, y_mm = (pt * MM_PER_PT for pt in self._place_pt(left_mm, top_mm + height_mm))
        across, up = self._width_mm, self._height_mm
        return self.figure.add_axes((x_mm / across, y_mm / up, width_mm / across, height_mm / up))

    def choose_fonts(self) -> set[str]:
        """Give the charts' labels the fonts that they need, and return the letters with none."""
        charts = (part for axes in self.figure.axes for part in axes.get_children())
        labels = [part for part in charts if isinstance(part, Text)]
        labels += [axes.yaxis.label for axes in self.figure.axes]
        for label in labels:
            if len(families := families_for(label.get_text())) > 1:
                label.set_fontfamily(families)
        texts = [line.text for line in self._lettering.lines] + [t.get_text() for t in labels]
        return unprintable_letters("".join(texts))

    def _place_pt(self, left_mm: float, top_mm: float) -> tuple[float, float]:
        x_mm, y_mm = (self._width_mm - WIDTH_MM) / 2 + left_mm, self._height_mm - _TOP_MM - top_mm
        return x_mm / MM_PER_PT, y_mm / MM_PER_PT


@dataclass(frozen=True)
class Block:
    """A strip of a page that is never split. `draw` gets the page and the block's top."""

    height_mm: float
    draw: Callable[[Page, float], None] = lambda page, top_mm: None
    keep_with_next: bool = False
    keep_with_previous: bool = False
    new_page: bool = False
    header: "Block | None" = None
    """Repeated above it, where it starts a page."""


def height_of(blocks: Sequence[Block]) -> float:
    """Give the height of blocks, one under the other."""
    return sum(block.height_mm for block in blocks)


def write_pdf(
    blocks: Sequence[Block],
    path: Path,
    title: str,
    *,
    paper: str = "a4",
    banner: str = "",
    keywords: str = "",
) -> None:
    """Flow the blocks down the pages, and write the file whole or not at all.

    `banner` stands over every page.
    """
    content, height_mm = io.BytesIO(), printed_height_mm(paper)
    pages = list(_paginate(blocks, height_mm))
    metadata = {"Title": title, "Creator": "tiltwatch", "Subject": DISCLAIMER, "Keywords": keywords}
    with quiet_fonts(), mpl.rc_context(), PdfPages(content, metadata=metadata) as pdf:
        _use_style()
        for number, placed in enumerate(pages, 1):
            page = Page(paper)
            page.text(WIDTH_MM / 2, -3, banner, 10, bold=True, align="center")
            for top_mm, block in placed:
                block.draw(page, top_mm)
            _footer(page, height_mm, title, f"Page {number} of {len(pages)}")
            pdf.savefig(page.figure)
    try:
        replace_file(path, content.getvalue())
    except OSError as error:
        raise TiltwatchError(
            f"Cannot write {path}: {error.strerror}. If it is open in a viewer, close it."
        ) from error


def _paginate(blocks: Sequence[Block], height_mm: float) -> Iterator[list[tuple[float, Block]]]:
    placed: list[tuple[float, Block]] = []
    top_mm = 0.0
    for index, block in enumerate(blocks):
        follows = index > 0 and _are_joined(blocks[index - 1], block)
        needed_mm = block.height_mm if follows else _group_height_mm(blocks, index)
        if placed and (block.new_page or top_mm + needed_mm > height_mm + 1e-6):
            yield placed
            placed = [(0.0, block.header)] if block.header else []
            top_mm = block.header.height_mm if block.header else 0.0
        placed.append((top_mm, block))
        top_mm += block.height_mm
    yield placed


def _group_height_mm(blocks: Sequence[Block], first: int) -> float:
    last = first
    while last + 1 < len(blocks) and _are_joined(blocks[last], blocks[last + 1]):
        last += 1
    return height_of(blocks[first : last + 1])


def _are_joined(upper: Block, lower: Block) -> bool:
    return upper.keep_with_next or lower.keep_with_previous


def _footer(page: Page, top_mm: float, title: str, number: str) -> None:
    page.rule(top_mm + 2.5)
    page.text(0, top_mm + 6, f"tiltwatch · {DISCLAIMER}", 7, colour=GREY)
    page.text(WIDTH_MM, top_mm + 6, number, 7, colour=GREY, align="right")
    end_mm = WIDTH_MM - width_em(f"  {number}  ") * 7 * MM_PER_PT
    page.text(end_mm, top_mm + 6, title[:_MOST_TITLE_LETTERS], 7, colour=GREY, align="right")
    if missing := sorted(page.choose_fonts()):
        codes = ", ".join(f"U+{ord(letter):04X}" for letter in missing[:_MOST_LETTERS_NAMED])
        warning = (
            f"Letters are missing on this page ({codes}). Install a font with them, such as Noto "
            "Sans, and write it again."
        )
        page.text(0, top_mm + 9.5, warning, 7, bold=True)


def _use_style() -> None:
    mpl.rcdefaults()  # A user's own Matplotlib settings must not change a report.
    mpl.rc("font", family=OWN_FAMILY, size=7)
    mpl.rc("text", parse_math=False, hinting="none")
    mpl.rc("pdf", fonttype=42)
    mpl.rc("lines", linewidth=0.8)
    mpl.rc("hatch", linewidth=0.4)
    mpl.rc("axes", linewidth=0.5, titlesize=7.5, titlelocation="left", titlepad=3, labelpad=2)
    mpl.rc("axes", titley=1.0)  # A stated place spares Matplotlib a slow search.
    mpl.rc("axes.spines", top=False, right=False)
    mpl.rc("axes.formatter", useoffset=False)
    mpl.rc("xtick.major", width=0.5, size=2, pad=1.5)
    mpl.rc("ytick.major", width=0.5, size=2, pad=1.5)
    mpl.rc("legend", frameon=False, fontsize=6.5, borderaxespad=0, borderpad=0, columnspacing=1.2)
