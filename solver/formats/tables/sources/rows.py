"""What the readers of CSV and of workbooks both deliver: numbered rows of text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import chain, compress, islice
from typing import Any, NamedTuple

from solver.model.shop import times


class Stored(str):
    """A cell that the workbook holds as a number, so its decimal mark is beyond doubt."""


class Dated(str):
    """A cell that the workbook holds as a date."""


class Broken(str):
    """A cell that holds a spreadsheet's error, or a formula without its value."""


ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}


class Marked(tuple[object, ...]):
    """A row to be written so that it stands out."""


class NewPage(tuple[object, ...]):
    """A row with which a printed page begins."""


class Measured(NamedTuple):
    """A number to be shown with its unit, and at most two decimals. The cell keeps them all."""

    number: int | float
    unit: str

    def __str__(self) -> str:
        return f"{round(self.number, 2)} {self.unit}"


class Noted(str):
    """A heading with a note on it."""

    note: str

    @classmethod
    def of(cls, heading: str, note: str) -> "Noted":
        noted = cls(heading)
        noted.note = note
        return noted


class Choice(str):
    """A cell with a list to choose from."""

    source: str  # the cells that hold the list, as a formula


class Row(NamedTuple):
    number: int
    cells: list[str]  # trimmed, with no empty ones at the end; empty rows are left out

    def at(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Record(NamedTuple):
    """A row's filled cells alone: a wide table is mostly blanks, which need not be kept."""

    number: int
    filled: dict[int, str]

    @classmethod
    def of(cls, row: Row) -> "Record":
        return cls(row.number, dict(compress(enumerate(row.cells), row.cells)))

    def at(self, column: int | None) -> str:
        return "" if column is None else self.filled.get(column, "")


@dataclass(eq=False)
class Sheet:
    """A workbook's sheet, a CSV file or a data frame."""

    name: str  # empty for a lone CSV file
    top: list[Row]  # its first rows, by which its kind is told
    rest: Iterator[Row]
    delimiter: str | None = None
    notes: Sequence[str] = ()  # what its reader wants said, if it is used
    text: str | None = None  # of a CSV file
    # Refuses it early, given its header, its columns of machines, and those of job and step.
    check_size: Callable[["Row", int, list[int]], None] | None = None

    @classmethod
    def of(cls, name: str, rows: Iterator[Row], **more: Any) -> "Sheet":
        return cls(name, list(islice(rows, HEADER_ROWS)), rows, **more)

    def keep(self, count: int) -> None:
        """Have so many rows in `top`, if there are that many."""
        self.top += islice(self.rest, max(0, count - len(self.top)))

    def rows(self) -> Iterator[Row]:
        """Once only."""
        return chain(self.top, self.rest)

    def place(self, row: int) -> str:
        return f"sheet {self.name!r}, row {row}" if self.name else f"row {row}"


def text_of(value: Any) -> str:
    """A typed cell as text that still shows its type."""
    if isinstance(value, str):
        return value.strip()
    if type(value) is int:
        return Stored(value)
    if isinstance(value, date):
        return Dated(value)
    if isinstance(value, timedelta):
        minutes, thousandths = divmod(round(1000 * value.total_seconds()), 60_000)
        return f"{minutes // 60}:{minutes % 60:02}:{thousandths / 1000:06.3f}".removesuffix(".000")
    if isinstance(value, float | Decimal) and times.is_number(str(value)):
        return Stored(times.show(times.exact(value)))
    return str(value).strip()


LAST_ROW = 1_048_576  # of a sheet
# A header is looked for among this many rows.
HEADER_ROWS = 50


def without_empty_end(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells
