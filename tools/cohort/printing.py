"""How the sections of cohort.pdf write their numbers, cautions and rows of charts."""

import math
from collections.abc import Callable, Sequence

from matplotlib.axes import Axes

from ...ui.format.wording import DASH, fixed, sentence
from ...ui.report.blocks import charts, note
from ...ui.report.pages import Block

_SMALLEST_P = 0.001


class Footnotes:
    """The cautions of one table, numbered in the order in which they are met."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def marked(self, text: str, caution: str) -> str:
        """Give the text, with the mark of its caution where it has one."""
        if not caution:
            return text
        return f"{text} [{self._numbers.setdefault(caution, len(self._numbers) + 1)}]"

    def blocks(self) -> list[Block]:
        """Give the note that goes under the table."""
        lines = [f"[{number}] {sentence(text)}." for text, number in self._numbers.items()]
        return note(" ".join(lines)) if lines else []


def chart_grid(plots: Sequence[Callable[[Axes], None]], columns: int) -> list[Block]:
    """Lay charts out in rows."""
    return [charts(40, plots[at : at + columns], columns) for at in range(0, len(plots), columns)]


def spread(mean: float, sd: float) -> str:
    """Write mean ± SD to the same decimal place, which gives the larger three digits."""
    size = max(abs(mean), sd) if math.isfinite(sd) else abs(mean)
    decimals = min(max(2 - math.floor(math.log10(size)), 0), 3) if size > 0 else 0
    return fixed(mean, decimals) + (f" ± {fixed(sd, decimals)}" if math.isfinite(sd) else "")


def spread_of(n: int, mean: float, sd: float) -> str:
    """Write mean ± SD with the size of the sample."""
    return f"{spread(mean, sd)} ({n})" if n else DASH


def p_value(p: float) -> str:
    """Write a p-value to three decimals."""
    return f"< {_SMALLEST_P}" if p < _SMALLEST_P else fixed(p, 3)
