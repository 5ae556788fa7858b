"""One instance from a plant's tables."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

from solver import limits
from solver.errors import InputError, quote, some
from solver.formats.tables import headings, typed_dates
from solver.formats.tables.durations import WithUnit
from solver.formats.tables.plant import calendars, orders, pairs
from solver.formats.tables.plant.context import Context, Names, Table
from solver.formats.tables.plant.kinds import SETTINGS, setting_named
from solver.formats.tables.plant.machines import Machines, count_in
from solver.formats.tables.plant.operations import Operations
from solver.formats.tables.table import Routings
from solver.model.instance import Instance, from_json
from solver.model.shop.dates import SECONDS, UNIT_WORDS, as_datetime, unit_named
from solver.model.shop.names import natural
from solver.model.shop.objectives import Objective

Tables = Mapping[str, Sequence[Table]]  # by kind


def _settings(tables: Sequence[Table], context: Context) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for table in tables:
        context.tell("Settings", table, ())
        for row in table.rows:
            name, value, *_ = (*filter(None, map(row.at, range(20))), "", "")
            with context.at(table, row):
                if (setting := setting_named(name)) == "start" and value:
                    found["start"] = context.date(table, value)
                elif setting and value:
                    found[setting] = (
                        unit_named(value) if setting == "unit" else str(Objective.parse(value))
                    )
                elif not setting and value and (row is not table.rows[0] or value[0].isdigit()):
                    context.notes.append(
                        f"{quote(name)} is no setting; they are {', '.join(SETTINGS)}"
                    )
    if context.hints.start:
        order = context.hints.date_order
        found["start"] = typed_dates.read(
            context.hints.start, {order} if order else context.date_orders
        )
    return found


def units_in(routings: Routings, table: Table) -> set[str | None]:
    """Of the processing times; None if some have none."""
    layout, steps = routings.layout, (step for steps in routings.jobs.values() for step in steps)
    given = {
        time.unit if isinstance(time, WithUnit) else None
        for step in steps
        for time in step.times.values()
    }
    if None not in given:
        return given
    columns = {*routings.options.columns, *(m if t is None else t for m, t in layout.pairs)}
    columns |= {source for (_, own), source in layout.borrowed.items() if own in columns}
    of_rows = {UNIT_WORDS.get(cell.casefold().rstrip(".")) for cell in table.cells("unit")}
    return given - {None} | (of_rows or {headings.unit_of(layout.header.at(c)) for c in columns})


def _choose_unit(
    routings: Routings, table: Table, others: Tables, settings: dict[str, Any], context: Context
) -> bool:
    """Returns whether the orders' dates can be used."""
    every = [table, *(t for tables in others.values() for t in tables)]
    moments = {cell for t in every for cell in t.cells("due", "release", "date")}
    moments |= {cell for t in others["downtime"] for cell in t.cells("from", "days")}
    context.told_unit = context.told_unit or settings.get("unit")
    context.dated = (
        "start" in settings
        or any(t.rows for t in others["shifts"])
        or any(map(typed_dates.is_date, moments))
    )
    units = units_in(routings, table)
    if (
        context.dated
        and len(every) == 1
        and None in units
        and not (context.told_unit or "start" in settings)
    ):
        names = some(
            [quote(table.heading(role)) for role in ("release", "due") if role in table.columns]
        )
        context.notes.append(
            f"the dates in {names} are not used, since nothing gives the times' unit; "
            "name it with --unit"
        )
        context.dated = False
        return False
    elsewhere = {
        headings.unit_of(t.heading(role))
        for t in every
        for role in ("setup", "wait", "time", "change", "corner", "due")
    }
    known = [unit for unit in (units if units != {None} else elsewhere) if unit]
    context.unit = context.told_unit or (
        "minute" if context.dated else min(known, key=SECONDS.__getitem__, default=None)
    )
    return True


def _start(settings: dict[str, Any], listed: Sequence[orders.Order], context: Context) -> datetime:
    if "start" in settings:
        return as_datetime(settings["start"])
    releases = [
        as_datetime(day) for order in listed if isinstance(day := order.job.get("release"), date)
    ]
    if context.hints.earlier_start:
        start, why = datetime.fromisoformat(context.hints.earlier_start), "as the earlier plan did"
    elif releases:
        start, why = min(releases), "at the earliest release"
    else:
        start, why = datetime.now().replace(second=0, microsecond=0), "now"
    context.account.append(
        f"No start is given, so the plan starts {why}, {start:%Y-%m-%d %H:%M}; --start changes that"
    )
    return start


