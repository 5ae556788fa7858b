"""Reading xlsx workbooks, as rows of text."""

import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from itertools import islice
from typing import Any
from xml.parsers import expat

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse
from python_calamine import CalamineWorkbook

from solver import limits
from solver.errors import InputError, quote, some
from solver.formats.files import Misplaced
from solver.formats.tables.sources.rows import (
    LAST_ROW,
    Broken,
    Row,
    Sheet,
    text_of,
    without_empty_end,
)
from solver.model.shop.dates import as_datetime

_ODD = (b"mergeCell ", b"<f>", b"<f ", b":f>", b":f ", b'hidden="1', b'hidden="t', b't="e"')
# Only what XML cannot hold is ever escaped, and the underscore. Any other such text is a name.
_ESCAPE = re.compile("_x(00[01][0-9A-F]|0020|005F|007F|00[89][0-9A-F]|FFF[EF])_", re.IGNORECASE)
_ROW = re.compile(rb'<row r="(\d+)"')
_UNUSUAL = re.compile(rb' r="(?:[B-Z][A-Z]|A[A-Z][A-Z])')  # a column beyond the 52nd
LARGE = 300  # rows
_STRICT = re.compile(rb"purl\.oclc\.org/ooxml/(\w+)/")
UNCOMPUTED = Broken("=(a formula with no saved value; open the workbook and save it again)")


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


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """As they stand: openpyxl undoes one kind of escape, which puts the rest in doubt."""
        if (part := self.package.find(SHARED_STRINGS)) is None:
            return
        with self.archive.open(part.PartName[1:]) as source:
            for _, node in iterparse(source):
                if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                    self.shared_strings.append(Text.from_tree(node).content)
                    node.clear()


def _transitional(data: bytes) -> bytes:
    """A Strict Open XML workbook with the usual namespaces, which are all that openpyxl knows."""
    with zipfile.ZipFile(io.BytesIO(data)) as strict:
        if "_rels/.rels" not in strict.namelist() or not _STRICT.search(strict.read("_rels/.rels")):
            return data
        with zipfile.ZipFile(out := io.BytesIO(), "w") as usual:
            for name in strict.namelist():
                part = _STRICT.sub(rb"schemas.openxmlformats.org/\1/2006/", strict.read(name))
                usual.writestr(name, part.replace(b' conformance="strict"', b""))
    return out.getvalue()


def sheets(data: bytes) -> tuple[list[Sheet], list[Sheet]]:
    """The visible ones, and the hidden."""
    with _damage():
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limits.WORKBOOK_BYTES:
            raise InputError(
                f"unpacked, it is over the limit of {limits.WORKBOOK_BYTES // 2**20} MB"
            )
        data = _transitional(data)
        reader = _Reader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        reader.read()
        book = reader.wb
        # openpyxl takes an absent `fullCalcOnLoad` for true, and Excel leaves it out.
        about = reader.archive.read(reader.parser.workbook_part_name)
        recalculates = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", about))
    found: tuple[list[Sheet], list[Sheet]] = [], []
    for sheet in book.worksheets:
        with _damage():
            oddities = _Oddities(sheet, recalculates)
        check = functools.partial(_check_size, data, sheet.title, oddities)
        rows = (
            _plain_rows(data, sheet.title)
            if oddities.is_large_and_plain
            else _rows(sheet, oddities)
        )
        found[sheet.sheet_state != "visible"].append(
            Sheet.of(sheet.title, rows, notes=oddities.notes(), check_size=check)
        )
    return found


