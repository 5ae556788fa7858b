"""What the readers of CSV and of workbooks both deliver: numbered rows of text."""

from itertools import compress
from typing import NamedTuple


class Stored(str):
    """A cell that the workbook holds as a number, so its decimal mark is beyond doubt."""


class Marked(tuple[object, ...]):
    """A row to be written so that it stands out."""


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


# A header is looked for among this many rows.
HEADER_ROWS = 50


def without_empty_end(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells
