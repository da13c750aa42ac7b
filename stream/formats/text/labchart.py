"""Reads what LabChart exports as text: blocks of rows, each under lines such as `Interval=`."""

import math
import re
from dataclasses import replace

from ... import limits
from ...channels import units
from ...channels.labels import compact
from ...errors import TiltwatchError
from ...recording import Channel, Recording
from ..assembly import SignalBlock, join_blocks, noted
from ..options import ReadOptions
from . import cells
from .layout import Layout
from .parsing import read_table
from .splitting import split_line, unquoted
from .times import timed
from .waveforms import read_waveforms

_FIRST_LINE = re.compile(r'^[ "]*+Interval=[ "]*+([\t;,|])', re.MULTILINE | re.IGNORECASE)
_HEADER = re.compile(r"(?:(?! *+([-+]?\d|NaN)).*\n)*+")
_QUANTITY = re.compile(r"([-+]?[\d.,]++(?:[eE][-+]?\d+)?) *+(.*)")
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}")
_DAY_S = 86400.0

_Fields = dict[str, list[str]]


def is_labchart(text: str) -> bool:
    """Tell whether a text begins as LabChart's exports do."""
    return _FIRST_LINE.search(text, 0, 2000) is not None


def read_labchart(text: str, options: ReadOptions, what: str) -> Recording:
    """Read the blocks of a LabChart text export, with their comments."""
    separator = next(_FIRST_LINE.finditer(text))[1]
    text = unquoted(text, separator)
    starts = [match.start() for match in _FIRST_LINE.finditer(text)]
    limits.check_blocks(len(starts), what)
    blocks: list[SignalBlock] = []
    notes: list[str] = []
    line = 1 + text.count("\n", 0, starts[0]) if starts else 1
    for start, stop in zip(starts, [*starts[1:], len(text)], strict=False):
        header = next(_HEADER.finditer(text, start, stop))[0]
        body = text[start + len(header) : stop]
        line += header.count("\n")
        if "\n" in body.strip():
            rows = [split_line(one, separator) for one in header.split("\n")]
            fields = {compact(row[0]): row[1:] for row in rows if row}
            layout = Layout(separator, _channels(fields, body, separator, what), line, body)
            blocks.append(_block(fields, layout, options, what, notes))
        line += body.count("\n")
    return noted(join_blocks(blocks), notes)


def _block(
    fields: _Fields, layout: Layout, options: ReadOptions, what: str, notes: list[str]
) -> SignalBlock:
    interval, unit = _quantity(fields, "interval")
    period_s = interval * (units.seconds_per(unit) or 1.0)
    table = timed(read_table(layout, options, what), options)
    block = read_waveforms(table, options, notes, 1 / period_s if period_s > 0 else None)
    if fields.get("timeformat") == ["StartOfBlock"]:
        return replace(
            block, start_s=block.start_s + _DAY_S * _quantity(fields, "exceldatetime")[0]
        )
    return block


def _quantity(fields: _Fields, name: str, column: int = 0) -> tuple[float, str]:
    """A number and its unit, as in `0.01 s`."""
    match = _QUANTITY.fullmatch(_field(fields, name, column))
    value = cells.number(match[1].replace(cells.COMMA, cells.POINT), cells.POINT) if match else None
    return math.nan if value is None else value, match[2] if match else ""


def _field(fields: _Fields, name: str, column: int) -> str:
    row = fields.get(name, [])
    return row[column] if column < len(row) else ""


def _channels(fields: _Fields, body: str, separator: str, what: str) -> tuple[Channel, ...]:
    """The date and the time before the channels are optional, and have no titles."""
    first = split_line(body[: body.find("\n")], separator)
    width = next((at for at, cell in enumerate(first) if re.match(r"#[*\d]", cell)), len(first))
    limits.check_channels(width, what)
    titles = fields.get("channeltitle") or [""] * len(fields.get("range", []))
    if not titles:
        return (Channel(""),) * max(width, 1)
    leading = tuple(
        Channel("date" if _DATE.fullmatch(cell) else "time")
        for cell in first[: max(width - len(titles), 0)]
    )
    if len(leading) > 2 or width < len(titles):
        raise TiltwatchError(
            f"{what} is a LabChart export with {len(titles)} channel titles, but {width} columns. "
            "Export it again, with tabs between the columns."
        )
    return leading + tuple(Channel(title, _unit(fields, at)) for at, title in enumerate(titles))


def _unit(fields: _Fields, column: int) -> str:
    """Without a units conversion, marked *, the values are in the unit of the range."""
    name = _field(fields, "unitname", column) if "unitname" in fields else "*"
    return _quantity(fields, "range", column)[1] if name == "*" else name