def _machines(
    routings: Routings, table: Table, others: Tables, families: Names, context: Context
) -> Machines:
    machines, counts = Machines(), dict[str, int]()
    machines.read(others["machines"], families, context)
    if machines.entries:
        return machines
    for steps in routings.jobs.values() if "count" in table.columns else ():
        for name, row in (item for step in steps for item in step.rows.items()):
            with context.at(table, row):
                count = count_in(table, row, ("count",))
                if table.cell(row, "count") and counts.setdefault(name, count) != count:
                    raise InputError(
                        f"{quote(name)} has {count} machines here, "
                        f"and {counts[name]} in an earlier row"
                    )
    for name in sorted(routings.options.machines.names(), key=natural):
        machines.add(name, counts.get(name, 1))
    return machines


def _orders(
    routings: Routings, table: Table, others: Tables, context: Context
) -> list[orders.Order]:
    if not others["orders"]:
        return orders.beside_routings(routings, table, context)
    if misplaced := [
        quote(table.heading(role))
        for role in ("due", "release", "priority", "weight")
        if role in table.columns
    ]:
        with context.at(table, table.header):
            raise InputError(
                f"{some(misplaced)} belongs in the table of orders; move it, or say --ignore-column"
            )
    return orders.from_tables(others["orders"], routings, context)


def _jobs(
    listed: Sequence[orders.Order], operations: Operations, context: Context
) -> list[dict[str, Any]]:
    limits.check(
        sum(len(operations.routings.jobs.get(o.routing, ())) for o in listed),
        limits.OPERATIONS,
        "operations",
    )
    names = Names("an order")
    for order in listed:
        names.add(order.name, order.name)
    for order in (order for order in listed if order.routing):
        order.job["operations"] = operations.of(order, names, explain=order is listed[0])
        if cell := order.cell("after"):
            with context.at(order.table, order.rows["after"]):
                order.job["after"] = names.find_all(cell)
    if operations.per_lot:
        context.notes.append(
            "times are taken for the whole lot, whatever its quantity. If they are per piece, "
            "say --time-per piece"
        )
    if operations.lacks_quantity:
        context.notes.append(
            "times are per piece, but no column of quantities is recognised, "
            "so each order is one piece"
        )
    elif operations.per_piece:
        context.account.append(
            "Times per piece are multiplied by the quantity; --time-per lot changes that"
        )
    return [order.job for order in listed]


def assemble(
    routings: Routings, table: Table, others: Tables, name: str, context: Context
) -> Instance:
    context.date_orders = table.date_orders.union(
        *(t.date_orders for tables in others.values() for t in tables)
    )
    settings, families = _settings(others["settings"], context), Names("a family")
    with_dates = _choose_unit(routings, table, others, settings, context)
    orders.read_fields(listed := _orders(routings, table, others, context), context, with_dates)
    machines = _machines(routings, table, others, families, context)
    operations = Operations(routings, table, machines, families, context)
    shop: dict[str, Any] = {"name": name, "jobs": _jobs(listed, operations, context)}
    if context.dated:
        shop["start"] = _start(settings, listed, context)
        calendars.read_shifts(others["shifts"], machines, context, shop["start"])
    calendars.read_downtime(others["downtime"], machines, context)
    # Changeovers may also name what is not on order this time.
    of_orders = (cell for each in others["orders"] for cell in each.cells("family", "product"))
    for family in (
        (*table.cells("family", "product"), *routings.jobs, *of_orders) if others["pairs"] else ()
    ):
        families.add(family, family)
    moves: dict[bool, list[Table]] = {False: [], True: []}
    for each in others["pairs"]:
        with context.at(each, each.header):
            moves[pairs.is_transport(each, machines, families)].append(each)
    shop["changeovers"] = pairs.changeovers(moves[False], machines, families, context)
    shop["transport"] = pairs.transport(moves[True], machines, context)
    context.finish()
    if idle := machines.without_work(shop["jobs"]):
        context.notes.append(f"no order can run on {some(idle)}")
    if not listed:
        raise InputError("the table of orders has no order")
    if not (
        shop["changeovers"]
        or any("family" in t.columns for t in (table, *others["orders"]))
        or any("product" in job for job in shop["jobs"])
    ):
        for operation in (operation for job in shop["jobs"] for operation in job["operations"]):
            operation.pop("family", None)
    has_due_dates = others["orders"] and any(job.get("due") is not None for job in shop["jobs"])
    shop["objective"] = settings.get("objective") or (
        "tardiness,makespan" if has_due_dates else None
    )
    instance = from_json(
        shop | {"unit": context.unit, "machines": list(machines.entries.values())}, name
    )
    instance.worked_out = operations.worked_out
    return instance
