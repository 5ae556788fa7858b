"""Counting a table against the limits as it is read, since it does not declare its size."""

import functools
import re

from solver import limits
from solver.errors import InputError
from solver.formats.files import Misplaced
from solver.formats.tables.cells import Record
from solver.formats.tables.header import Layout
from solver.formats.tables.options import folded
from solver.formats.tables.time_cells import split_machines, timed_machines

_ABOVE_ZERO = re.compile(r"[0.,]*[1-9]")


class SizeCheck:
    def __init__(self, layout: Layout, separator: str | None) -> None:
        self.layout, self.separator = layout, separator
        self.columns = set(layout.machines)
        self.operations: set[int] = set()  # hashes, which take less room than the names
        self.machines: set[str] = set()
        self.pairs = 0
        self._machines_in = functools.lru_cache(limits.MACHINES)(self._note_machines)

    def count(self, row: Record, job: str, operation: str) -> None:
        """Refuses the row that passes a limit."""
        self.operations.add(hash((job, operation)))
        self.pairs += self._pairs_in(row) or 1
        try:
            limits.check(len(self.operations), limits.OPERATIONS, "operations")
            limits.check(len(self.machines), limits.MACHINES, "machines")
            limits.check(self.pairs, limits.OPTIONS, "operation-machine pairs")
        except InputError as error:
            raise Misplaced(f"row {row.number}", str(error)) from None

    def _pairs_in(self, row: Record) -> int:
        if self.columns:
            cells = (cell for column, cell in row.filled.items() if column in self.columns)
            return sum(map(bool, map(_ABOVE_ZERO.match, cells)))
        return sum(self._machines_in(row.at(m), time is None) for m, time in self.layout.pairs)

    def _note_machines(self, cell: str, timed: bool) -> int:
        if not cell.strip("-–—"):
            return 0
        names = timed_machines(cell) if timed else split_machines(cell, self.separator)[0]
        self.machines.update(map(folded, names))
        return len(names)
