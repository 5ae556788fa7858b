"""Writing xlsx workbooks that are fit to print and to hand on."""

import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

import xlsxwriter

from solver.errors import InputError
from solver.formats.tables.sources.rows import LAST_ROW, Choice, Marked, Measured, NewPage, Noted

WIDEST = 60  # column, in characters
MOST_PAGE_BREAKS = 1000  # Excel takes 1,023


def render(tables: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    """A sheet per table. Its first row is a header, and so is any that follows an empty one.

    It is built in memory, so a full temporary folder cannot lose it.
    """
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        styles = _Styles(book)
        for title, table in tables.items():
            rows = list(table)
            if len(rows) > LAST_ROW:
                raise InputError(f"a sheet cannot hold {len(rows):,} rows")
            sheet = book.add_worksheet(title)
            _lay_out(sheet, rows)
            for r, row in enumerate(rows):
                if r and rows[r - 1]:
                    _write_row(sheet, styles, r, row)
                else:
                    _write_header(sheet, styles, r, row, rows[r + 1] if r + 1 < len(rows) else ())
    return out.getvalue()


class _Styles:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.made: dict[tuple[Any, ...], Any] = {}

    def of(self, value: object, marked: bool = False, **more: Any) -> Any:
        if isinstance(value, datetime):
            more["num_format"] = "ddd yyyy-mm-dd hh:mm" + (":ss" if value.second else "")
        elif isinstance(value, date | time):
            more["num_format"] = "hh:mm" if isinstance(value, time) else "ddd yyyy-mm-dd"
        elif isinstance(value, Measured):
            digits = "#,##0" if value.number == int(value.number) else "#,##0.0#"
            more["num_format"] = f'{digits} "{value.unit}"'
        elif isinstance(value, str) and value.startswith(tuple("=+-@#")):
            more["quote_prefix"] = True  # or editing the cell would turn it into a formula
        if marked:
            more["bg_color"] = "#FAD2CD"
        if more and (key := tuple(more.items())) not in self.made:
            self.made[key] = self.book.add_format(more)
        return self.made[key] if more else None


def _lay_out(sheet: Any, rows: Sequence[Sequence[object]]) -> None:
    top = rows[:500]
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.hide_gridlines(0)  # which means: print them too
    sheet.fit_to_pages(1, 0)  # one page wide, and as long as it takes
    if max(map(len, top)) > 7:
        sheet.set_landscape()
    for column in range(max(map(len, top))):
        longest = max(len(str(row[column])) for row in top if column < len(row))
        sheet.set_column(column, column, min(WIDEST, longest + 4))
    breaks = [r for r, row in enumerate(rows) if isinstance(row, NewPage)]
    sheet.set_h_pagebreaks(breaks[:MOST_PAGE_BREAKS])


def _write_header(
    sheet: Any, styles: _Styles, r: int, row: Sequence[object], below: Sequence[object]
) -> None:
    for c, value in enumerate(row):
        over_numbers = c < len(below) and not isinstance(below[c], str | None)
        style = styles.of(str(value), bold=True, align="right" if over_numbers else "left")
        _write_text(sheet, r, c, str(value), style)
        if isinstance(value, Noted):
            sheet.write_comment(r, c, value.note, {"author": "hdea", "height": 110, "width": 320})


def _write_row(sheet: Any, styles: _Styles, r: int, row: Sequence[object]) -> None:
    marked = isinstance(row, Marked)
    for c, value in enumerate(row):
        if isinstance(value, date) and value.year < 1901:  # before a spreadsheet's time began
            value = str(value)
        is_long = isinstance(value, str) and len(value) > WIDEST
        style = styles.of(value, marked, **({"text_wrap": True} if is_long else {}))
        if isinstance(value, date | time):
            sheet.write_datetime(r, c, value, style)
        elif isinstance(value, Measured):
            sheet.write_number(r, c, value.number, style)
        elif isinstance(value, int | float | Decimal):
            sheet.write_number(r, c, value, style)
        elif value is None or value == "":
            sheet.write_blank(r, c, None, style)
        else:
            _write_text(sheet, r, c, str(value), style)
        if isinstance(value, Choice):
            sheet.data_validation(r, c, r, c, {"validate": "list", "source": value.source})


def _write_text(sheet: Any, r: int, c: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        sheet.write_rich_string(r, c, text[:1], text[1:2], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(r, c, text, style)
