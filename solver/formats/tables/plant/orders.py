"""A plant's orders, from their own table or from columns beside the routings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from solver.errors import InputError, quote, some
from solver.formats.tables import vocabulary
from solver.formats.tables.options import folded
from solver.formats.tables.plant.context import NONE, AnyRow, Context, Names, Table
from solver.formats.tables.table import Routings
from solver.model.shop import times
from solver.model.shop.names import as_label
from solver.model.shop.times import Exact

ROLES = ("job", "product", "quantity", "due", "release", "priority", "weight", "after", "family")
_WEIGHTS = {
    8: "urgent rush critical 紧急 加急",
    4: "high h 高",
    2: "medium med normal m 中 普通",
    1: "low l 低",
}
_PRIORITIES = {word: weight for weight, words in _WEIGHTS.items() for word in words.split()}


@dataclass
class Order:
    name: str
    routing: str  # its key among the routings
    table: Table
    rows: dict[str, AnyRow]  # where each of its fields stands
    job: dict[str, Any] = field(default_factory=dict)  # as in the JSON

    def cell(self, role: str) -> str:
        cell = self.table.cell(self.rows[role], role) if role in self.rows else ""
        return "" if cell.casefold() in NONE and role != "family" else cell


def beside_routings(routings: Routings, table: Table, context: Context) -> list[Order]:
    """An order's fields may stand in any of its rows, but must agree. Quantities may differ."""
    orders = []
    roles = [role for role in ROLES[1:7] if role in table.columns]
    for key, steps in routings.jobs.items():
        orders.append(order := Order(key, key, table, {}))
        for row, role in (
            (row, role) for step in steps for row in step.rows.values() for role in roles
        ):
            if cell := table.cell(row, role):
                first = order.rows.setdefault(role, row)
                if role != "quantity" and folded(cell) != folded(table.cell(first, role)):
                    name = quote(table.heading(role))
                    with context.at(table, row):
                        raise InputError(
                            f"job {quote(key)} has another {name} than in row {first.number}; "
                            f"give it one, or say --ignore-column {name}"
                        )
    return orders


def from_tables(tables: Sequence[Table], routings: Routings, context: Context) -> list[Order]:
    keys, orders, names = Names("in the routings"), list[Order](), Names()
    for key in routings.jobs:
        keys.add(key, key)
    for table in tables:
        context.tell("Orders", table, ROLES)
        own = "job" if "job" in table.columns else "product"
        by = max(
            (role for role in ("product", "job") if role in table.columns),
            key=lambda role: sum(map(keys.has, table.cells(role))),
        )
        lines = Counter(table.cells(own))
        for row in table.rows:
            with context.at(table, row):
                if not (name := table.name(row, own)):
                    raise InputError("the order is missing")
                key = table.name(row, by)
                if folded(name) in vocabulary.TOTALS and not keys.has(key):
                    continue
                key = name if keys.has(name) and (by == "job" or not keys.has(key)) else key
                name = (
                    f"{name} {key}" if lines[name] > 1 and by != own else name
                )  # one of its lines
                if (first := names.add(name, row)) is not row:
                    raise InputError(f"the order {quote(name)} is in row {first.number} too")
                if not key:
                    raise InputError("the product is missing")
                # Listed even if its product is unknown, so that those after it are not faulted too.
                orders.append(order := Order(as_label(name), "", table, dict.fromkeys(ROLES, row)))
                order.routing = keys.find(key)
    # A slip in one row of a routing would take that step out of it.
    if lacking := sorted(routings.jobs.keys() - {order.routing for order in orders}):
        context.notes.append(
            f"in the routings but in no order, and so not scheduled: {some(lacking)}"
        )
    return orders


def read_fields(orders: Sequence[Order], context: Context, with_dates: bool) -> None:
    numbered = [
        times.exact(cell) for order in orders if times.is_number(cell := order.cell("priority"))
    ]
    least_urgent = max(numbered, default=None)
    if least_urgent is not None:
        context.account.append(
            f"Priority 1 is the most urgent: weight = {least_urgent + 1} - priority. "
            "A column headed Weight is taken as it is"
        )
    for order in orders:
        order.job["name"], table = order.name, order.table
        for role, row in order.rows.items():
            if cell := order.cell(role):
                with context.at(table, row):
                    if role in ("due", "release") and with_dates:
                        order.job[role] = context.moment(table, row, role)
                    elif role in ("quantity", "weight"):
                        order.job[role] = table.number(row, role)
                    elif role == "priority":
                        order.job.setdefault("weight", _weight(table, cell, least_urgent))
                    elif role == "product":
                        order.job[role] = table.name(row, role)


def _weight(table: Table, cell: str, least_urgent: Exact | None) -> Exact:
    if times.is_number(cell) and least_urgent is not None:
        return least_urgent + 1 - times.duration(cell, "priority")
    if least_urgent is not None and cell.casefold() in _PRIORITIES:
        raise InputError(f"the priority {quote(cell)} stands among numbers; use words or numbers")
    if cell.casefold() not in _PRIORITIES:
        raise InputError(
            f"the priority {quote(cell)} is not a number, high, medium or low; "
            f"--ignore-column {quote(table.heading('priority'))} leaves them out"
        )
    return _PRIORITIES[cell.casefold()]
