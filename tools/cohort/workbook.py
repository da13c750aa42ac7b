"""Writes a cohort's tables as one Excel workbook, in which text stays text."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
"""What XML cannot hold."""
_LEAST_WIDTH, _MOST_WIDTH = 10, 40
"""Of a column, in characters."""


class ResultTable(NamedTuple):
    """One CSV file, and one sheet of the workbook."""

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


def workbook_bytes(tables: Mapping[str, ResultTable]) -> bytes:
    """Give an .xlsx file with a sheet for each table, by its name."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        for row, values in enumerate([table.columns, *table.rows], 1):
            for column, value in enumerate(values, 1):
                if value not in (None, "") and (
                    not isinstance(value, float) or math.isfinite(value)
                ):
                    _fill(sheet.cell(row, column), value)
        for column, values in enumerate(zip(table.columns, *table.rows, strict=True), 1):
            longest = max(len(value) for value in values if isinstance(value, str))
            width = min(max(longest + 2, _LEAST_WIDTH), _MOST_WIDTH)
            sheet.column_dimensions[get_column_letter(column)].width = width
            sheet.cell(1, column).font = Font(bold=True)
        sheet.freeze_panes = "B2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(cell: Any, value: object) -> None:
    if not isinstance(value, str):
        cell.value = value
        return
    cell.value = _UNWRITABLE.sub("\ufffd", value)
    # Otherwise "=1+1" is stored as a formula and "#N/A" as an error, or becomes one when edited.
    cell.data_type, cell.number_format = "s", "@"
