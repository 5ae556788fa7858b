"""A plant's machines and their groups."""

import re
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from solver import limits
from solver.errors import InputError, quote
from solver.formats.tables.plant.context import NONE, AnyRow, Context, Names, Table
from solver.model.shop.names import as_label

EVERY = {"", "*", "all", "any", "all machines", "全部", "所有"}


class Machines:
    def __init__(self) -> None:
        self.entries: dict[str, dict[str, Any]] = {}  # as in the JSON
        self.speed: dict[str, Fraction] = {}
        self.groups = defaultdict[str, list[str]](list)
        self.names = Names("a machine or a group")  # each stands for a list of machines

    def add(self, name: str, count: int = 1) -> list[str]:
        """With a count, the name is that of a group."""
        limits.check(len(self.entries) + count, limits.MACHINES, "machines")
        made = (
            [as_label(name)] if count == 1 else [as_label(f"{name} #{n + 1}") for n in range(count)]
        )
        for machine in made:
            self.entries[machine] = {"name": machine}
            self.names.add(machine, [machine])
        self.names.add(name, list(made))
        return made

    def read(self, tables: Iterable[Table], families: Names, context: Context) -> None:
        groups = self.groups
        for table in tables:
            own = "machine" if "machine" in table.columns else "group"
            context.tell(
                "Machines", table, ("machine", "group", "speed", "family", "count", "quantity")
            )
            for row in table.rows:
                with context.at(table, row):
                    made, cell = self._read_one(table, row, own, families), table.name(row, "group")
                    if own != "group" and cell.casefold() not in NONE:
                        for group in filter(None, re.split(r"\s*[,;|、]\s*", cell)):
                            groups[group] += made
        for group, members in groups.items():
            # A group that is named after one of its machines stands for them all.
            listed = self.names.add(group, [])
            listed += [machine for machine in dict.fromkeys(members) if machine not in listed]

    def _read_one(self, table: Table, row: AnyRow, role: str, families: Names) -> list[str]:
        if not (name := table.name(row, role)):
            raise InputError("the machine is missing")
        made = (
            list(self.names.find(name))
            if self.names.has(name)
            else self.add(name, count_in(table, row))
        )
        speed, family = table.number(row, "speed"), table.name(row, "family")
        if speed is not None and not 0 < speed < 20:
            raise InputError(
                f"the speed of {quote(name)} must be a factor such as 1.2 or 120%, not {speed}; "
                f"--ignore-column {quote(table.heading('speed'))} leaves it out"
            )
        for machine in made:
            if speed is not None and self.speed.setdefault(machine, Fraction(speed)) != Fraction(
                speed
            ):
                raise InputError(f"{quote(name)} is listed twice, with unlike speeds")
            if family and family.casefold() not in NONE:
                self.entries[machine]["family"] = families.add(family, family)
        return made

    def without_work(self, jobs: Iterable[dict[str, Any]]) -> list[str]:
        """Those in a group that no routing names, which may be misspelt."""
        used = {m for job in jobs for o in job.get("operations", ()) for m in o.get("times", ())}
        return [
            f"{m} ({group})" for group, own in self.groups.items() for m in own if m not in used
        ]

    def named(self, table: Table, row: AnyRow) -> list[str] | None:
        """Those that the row is for; None for all."""
        cell = table.name(row, "machine") or table.name(row, "group")
        if cell.casefold() in EVERY and not self.names.has(cell):
            return None
        return [machine for group in self.names.find_all(cell) for machine in group]


def count_in(table: Table, row: AnyRow, roles: tuple[str, ...] = ("count", "quantity")) -> int:
    count = next((n for role in roles if (n := table.number(row, role)) is not None), 1)
    if not isinstance(count, int) or count < 1:
        raise InputError(f"the number of machines must be a whole number above 0, not {count}")
    return count
