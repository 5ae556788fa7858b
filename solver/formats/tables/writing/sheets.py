"""Writing xlsx workbooks that are fit to print and to hand on."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time
from functools import lru_cache, partial
from itertools import repeat
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import xlsxwriter

from solver.errors import InputError
from solver.formats.tables.sources.rows import LAST_ROW, Choice, Marked, Measured, NewPage, Noted
from solver.formats.tables.writing import cells

WIDEST = 60  # column, in characters
MOST_PAGE_BREAKS = 1000  # Excel takes 1,023


def render(tables: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    """A sheet per table. Its first row is a header, and so is any that follows an empty one.

    It is built in memory, so a full temporary folder cannot lose it.
    """
    frame, parts = io.BytesIO(), {}
    with xlsxwriter.Workbook(frame, {"in_memory": True}) as book:
        styles = _Styles(book)
        for number, (title, table) in enumerate(tables.items(), 1):
            rows = list(table)
            if len(rows) > LAST_ROW:
                raise InputError(f"a sheet cannot hold {len(rows):,} rows")
            sheet = book.add_worksheet(title)
            _lay_out(sheet, rows)
            sheet.write_number(0, 0, 0)  # these two give it its size
            sheet.write_number(len(rows) - 1, max(map(len, rows)) - 1, 0)
            data = cells.sheet_data(rows, partial(styles.contents, rows))
            parts[f"xl/worksheets/sheet{number}.xml"] = data.encode(errors="replace")
    return _filled(frame, parts)


def _filled(frame: io.BytesIO, parts: Mapping[str, bytes]) -> bytes:
    out = io.BytesIO()
    with ZipFile(frame) as empty, ZipFile(out, "w", ZIP_DEFLATED, compresslevel=2) as filled:
        for name in empty.namelist():
            data = empty.read(name)
            if name in parts:
                head, tail = data.partition(b"<sheetData>")[0], data.partition(b"</sheetData>")[2]
                data = b"".join([head, b"<sheetData>", parts[name], b"</sheetData>", tail])
            filled.writestr(name, data)
    return out.getvalue()


class _Styles:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.made: dict[tuple[Any, ...], int] = {(): 0}
        self.cached = lru_cache(None, typed=True)(self._content)

    def contents(self, rows: Sequence[Sequence[object]], r: int) -> Iterator[str]:
        row = rows[r]
        if r and rows[r - 1]:
            return map(self.cached, row, repeat(isinstance(row, Marked)))
        below = [*(rows[r + 1] if r + 1 < len(rows) else ()), *[None] * len(row)]
        aligns = ("left" if isinstance(each, str | None) else "right" for each in below)
        return (
            cells.content(str(value), self.of(str(value), bold=True, align=align))
            for value, align in zip(row, aligns, strict=False)
        )

    def _content(self, value: object, marked: bool) -> str:
        if isinstance(value, date) and value.year < 1901:  # before a spreadsheet's time began
            value = str(value)
        wraps = {"text_wrap": True} if isinstance(value, str) and len(value) > WIDEST else {}
        return cells.content(value, self.of(value, marked, **wraps))

    def of(self, value: object, marked: bool = False, **more: Any) -> int:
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
        if (key := tuple(more.items())) not in self.made:
            self.made[key] = self.book.add_format(more)._get_xf_index()
        return self.made[key]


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
    for r, row in enumerate(rows):
        for c, value in enumerate(() if {Noted, Choice}.isdisjoint(map(type, row)) else row):
            if isinstance(value, Noted):
                sheet.write_comment(
                    r, c, value.note, {"author": "hdea", "height": 110, "width": 320}
                )
            elif isinstance(value, Choice):
                sheet.data_validation(r, c, r, c, {"validate": "list", "source": value.source})
