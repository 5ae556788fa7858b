"""The machines and their groups."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from solver import limits
from solver.errors import InputError, quote
from solver.formats.tables.building.body import AnyRow, Body
from solver.formats.tables.building.context import Context
from solver.formats.tables.building.routings import Routings
from solver.formats.tables.cells.names import NONE, Names
from solver.formats.tables.cells.words import is_yes
from solver.model.shop.names import as_label, natural

EVERY = {"", "*", "all", "any", "all machines", "全部", "所有"}


class Machines:
    key = "machine"  # the meaning of the column that names them

    def __init__(self, context: Context) -> None:
        self.context = context
        self.entries: dict[str, dict[str, Any]] = {}  # as in the JSON
        self.speed: dict[str, Fraction] = {}
        self.groups = defaultdict[str, list[str]](list)
        self.names = Names("a machine or a group")  # each stands for a list of machines
        self.down: set[str] = set()  # with no end given
        self.others = Names()  # the resources, which calendars may name in the same column

    def add(self, name: str, count: int = 1) -> list[str]:
        """With a count, the name is that of a group."""
        limits.check(len(self.entries) + count, limits.MACHINES, "machines")
        numbered = [f"{name} #{n + 1}" for n in range(count)]
        made = list(map(as_label, numbered if count > 1 else [name]))
        for machine in made:
            self.entries[machine] = {"name": machine}
            self.names.add(machine, [machine])
        self.names.add(name, list(made))
        return made

    def read(self, bodies: Iterable[Body], families: Names) -> None:
        for body in bodies:
            own = self.key if body.has(self.key) else "group"
            groups = body.table.of("group") if own == self.key else []
            for row in body.rows:
                with self.context.at(body, row):
                    made = self._read_one(body, row, own, families)
                    body.name(row, "group")
                    for cell in (row.at(column.number) for column in groups):
                        for group in re.split(r"\s*[,;|、]\s*", cell):
                            if group and group.casefold() not in NONE:
                                self.groups[group] += made
        for group, members in self.groups.items():
            # A group that is named after one of its machines stands for them all.
            listed = self.names.add(group, [])
            listed += [machine for machine in dict.fromkeys(members) if machine not in listed]

    def _read_one(self, body: Body, row: AnyRow, own: str, families: Names) -> list[str]:
        if not (name := body.name(row, own)):
            raise InputError(f"the {self.key} is missing")
        is_known = self.names.has(name)
        made = list(self.names.find(name)) if is_known else self.add(name, _count_in(body, row))
        if self.context.status(body, row) in ("down", "hold", "cancelled"):
            self.down.update(made)
        speed = body.number(row, "speed")
        if speed == 0 and self.down.issuperset(made):
            speed = None
        if speed is not None and not 0 < speed < 20:
            raise InputError(
                f"the speed of {quote(name)} must be a factor such as 1.2 or 120%, not {speed}; "
                f"--ignore-column {body.columns['speed']} leaves it out"
            )
        family = body.name(row, "family")
        kind: dict[str, Any] = {
            rule: is_yes(body.name(row, rule)) for rule in ("batch", "unlimited")
        }
        kind["capacity"] = body.number(row, "capacity")
        for machine in made:
            self.entries[machine] |= {rule: value for rule, value in kind.items() if value}
            if speed and self.speed.setdefault(machine, Fraction(speed)) != Fraction(speed):
                raise InputError(f"{quote(name)} is listed twice, with unlike speeds")
            if family and (family.casefold() not in NONE or families.has(family)):
                self.entries[machine]["family"] = families.add(family, family)
        return made

    def take_from(self, routings: Routings, calendars: Sequence[Body]) -> None:
        """With no table of their own, they are those that the routings name."""
        counts: dict[str, int] = {}
        steps = (step for own in routings.jobs.values() for step in own)
        for name, (_, body, row, _) in (item for step in steps for item in step.offers.items()):
            if body.cell(row, "count"):
                with self.context.at(body, row):
                    if counts.setdefault(name, count := _count_in(body, row)) != count:
                        raise InputError(
                            f"{quote(name)} has {count} machines here, "
                            f"and {counts[name]} in an earlier row"
                        )
        named = routings.machines.names() or {c for b in calendars for c in b.cells("machine")}
        for name in sorted(named, key=natural):
            self.add(name, counts.get(name, 1))

    def without_work(self, jobs: Iterable[dict[str, Any]]) -> list[str]:
        """Those in a group that no routing names, which may be misspelt."""
        used = {m for job in jobs for o in job["operations"] for m in o.get("times", ())}
        idle = {m: group for group, own in self.groups.items() for m in own if m not in used}
        return [f"{m} ({group})" for m, group in idle.items() if m not in self.down]

    def named(self, body: Body, row: AnyRow) -> list[str] | None:
        """Those that the row is for; None for all."""
        cell = body.name(row, "machine") or body.name(row, "group")
        if cell.casefold() in EVERY and not self.names.has(cell):
            return [] if body.name(row, "resource") else None
        if body.table.kind in ("shifts", "downtime") and not self.names.has(cell):
            names = [
                n for n in self.others.in_cell(cell) if self.names.has(n) or not self.others.has(n)
            ]
            return [machine for name in names for machine in self.names.find(name)]
        return [machine for group in self.names.find_all(cell) for machine in group]


def _count_in(body: Body, row: AnyRow) -> int:
    count = body.number(row, "count")
    if count is not None and (not isinstance(count, int) or count < 1):
        raise InputError(f"the number of machines must be a whole number above 0, not {count}")
    return count or 1