class _Oddities:
    """What openpyxl's streaming reader does not show: merged cells, hidden ones, errors, and
    formulas that were never computed. In a wide table a blank means "cannot run here", so none of
    them may pass for one."""

    def __init__(self, sheet: Any, recalculates: bool) -> None:
        self.merged: dict[int, list[tuple[int, int, int]]] = {}  # top: left, right, bottom
        self.formulas: dict[int, list[int]] = {}  # row: columns
        self.errors: dict[int, list[int]] = {}
        self.hidden_rows: list[str] = []
        self.hidden_columns: list[str] = []
        # XlsxWriter saves every formula as 0, and asks for them to be worked out on loading.
        self.placeholders = recalculates
        self.rows = self.numbers = 0  # at least so many have values; so many are numbers but 0
        self._cell: dict[str, str] = {}
        self._in_formula = self._in_value = odd = is_sparse = False
        with sheet._get_source() as source:
            while chunk := source.read(2**22):
                odd = odd or any(map((chunk + source.peek(16)[:16]).__contains__, _ODD))
                self.rows += chunk.count(b"</c></row>")
                self.numbers += chunk.count(b"<v>") - chunk.count(b"<v>0<") - chunk.count(b't="s')
                last = _ROW.match(chunk, max(0, chunk.rfind(b"<row ")))
                is_sparse |= (
                    not last or int(last[1]) > 2 * self.rows or bool(_UNUSUAL.search(chunk))
                )
        # calamine is ten times as fast, but holds all cells at once, the empty ones too.
        self.is_large_and_plain = LARGE < self.rows <= limits.OPERATIONS and not (odd or is_sparse)
        if odd:
            parser = expat.ParserCreate()
            parser.StartElementHandler, parser.CharacterDataHandler = self._note, self._value
            with sheet._get_source() as source:
                parser.ParseFile(source)

    def _note(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._in_value = tag == "v" and self._in_formula
        self._in_formula = tag == "f"
        hidden = attributes.get("hidden") in ("1", "true")
        if tag == "c":
            self._cell = attributes
            if attributes.get("t") == "e":
                self._mark(self.errors)
        elif tag == "f" and self._cell.get("t") != "str":
            self._mark(self.formulas)
        elif tag in ("row", "extLst"):
            self._cell = {}
            self.hidden_rows += [attributes.get("r", "?")] * hidden
        elif tag == "col" and hidden:
            self.hidden_columns.append(get_column_letter(int(attributes["min"])))
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(attributes["ref"])
            self.merged.setdefault(top, []).append((left - 1, right, bottom))

    def _mark(self, cells: dict[int, list[int]]) -> None:
        if "r" in self._cell:
            column, row, _, _ = range_boundaries(self._cell["r"])
            cells.setdefault(row, []).append(column - 1)

    def _value(self, text: str) -> None:
        if self._in_value and self._cell.get("t") != "e" and text.strip() not in ("", "0"):
            self.placeholders = False

    def notes(self) -> list[str]:
        return [
            f"hidden {what} count like the others: {some(found)}. Delete any that should not"
            for what, found in (("rows", self.hidden_rows), ("columns", self.hidden_columns))
            if found
        ]


def _check_size(
    data: bytes, title: str, seen: _Oddities, header: Row, machines: int, keys: list[int]
) -> None:
    """From counts of its XML's tags, which take far less time than reading it would."""
    spare = header.number + 1000  # titles, totals and remarks
    if machines:
        pairs = seen.numbers - (len(header.cells) - machines) * seen.rows - spare
        limits.check(pairs, limits.OPTIONS, "or more operation-machine pairs")
    if seen.rows - spare <= limits.OPERATIONS:
        return
    if machines or not keys:
        limits.check(seen.rows - spare, limits.OPERATIONS, "or more operations")
    elif len(keys) == 2:
        from solver.formats.tables.sources.other_books import count_distinct

        count = count_distinct(data, title, keys, limits.OPERATIONS + spare)
        limits.check(count - spare, limits.OPERATIONS, "or more operations")


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text).strip() if "_x" in text else text


def _plain_rows(data: bytes, title: str) -> Iterator[Row]:
    @functools.lru_cache(2**17, typed=True)
    def text(value: Any) -> str:
        is_whole = type(value) is float and value.is_integer() and abs(value) < 1e15
        return text_of(
            int(value) if is_whole else as_datetime(value) if isinstance(value, date) else value
        )

    with _damage():
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(title)
        table = sheet.to_python(skip_empty_area=False)
    for number, row in enumerate(table, 1):
        if cells := without_empty_end(list(map(text, row))):
            yield Row(number, cells)


def _rows(sheet: Any, oddities: _Oddities) -> Iterator[Row]:
    with _damage():
        sheet.reset_dimensions()  # the stated size is often wrong
        values = enumerate(sheet.iter_rows(values_only=True), 1)

    @functools.lru_cache(2**16, typed=True)
    def text(value: Any) -> str:
        return "" if value is None else _unescaped(text_of(value))

    spans: list[tuple[int, int, int, str]] = []
    while True:
        with _damage():
            batch = list(islice(values, 200))
        if not batch:
            return
        for number, row in batch:
            if number > LAST_ROW:
                raise Misplaced(f"row {number}", "no workbook has that many rows")
            cells = list(map(text, row))
            for column in oddities.formulas.get(number, ()):
                placeholder = oddities.placeholders and cells[column][:1] != "#"
                cells[column] = UNCOMPUTED if placeholder else cells[column] or UNCOMPUTED
            for column in oddities.errors.get(number, ()):
                cells[column] = Broken(cells[column] or "#N/A")
            spans = spans and [span for span in spans if span[2] >= number]
            for left, right, bottom in oddities.merged.get(number, ()):
                spans.append((left, right, bottom, Row(number, cells).at(left)))
            # A row that has nothing of its own stays empty, even beside a merged cell.
            if any(cells):
                for left, right, _, merged in spans:
                    cells += [""] * (right - len(cells))
                    cells[left:right] = [merged] * (right - left)
                yield Row(number, without_empty_end(cells))
