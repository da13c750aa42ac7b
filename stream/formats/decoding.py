"""Turns the bytes of a file into text, however it was saved."""

import codecs
import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from .. import limits
from ..errors import TiltwatchError

GZIP_MAGIC = b"\x1f\x8b"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PADDING = re.compile(r'(?:(?<=[^\d\0.,-])\0++|(?<!\0)\0)(?=[,;|\t "]|$)')
_STRAY = re.compile("[\udc80-\udcff]")
_PROBE = 4096
_PIECE_BYTES = 2**21
_LONG_FILE_BYTES = 4 * _PIECE_BYTES
_GUESS_BYTES = 2**22
# Code pages in which a whole word lies outside ASCII, unlike in the Western one.
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "cp1255", "cp1256"]


@dataclass(frozen=True)
class Decoded:
    """A file's text, and what the user should know about its decoding."""

    text: str
    """With \\n at the end of each line, and no byte-order mark."""
    notes: tuple[str, ...] = ()
    rest: Iterable[str] = ()
    """What follows `text` in a long file, in pieces of whole lines that are read when asked for."""

    def whole(self) -> str:
        """Give the text with its rest, which can be read only once."""
        return "".join([self.text, *self.rest])


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a Windows code page, gzipped or not."""
    return decode_file(path, encoding).text


def decode_file(path: Path, encoding: str | None = None, in_pieces: bool = False) -> Decoded:
    """Decode a file, with notes on what had to be assumed. `in_pieces` allows a `rest`."""
    try:
        limits.check_file_size(path.stat().st_size, str(path))
        head = _head_before_plain_rest(path) if in_pieces else None
        data = head or path.read_bytes()
    except OSError as error:
        raise TiltwatchError(f"Cannot read {path}: {error.strerror}.") from error
    notes = []
    if data.startswith(GZIP_MAGIC):
        data, whole = _unpack(data, path)
        notes += [] if whole else ["The compressed file is cut short; it was read up to the cut."]
    encoding = encoding or _unicode_encoding(data)
    if encoding is None and (mended := _mended_utf8(data)):
        data, encoding = mended, "utf-8"
    if encoding is None:
        encoding = _code_page(data)
        notes.append(
            f"The text is not Unicode and was read as {encoding}. "
            "If letters look wrong, name the code page with --encoding."
        )
    # A crash leaves zeros at the end of a file, and old programs a Ctrl-Z.
    text = _decode(data, encoding, path).lstrip("\ufeff").rstrip("\x00\x1a")
    if not _is_text(text[:_PROBE]):
        raise TiltwatchError(f"{path} is not text: it holds binary data.")
    text = _without_zeros(_with_line_feeds(text), notes)
    pieces = _pieces(path, len(head)) if head else ()
    rest = (_with_line_feeds(_decode(piece, encoding, path)) for piece in pieces)
    return Decoded(text, tuple(notes), rest)


def _with_line_feeds(text: str) -> str:
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _pieces(path: Path, start: int) -> Iterator[bytes]:
    """Whole lines. The last piece is no shorter than the others, so a cut line can be told."""
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(start)
        while piece := file.read(_PIECE_BYTES if size - file.tell() > 2 * _PIECE_BYTES else -1):
            yield piece + file.readline()


def _head_before_plain_rest(path: Path) -> bytes | None:
    """The first piece of a long file whose other pieces can each be decoded as that one is."""
    if path.stat().st_size < _LONG_FILE_BYTES:
        return None
    pieces = _pieces(path, 0)
    head = next(pieces)
    is_utf8 = _decodes(head, "utf-8")
    for piece in chain([head], pieces):
        alike = piece.isascii() or _decodes(piece, "utf-8") == is_utf8
        if b"\0" in piece or b"\x1a" in piece or piece.count(b'"') % 2 or not alike:
            return None
    return head


def is_text(head: bytes) -> bool:
    """Whether the first bytes of a file could be text in any encoding."""
    text = head.decode(_unicode_encoding(head) or "latin-1", errors="replace").rstrip("\x00\x1a")
    return bool(text) and _is_text(text)


def _is_text(head: str) -> bool:
    """Zero bytes may stand among lines of text, where a program padded a cell or crashed."""
    has_lines = re.search(r"\d[^\0]*[\n\r]", head) is not None
    return not _CONTROL.search(head.replace("\0", "") if has_lines else head)


def _without_zeros(text: str, notes: list[str]) -> str:
    """Zeros after a cell only pad it. Anywhere else they stand for what was lost."""
    if "\0" not in text:
        return text
    first = text.count("\n", 0, text.index("\0")) + 1
    lines = [_PADDING.sub("", line) if "\0" in line else line for line in text.split("\n")]
    damaged = sum("\0" in line for line in lines)
    fate = f"damaged lines were left out: {damaged:,}" if damaged else "they were skipped"
    notes.append(f"The file holds zero bytes, from line {first:,}; {fate}.")
    return "\n".join("" if "\0" in line else line for line in lines)


def decode_label(data: bytes) -> str:
    """A short text from a binary file or a stream: UTF-8 if it can be, else Western."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _unpack(packed: bytes, path: Path) -> tuple[bytes, bool]:
    """Unpack in pieces, so that a bomb is refused early. Also says whether the end was reached."""
    unpacked = bytearray()
    unpacker = zlib.decompressobj(wbits=31)
    step = 2**12
    try:
        for start in range(0, len(packed), step):
            pending = packed[start : start + step]
            while pending.strip(b"\0") or (pending and not unpacker.eof):
                if unpacker.eof:
                    unpacker = zlib.decompressobj(wbits=31)
                unpacked += unpacker.decompress(pending)
                pending = unpacker.unused_data
            limits.check_expansion(start + step, len(unpacked), str(path))
    except zlib.error as error:
        raise TiltwatchError(f"{path} is a damaged gzip file ({error}). Copy it again.") from error
    return bytes(unpacked), unpacker.eof


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    probe = data[:_PROBE].rstrip(b"\0")
    even, odd = probe[0::2].count(0), probe[1::2].count(0)
    if max(even, odd) > len(probe) / 4 and min(even, odd) < len(probe) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    if not data.isascii():
        try:
            codecs.getincrementaldecoder("utf-8")().decode(data, final=data.endswith(b"\n"))
        except UnicodeDecodeError:
            return None
    return "utf-8"


def _mended_utf8(data: bytes) -> bytes | None:
    """UTF-8 into which an old editor has put a few Western letters."""
    text = data.decode("utf-8", errors="surrogateescape")
    stray = len(text) - len(text.encode("utf-8", errors="ignore").decode())
    if 4 * stray > len(text) - len(text.encode("ascii", errors="ignore")):
        return None
    return _STRAY.sub(lambda one: decode_label(bytes([ord(one[0]) & 0xFF])), text).encode()


def _code_page(data: bytes) -> str:
    if re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        foreign = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff ]*", data[:_GUESS_BYTES])[:500])
        guess = from_bytes(foreign[:_PROBE], cp_isolation=_OTHER_SCRIPTS).best()
        if guess is not None and _decodes(data, guess.encoding):
            return guess.encoding
    return "cp1252" if _decodes(data, "cp1252") else "latin-1"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _decode(data: bytes, encoding: str, path: Path) -> str:
    try:
        # Not final, so that a file cut inside its last character is still read.
        return codecs.getincrementaldecoder(encoding)().decode(data, final=False)
    except UnicodeError as error:
        raise TiltwatchError(
            f"{path} is not text in {encoding}. Name its encoding with --encoding, "
            "or save it as UTF-8."
        ) from error
