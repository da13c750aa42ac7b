"""What the user can say about a file that leaves it open."""

from dataclasses import dataclass
from typing import Literal, get_args

from .. import limits
from ..errors import TiltwatchError

TimeUnit = Literal["s", "ms", "us", "min"]
DecimalSign = Literal["point", "comma"]


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a matter to the file."""

    rate_hz: float | None = None
    """The sampling rate of a file that states none (--rate)."""
    time_unit: TimeUnit | None = None
    """The unit of a time column (--time-unit)."""
    decimal: DecimalSign | None = None
    """The decimal sign of a text file (--decimal)."""
    encoding: str | None = None
    """The encoding of a text file, such as cp1250 (--encoding)."""
    sheet: str | None = None
    """The sheet of a workbook, by its name or its number from 1 (--sheet)."""

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 0 < self.rate_hz <= limits.MAX_RATE_HZ:
            raise TiltwatchError(
                f"--rate must be above 0 and within the limit of {limits.MAX_RATE_HZ:,.0f} Hz, "
                f"not {self.rate_hz:g}."
            )
        _check_choice("--time-unit", self.time_unit, get_args(TimeUnit))
        _check_choice("--decimal", self.decimal, get_args(DecimalSign))
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise TiltwatchError(
                f'--encoding "{self.encoding}" is unknown. Try utf-8, utf-16 or cp1252.'
            ) from None


def _check_choice(option: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise TiltwatchError(f'{option} must be one of {", ".join(choices)}, not "{value}".')
