"""The orders: from their own table, or from columns beside the routings."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from solver.errors import InputError, quote, some
from solver.formats.tables.building.body import AnyRow, Body
from solver.formats.tables.building.context import Context
from solver.formats.tables.building.entries import ANY_JOB
from solver.formats.tables.building.routings import Routings, Step
from solver.formats.tables.cells.names import NONE, TOTALS, Names, folded
from solver.formats.tables.cells.words import look_up
from solver.model.shop import times
from solver.model.shop.dates import as_datetime
from solver.model.shop.names import as_label
from solver.model.shop.times import Exact

LEFT_OUT = ("done", "cancelled", "hold")
_BESIDE_ROUTINGS = (
    "product",
    "quantity",
    "due",
    "release",
    "priority",
    "weight",
    "order status",
    "deadline",
)
_OF_PRODUCTS = ("routing", "family", "note")
Place = tuple[Body, AnyRow]


@dataclass
class Order:
    name: str
    routing: str = ""  # its key among the routings
    places: dict[str, Place] = field(default_factory=dict)  # where each of its fields stands
    is_listed: bool = False  # in a table of orders
    status: str = "open"
    job: dict[str, Any] = field(default_factory=dict)  # as in the JSON

    def cell(self, meaning: str) -> str:
        body, row = self.places.get(meaning, (None, None))
        cell = body.cell(row, meaning) if body and row else ""
        return "" if cell.casefold() in NONE and meaning != "family" else cell


def _take_from_routings(order: Order, steps: Sequence[Step], context: Context) -> None:
    """An order's fields may stand in any of its rows, but must agree. Quantities may differ."""
    body = steps[0].body
    wanted = [m for m in _BESIDE_ROUTINGS if body.has(m) and m not in order.places]
    if order.is_listed or body.table.key is body.columns.get("product"):
        wanted = [m for m in wanted if m not in ("product", "quantity" * order.is_listed)]
    for row, meaning in ((r, m) for step in steps for r in step.rows for m in wanted):
        if cell := body.cell(row, meaning):
            first = order.places.setdefault(meaning, (body, row))[1]
            if meaning != "quantity" and folded(cell) != folded(body.cell(first, meaning)):
                column = body.columns[meaning]
                other = f"--job-column {column} or " * (meaning == "product")
                cause = (
                    f"job {quote(order.routing)} has another {column} than in row {first.number}; "
                    f"give it one, or say {other}--ignore-column {column}"
                )
                context.fault(body, row, cause)


def beside_routings(routings: Routings, context: Context) -> list[Order]:
    orders = [Order(key, key) for key in routings.jobs]
    for order in orders:
        _take_from_routings(order, routings.jobs[order.routing], context)
        if "order status" in order.places:
            order.status = context.status(*order.places["order status"], "order status")
    return orders


class _Links:
    """Finds an order's routing. Its own goes before its product's."""

    def __init__(
        self, routings: Routings, products: Sequence[Body], orders: Sequence[Body]
    ) -> None:
        self.keys = Names("in the routings")
        for key in routings.jobs:
            self.keys.add(key, key)
        self.products = Names()
        for body in products:
            for row in body.rows:
                self.products.add(body.cell(row, "product"), (body, row))
        self.ordered = {
            folded(cell) for body in orders for cell in body.cells("product", "routing")
        }
        self.by_number = {
            body: sum(map(self.keys.has, body.cells("order")))
            > sum(map(self.keys.has, body.cells("product", "routing")))
            for body in orders
        }

    def add_product(self, order: Order) -> None:
        if self.products.has(product := order.cell("product") or order.name):
            body, row = self.products.find(product)
            for meaning in _OF_PRODUCTS:
                if body.has(meaning) and not order.cell(meaning):
                    order.places[meaning] = body, row

    def key_of(self, order: Order, body: Body, name: str) -> str:
        usual = [cell for cell in map(order.cell, ("routing", "product")) if cell]
        # Order 7 of product 3 is no reason to follow the routing of product 7.
        is_own = not name.isdigit() and folded(name) not in self.ordered
        names = [name, *usual] if is_own or self.by_number[body] else [*usual, name]
        known = next(filter(self.keys.has, [*names, ANY_JOB]), None)
        return known or (
            name if self.by_number[body] or not body.has("product") else (*usual, "")[0]
        )


