"""A table's rows, with their cells looked up by meaning."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from solver.errors import InputError
from solver.formats.hints import Hints
from solver.formats.tables.cells.names import NONE, folded, require_sound
from solver.formats.tables.cells.times import Durations, WithUnit
from solver.formats.tables.map.tables import Column, Table
from solver.formats.tables.sources.rows import Broken, Record, Row
from solver.model.shop.times import Exact

AnyRow = Row | Record
ANY_OTHER = "*"  # among a column's values


def put(row: AnyRow, column: int, cell: str) -> None:
    """Write a cell into the row, for all who read it later."""
    if isinstance(row, Record):
        row.filled[column] = cell
    else:
        row.cells.extend([""] * (column + 1 - len(row.cells)))
        row.cells[column] = cell


class Body:
    def __init__(self, table: Table, hints: Hints, rows: Iterator[Row] | None = None) -> None:
        self.table = table
        self.hints = hints
        self.width = len(table.columns)
        given = {} if table.kind == "settings" or rows else table.given
        self.constants = [cell for meaning, cell in given.items() if meaning != "layout"]
        for meaning in (meaning for meaning in given if meaning != "layout"):
            table.columns.append(Column(table, len(table.columns), meaning, meaning))
        self.columns = {column.meaning: column for column in reversed(table.columns)}
        self.stream = rows or self._translated()

    def _translated(self) -> Iterator[Row]:
        table = self.table
        values = {
            column.number: {folded(cell): value for cell, value in column.values.items()}
            for column in table.columns
            if column.values
        }
        for row in table.below(table.sheet.rows()):
            if values or self.constants:
                own = row.cells + [""] * (self.width - len(row.cells))
                cells = own[: self.width] + self.constants + own[self.width :]
                for number, stands_for in values.items():
                    other = stands_for.get(ANY_OTHER, cells[number]) if cells[number] else ""
                    cells[number] = stands_for.get(folded(cells[number]), other)
                row = Row(row.number, cells)
            if any(row.cells):
                yield row

    @functools.cached_property
    def rows(self) -> Sequence[AnyRow]:
        return list(self.stream)

    @functools.cached_property
    def read(self) -> Callable[[str], Exact]:
        numbers = range(min(60, len(self.table.columns)))
        cells = {row.at(number) for row in self.rows[:2000] for number in numbers}
        durations = Durations(cells, self.table.sheet.delimiter, self.hints)
        return functools.lru_cache(2**16, typed=True)(durations.read)

    def has(self, *meanings: str) -> bool:
        return not self.columns.keys().isdisjoint(meanings)

    def cell(self, row: AnyRow, meaning: str) -> str:
        column = self.columns.get(meaning)
        return row.at(column.number) if column else ""

    def name(self, row: AnyRow, meaning: str) -> str:
        require_sound(cell := self.cell(row, meaning), meaning)
        return cell

    def cells(self, *meanings: str) -> Iterator[str]:
        numbers = [column.number for column in self.table.of(*meanings)]
        return (cell for number in numbers for row in self.rows if (cell := row.at(number)))

    def number(self, row: AnyRow, meaning: str) -> Exact | None:
        cell = self.cell(row, meaning)
        if not cell or (cell.casefold() in NONE):
            return None
        if meaning != "speed":
            cell = (
                re.sub(r"(?i)(?<=\d) ?(pcs?|pieces?|stk|st|ea|units?|件|个)\.?$", "", cell) or cell
            )
        try:
            if cell.endswith("%") or self.columns[meaning].unit.name == "%":
                return Decimal(self.read(cell.rstrip("% ") if "%" in cell else cell)) / 100
            if isinstance(number := self.read(cell), WithUnit):
                raise InputError(f"the time {cell!r} is not a number")
        except InputError as error:
            raise InputError(str(error).replace("the time", f"the {meaning}", 1)) from None
        return number

    def note(self, row: AnyRow) -> str:
        cells = (row.at(column.number) for column in self.table.of("note"))
        cells = (cell for cell in cells if not isinstance(cell, Broken))
        return " ".join("; ".join(filter(None, cells)).split())[:500] if self.has("note") else ""
