"""A sheet's cells as XML. XlsxWriter takes ten times as long: most of a large plan's time."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any
from xml.sax.saxutils import escape

from xlsxwriter.utility import xl_col_to_name

from solver.formats.tables.sources.rows import Measured
from solver.model.shop.dates import as_datetime

LONGEST = 32_767  # characters in a cell
_EPOCH = datetime(1899, 12, 30)
# What XML cannot hold is written as _xHHHH_, and so is the underscore of a text that looks like it.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")


def content(value: object, style: int) -> str:
    """A cell's element, from after its address."""
    styled = f' s="{style}"' if style else ""
    if value is None or value == "":
        return f"{styled}/>" if style else ""
    if isinstance(value, time):
        value = datetime.combine(_EPOCH, value)
    if isinstance(value, date):
        value = (as_datetime(value) - _EPOCH) / timedelta(1)
    if isinstance(value, Measured):
        value = value.number
    if isinstance(value, int | float | Decimal):
        return f"{styled}><v>{value:.16G}</v></c>"
    text = _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value)[:LONGEST])
    return f'{styled} t="inlineStr"><is><t xml:space="preserve">{escape(text)}</t></is></c>'


def sheet_data(rows: Sequence[Sequence[object]], contents: Callable[[int], Iterator[str]]) -> str:
    """`contents` gives those of a row's cells."""
    openings = [f'<c r="{xl_col_to_name(c)}' for c in range(max(map(len, rows)))]
    lines: list[Any] = []
    for r in range(len(rows)):
        address = f'{r + 1}"'
        cells = [a + address + own for a, own in zip(openings, contents(r), strict=False) if own]
        lines.append(f'<row r="{address}>{"".join(cells)}</row>')
    return "".join(lines)
