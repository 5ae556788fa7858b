"""An order's operations, from its routing: setup + quantity x time per piece / speed."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from typing import Any

from solver import limits
from solver.errors import InputError, quote, some
from solver.formats.tables.building import floor
from solver.formats.tables.building.body import Body
from solver.formats.tables.building.context import Context, rounded_up
from solver.formats.tables.building.machines import Machines
from solver.formats.tables.building.offers import ANY_MACHINE, Offer
from solver.formats.tables.building.orders import Order
from solver.formats.tables.building.progress import OPEN, Progress, State
from solver.formats.tables.building.resources import Resources
from solver.formats.tables.building.routings import Step, field_of
from solver.formats.tables.cells.names import NONE, Names, identity
from solver.formats.tables.cells.times import WithUnit
from solver.formats.tables.cells.units import Unit
from solver.formats.tables.cells.words import is_yes
from solver.formats.tables.sources.rows import Record
from solver.model.shop import times
from solver.model.shop.times import Exact


def _shown(time: Fraction | int) -> str:
    return times.show(rounded_up(Fraction(time)))


def _columns_that_bear_on_times(body: Body) -> list[int]:
    table = body.table
    columns = table.of("setup", "speed", "base quantity", "quantity", "remaining")
    columns = [*columns, *(() if table.is_wide else table.of("time", "spare time"))]
    units = {column.unit.column for column in (*columns, *table.of("time"))} - {None}
    return sorted({column.number for column in columns} | units)  # type: ignore[arg-type]


class Operations:
    def __init__(
        self,
        machines: Machines,
        resources: Resources,
        families: Names,
        progress: Progress,
        context: Context,
        with_dates: bool,
    ) -> None:
        self.machines = machines
        self.floor = floor.Floor(machines, resources, context)
        self.families = families
        self.progress = progress
        self.context = context
        self.with_dates = with_dates
        self.per_piece = self.per_lot = self.lacks_quantity = False  # what was met
        self.worked_out: list[str] = []  # for the first order
        self._known: dict[Any, tuple[Exact, Any]] = {}  # times, by all that they depend on
        self._bearing = cache(_columns_that_bear_on_times)
        self._named = cache(machines.names.find)
        self.named_none = False  # whether "none" is a family, as a changeover may make it

    def check_size(self, routings: Sequence[tuple[Sequence[Step], int]]) -> None:
        """Refuse too large a shop before it is worked out. Each routing has its count of orders."""
        operations = options = choices = 0
        for steps, orders in routings:
            operations += orders * len(steps)
            for step in steps:
                with suppress(InputError):  # building it will name the row
                    members = {m for name in step.offers for m in self._members(step, name)}
                    options += orders * len(members)
                    choices += orders * self.floor.count_choices(step)
                limits.check(operations, limits.OPERATIONS, "or more operations")
                limits.check(options, limits.OPTIONS, "or more operation-machine pairs")
                limits.check(choices, limits.CHOICES, "or more choices of a resource")

    def of(self, order: Order, steps: Sequence[Step], orders: Names) -> list[dict[str, Any]]:
        before = [self._before(order, place, steps, orders) for place in range(len(steps))]
        states = []
        for step in steps:
            quantity = None
            with self.context.at(step.body, step.row):
                quantity = self._quantity(order, step.body, step.row)[0]
            states.append(self.progress.state(order, step, quantity, len(steps) == 1))
        kept = range(len(steps))
        if any(state is not OPEN for state in states) or order.status != "open":
            kept = self.progress.kept(order, states, before)  # type: ignore[assignment]
        places = {old: new for new, old in enumerate(kept, 1)}
        explain = not self.worked_out
        return [
            self._operation(order, steps[place], states[place], explain)
            | {"step": steps[place].number_at(places[place])}
            | {"after": [places[other] for other in before[place]]}
            for place in kept
        ]

    def _operation(self, order: Order, step: Step, state: State, explain: bool) -> dict[str, Any]:
        body = step.body
        context = self.context
        operation: dict[str, Any] = {"name": step.label}
        with context.at(body, step.row):
            operation |= self._times(order, step, state, explain)
        with context.at(body, step.row):
            usual = order.cell("family") or order.job.get("product") or order.routing
            family = field_of(step, "family")[1] or (usual if usual != "*" else order.name)
            if family.casefold() not in NONE or (self.named_none and self.families.has(family)):
                operation["family"] = self.families.add(family, family)
            if body.has("wait"):
                wait = context.length(body, field_of(step, "wait")[0], body.columns["wait"])
                operation["wait"] = rounded_up(wait)
            if body.has("unbroken"):
                operation["unbroken"] = is_yes(field_of(step, "unbroken")[1])
            if body.has("material date") and self.with_dates:
                row = field_of(step, "material date")[0]
                operation["release"] = context.moment(body, row, body.columns["material date"])
            if body.has("note"):
                operation["note"] = next(filter(None, map(body.note, step.rows)), None)
        return operation

    def _quantity(self, order: Order, body: Any, row: Record) -> tuple[Exact | None, Unit]:
        own = body.number(row, "quantity")
        quantity = order.job.get("quantity")
        by_order = body.table.key is not None and body.table.key.meaning == "order"
        if own is not None and (
            quantity is None or not order.is_listed or (by_order and body.has("done"))
        ):
            return own, body.columns["quantity"].unit
        if quantity is not None:
            return quantity, order.places["quantity"][0].columns["quantity"].unit
        source, own_row = order.places.get("remaining", (body, row))
        is_counted = source.has("remaining") and not source.columns["remaining"].unit.name
        return source.number(own_row, "remaining") if is_counted else None, Unit()

    def _run_time(self, order: Order, offer: Offer) -> tuple[Fraction | None, Fraction]:
        """The quantity and the time per piece; or None, and the time of the lot."""
        number, body, row, column = offer
        assert column is not None and number is not None
        unit = self.context.unit_of(body, row, column)
        if unit.is_rate and (number or not body.cell(row, "setup")):
            if not number or isinstance(number, WithUnit):
                raise InputError(f"under {column}, {quote(row.at(column.number))} is no rate")
            time = self.context.factor(unit.name, body, column) / Fraction(number)
        else:
            pieces = Fraction(body.number(row, "base quantity") or unit.pieces)
            time = self.context.length(body, row, column, number) / pieces
        quantity, counts = self._quantity(order, body, row)
        if unit.per != "piece":
            is_said = (
                unit.per or column.unit_is_told or re.search("(?i)lot|batch|批", column.heading)
            )
            self.per_lot |= quantity is not None and not (is_said or body.has("done", "remaining"))
            return None, time
        if quantity is None and (body.has("quantity") or "quantity" in order.places):
            raise InputError(f"its time is per piece, but {quote(order.name)} has no quantity")
        self.per_piece = True
        self.lacks_quantity |= quantity is None
        return Fraction(1 if quantity is None else quantity) * unit.size_of(counts), time

    def _added_time(self, order: Order, offer: Offer) -> Fraction:
        """A fixed time and a time per piece, both in one row, add up."""
        body = offer.body
        if body.table.is_wide or len(body.table.of("machine")) > 1:
            return Fraction(0)
        for column in body.table.of("time", "spare time"):
            cell = offer.row.at(column.number).strip("-–—")
            kinds = {column.unit.per, offer.column and offer.column.unit.per}
            if kinds == {"lot", "piece"} and cell and (number := body.read(cell)):
                quantity, time = self._run_time(order, offer._replace(time=number, column=column))
                return time * (1 if quantity is None else quantity)
        return Fraction(0)

    def _members(self, step: Step, name: str) -> list[str]:
        machines = self.machines
        members = list(machines.entries) if name == ANY_MACHINE else self._named(name)
        if not step.within:
            return members
        allowed = {machine for group in step.within for machine in self._named(group)}
        return [machine for machine in members if machine in allowed]

    def _times(self, order: Order, step: Step, state: State, explain: bool) -> dict[str, Any]:
        context = self.context
        machines = self.machines
        offers: dict[str, Offer] = {}
        faults = len(context.faults)
        # A machine's own row goes before its group's, so it comes last.
        for name in sorted(step.offers, key=lambda name: name in machines.entries):
            with context.at(*(offer := step.offers[name])[1:3]):
                offers |= dict.fromkeys(self._members(step, name), offer)
        own = machines.names.find_all(state.machine) if machines.names.has(state.machine) else []
        earlier, planned = context.hints.earlier_machines, ""
        if earlier and state.status == "running":
            planned = earlier.get((order.name, step.number_at(0) or ""), "")
            planned = planned or earlier.get((order.name, step.label or ""), "")
        if planned in offers and (not own or any(planned in group for group in own)):
            own = [[planned]]
        running = [
            m for group in own or [offers] for m in group if m in offers and m not in machines.down
        ]
        is_running = state.status == "running" and bool(running)
        usable = running if is_running else [m for m in offers if m not in machines.down]
        if offers and not usable:
            raise InputError(
                f"it can only run on {some(list(offers))}, which is down; say in Downtime when "
                "that ends, or put the orders on hold"
            )
        if not offers and len(context.faults) == faults:
            raise InputError(f"no option is on {some(list(step.within)) or 'any machine'}")
        found = {}
        words = []
        for machine in usable:
            with context.at(*(offer := offers[machine])[1:3]):
                found[machine], said = self._time(order, step, offer, machine, state, is_running)
                words += [f"{machine} {said()}"] if explain else []
        if explain:
            self.worked_out.append(" or ".join(words))
        operation: dict[str, Any] = {"times": found}
        operation |= {"running": True} if is_running else state.rules
        if is_running or "stopped" in operation:
            left = self._share_left(order, step, state, offers[usable[0]]) if found else 1
            operation |= {"left": left} | (dict(state.moments) if is_running else {})
        if step.body.has(*floor.MEANINGS) and len(found) == len(usable) > 0:

            def time_of(machine: str, offer: Offer) -> Exact:
                return self._time(order, step, offer, machine, state, is_running)[0]

            self._add_the_floor(step, operation, offers, time_of)
        return operation

    def _share_left(self, order: Order, step: Step, state: State, offer: Offer) -> Exact:
        quantity, each = self._run_time(order, offer)
        whole = each * (1 if quantity is None else quantity)
        is_counted = state.time_left is not None or state.time_done
        share = state.left_of(whole) / whole if whole and is_counted else state.share
        return rounded_up(min(share, Fraction(999_999, 10**6)) if is_counted else share)

    def _add_the_floor(
        self,
        step: Step,
        operation: dict[str, Any],
        offers: dict[str, Offer],
        time_of: Callable[[str, Offer], Exact],
    ) -> None:
        self.floor.limits(step, operation)
        if column := self.floor.needs(step, operation):
            for machine in operation["times"]:
                others = [o for name, o in step.staffed if machine in self._members(step, name)]
                own = [offers[machine], *others]
                time = self.floor.by_resource(column, own, partial(time_of, machine))
                operation["times"][machine] = time
        elif any(
            time_of(m, o) != operation["times"].get(m, time_of(m, o)) for m, o in step.staffed
        ):
            raise InputError("it has two times on one machine; name the operator in each row")
        if any("for" in need for need in operation["needs"]) and not operation.get("running"):
            operation["setup"] = {
                machine: min(
                    rounded_up(self._setup(step, offers[machine])),
                    *(time.values() if isinstance(time, dict) else [time]),
                )
                for machine, time in operation["times"].items()
            }

    def _setup(self, step: Step, offer: Offer) -> Fraction:
        source, row = offer[1:3] if offer.body.has("setup") else (step.body, step.row)
        return self.context.length(source, row, source.columns.get("setup"))

    def _time(
        self, order: Order, step: Step, offer: Offer, machine: str, state: State, is_running: bool
    ) -> tuple[Exact, Any]:
        """And a function that gives the sum in words. Fractions are slow, and most sums recur."""
        if state is not OPEN or "remaining" in order.places:
            return self._sum(order, step, offer, machine, state, is_running)
        number, body, row, column = offer
        assert column is not None
        cells = [row.at(column.number), *map(row.at, self._bearing(body))]
        cells += map(step.row.at, () if step.body is body else self._bearing(step.body))
        key = (
            *(body, step.body, column.number, number, *cells, *map(type, cells)),
            *(order.job.get("quantity"), order.places.get("quantity", [None])[0], order.is_listed),
            self.machines.speed.get(machine),
        )
        if key not in self._known:
            self._known[key] = self._sum(order, step, offer, machine, state, is_running)
        return self._known[key]

    def _sum(
        self, order: Order, step: Step, offer: Offer, machine: str, state: State, is_running: bool
    ) -> tuple[Exact, Any]:
        body, row = offer[1:3]
        quantity, each = self._run_time(order, offer)
        setup = self._setup(step, offer) * (not is_running)
        speed = self.machines.speed.get(machine, 1) * Fraction(body.number(row, "speed") or 1)
        added = self._added_time(order, offer) if len(body.table.columns) > 4 else 0
        whole = (each * (1 if quantity is None else quantity) + added) / speed
        left = whole if state is OPEN else state.left_of(whole)
        time = rounded_up(setup + left)

        def words() -> str:
            parts = (
                f"{_shown(setup)} + " * bool(setup),
                f"{_shown(quantity or 0)} x " * (quantity is not None),
                _shown(each),
                f" + {_shown(added)}" * bool(added),
                f" / {_shown(speed)}" * (speed != 1),
                f" - {_shown(whole - left)} done" * (left != whole),
            )
            return "".join(parts) + f" = {times.show(time)}" * (sum(map(bool, parts)) > 1)

        return time, words

    def _before(self, order: Order, place: int, steps: Sequence[Step], orders: Names) -> list[int]:
        """Steps of its own routing. With no table of orders, the cell may name orders instead."""
        step = steps[place]
        earlier = (
            [p for p in range(place) if identity(steps[p].key) != identity(step.key)]
            if step.body.table.layout == "parallel"
            else range(place)
        )
        usual = [p for p in earlier[-50:] if steps[p].key == steps[earlier[-1]].key]
        if not step.body.has("after"):
            return usual
        with self.context.at(step.body, step.row):
            if not (cell := field_of(step, "after")[1]):
                return usual
            places = _places(order, steps)
            parts = re.split(r"\s*[,;|、，]\s*|(?<=\d) +(?=\d)", cell.strip("[]"))
            names = [cell] if places.has(identity(cell)) else [n.strip("'\"") for n in parts]
            names = [n for n in names if places.has(identity(n)) or n.casefold() not in _NOTHING]
            are_orders = all(orders.has(n) and not places.has(identity(n)) for n in names)
            if names and are_orders and not (order.is_listed and "after" in order.places):
                order.job.setdefault("after", []).extend(map(orders.find, names))
                return usual
            return sorted({places.find(identity(name)) for name in names})
        return usual


_NOTHING = {*NONE, "", "0"}


def _places(order: Order, steps: Sequence[Step]) -> Names:
    places = Names(f"a step of {quote(order.routing)}")
    body = steps[0].body
    meanings = ["step", "name", "operation id"] + ["machine"] * (body.table.layout == "parallel")
    for meaning in meanings:
        for place, step in enumerate(steps):
            counted = str(place + 1) if meaning == "step" and not body.has("step") else ""
            if name := step.cell(meaning) or counted:
                places.add(identity(name), place)
    return places
