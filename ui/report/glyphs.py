"""Writes text into a PDF as one glyph a letter, through Matplotlib's table of glyphs.

Matplotlib's own text is several times slower, and copies out wrongly where letters are shaped.
"""

import unicodedata
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_pdf import Op, Verbatim
from matplotlib.font_manager import findfont, get_font

from .fonts import advance_em, font_for, is_mark, is_right_to_left

_STAND_IN = "n"
"""Gives its width to an unseen letter that the report's own font lacks."""
_UNSEEN = Verbatim(b"3 Tr")  # type: ignore[no-untyped-call]
_TRUE_TYPE = 42


class GlyphWriter:
    """Writes in the report's own font, regular or bold."""

    def __init__(self, renderer: Any, bold: bool) -> None:
        self._renderer, self._pdf = renderer, renderer.file
        self._path = findfont(font_for("", 1.0, bold))
        self._font = get_font(self._path)
        self._codes: dict[str, tuple[int, int]] = {}

    def take_colour(self, context: GraphicsContextBase) -> None:
        """Write in a context's colour from now on."""
        self._renderer.check_gc(context, context.get_rgb()[:3])

    def write(
        self, text: str, x_pt: float, y_pt: float, size_pt: float, stretch: float = 1
    ) -> None:
        """Write letters from left to right."""
        words: list[object] = [Op.begin_text, stretch, 0, 0, 1, x_pt, y_pt, Op.textmatrix]
        for subset, codes in groupby(map(self._code, text), lambda code: code[0]):
            shown = self._renderer._encode_glyphs([code for _, code in codes], _TRUE_TYPE)
            name = self._pdf.fontName(self._path, subset)
            words += [name, size_pt, Op.selectfont, shown, Op.show]
        self._pdf.output(*words, Op.end_text)

    def write_unseen(
        self, text: str, x_pt: float, y_pt: float, size_pt: float, width_pt: float
    ) -> None:
        """Lay a line over its outlines, which have that width, for searching and copying."""
        text = "".join(letter for letter in text if letter not in "\u200e\u200f")
        widths_em = [advance_em(self._drawn(letter), False) for letter in text]
        pt_per_em = width_pt / (sum(widths_em) or 1)
        self._pdf.output(Op.gsave, _UNSEEN)
        for left_em, letters in _placed_runs(text, widths_em):
            self.write(letters, x_pt + left_em * pt_per_em, y_pt, size_pt, pt_per_em / size_pt)
        self._pdf.output(Op.grestore)

    def _drawn(self, letter: str) -> str:
        takes_room = self._font.get_char_index(ord(letter)) and not is_mark(letter)
        return letter if takes_room else _STAND_IN

    def _code(self, letter: str) -> tuple[int, int]:
        if letter not in self._codes:
            glyph = self._font.get_char_index(ord(self._drawn(letter)))
            tracker = self._pdf._character_tracker
            self._codes[letter] = tracker.track_glyph(self._font, letter, glyph)
        return self._codes[letter]


def _placed_runs(text: str, widths_em: list[float]) -> Iterator[tuple[float, str]]:
    """Give the runs of one direction in reading order, each with its left end and as it is seen.

    Some programs copy a PDF's text by where it stands, and others in the order it was written.
    """
    from_right = is_right_to_left(text)
    runs = [
        (is_reversed, list(rows))
        for is_reversed, rows in groupby(range(len(text)), lambda row: _is_reversed(text, row))
    ]
    passed_em, whole_em = 0.0, sum(widths_em)
    for is_reversed, rows in runs:
        width_em = sum(widths_em[row] for row in rows)
        left_em = whole_em - passed_em - width_em if from_right else passed_em
        passed_em += width_em
        if not is_reversed:
            yield left_em, text[rows[0] : rows[-1] + 1]
            continue
        right_em = left_em + width_em
        for _, part in groupby(rows, lambda row: is_right_to_left(text[row])):
            own = list(part)
            right_em -= sum(widths_em[row] for row in own)
            letters = text[own[0] : own[-1] + 1]
            yield right_em, letters[::-1] if is_right_to_left(letters) else letters


def _is_reversed(text: str, row: int) -> bool:
    """A space or a sign reads as the letters on both sides of it do, and else as its line does."""

    def direction(letters: str) -> bool:
        kinds = map(unicodedata.bidirectional, letters)
        strong = (kind in ("R", "AL") for kind in kinds if kind in ("L", "R", "AL", "EN", "AN"))
        return next(strong, is_right_to_left(text))

    before, after = direction(text[row::-1]), direction(text[row:])
    return before if before == after else is_right_to_left(text)
