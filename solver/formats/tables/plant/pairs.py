"""A plant's changeovers and transport times, each as a list or a matrix."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from solver import limits
from solver.errors import InputError
from solver.formats.tables.plant.context import AnyRow, Context, Names, Table, rounded_up
from solver.formats.tables.plant.machines import EVERY, Machines
from solver.model.shop.values import ANY

_MOVING = re.compile(r"transport|transfer|travel|move|运输|搬运")
_CHANGING = re.compile(r"change|setup|set-up|clean|换")


def _pairs(table: Table) -> Iterator[tuple[AnyRow, str, str, int]]:
    """From, to, and the column of the time."""
    for row in table.rows:
        if "corner" not in table.columns:
            time = next(
                table.columns[role] for role in ("change", "time", "setup") if role in table.columns
            )
            yield row, table.cell(row, "from"), table.cell(row, "to"), time
            continue
        for column in range(table.columns["corner"] + 1, len(table.header.cells)):
            if row.at(column):
                yield row, table.cell(row, "corner"), table.header.at(column), column


def is_transport(table: Table, machines: Machines, families: Names) -> bool:
    names = {name for _, a, b, _ in _pairs(table) for name in (a, b)}
    of_machines, of_families = (sum(map(known.has, names)) for known in (machines.names, families))
    words = " ".join(
        [table.sheet.name, *table.header.cells[: table.columns.get("corner", 60) + 1]]
    ).casefold()
    moving, changing = bool(_MOVING.search(words)), bool(_CHANGING.search(words))
    if (
        min(of_machines, of_families) == 0
        and of_machines != of_families
        and not (changing and of_machines)
    ):
        return of_machines > of_families
    if moving == changing and names:
        raise InputError(
            "these could be changeovers or transport times; name the sheet Changeovers or Transport"
        )
    return moving


def _tell(kind: str, table: Table, context: Context) -> None:
    listed = ("machine", "group", "from", "to", "change", "time", "setup", "unit")
    context.tell(kind, table, () if "corner" in table.columns else listed)


def _enter(
    times: dict[Any, Any], key: Any, table: Table, row: AnyRow, column: int, context: Context
) -> None:
    if not row.at(column):
        raise InputError("the time is missing")
    time = rounded_up(context.length(table, row, column))
    if times.setdefault(key, time) != time:
        raise InputError(f"an earlier row gives this pair {times[key]}, and this one {time}")


def transport(tables: Iterable[Table], machines: Machines, context: Context) -> dict[str, Any]:
    """A pair of machines goes before a pair of their groups."""
    given: dict[tuple[tuple[str, ...], ...], Any] = {}
    for table in tables:
        _tell("Transport", table, context)
        for row, source, target, column in _pairs(table):
            with context.at(table, row):
                ends = (
                    machines.entries if n in (ANY, "") else machines.names.find(n)
                    for n in (source, target)
                )
                _enter(given, tuple(map(tuple, ends)), table, row, column, context)
    found = defaultdict[str, dict[str, Any]](dict)
    for (a, b), time in sorted(
        given.items(), key=lambda entry: -len(entry[0][0]) * len(entry[0][1])
    ):
        for source in a:
            found[source] |= {
                target: time for target in b if target != source or len(a) == len(b) == 1
            }
    return found


def changeovers(
    tables: Iterable[Table], machines: Machines, families: Names, context: Context
) -> list[dict[str, Any]]:
    """A machine's own rows go before its group's, and those before the rows for all."""
    scopes = defaultdict[tuple[str, ...] | None, dict[str, dict[str, Any]]](dict)

    def family(name: str) -> str:
        return (
            ANY if name.casefold() in EVERY and not families.has(name) else str(families.find(name))
        )

    for table in tables:
        _tell("Changeovers", table, context)
        title = re.sub(
            r"(?i)change ?overs?|setups?|matrix|\(.*\)|[_:]", " ", table.sheet.name
        ).strip(" -")
        whole = next(
            (
                machines.names.find(t)
                for t in (table.heading("corner"), title)
                if machines.names.has(t)
            ),
            None,
        )
        if whole:
            context.account[-1] += f"; for {', '.join(whole)}"
        for row, source, target, column in _pairs(table):
            with context.at(table, row):
                scope = machines.named(table, row) or whole
                own = scopes[tuple(scope) if scope else None].setdefault(family(source), {})
                _enter(own, family(target), table, row, column, context)
    ordered = sorted(scopes, key=lambda scope: len(scope) if scope else limits.MACHINES + 1)
    return [{"machines": scope and list(scope), "times": scopes[scope]} for scope in ordered]
