"""Limits well above real use, so that a faulty input is refused before it costs time or memory."""

from .errors import TiltwatchError

MAX_FILE_BYTES = 4 * 2**30
MAX_VALUES = 1_000_000_000
"""Samples times channels, in one recording."""
MAX_CHANNELS = 1024
MAX_RATE_HZ = 100_000.0
MAX_DURATION_S = 72 * 3600.0
MAX_BLOCKS = 2000
"""How often one recording may have been stopped and started."""
MAX_MARKERS = 100_000
MAX_MARKER_CHARACTERS = 10_000
MAX_SHEET_ROWS = 2**20
MAX_EXPANSION = 200
"""How many times its own size a compressed file may unpack to. Real signals stay under 30."""

_HARMLESS_BYTES = 32 * 2**20


def check_file_size(size_bytes: int, what: str) -> None:
    """Refuse a file over the limit of size."""
    if size_bytes > MAX_FILE_BYTES:
        raise TiltwatchError(
            f"{what} holds {size_bytes / 2**30:,.1f} GiB, and the limit is "
            f"{MAX_FILE_BYTES // 2**30} GiB. Export a shorter stretch or fewer channels."
        )


def check_expansion(packed_bytes: int, unpacked_bytes: int, what: str) -> None:
    """Refuse a compressed file that unpacks to too many times its size."""
    if unpacked_bytes > max(_HARMLESS_BYTES, MAX_EXPANSION * packed_bytes):
        raise TiltwatchError(
            f"{what} unpacks to more than {MAX_EXPANSION} times its size, which is the limit. "
            "If it is a real recording, save it without compression."
        )
    check_file_size(unpacked_bytes, f"{what}, unpacked,")


def check_values(count: int, what: str) -> None:
    """Refuse more values than the limit."""
    if count > MAX_VALUES:
        raise TiltwatchError(
            f"{what} has {count:,} values, and the limit is {MAX_VALUES:,}. "
            "Export a shorter stretch or fewer channels."
        )


def check_channels(count: int, what: str) -> None:
    """Refuse more channels than the limit."""
    if count > MAX_CHANNELS:
        raise TiltwatchError(
            f"{what} has {count:,} channels, and the limit is {MAX_CHANNELS:,}. "
            "Keep only the channels that you need."
        )


def check_rate(rate_hz: float, what: str) -> None:
    """A rate of 0 passes, since it stands for none."""
    if not 0 <= rate_hz <= MAX_RATE_HZ:
        raise TiltwatchError(
            f"{what} has a sampling rate of {rate_hz:g} Hz, and the limit is {MAX_RATE_HZ:,.0f} "
            "Hz. Correct the rate or the unit of its times (--time-unit), or resample the signal."
        )


def check_duration(duration_s: float, what: str) -> None:
    """Refuse a recording that is longer than the limit."""
    if not duration_s <= MAX_DURATION_S:
        raise TiltwatchError(
            f"{what} spans {duration_s / 3600:.4g} hours, and the limit is "
            f"{MAX_DURATION_S / 3600:.0f}. Check its times and rate, or export a shorter stretch."
        )


def check_blocks(count: int, what: str) -> None:
    """Refuse more blocks than the limit."""
    if count > MAX_BLOCKS:
        raise TiltwatchError(
            f"{what} has {count:,} blocks, and the limit is {MAX_BLOCKS:,}. Export fewer."
        )


def check_marker_count(count: int, what: str) -> None:
    """Refuse more markers than the limit."""
    if count > MAX_MARKERS:
        raise TiltwatchError(
            f"{what} has {count:,} markers, and the limit is {MAX_MARKERS:,}. Export it with fewer."
        )


def check_marker(label: str, what: str = "A marker") -> None:
    """Refuse a marker's text that is longer than the limit."""
    if len(label) > MAX_MARKER_CHARACTERS:
        raise TiltwatchError(
            f"{what} has {len(label):,} characters, and the limit is {MAX_MARKER_CHARACTERS:,}. "
            "Shorten it."
        )


def check_sheet_rows(count: int, what: str) -> None:
    """Refuse a sheet with more rows than Excel allows."""
    if count > MAX_SHEET_ROWS:
        raise TiltwatchError(
            f"{what} has a sheet of over {MAX_SHEET_ROWS:,} rows, which is the limit. "
            "Save it as CSV or text."
        )
