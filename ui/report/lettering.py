"""Writes a page's lines of text and its rules straight into the PDF.

That takes a fraction of the time of an artist for each.
"""

from dataclasses import dataclass

from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.colors import to_rgb
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from .fonts import font_for, is_plain, width_em
from .glyphs import GlyphWriter


@dataclass(frozen=True)
class TextLine:
    """One line, placed in points from the bottom left corner of the sheet."""

    x_pt: float
    y_pt: float
    text: str
    size_pt: float
    bold: bool
    colour: str


@dataclass(frozen=True)
class Stroke:
    """A straight line between two points of the sheet."""

    ends_pt: tuple[tuple[float, float], tuple[float, float]]
    width_pt: float
    colour: str


class Lettering(Artist):
    """All text and rules of a page that lie outside its charts."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[TextLine] = []
        self.strokes: list[Stroke] = []
        self.set_zorder(10)

    def draw(self, renderer: RendererBase) -> None:
        """Draw it all. A PDF's unit is the point."""
        context = renderer.new_gc()
        for stroke in self.strokes:
            context.set_foreground(stroke.colour)
            context.set_linewidth(stroke.width_pt)
            renderer.draw_path(context, Path(stroke.ends_pt), Affine2D())
        writers = {bold: GlyphWriter(renderer, bold) for bold in (False, True)}
        for line in self.lines:
            context.set_foreground(line.colour)
            placed = line.text, line.x_pt, line.y_pt, line.size_pt
            if is_plain(line.text):
                writers[line.bold].take_colour(context)
                writers[line.bold].write(*placed)
            else:
                _draw_outlines(renderer, context, line)
                writers[False].write_unseen(*placed, width_em(line.text, line.bold) * line.size_pt)
        context.restore()


def _draw_outlines(renderer: RendererBase, context: GraphicsContextBase, line: TextLine) -> None:
    """Outlines print alike everywhere, whatever kind of font they were taken from."""
    font = font_for(line.text, line.size_pt, line.bold)
    context.set_linewidth(0)
    outlines = TextPath((line.x_pt, line.y_pt), line.text, prop=font)
    renderer.draw_path(context, outlines, Affine2D(), to_rgb(line.colour))
