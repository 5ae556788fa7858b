"""What the readers of CSV and of workbooks both deliver: numbered rows of text."""

from typing import NamedTuple


class Stored(str):
    """A cell that the workbook holds as a number, so its decimal mark is beyond doubt."""


class Row(NamedTuple):
    number: int
    cells: list[str]  # trimmed, with no empty ones at the end; empty rows are left out

    def at(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


# A header is looked for among this many rows.
HEADER_ROWS = 50


def without_empty_end(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells
