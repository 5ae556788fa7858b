"""Changeovers and transport times, each as a list or a matrix."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from solver import limits
from solver.errors import InputError, some
from solver.formats.tables.building.body import AnyRow, Body, put
from solver.formats.tables.building.context import Context, rounded_up
from solver.formats.tables.building.machines import EVERY, Machines
from solver.formats.tables.cells.names import Names
from solver.formats.tables.map.tables import Column
from solver.model.shop.values import ANY


def pairs_in(body: Body) -> Iterator[tuple[AnyRow, str, str, Column]]:
    """From, to, and the column of the time."""
    times = body.table.of("time")
    if not times or not body.has("from"):
        raise body.table.refusal(f"{body.table.kind} need a from, a to and a time", True)
    machine = ""
    for row in body.rows:
        if body.has("to"):
            yield row, body.cell(row, "from"), body.cell(row, "to"), times[0]
            continue
        if body.has("machine"):  # a matrix names its machine once
            machine = body.cell(row, "machine") or machine
            put(row, body.columns["machine"].number, machine)
        yield from ((row, body.cell(row, "from"), c.heading, c) for c in times if row.at(c.number))


def _enter(
    times: dict[Any, Any], key: Any, body: Body, row: AnyRow, column: Column, context: Context
) -> None:
    if not row.at(column.number):
        raise InputError("the time is missing")
    time = rounded_up(context.length(body, row, column))
    if times.setdefault(key, time) != time:
        raise InputError(f"an earlier row gives this pair {times[key]}, and this one {time}")


def transport(bodies: Sequence[Body], machines: Machines, context: Context) -> dict[str, Any]:
    """A pair of machines goes before a pair of their groups."""
    given: dict[tuple[tuple[str, ...], ...], Any] = {}
    for body in bodies:
        for row, source, target, column in pairs_in(body):
            with context.at(body, row):
                ends = (
                    machines.entries if name in (ANY, "") else machines.names.find(name)
                    for name in (source, target)
                )
                _enter(given, tuple(map(tuple, ends)), body, row, column, context)
    found = defaultdict[str, dict[str, Any]](dict)
    for (a, b), time in sorted(given.items(), key=lambda item: -len(item[0][0]) * len(item[0][1])):
        for source in a:
            found[source] |= {to: time for to in b if to != source or len(a) == len(b) == 1}
    return found


def _take_families_not_on_order(bodies: Sequence[Body], families: Names, context: Context) -> None:
    """A name on both sides of several pairs is no slip, if most of the others are known."""
    pairs = {(a, b) for body in bodies for _, a, b, _ in pairs_in(body)}
    sources = {a for a, _ in pairs}
    known = [name for name in sources if families.has(name)]
    others = sorted((sources & {b for _, b in pairs}) - {*known, *EVERY})
    if others and len(known) > 1:
        context.doubts.append(f"the changeovers name families that no order has: {some(others)}")
        for name in others:
            families.add(name, name)


def changeovers(
    bodies: Sequence[Body], machines: Machines, families: Names, context: Context
) -> list[dict[str, Any]]:
    """A machine's own rows go before its group's, and those before the rows for all."""
    scopes = defaultdict[tuple[str, ...] | None, dict[str, dict[str, Any]]](dict)

    def family(name: str) -> str:
        is_any = name.casefold() in EVERY and not families.has(name)
        return ANY if is_any else str(families.find(name))

    _take_families_not_on_order(bodies, families, context)
    for body in bodies:
        title = re.sub(r"(?i)change ?overs?|setups?|matrix|\(.*\)|[_:]", " ", body.table.sheet.name)
        corner = "" if body.has("to") else body.columns["from"].heading
        named = next(filter(machines.names.has, (corner, title.strip(" -"))), None)
        whole = machines.names.find(named) if named else None
        if whole:
            context.account.append(f"The changeovers in {body.table} are for {some(whole)}")
        for row, source, target, column in pairs_in(body):
            with context.at(body, row):
                scope = machines.named(body, row) or whole
                own = scopes[tuple(scope) if scope else None].setdefault(family(source), {})
                _enter(own, family(target), body, row, column, context)
    ordered = sorted(scopes, key=lambda scope: len(scope) if scope else limits.MACHINES + 1)
    return [{"machines": scope and list(scope), "times": scopes[scope]} for scope in ordered]
