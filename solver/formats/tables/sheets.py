"""Writing xlsx workbooks that are fit to print and to hand on."""

import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import DEFAULT_FONT, Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from solver.errors import InputError
from solver.formats.tables.cells import Marked, NewPage, Noted
from solver.formats.tables.workbook import LAST_ROW

_BOLD = Font(name=DEFAULT_FONT.name, size=DEFAULT_FONT.size, family=DEFAULT_FONT.family, bold=True)
_MARK = PatternFill("solid", fgColor="FAD2CD")


def render(tables: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    """A sheet per table. Its first row is a header, and so is any that follows an empty one."""
    book = openpyxl.Workbook(write_only=True)
    for title, table in tables.items():
        sheet, rows = book.create_sheet(title), list(table)
        if len(rows) > LAST_ROW:
            raise InputError(f"a sheet cannot hold {len(rows):,} rows")
        _lay_out(sheet, rows[:500])
        for number in [n for n, row in enumerate(rows) if isinstance(row, NewPage)][:1000]:
            sheet.row_breaks.append(Break(id=number))
        for above, row, below in zip([(), *rows], rows, [*rows[1:], ()], strict=False):
            sheet.append(
                [_cell(sheet, v, isinstance(row, Marked)) for v in row]
                if above
                else _header(sheet, row, below)
            )
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _lay_out(sheet: Any, top: Sequence[Sequence[object]]) -> None:
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.print_options.gridLines = sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0  # one page wide, and as long as it takes
    if max(map(len, top)) > 7:
        sheet.page_setup.orientation = "landscape"
    for column in range(max(map(len, top))):
        longest = max(len(str(row[column])) for row in top if column < len(row))
        sheet.column_dimensions[get_column_letter(column + 1)].width = min(50, longest + 4)


def _header(sheet: Any, row: Sequence[object], below: Sequence[object]) -> list[Any]:
    cells = [_text(sheet, str(value)) for value in row]
    for cell, value in zip(cells, row, strict=True):
        cell.font = _BOLD
        if isinstance(value, Noted):
            cell.comment = Comment(value.note, "hdea", height=110, width=320)
    for cell, value in zip(cells, below, strict=False):
        if not isinstance(value, str | None):
            cell.alignment = Alignment(horizontal="right")  # as the numbers under it are
    return cells


def _cell(sheet: Any, value: object, marked: bool) -> object:
    if isinstance(value, datetime) and value.year < 1900:  # before a spreadsheet's time began
        value = value.isoformat(" ")
    if not (marked or isinstance(value, date | time) or _could_be_formula(value)):
        return value
    cell = _text(sheet, value) if isinstance(value, str) else WriteOnlyCell(sheet, value)
    if isinstance(value, datetime):
        cell.number_format = "ddd yyyy-mm-dd hh:mm" + (":ss" if value.second else "")
    elif isinstance(value, date | time):
        cell.number_format = "hh:mm" if isinstance(value, time) else "ddd yyyy-mm-dd"
    if marked:
        cell.fill = _MARK
    return cell


def _could_be_formula(value: object) -> bool:
    return isinstance(value, str) and value.startswith(tuple("=+-@#"))


def _text(sheet: Any, value: object) -> Any:
    cell = WriteOnlyCell(sheet, value)
    cell.data_type = "s"
    cell.quotePrefix = _could_be_formula(value)  # or editing the cell would turn it into one
    return cell
