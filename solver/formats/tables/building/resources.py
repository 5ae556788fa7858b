"""People and tools, and the cells in which operations need them."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from solver import limits
from solver.errors import InputError, quote, some
from solver.formats.tables.building.body import AnyRow, Body
from solver.formats.tables.building.context import Context
from solver.formats.tables.building.machines import Machines
from solver.formats.tables.building.routings import Routings
from solver.formats.tables.cells.names import NONE, Names, loosely
from solver.model.shop.names import as_label

_AMOUNT = re.compile(r"(\d{1,9}) ?[x×] (.+)|(.+) [x×] ?(\d{1,9})")
_CHOICES = re.compile(r"\s*[,;|/、，；\n]\s*|\s+or\s+")


class Resources(Machines):
    """They have groups and calendars as machines do. A count stays a count."""

    key = "resource"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.names = Names("a resource or a group of them")
        self.unlisted: list[str] = []  # that only the routings name
        self.lists_of_tools: list[str] = []

    def add(self, name: str, count: int = 1) -> list[str]:
        limits.check(len(self.entries) + 1, limits.RESOURCES, "resources")
        label = as_label(name)
        self.entries[label] = {"name": label, "count": count}
        self.names.add(label, [label])
        return [label]

    def take_from(self, routings: Routings, calendars: Sequence[Body]) -> None:
        """Where no table lists anything that a column names, each of its names is one resource."""
        listed = set(self.names.meanings)
        for body in routings.bodies:
            for column in body.table.of("operator", "setter", "tool"):
                rows = {cell: row for row in body.rows if (cell := row.at(column.number))}
                names = {name: rows[cell] for cell in rows for name in self._names_in(cell)}
                for name in names if listed.isdisjoint(map(loosely, names)) else ():
                    with self.context.at(body, names[name]):
                        self.unlisted += [] if self.names.has(name) else self.add(name)

    def named(self, body: Body, row: AnyRow) -> list[str] | None:
        """A row for no one is for all machines, and for no resource. A pattern's is for its own."""
        if cell := body.name(row, "resource"):
            return [name for group in self.names.find_all(cell) for name in group]
        cell = body.name(row, "machine") or body.name(row, "group")
        names = [
            n for n in self.names.in_cell(cell) if self.names.has(n) and not self.others.has(n)
        ]
        if not cell and body.cell(row, "pattern"):
            return None
        return [resource for name in names for resource in self.names.find(name)]

    def _parts(self, cell: str) -> Iterator[tuple[int, list[str]]]:
        """Each need's amount and names. A + B is both, A, B is either, and 2 x A is two of A."""
        if self.names.has(cell):
            yield 1, [cell]
        elif cell and cell.casefold() not in NONE:
            for part in re.split(r"\s*[+&]\s*", cell):
                match = None if self.names.has(part) else _AMOUNT.fullmatch(part)
                names = match[2] or match[3] if match else part
                among = [names] if self.names.has(names) else _CHOICES.split(names)
                yield int(match[1] or match[4]) if match else 1, list(filter(None, among))

    def _names_in(self, cell: str) -> list[str]:
        return [name for _, names in self._parts(cell) for name in names]

    def needs_in(self, cell: str, meaning: str) -> list[dict[str, Any]]:
        needs = []
        for amount, names in self._parts(cell):
            if meaning == "tool" and len(names) > 1 and " or " not in cell:
                self.lists_of_tools.append(cell)
            among = list(dict.fromkeys(each for name in names for each in self.names.find(name)))
            if among and self.down.issuperset(among):
                raise InputError(
                    f"it needs {some(among, 5, ' or ')}, which is down; say in Downtime when that "
                    "ends"
                )
            need = {"any": [each for each in among if each not in self.down], "amount": amount}
            needs.append(need | ({"for": "setup"} if meaning == "setter" else {}))
        return needs

    def doubts(self) -> list[str]:
        found = [
            f"the tools {quote(cell)} are read as a choice of one. If it needs each, join them by +"
            for cell in self.lists_of_tools[:1]
        ]
        if self.unlisted:
            found.append(
                f"no table of resources lists {some(self.unlisted, 5)}, so the plan takes one "
                "of each, there whenever the machines are. A sheet Resources can say otherwise"
            )
        return found
