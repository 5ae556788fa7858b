"""One shop from the mapped tables."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import chain, islice
from typing import Any

from solver import limits
from solver.errors import InputError, quote, some
from solver.formats.hints import Hints
from solver.formats.tables.building import floor, orders, pairs, regular, serials, settings, shapes
from solver.formats.tables.building.body import Body
from solver.formats.tables.building.calendars import Calendars
from solver.formats.tables.building.context import Context
from solver.formats.tables.building.entries import ANY_JOB
from solver.formats.tables.building.machines import Machines
from solver.formats.tables.building.operations import Operations
from solver.formats.tables.building.progress import Progress
from solver.formats.tables.building.resources import Resources
from solver.formats.tables.building.routings import Routings
from solver.formats.tables.cells.names import NONE, Names
from solver.formats.tables.cells.times import WithUnit
from solver.formats.tables.cells.words import status_in
from solver.formats.tables.map.tables import Table
from solver.model.instance import Instance, from_json
from solver.model.shop.values import ANY

Bodies = defaultdict[str, list[Body]]  # by kind
# With no more than these, and times that stand as they are, nothing needs working out.
_PLAIN = {"order", "product", "routing", "rank", "step", "name", "operation id", "machine", "time"}


def build(tables: Sequence[Table], name: str, context: Context) -> Instance:
    hints = context.hints
    bodies = Bodies(list)
    for table in tables:
        bodies[table.kind].append(Body(table, hints))
    for body in bodies["options"] if bodies["routings"] else ():
        for column in body.table.of(*floor.MEANINGS):
            raise body.table.refusal(f"{column} counts only in the routings, and not in options")
    for body in bodies["routings"]:
        _check_size(body.table)
    is_plain = len(tables) == 1 and _is_plain(tables[0], hints)
    if is_plain and (instance := _regular(bodies["routings"][0], name)):
        return instance
    context.lists_machines = bool(bodies["machines"])
    products = Names()
    for product in (cell for body in bodies["orders"] for cell in body.cells("product")):
        products.add(product, product)
    for kind in ("routings", "options"):
        bodies[kind] = [shapes.unfolded(body, bool(bodies["options"])) for body in bodies[kind]]
    routings = Routings(bodies["routings"], bodies["options"], products, _wanted(bodies), context)
    if is_plain and _are_as_they_stand(routings):
        return routings.instance(name)
    return _Plant(bodies, routings, context).instance(name)


def _wanted(bodies: Bodies) -> Callable[[str], bool]:
    """A test of whether some order may follow the routing with this key."""
    names = Names()
    for body in (*bodies["orders"], *bodies["products"]):
        keys = ("order", "product", "routing") if body.table.kind == "orders" else ("routing",)
        for name in (ANY_JOB, *body.cells(*keys)):
            names.add(name, name)
    is_by_product = all(body.table.key for body in (*bodies["routings"], *bodies["options"]))
    return names.has if bodies["orders"] and is_by_product else lambda key: True


def _check_size(table: Table) -> None:
    """A workbook can tell early that it is too large."""
    step = table.first("step", "operation id")
    if table.sheet.check_size and not table.of("route", "can run"):
        machines = len(table.of("time")) if table.is_wide else 0
        keys = [column.number for column in (table.key, step) if column] if step else []
        table.sheet.check_size(table.header, machines, keys)


def _is_plain(table: Table, hints: Hints) -> bool:
    used = [column for column in table.columns if column.meaning not in ("", "ignore")]
    return (
        table.kind == "routings"
        and not (hints.unit or hints.start or table.layout == "parallel")
        and all(
            column.meaning in {*_PLAIN, "route", "can run", "status", "order status"}
            for column in used
        )
        and all(column.unit.per != "piece" and column.unit.column is None for column in used)
    )


def _regular(body: Body, name: str) -> Instance | None:
    if not regular.suits(body.table, body.hints):
        return None
    kept = list(islice(body.stream, 0 if body.table.sheet.text else 2 * limits.OPERATIONS))
    body.stream = chain(kept, body.stream)
    return regular.instance(body.table, kept, name) if len(kept) < 2 * limits.OPERATIONS else None


def _are_as_they_stand(routings: Routings) -> bool:
    offers = (o for steps in routings.jobs.values() for step in steps for o in step.offers.values())
    has_own_units = any(isinstance(offer.time, WithUnit) for offer in offers)
    units = {column.unit.name for body in routings.bodies for column in body.table.of("time")}
    statuses = {c for body in routings.bodies for c in body.cells("status", "order status")}
    are_open = all(status_in(cell) == "open" for cell in statuses)
    return are_open and not has_own_units and len(units - {None}) < 2


class _Plant:
    def __init__(self, bodies: Bodies, routings: Routings, context: Context) -> None:
        self.bodies = bodies
        self.routings = routings
        self.context = context
        every = [body for own in bodies.values() for body in own]
        values = [value for body in bodies["settings"] for _, _, value in settings.pairs_in(body)]
        serials.restore_dates(every, values, context)
        context.settle_dates(every, [*values, *filter(None, [context.hints.start])])
        self.settings = settings.read(bodies["settings"], context)
        self.with_dates = settings.choose_unit(routings, every, self.settings, context)
        self.families = Names("a family")
        self.machines = Machines(context)
        self.resources = Resources(context)
        self.machines.others = self.resources.names
        self.resources.others = self.machines.names
        self.progress = Progress(bodies["progress"], context)

    def instance(self, name: str) -> Instance:
        bodies = self.bodies
        context = self.context
        machines = self.machines
        if bodies["orders"]:
            listed = orders.from_tables(
                bodies["orders"], bodies["products"], self.routings, context
            )
        else:
            listed = orders.beside_routings(self.routings, context)
        orders.read_fields(listed, context, self.with_dates)
        resources = self.resources
        operations = Operations(
            machines, resources, self.families, self.progress, context, self.with_dates
        )
        operations.named_none = self._take_none_as_a_family()
        machines.read(bodies["machines"], self.families)
        if not machines.entries:
            machines.take_from(self.routings, bodies["shifts"] + bodies["downtime"])
        resources.read(bodies["resources"], self.families)
        resources.take_from(self.routings, ())
        calendars = Calendars(machines, context)
        calendars.read(bodies["machines"], bodies["shifts"], bodies["downtime"])
        start = (
            settings.start_of(self.settings, listed, calendars, context) if context.dated else None
        )
        calendars.write(start)
        if resources.entries:
            of_resources = Calendars(resources, context)
            of_resources.read(bodies["resources"], bodies["shifts"], bodies["downtime"])
            of_resources.write(start)
        jobs = self._jobs(listed, operations)
        shop: dict[str, Any] = {"name": name, "start": start, "unit": context.unit, "jobs": jobs}
        shop |= self._pairs() | {"as_of": self.settings.get("as of")}
        context.refuse_faults()
        if not listed:
            raise InputError(f"{bodies['orders'][0].table} has no order, so nothing is to plan")
        if not jobs:
            raise InputError("nothing is left to plan: every order is done, cancelled or on hold")
        if idle := machines.without_work(jobs):
            context.notes.append(f"no order can run on {some(idle)}")
        self.progress.report(listed)
        context.doubt_unknown_statuses()
        self._check_families(shop)
        has_due_dates = bodies["orders"] and any(job.get("due") is not None for job in jobs)
        usual = "tardiness,makespan" if has_due_dates else None
        shop["objective"] = self.settings.get("objective") or usual
        context.doubts += resources.doubts()
        shop["resources"] = list(resources.entries.values())
        instance = from_json(shop | {"machines": list(machines.entries.values())}, name)
        instance.worked_out = operations.worked_out
        return instance

    def _take_none_as_a_family(self) -> bool:
        """As in "allergens: none", if a changeover names it."""
        bodies = self.bodies["changeovers"]
        named = {name for body in bodies for _, *pair, _ in pairs.pairs_in(body) for name in pair}
        found = [str(name) for name in named if str(name).casefold() in NONE - {"-", "–", "—"}]
        for name in sorted(found):
            self.families.add(name, name)
        return bool(found)

    def _jobs(self, listed: Sequence[orders.Order], operations: Operations) -> list[dict[str, Any]]:
        context = self.context
        routings = self.routings.jobs
        left = [order for order in listed if order.routing and order.status not in orders.LEFT_OUT]
        operations.check_size(
            [(routings[key], n) for key, n in Counter(o.routing for o in left).items()]
        )
        names = Names("an order")
        gone: list[str] = []  # a part that is finished leaves the export before its assembly
        for order in listed:
            names.add(order.name, order.name)
        for order in left:
            order.job["operations"] = operations.of(order, routings[order.routing], names)
            if cell := order.cell("after"):
                parts = names.in_cell(cell)
                order.job["after"] = [names.find(part) for part in parts if names.has(part)]
                gone += [quote(part) for part in parts if not names.has(part)]
        if gone:
            context.doubts.append(
                f"orders wait for {some(list(dict.fromkeys(gone)))}, which the tables do not have; "
                "those count as done"
            )
        if operations.per_lot:
            context.doubts.append(
                "times are taken for the whole lot, whatever its quantity. If they are per piece, "
                "say --time-per piece"
            )
        if operations.lacks_quantity:
            context.doubts.append(
                "times are per piece, but no column of quantities is recognised, "
                "so each order is one piece"
            )
        elif operations.per_piece:
            context.account.append(
                "Times per piece are multiplied by the quantity; --time-per lot changes that"
            )
        return self.progress.link(listed, self.machines.entries)

    def _pairs(self) -> dict[str, Any]:
        bodies = self.bodies
        if bodies["changeovers"]:
            # They may also name what is not on order this time.
            sources = [*self.routings.bodies, *bodies["orders"], *bodies["products"]]
            cells = [cell for body in sources for cell in body.cells("family", "product")]
            for family in (*cells, *self.routings.jobs):
                self.families.add(family, family)
        return {
            "changeovers": pairs.changeovers(
                bodies["changeovers"], self.machines, self.families, self.context
            ),
            "transport": pairs.transport(bodies["transport"], self.machines, self.context),
        }

    def _check_families(self, shop: dict[str, Any]) -> None:
        used = {operation.get("family") for job in shop["jobs"] for operation in job["operations"]}
        rows = [row for table in shop["changeovers"] for row in table["times"].items()]
        named = {name for source, targets in rows for name in (source, *targets)}
        if named and len(used) > 1 and not named & {*used, ANY}:
            self.context.doubts.append(
                f"no operation is of a family that the changeovers name, such as {min(named)}, "
                "so no changeover is planned"
            )
        sources = [*self.routings.bodies, *self.bodies["orders"], *self.bodies["products"]]
        is_stated = any(body.has("family") for body in sources)
        if not (shop["changeovers"] or is_stated or any("product" in j for j in shop["jobs"])):
            for operation in (operation for job in shop["jobs"] for operation in job["operations"]):
                operation.pop("family", None)
