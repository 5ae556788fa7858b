"""A plant's shifts and downtime."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from solver.errors import InputError, quote, some
from solver.formats.tables import typed_dates
from solver.formats.tables.plant.context import AnyRow, Context, Table
from solver.formats.tables.plant.machines import Machines
from solver.model.shop.dates import DAY, DAYS, SECONDS, as_datetime, time_of_day

_YES = {"yes", "y", "x", "1", "true", "✓", "✔", "√", "是"}
_NO = {"", "no", "n", "-", "0", "false", "否"}
_WEEKDAYS = tuple(map(str, range(7)))
Period = tuple[datetime, datetime]


def is_yes(cell: str) -> bool:
    if cell.casefold() not in _YES | _NO:
        raise InputError(f"{quote(cell)} is neither yes nor no")
    return cell.casefold() in _YES


def _dated(table: Table, row: AnyRow, context: Context) -> Period | None:
    """From two dates, or from a date and two times of day."""
    day = table.cell(row, "date") or table.cell(row, "days")
    begin, end = table.cell(row, "from"), table.cell(row, "to")
    if typed_dates.is_date(begin):
        first = context.date(table, begin)
        if not end and table.cell(row, "time"):
            length = (
                context.length(table, row, table.columns["time"])
                * SECONDS[context.unit or "minute"]
            )
            if not 0 < length < 10**9:
                raise InputError(f"it cannot last {quote(table.cell(row, 'time'))}")
            return as_datetime(first), as_datetime(first) + timedelta(seconds=float(length))
        if isinstance(first, datetime) and not end:
            raise InputError("it begins at a time of day, and has no end")
        last = context.date(table, end or begin)
        # 00:00 after a time of day is midnight; a date typed alone, or after one, is all of it.
        whole_day = not isinstance(last, datetime) and not (
            isinstance(first, datetime) and ":" in end
        )
        period = as_datetime(first), as_datetime(last) + timedelta(whole_day)
    elif table.cell(row, "date") or typed_dates.is_date(day):
        midnight = as_datetime(context.date(table, day))
        a, b = (typed_dates.time_of_day(cell or "0:00") for cell in (begin, end))
        period = (
            midnight + timedelta(seconds=a),
            midnight + timedelta(seconds=a + ((b - a) % DAY or DAY)),
        )
    else:
        return None
    if period[1] <= period[0]:
        raise InputError(
            f"it runs from {period[0]:%Y-%m-%d %H:%M} to {period[1]:%Y-%m-%d %H:%M}, "
            "which is no later"
        )
    return period


def _shift(days: Iterable[int], begin: int, end: int) -> dict[str, Any]:
    return {"days": [DAYS[day] for day in days], "from": time_of_day(begin), "to": time_of_day(end)}


def _weekly(table: Table, row: AnyRow) -> dict[str, Any]:
    if cell := table.cell(row, "days"):
        days = typed_dates.weekdays(cell)
    elif table.columns.keys() & _WEEKDAYS:
        days = [day for day in range(7) if is_yes(table.cell(row, str(day)))]
    elif {"days", "date"} & table.columns.keys():
        raise InputError("the days are missing")
    else:
        days = list(range(7))
    return _shift(
        days, *(typed_dates.time_of_day(table.cell(row, role)) for role in ("from", "to"))
    )


def read_shifts(
    tables: Iterable[Table], machines: Machines, context: Context, start: datetime
) -> None:
    for table in tables:
        context.tell(
            "Shifts", table, ("machine", "group", "days", "date", "from", "to", *_WEEKDAYS)
        )
        for row in table.rows:
            with context.at(table, row):
                period = _dated(table, row, context)
                field, value = ("open", period) if period else ("shifts", _weekly(table, row))
                for machine in machines.named(table, row) or machines.entries:
                    machines.entries[machine].setdefault(field, []).append(value)
    only_dates = [
        entry for entry in machines.entries.values() if "open" in entry and "shifts" not in entry
    ]
    for entry in only_dates:
        _repeat_the_last_week(entry, start)
    if only_dates:
        names = some([entry["name"] for entry in only_dates])
        context.notes.append(
            f"{names}: shifts are given by date only, so the last week's repeat after them"
        )
    always = [name for name, entry in machines.entries.items() if "shifts" not in entry]
    if 0 < len(always) < len(machines.entries):
        context.account.append(f"With no shifts, and so always open: {some(always)}")


def _repeat_the_last_week(entry: dict[str, Any], start: datetime) -> None:
    periods: list[Period] = sorted(entry["open"])
    entry["shifts"], reached = [], start
    for begin, end in periods:
        if begin > reached:
            entry.setdefault("closed", []).append((reached, begin))
        reached, begin = max(reached, end), max(begin, end - timedelta(7))
        while begin < end and end > periods[-1][1] - timedelta(7):
            pair = begin, min(end, begin + timedelta(1))
            entry["shifts"].append(
                _shift([begin.weekday()], *((t - as_datetime(t.date())).seconds for t in pair))
            )
            begin = pair[1]


def read_downtime(tables: Iterable[Table], machines: Machines, context: Context) -> None:
    for table in tables:
        context.tell("Downtime", table, ("machine", "group", "date", "days", "from", "to", "time"))
        for row in table.rows:
            with context.at(table, row):
                period: Any = _dated(table, row, context)
                if period is None:
                    if table.cell(row, "days") or ":" in table.cell(row, "from"):
                        raise InputError(
                            "downtime needs a date. A pause in every week is a gap between two "
                            "shifts"
                        )
                    period = [context.moment(table, row, role) for role in ("from", "to")]
                    if None in period:
                        raise InputError("it needs a from and a to, or one date")
                for machine in machines.named(table, row) or machines.entries:
                    machines.entries[machine].setdefault("closed", []).append(period)
