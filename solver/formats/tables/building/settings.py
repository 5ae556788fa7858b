"""What holds for the whole shop: its settings, its unit of time and its start."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from solver.errors import InputError, quote, some
from solver.formats.tables.building.body import Body
from solver.formats.tables.building.calendars import HOURS, Calendars
from solver.formats.tables.building.context import Context
from solver.formats.tables.building.orders import Order
from solver.formats.tables.building.routings import Routings
from solver.formats.tables.cells import dates
from solver.formats.tables.cells.names import folded
from solver.formats.tables.cells.times import WithUnit
from solver.formats.tables.cells.words import lists, look_up, squeeze
from solver.formats.tables.sources.rows import Row
from solver.model.shop.dates import SECONDS, as_datetime, unit_named
from solver.model.shop.objectives import Objective


def pairs_in(body: Body) -> list[tuple[Row, str, str]]:
    """Each row with its name and value. The header is one too, since there may be none."""
    rows = [row for row in body.table.sheet.top if row.number <= body.table.header.number]
    rows += [row for row in body.rows if isinstance(row, Row)]
    return [(row, *[*filter(None, row.cells[:20]), "", ""][:2]) for row in rows]  # type: ignore[misc]


def read(bodies: Sequence[Body], context: Context) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for body in bodies:
        for place, (row, name, value) in enumerate(pairs_in(body)):
            with context.at(body, row):
                setting = look_up("settings", squeeze(body.table.given.get(folded(name), name)))
                if setting in ("start", "as of") and value:
                    found[setting] = context.date(body, value)
                elif setting == "unit" and value:
                    found["unit"] = unit_named(look_up("units", value) or value)
                elif setting and value:
                    found["objective"] = str(Objective.parse(value))
                elif not setting and value and (place or value[0].isdigit()):
                    known = ", ".join(lists()["settings"])
                    context.notes.append(f"{quote(name)} is no setting; they are {known}")
    if context.hints.start:
        found["start"] = context.all_dates.read(context.hints.start)
    return found


def units_of_times(routings: Routings, context: Context) -> set[str | None]:
    """Of the processing times; None if some have none."""
    found: set[str | None] = set()
    for step in (step for steps in routings.jobs.values() for step in steps):
        for time, body, row, column in step.offers.values():
            if isinstance(time, WithUnit):
                found.add(time.unit)
            elif column and column.unit.column is None:
                found.add(column.unit.name)
            elif column:
                with context.at(body, row):
                    found.add(context.unit_of(body, row, column).name)
    return found - {"%"}


def choose_unit(
    routings: Routings, bodies: Sequence[Body], settings: dict[str, Any], context: Context
) -> bool:
    """Returns whether the orders' dates can be used."""
    meanings = "due", "deadline", "release", "material date", "pinned start", "return date", "date"
    moments = {cell for body in bodies for cell in body.cells(*meanings)}
    calendars = [
        body
        for body in bodies
        if body.table.kind in ("downtime", "shifts", "machines", "resources")
    ]
    moments |= {cell for body in calendars for cell in body.cells("from", "days", "hours")}
    has_shifts = any(
        b.rows and (b.table.kind == "shifts" or b.has(*HOURS))
        for b in calendars
        if b.table.kind != "downtime"
    )
    context.told_unit = context.told_unit or settings.get("unit")
    is_moment = (dates.is_date, dates.is_time_of_day, dates.is_weekdays, dates.spans)
    has_dates = any(
        test(cell) for cell in moments if not cell.isdigit() or len(cell) == 8 for test in is_moment
    )
    context.dated = "start" in settings or "as of" in settings or has_shifts or has_dates
    units = units_of_times(routings, context)
    if (
        context.dated
        and len(bodies) == 1
        and None in units
        and not (context.told_unit or "start" in settings)
    ):
        if hard := bodies[0].table.of("deadline", "pinned start", "release", "material date"):
            raise InputError(f"{hard[0]} has dates, but nothing gives the times' unit; say --unit")
        names = some(bodies[0].table.of("due"))
        context.doubts.append(
            f"the dates in {names} are not used, since nothing gives the times' unit; "
            "name it with --unit"
        )
        context.dated = False
        return False
    elsewhere = {
        c.unit.name for b in bodies for c in b.table.of("setup", "wait", "time", "due", "duration")
    }
    known = [unit for unit in (units if units != {None} else elsewhere) if unit in SECONDS]
    finest = min(known, key=lambda unit: SECONDS[unit or ""], default=None)
    context.unit = context.told_unit or ("minute" if context.dated else finest)
    return True


def start_of(
    settings: dict[str, Any], orders: Sequence[Order], calendars: Calendars, context: Context
) -> datetime:
    if "start" in settings:
        return as_datetime(settings["start"])
    releases, dues = (
        [as_datetime(day) for order in orders if isinstance(day := order.job.get(field), date)]
        for field in ("release", "due")
    )
    now = datetime.now().replace(second=0, microsecond=0)
    first_shift = calendars.first_date()
    if context.hints.earlier_start:
        start, why = datetime.fromisoformat(context.hints.earlier_start), "as the earlier plan did"
    elif "as of" in settings:
        start, why = as_datetime(settings["as of"]), "when the tables were written"
    elif releases:
        start, why = min(releases), "at the earliest release"
    elif first_shift:
        start, why = first_shift, "with the first shift"
    else:
        start, why = now, "now"
    said = f"the plan starts {why}, {start:%Y-%m-%d %H:%M}"
    context.account.append(f"No start is given, so {said}; --start changes that")
    counted = (order.job.get(field) for order in orders for field in ("release", "due"))
    if any(moment and not isinstance(moment, date) for moment in counted):
        context.doubts.append(f"{said}, and numbers for dates count from then; --start moves it")
    elif dues and max(dues).date() < start.date():
        context.doubts.append(f"{said}, after every due date; --start names another time")
    elif (
        why == "at the earliest release" and start < now and any(o.status != "open" for o in orders)
    ):
        context.doubts.append(
            f"some work has begun or ended, but {said}; --start names the present"
        )
    return start
