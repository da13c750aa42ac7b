"""Measures text in any script, and finds fonts for the letters that the report's own font lacks."""

import logging
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from matplotlib.font_manager import (
    FontProperties,
    findfont,
    findSystemFonts,
    fontManager,
    get_font,
    ttfFontProperty,
)
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.textpath import text_to_path

OWN_FAMILY = "DejaVu Sans"
"""Comes with Matplotlib, and has Latin, Greek, Cyrillic, Arabic and Hebrew."""

_PREFERRED = ("notosans", "msyh", "yugoth", "malgun", "nirmala", "leelaw", "segoe", "pingfang")
"""How the files of plain faces begin on Linux, Windows and macOS."""
_ORNATE = ("bold", "black", "light", "thin", "italic", "oblique", "serif", "mono", "lastresort")
_MEASURED_PT = 100.0

_fallbacks: dict[str, FT2Font] = {}
_unprintable: set[str] = set()


@contextmanager
def quiet_fonts() -> Iterator[None]:
    """Silence Matplotlib about missing letters and weights. The page says what is missing."""
    log = logging.getLogger("matplotlib.font_manager")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from")
            yield
    finally:
        log.setLevel(level)


def is_plain(text: str) -> bool:
    """Say whether the own font has each letter, and they simply follow from left to right."""
    return text.isascii() or all(map(_is_plain_letter, text))


def is_right_to_left(text: str) -> bool:
    """Say whether a paragraph's first letter is one of Arabic, Hebrew or the like."""
    directions = map(unicodedata.bidirectional, text)
    return next((each != "L" for each in directions if each in ("L", "R", "AL")), False)


def is_mark(letter: str) -> bool:
    """Say whether a letter belongs to the one before it, as an accent or a vowel sign does."""
    return unicodedata.category(letter).startswith("M")


def families_for(text: str) -> list[str]:
    """List the fonts that print a text, in the order in which to try them."""
    lacking = _lacking(text)
    families = []
    while wanted := lacking - _unprintable:
        known = (name for name, font in _fallbacks.items() if _covered(font, wanted))
        if (family := next(known, None) or _add_fallback(wanted)) is None:
            _unprintable.update(wanted)
        else:
            families.append(family)
            lacking -= _covered(_fallbacks[family], wanted)
    # Letters that join must all come from one font.
    joins = any(unicodedata.bidirectional(letter) == "AL" for letter in _lacking(text))
    return [*families, OWN_FAMILY] if joins else [OWN_FAMILY, *families]


def unprintable_letters(text: str) -> set[str]:
    """Give the letters for which this computer has no font."""
    families_for(text)
    return set(text) & _unprintable


def font_for(text: str, size_pt: float, bold: bool) -> FontProperties:
    """Give the font of one line. Only the own font is ever bold."""
    families = [OWN_FAMILY] if text.isascii() else families_for(text)
    return _font(tuple(families), size_pt, bold and len(families) == 1)


def width_em(text: str, bold: bool = False) -> float:
    """Measure one line."""
    if is_plain(text):
        return sum(advance_em(letter, bold) for letter in text)
    return shaped_width_em(text, font_for(text, _MEASURED_PT, bold))


def shaped_width_em(text: str, font: FontProperties) -> float:
    """Measure one line with its letters joined and placed as they are printed."""
    with quiet_fonts():
        width_pt, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
    return float(width_pt / font.get_size_in_points())


@cache
def advance_em(letter: str, bold: bool) -> float:
    """Measure one letter of the own font."""
    font = get_font(findfont(_font((OWN_FAMILY,), _MEASURED_PT, bold)))
    font.set_size(_MEASURED_PT, 72)
    glyph = font.load_glyph(font.get_char_index(ord(letter)), LoadFlags.NO_HINTING)
    return glyph.linearHoriAdvance / 65536 / _MEASURED_PT


@cache
def _font(families: tuple[str, ...], size_pt: float, bold: bool) -> FontProperties:
    weight = "bold" if bold else "normal"
    return FontProperties(family=list(families), style="normal", weight=weight, size=size_pt)


@cache
def _own_letters() -> frozenset[str]:
    font = get_font(findfont(_font((OWN_FAMILY,), _MEASURED_PT, False)))
    return frozenset(map(chr, font.get_charmap()))


def _lacking(text: str) -> set[str]:
    """Signs that only steer joining or direction need no glyph."""
    others = set(text) - _own_letters()
    return {letter for letter in others if unicodedata.category(letter) not in ("Cf", "Cc")}


@cache
def _is_plain_letter(letter: str) -> bool:
    steers = is_mark(letter) or unicodedata.category(letter) == "Cf"
    is_reversed = unicodedata.bidirectional(letter) in ("R", "AL", "AN")
    return letter in _own_letters() and not steers and not is_reversed


def _covered(font: FT2Font, letters: set[str]) -> set[str]:
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _add_fallback(wanted: set[str]) -> str | None:
    """Take the installed font that has most of the letters, and give its family."""
    best: tuple[int, FT2Font | None] = 0, None
    # Matplotlib's own list is as old as its cache, and lacks a font that was just installed.
    for path in sorted(findSystemFonts(), key=_preference):
        try:
            font = FT2Font(path)
        except (OSError, RuntimeError):
            continue
        count = len(_covered(font, wanted)) if font.scalable else 0
        if count > best[0] and "lastresort" not in Path(path).name.casefold():
            best = count, font
        if best[0] == len(wanted):
            break
    if (chosen := best[1]) is None:
        return None
    fontManager.addfont(str(chosen.fname))
    family = ttfFontProperty(chosen).name
    _fallbacks[family] = chosen
    return family


def _preference(path: str) -> tuple[bool, bool, str]:
    name = Path(path).name.casefold()
    return any(word in name for word in _ORNATE), not name.startswith(_PREFERRED), name
