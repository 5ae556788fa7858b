"""An order's operations, from its routing: setup + quantity x time per piece / speed."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from solver.errors import InputError, quote
from solver.formats.tables import headings
from solver.formats.tables.cells import Record
from solver.formats.tables.durations import WithUnit
from solver.formats.tables.plant.calendars import is_yes
from solver.formats.tables.plant.context import NONE, Context, Names, Table, rounded_up
from solver.formats.tables.plant.machines import Machines
from solver.formats.tables.plant.orders import Order
from solver.formats.tables.table import Routings, Step, identity
from solver.model.shop import times
from solver.model.shop.times import Exact


def _shown(time: Fraction | int) -> str:
    return times.show(rounded_up(Fraction(time)))


class Operations:
    def __init__(
        self,
        routings: Routings,
        table: Table,
        machines: Machines,
        families: Names,
        context: Context,
    ) -> None:
        self.routings, self.table, self.context = routings, table, context
        self.machines, self.families, labels = machines, families, iter(routings.labels)
        self.labels = {key: [next(labels) for _ in steps] for key, steps in routings.jobs.items()}
        self.columns = {name: column for column, name in routings.options.columns.items()}
        self.per_piece = self.per_lot = self.lacks_quantity = False  # what was met
        self.worked_out: list[str] = []  # for the first order

    def _time_column(self, row: Record, machine: str) -> int:
        if self.columns:
            return self.columns[machine]
        layout = self.routings.layout
        own, column = next(
            (pair for pair in layout.pairs if machine in row.at(pair[0])), layout.pairs[0]
        )
        return own if column is None else layout.borrowed.get((row.number, column), column)

    def _run_time(
        self, order: Order, row: Record, machine: str, number: Exact
    ) -> tuple[Exact | None, Fraction]:
        """The quantity and the time per piece; or None, and the time of the lot."""
        table, context, column = self.table, self.context, self._time_column(row, machine)
        heading, told = table.header.at(column), context.hints.time_per
        if rate := headings.rate_unit(heading):
            if not number or isinstance(number, WithUnit):
                raise InputError(f"under {quote(heading)}, {quote(row.at(column))} is no rate")
            time = context.factor(rate, table, heading) / Fraction(number)
        else:
            time = context.length(table, row, column, number) / headings.pieces_of(heading)
        own, quantity = table.number(row, "quantity"), order.job.get("quantity")
        if own is not None and (order.table is table or quantity is None):
            quantity = own
        if not (rate or told == "piece" or (told is None and headings.is_per_piece(heading))):
            self.per_lot |= (
                quantity is not None and told is None and not re.search("(?i)lot|batch|批", heading)
            )
            return None, time
        if quantity is None and "quantity" in order.table.columns:
            raise InputError(f"its time is per piece, but {quote(order.name)} has no quantity")
        self.per_piece, self.lacks_quantity = True, self.lacks_quantity or quantity is None
        return 1 if quantity is None else quantity, time

    def _times(self, order: Order, step: Step, explain: bool) -> dict[str, Exact]:
        found, table, words = dict[str, Exact](), self.table, dict[str, str]()
        # A machine's own row goes before its group's, so it comes last.
        for name in sorted(step.times, key=lambda name: name in self.machines.entries):
            with self.context.at(table, row := step.rows[name]):
                members = self.machines.names.find(name)
                quantity, time = self._run_time(order, row, name, step.times[name])
                setup = self.context.length(table, row, table.columns.get("setup"))
                for machine in members:
                    speed = self.machines.speed.get(machine, 1)
                    found[machine] = rounded_up(
                        setup + Fraction(1 if quantity is None else quantity) * time / speed
                    )
                    if explain:
                        parts = (
                            f"{_shown(setup)} + " * bool(setup),
                            f"{quantity} x " * (quantity is not None),
                            _shown(time),
                            f" / {_shown(speed)}" * (speed != 1),
                        )
                        total = f" = {times.show(found[machine])}" * (sum(map(bool, parts)) > 1)
                        words[machine] = f"{machine} {''.join(parts)}{total}"
        if explain:
            self.worked_out.append(" or ".join(words.values()))
        return found

    def _field(self, step: Step, role: str) -> tuple[Record, str]:
        """It may stand in any of the operation's rows, but they must agree."""
        given = {
            self.table.cell(row, role): row
            for row in step.rows.values()
            if self.table.cell(row, role)
        }
        if len(given) > 1:
            raise InputError(
                f"the rows of this operation differ in {quote(self.table.heading(role))}"
            )
        row = next(iter(given.values()), step.row)
        return row, self.table.name(row, role)

    def of(self, order: Order, orders: Names, explain: bool) -> list[dict[str, Any]]:
        steps, found, table = self.routings.jobs[order.routing], [], self.table
        usual = order.cell("family") or order.job.get("product") or order.routing
        for step, label in zip(steps, self.labels[order.routing], strict=True):
            operation: dict[str, Any] = {"name": label, "times": self._times(order, step, explain)}
            with self.context.at(table, step.row):
                if (family := self._field(step, "family")[1] or usual).casefold() not in NONE:
                    operation["family"] = self.families.add(family, family)
                if "wait" in table.columns:
                    operation["wait"] = rounded_up(
                        self.context.length(
                            table, self._field(step, "wait")[0], table.columns["wait"]
                        )
                    )
                if "unbroken" in table.columns:
                    operation["unbroken"] = is_yes(self._field(step, "unbroken")[1])
                if "after" in table.columns and (cell := self._field(step, "after")[1]):
                    self._follow(order, operation, cell, steps, orders)
            found.append(operation)
        return found

    def _follow(
        self,
        order: Order,
        operation: dict[str, Any],
        cell: str,
        steps: Sequence[Step],
        orders: Names,
    ) -> None:
        """Steps of its own routing; or where there is no table of orders, other orders."""
        layout, places = self.routings.layout, Names(f"a step of {quote(order.routing)}")
        for column in (layout.operation, layout.operation_name):
            for place, step in enumerate(steps, 1):
                if name := step.row.at(column) or (str(place) if layout.operation is None else ""):
                    places.add(identity(name), place)
        names = (
            [cell]
            if places.has(identity(cell))
            else re.split(r"\s*[,;|、，]\s*|(?<=\d) +(?=\d)", cell)
        )
        names = [
            name
            for name in names
            if places.has(identity(name)) or name.casefold() not in {*NONE, "", "0"}
        ]
        if (
            names
            and order.table is self.table
            and all(orders.has(n) and not places.has(identity(n)) for n in names)
        ):
            order.job.setdefault("after", []).extend(map(orders.find, names))
        else:
            operation["after"] = [places.find(identity(name)) for name in names]
