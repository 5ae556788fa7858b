"""Reading xlsx workbooks, as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any
from xml.parsers import expat

import openpyxl
from openpyxl.utils import range_boundaries

from solver import limits
from solver.errors import InputError, quote, some
from solver.formats.files import Misplaced
from solver.formats.tables.cells import HEADER_ROWS, Row, Stored, without_empty_end
from solver.model import times

_MERGE_OR_FORMULA = re.compile(rb"[<:](mergeCell|f)[ >/]")
LAST_ROW = 1_048_576
UNCOMPUTED = "=(a formula with no saved value; open the workbook and save it again)"


@contextmanager
def _damage() -> Iterator[None]:
    """openpyxl has no error of its own: a damaged file raises whatever its parsing runs into."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"not a readable xlsx workbook ({quote(error)})") from None


def sheets(
    data: bytes, wanted: str | None, suits: Callable[[list[Row]], bool]
) -> dict[str, Iterator[Row]]:
    """The named sheet; else the visible ones whose top `suits`; else the first with rows."""
    with _damage():
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limits.WORKBOOK_BYTES:
            raise InputError(
                f"unpacked, it is over the limit of {limits.WORKBOOK_BYTES // 2**20} MB"
            )
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    if wanted is not None:
        chosen = [
            s for s in book.worksheets if s.title.strip().casefold() == wanted.strip().casefold()
        ]
        if not chosen:
            raise InputError(f"there is no sheet {quote(wanted)}; it has {some(book.sheetnames)}")
        return {chosen[0].title: _rows(chosen[0])}
    found = {}
    for sheet in book.worksheets:
        rows = _rows(sheet)
        if sheet.sheet_state == "visible" and (top := list(islice(rows, HEADER_ROWS))):
            found[sheet.title] = suits(top), chain(top, rows)
    if not found:
        raise InputError("the workbook is empty")
    suitable: dict[str, Iterator[Row]] = {title: rows for title, (ok, rows) in found.items() if ok}
    return suitable or {title: rows for title, (_, rows) in islice(found.items(), 1)}


def _text(value: Any) -> str:
    if type(value) in (int, float) and times.is_number(str(value)):
        return Stored(times.show(times.exact(value)))
    return str(value).strip()


class _Oddities:
    """What openpyxl's streaming reader shows as blank: merged cells, and formulas never computed.

    In a wide table a blank means "cannot run here", so neither may pass for one.
    """

    def __init__(self, sheet: Any) -> None:
        self.merged: dict[int, list[tuple[int, int, int]]] = {}  # top: left, right, bottom
        self.formulas: dict[int, list[int]] = {}  # row: columns
        self._cell: dict[str, str] = {}
        with sheet._get_source() as source:
            chunks = iter(lambda: source.read(2**20) + source.peek(16)[:16], b"")
            if not any(map(_MERGE_OR_FORMULA.search, chunks)):
                return
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._note
        with sheet._get_source() as source:
            parser.ParseFile(source)

    def _note(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell = attributes
        elif tag == "f" and "r" in self._cell and self._cell.get("t") != "str":
            column, row, _, _ = range_boundaries(self._cell["r"])
            self.formulas.setdefault(row, []).append(column - 1)
        elif tag == "sheetData" or tag == "row":
            self._cell = {}
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(attributes["ref"])
            self.merged.setdefault(top, []).append((left - 1, right, bottom))


def _rows(sheet: Any) -> Iterator[Row]:
    with _damage():
        sheet.reset_dimensions()  # the stated size is often wrong
        oddities, values = _Oddities(sheet), enumerate(sheet.iter_rows(values_only=True), 1)
    spans: list[tuple[int, int, int, str]] = []
    while True:
        with _damage():
            batch = list(islice(values, 100))
        if not batch:
            return
        for number, row in batch:
            if number > LAST_ROW:
                raise Misplaced(f"row {number}", "no workbook has that many rows")
            cells = ["" if value is None else _text(value) for value in row]
            for column in oddities.formulas.get(number, ()):
                cells[column] = cells[column] or UNCOMPUTED
            spans = [span for span in spans if span[2] >= number]
            for left, right, bottom in oddities.merged.get(number, ()):
                spans.append((left, right, bottom, Row(number, cells).at(left)))
            # A row that has nothing of its own stays empty, even beside a merged cell.
            if any(cells):
                for left, right, _, text in spans:
                    cells += [""] * (right - len(cells))
                    cells[left:right] = [text] * (right - left)
                yield Row(number, without_empty_end(cells))
