"""The machines and times that a row offers for its operation."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from solver.errors import InputError, quote
from solver.formats.tables.building.body import AnyRow, Body
from solver.formats.tables.cells.names import Spellings, require_sound, split_machines
from solver.formats.tables.cells.times import CANNOT_RUN, Durations
from solver.formats.tables.map.tables import Column
from solver.formats.tables.sources.rows import Record
from solver.model.shop.times import Exact

ANY_MACHINE = ""  # of options that name none
NO_TIME = {"", "-", "--", "–", "—", "－"}
_TOGETHER = re.compile(r".*\w\s*\+\s*\w.*")


class Offer(NamedTuple):
    time: Exact | None  # as it stands in its cell; None if another table must give it
    body: Body
    row: Record
    column: Column | None  # of the time


class Offers:
    def __init__(self, body: Body, machines: Spellings, is_partial: bool, are_listed: bool) -> None:
        """`is_partial` if another table may give the machine or the time, and `are_listed` if one
        has the machines' names."""
        self.are_listed = are_listed
        table = body.table
        self.body = body
        self.machines = machines
        self.is_partial = is_partial
        self.splits: dict[str, tuple[list[str], str]] = {}
        self.doubtful: dict[str, int] = {}  # cells that may be one machine, with their rows
        times = table.of("time")
        self.wide = {c.number: (machines.usual(c.heading), c) for c in times if table.is_wide}
        own = table.of("machine")
        # Each pair has the columns of a machine and of its time. The first that is filled counts.
        self.pairs = [(own + table.of("group"), times + table.of("spare time"))]
        if len(own) > 1 and len(times) in (0, 1, len(own)) and not self.wide:
            self.pairs = [([m], times[n : n + 1] or times) for n, m in enumerate(own)]
        self.times = Durations(self._single_times(), table.sheet.delimiter, body.hints)

    def _split(self, cell: str) -> tuple[list[str], str]:
        if cell not in self.splits:
            self.splits[cell] = split_machines(cell, self.body.hints.separator)
        return self.splits[cell]

    def _single_times(self) -> Iterator[str]:
        for row in self.body.rows:
            if self.wide:
                yield from filter(None, map(row.at, self.wide))
            for machines, times in () if self.wide else self.pairs:
                time = _first_filled(row, times)[0]
                if (
                    time.count(",") < 2
                    and len(self._split(_first_filled(row, machines)[0])[0]) != 2
                ):
                    yield time

    def of(self, row: Record) -> list[tuple[str, Offer]]:
        if (last := max(row.filled)) >= len(self.body.table.columns):
            raise InputError(f"{quote(row.at(last))} stands beyond the last column of the header")
        offers = list(self._wide(row) if self.wide else self._long(row))
        if not offers and not self.is_partial:
            raise InputError("no machine can run this operation")
        return offers

    def _wide(self, row: Record) -> Iterator[tuple[str, Offer]]:
        columns = self.body.table.columns
        first = next(iter(self.wide))
        for number, cell in row.filled.items():
            if number in self.wide and cell.casefold() not in CANNOT_RUN:
                machine, column = self.wide[number]
                try:
                    time = self.times.read(cell)
                except InputError as error:
                    raise InputError(f"machine {quote(machine)}: {error}") from None
                if time:
                    yield machine, Offer(time, self.body, row, column)
            elif number > first and not (columns[number].heading or columns[number].is_told):
                raise InputError(f"{quote(cell)} stands in a column that has no heading")

    def _long(self, row: Record) -> Iterator[tuple[str, Offer]]:
        body = self.body
        for machines, times in self.pairs:
            cell, own = _first_filled(row, machines)
            time, column = _first_filled(row, times)
            require_sound(cell, "machine")
            if not cell.strip("-–—"):
                if time in CANNOT_RUN or (len(self.pairs) > 1 and len(body.table.of("time")) == 1):
                    continue
                if not self.is_partial:
                    raise InputError("the machine is missing")
                yield ANY_MACHINE, Offer(self.times.read(time), body, row, column)
                continue
            names, separator = self._split(cell)
            self._refuse_two_at_once(names)
            found: list[tuple[str, Exact | None]]
            if not time and self.is_partial:
                found = [(name, None) for name in names]
            elif column is None:
                found = list(self.times.read_timed(cell))
                column = own
            elif time in NO_TIME and column.unit.per == "piece" and body.cell(row, "setup"):
                found = [(name, 0) for name in names]  # it takes its setup, whatever the quantity
            elif len(names) == 1:
                found = [(names[0], self.times.read(time))]
            else:
                each = self.times.read_list(time, len(names), separator)
                found = list(zip(names, each, strict=True))
                if not body.hints.separator and not re.search(r"\d[^\d.]+\d", time):
                    self.doubtful.setdefault(cell, row.number)
            for name, number in found:
                yield self.machines.usual(name), Offer(number, body, row, column)

    def _refuse_two_at_once(self, names: list[str]) -> None:
        """With --separator, or in a table of machines, a name may hold a plus."""
        for name in () if self.body.hints.separator or self.are_listed else names:
            if "+" in name and _TOGETHER.fullmatch(name):
                raise InputError(
                    f"{quote(name)} reads as two machines at once, but an operation runs on one. "
                    "Name the second as a tool; or if it is one machine, say --separator none"
                )

    def doubts(self) -> list[str]:
        uses = Counter(name for names, _ in self.splits.values() for name in names)
        return [
            f"row {row}: {quote(cell)} is read as {len(self.splits[cell][0])} machines. "
            "If it is one, use --separator none"
            for cell, row in self.doubtful.items()
            if all(uses[name] == 1 for name in self.splits[cell][0])
        ][:1]


def _first_filled(row: AnyRow, columns: list[Column]) -> tuple[str, Column | None]:
    for column in columns:
        cell = row.at(column.number)
        if cell and (len(columns) == 1 or cell.strip("-–—0" if column.unit.is_rate else "-–—")):
            return cell, column
    return "", columns[0] if columns else None