def from_tables(
    bodies: Sequence[Body], products: Sequence[Body], routings: Routings, context: Context
) -> list[Order]:
    links = _Links(routings, products, bodies)
    names = Names()
    orders: list[Order] = []
    for body in bodies:
        own = "order" if body.has("order") else "product"
        lines = Counter(body.cells(own))
        seen = Counter[str]()
        for row in body.rows:
            with context.at(body, row):
                if not (name := body.name(row, own)):
                    raise InputError("the order is missing")
                body.name(row, "product")
                order = Order(name, "", dict.fromkeys(body.columns, (body, row)), is_listed=True)
                links.add_product(order)
                key = links.key_of(order, body, name)
                if folded(name) in TOTALS and not links.keys.has(key):
                    continue
                seen[name] += 1
                if lines[name] > 1 and own == "product":
                    name = f"{name} #{seen[name]}"
                elif lines[name] > 1 and key != name:
                    name = f"{name} {order.cell('product') or key}"  # one of its lines
                if (first := names.add(name, row)) is not row:
                    raise InputError(f"the order {quote(name)} is in row {first.number} too")
                order.name = as_label(name)
                order.status = context.status(body, row)
                # Listed even if its product is unknown, so that those after it are not faulted too.
                orders.append(order)
                if order.status in LEFT_OUT and not links.keys.has(key):
                    continue
                if not key:
                    raise InputError("the product is missing")
                order.routing = links.keys.find(key)
                _take_from_routings(order, routings.jobs[order.routing], context)
                if order.status == "open" and "order status" in order.places:
                    order.status = context.status(*order.places["order status"], "order status")
    # A slip in one row of a routing would take that step out of it.
    if lacking := sorted(routings.jobs.keys() - {order.routing for order in orders}):
        context.notes.append(
            f"in the routings but in no order, and so not scheduled: {some(lacking)}"
        )
    return orders


def _rank_in(cell: str) -> Exact | None:
    number = re.sub(r"^[pP](?=\d+$)|(?<=\d)\s*[-:(]\s*[^\W\d].*", "", cell)  # P1, or "1 - high"
    return times.exact(number) if times.is_number(number) else None


def read_fields(orders: Sequence[Order], context: Context, with_dates: bool) -> None:
    ranks = (_rank_in(order.cell("priority")) for order in orders)
    least_urgent = max((rank for rank in ranks if rank is not None), default=None)
    if least_urgent is not None:
        context.account.append(
            f"Priority 1 is the most urgent: weight = {least_urgent + 1} - priority. "
            "A column headed Weight is taken as it is"
        )
    for order in (order for order in orders if order.status not in LEFT_OUT):
        job = order.job
        job["name"] = order.name
        for meaning, (body, row) in order.places.items():
            with context.at(body, row):
                if meaning in ("due", "release", "deadline") and with_dates:
                    moments = [context.moment(body, row, c) for c in body.table.of(meaning)]
                    job[meaning] = _latest([each for each in moments if each is not None])
                elif meaning == "note":
                    job[meaning] = body.note(row) or None
                elif not (cell := order.cell(meaning)):
                    continue
                elif meaning in ("quantity", "weight"):
                    job[meaning] = body.number(row, meaning)
                elif meaning == "priority":
                    job.setdefault("weight", _weight(body, cell, least_urgent))
                elif meaning == "product" and body.table.key is not body.columns[meaning]:
                    job[meaning] = body.name(row, meaning)
                elif meaning == "product" and job["name"] != cell:
                    job[meaning] = cell


def _latest(moments: list[Any]) -> Any:
    if len({isinstance(moment, date) for moment in moments}) > 1:
        raise InputError("one of its releases is a date, and the other a number")
    return max(moments, key=lambda m: as_datetime(m) if isinstance(m, date) else m, default=None)


def _weight(body: Body, cell: str, least_urgent: Exact | None) -> Exact:
    if (rank := _rank_in(cell)) is not None and least_urgent is not None:
        return least_urgent + 1 - times.duration(rank, "priority")
    if (weight := look_up("priorities", cell)) is None:
        raise InputError(
            f"the priority {quote(cell)} is not a number, high, medium, low, A, B or C; "
            f"--ignore-column {body.columns['priority']} leaves them out"
        )
    if least_urgent is not None:
        raise InputError(f"the priority {quote(cell)} stands among numbers; use words or numbers")
    return int(weight)
