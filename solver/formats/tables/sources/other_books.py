"""Reading .xls and .ods workbooks, which openpyxl cannot."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from defusedxml.ElementTree import iterparse
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from solver import limits
from solver.errors import InputError, quote
from solver.formats.tables.sources.rows import (
    ERRORS,
    Broken,
    Row,
    Sheet,
    text_of,
    without_empty_end,
)

Span = tuple[tuple[int, int], tuple[int, int]]  # the first and the last cell, as row and column
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
# In .xls: a BOOLERR record that holds an error, or a FORMULA record whose result is one.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00.{7}\x01|\x06\x00.\x00.{6}\x02\x00.\x00\x00\x00\xff\xff", re.DOTALL
)


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise InputError(
            f"not a readable workbook ({quote(error)}). If it has a password, save it without"
        ) from None


def _content(data: bytes) -> bytes:
    """The XML of an .ods file; nothing for .xls."""
    if not data.startswith(b"PK"):
        return b""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check(unpacked, limits.WORKBOOK_BYTES, "bytes, unpacked,")
        return archive.read("content.xml")


def _merged_in(content: bytes) -> dict[str, list[Span]]:
    """The merged cells of each sheet of an .ods file, which calamine does not know."""
    found = defaultdict[str, list[Span]](list)
    title, row, column = "", 0, 0
    events = iterparse(io.BytesIO(content), ("start", "end")) if b"-spanned" in content else ()
    for event, node in events:
        tag = node.tag.removeprefix(_TABLE)
        if (event, tag) == ("start", "table"):
            title, row = node.get(f"{_TABLE}name"), 0
        elif (event, tag) == ("end", "table-row"):
            row, column = row + _count(node, "rows-repeated"), 0
            node.clear()
        elif event == "start" and tag in ("table-cell", "covered-table-cell"):
            down, across = _count(node, "rows-spanned"), _count(node, "columns-spanned")
            if down * across > 1:
                found[title].append(((row, column), (row + down - 1, column + across - 1)))
            column += _count(node, "columns-repeated")
    return found


def _count(node: Any, what: str) -> int:
    return int(node.get(f"{_TABLE}number-{what}", 1))


def _notes(data: bytes, content: bytes) -> list[str]:
    """calamine gives an error as a blank, and does not tell what is hidden."""
    if b'value-type="error"' in content or (not content and _XLS_ERROR.search(data)):
        raise InputError(
            "a cell holds an error such as #N/A; mend it, "
            "or save the workbook as .xlsx to see where"
        )
    hidden = re.search(rb'table:visibility="(collapse|filter)"', content)
    return (
        ["hidden rows and columns count like the others. Delete any that should not"]
        if hidden
        else []
    )


def sheets(data: bytes) -> tuple[list[Sheet], list[Sheet]]:
    """The visible ones, and the hidden."""
    found: tuple[list[Sheet], list[Sheet]] = [], []
    with _damage():
        content = _content(data)
        notes, book = _notes(data, content), CalamineWorkbook.from_filelike(io.BytesIO(data))
        merged = _merged_in(content)
        for about in book.sheets_metadata:
            sheet = book.get_sheet_by_name(about.name, load_merged_cells=not content)
            rows = _rows(sheet, merged[about.name] if content else sheet.merged_cell_ranges)
            found[about.visible != SheetVisibleEnum.Visible].append(
                Sheet.of(about.name, rows, notes=notes)
            )
    return found


def _text(value: Any) -> str:
    """calamine leaves a time of 24 hours or more as .ods writes it."""
    if isinstance(value, str) and (long := re.fullmatch(r"PT(\d+)H(\d\d)M(\d\d(\.\d+)?)S", value)):
        return f"{int(long[1])}:{long[2]}:{long[3]}"
    return text_of(value)


def _rows(sheet: Any, merged: Sequence[Span]) -> Iterator[Row]:
    table = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, right) in merged:
        for row in table[top : bottom + 1]:
            if any(row) and left < len(row):
                row += [""] * (min(right + 1, 2 * limits.MACHINES) - len(row))
                row[left : right + 1] = [table[top][left]] * (min(right + 1, len(row)) - left)
    for number, cells in enumerate(table, 1):
        if any(cells):
            yield Row(number, without_empty_end([Broken(c) if c in ERRORS else c for c in cells]))


def count_distinct(data: bytes, title: str, columns: Sequence[int], most: int) -> int:
    """The distinct pairs of cells in two columns, up to one more than `most`."""
    with _damage():
        book, seen = CalamineWorkbook.from_filelike(io.BytesIO(data)), set()
        sheet = book.get_sheet_by_name(title, load_merged_cells=False)
        a, b = (column - (sheet.start or (0, 0))[1] for column in columns)
        for row in sheet.iter_rows():
            seen.add(hash((row[a], row[b])))
            if len(seen) > most:
                break
    return len(seen)
