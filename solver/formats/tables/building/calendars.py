"""Each machine's calendar, from shifts, their patterns, breaks and downtime."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

from solver.errors import InputError, quote, some
from solver.formats.tables.building.body import AnyRow, Body, put
from solver.formats.tables.building.context import Context
from solver.formats.tables.building.machines import Machines
from solver.formats.tables.building.periods import Period, Periods, Weekly, without
from solver.formats.tables.cells import dates
from solver.formats.tables.cells.names import NONE, Names
from solver.model.shop.dates import DAY, DAYS, WEEK, as_datetime, time_of_day

HOURS = ("from", "hours", "weekday")


@dataclass
class _Calendar:
    weekly: list[Weekly] = field(default_factory=list)
    pauses: list[Weekly] = field(default_factory=list)
    open: list[Period] = field(default_factory=list)
    has_own_dates: bool = False  # and not only those that are for all machines
    days_off: list[Period] = field(default_factory=list)
    closed: list[Any] = field(default_factory=list)
    available: Any = None  # from this moment on


class Calendars:
    def __init__(self, machines: Machines, context: Context) -> None:
        self.machines = machines
        self.context = context
        self.of = defaultdict[str, _Calendar](_Calendar)
        self.patterns = Names("a pattern of the shifts")  # each with the machines that work it

    def read(
        self, machines: Sequence[Body], shifts: Sequence[Body], downtime: Sequence[Body]
    ) -> None:
        for name in (name for body in shifts for name in body.cells("pattern")):
            self.patterns.add(name, [])
        for body in machines:
            for row in body.rows if body.has("pattern", "release", *HOURS) else ():
                with self.context.at(body, row):
                    self._of_machine(body, row)
        for body in shifts:
            self._fill_down_patterns(body)
        for body in (*shifts, *downtime):
            for row in body.rows:
                with self.context.at(body, row):
                    status = self.context.status(body, row)
                    if body.table.kind == "shifts" and status not in ("down", "cancelled"):
                        self._shift(Periods(body, row, self.context), self._scope(body, row))
                    elif status not in ("cancelled", "done"):
                        self._downtime(Periods(body, row, self.context), self._scope(body, row))

    def _fill_down_patterns(self, body: Body) -> None:
        """A pattern's name may stand on its first row only, as Odoo writes it."""
        names = list(body.cells("pattern"))
        if not (names and body.cell(body.rows[0], "pattern") and len(set(names)) == len(names)):
            return
        column = body.columns["pattern"]
        name = ""
        filled = {}
        for row in body.rows:
            name = row.at(column.number) or name
            is_dated = any(dates.is_date(body.cell(row, m)) for m in ("date", "days", "from"))
            is_named = any(body.cell(row, m) for m in ("pattern", "machine", "group", "resource"))
            if not (is_dated or is_named):
                put(row, column.number, name)
                filled[name] = row.number
        if len(names) > 1 and list(filled) == names[-1:]:
            self.context.doubts.append(
                f"{body.table.sheet.place(filled[name])} has no {column}, and is taken to belong "
                f"to {quote(name)}. If it is for all machines, put it first"
            )

    def _of_machine(self, body: Body, row: AnyRow) -> None:
        own = self.machines.named(body, row) or []
        if (cell := body.cell(row, "pattern")) and cell.casefold() not in NONE:
            for machines in self.patterns.find_all(cell):
                machines += own
        for machine in own if body.cell(row, "release") else ():
            self.of[machine].available = self.context.moment(body, row, body.columns["release"])
        if body.has(*HOURS) and not (periods := Periods(body, row, self.context)).is_blank:
            self._shift(periods, own)

    def _scope(self, body: Body, row: AnyRow) -> list[str] | None:
        named = self.machines.named(body, row)
        if named is None and (cell := body.cell(row, "pattern")):
            return list(self.patterns.find(cell))
        return named

    def _calendars(self, scope: list[str] | None) -> list[_Calendar]:
        return [self.of[name] for name in (self.machines.entries if scope is None else scope)]

    def _shift(self, periods: Periods, scope: list[str] | None) -> None:
        dated = periods.dated()
        is_off = not periods.has_hours and not periods.cell("duration")
        if dated is None and is_off and periods.cell("days") and periods.body.has(*HOURS):
            return  # these days are not worked
        weekly = (
            periods.weekly(whole_day=is_off and not periods.body.has(*HOURS))
            if dated is None
            else []
        )
        for calendar in self._calendars(scope):
            calendar.weekly += weekly
            if dated and is_off and periods.body.has(*HOURS):
                calendar.days_off += dated
            elif dated and not (is_off and periods.body.has("status")):
                calendar.open += dated
                calendar.has_own_dates |= scope is not None

    def _downtime(self, periods: Periods, scope: list[str] | None) -> None:
        body = periods.body
        context = self.context
        has_no_end = not (
            periods.end or periods.cell("duration") or periods.day or periods.cell("hours")
        )
        is_under_way = dates.is_date(periods.begin) and ":" in periods.begin
        if scope and has_no_end:
            began = is_under_way and context.date(body, periods.begin)
            if not periods.begin or isinstance(began, datetime):
                self.machines.down.update(scope)
                return
        closed: list[Any] | None = periods.dated()
        pauses = []
        if closed is None and (
            periods.cell("days") or periods.cell("hours") or ":" in periods.begin
        ):
            is_weekly = periods.cell("days") or body.table.title.say("break") or body.has("status")
            if not is_weekly:
                raise InputError("downtime needs a date, or days of the week")
            pauses = periods.weekly(whole_day=True)
        elif closed is None:
            ends = [context.moment(body, periods.row, body.columns.get(m)) for m in ("from", "to")]
            if ends[0] is not None and ends[1] is None and periods.cell("duration"):
                ends[1] = ends[0] + (context.moment(body, periods.row, body.columns["duration"]))
            if None in ends:
                raise InputError("it needs a from and a to, or one date")
            closed = [ends]
        for calendar in self._calendars(scope):
            calendar.closed += closed or []
            calendar.pauses += pauses

    def first_date(self) -> datetime | None:
        """That of the shifts, if all of them are on dates that have passed."""
        periods = [period for calendar in self.of.values() for period in calendar.open]
        are_past = periods and max(end for _, end in periods) < datetime.now()
        is_weekly = any(calendar.weekly for calendar in self.of.values())
        return min(periods)[0] if are_past and not is_weekly else None

    def write(self, start: datetime | None) -> None:
        """Into the machines' entries."""
        entries = self.machines.entries
        any_has_own = any(own.weekly or own.has_own_dates for own in self.of.values())
        repeating = []
        for name, own in ((name, self.of[name]) for name in entries if name in self.of):
            if any_has_own and not (own.weekly or own.has_own_dates):
                own.open = []  # an extra day for all does not close one that is always open
            closed = without(own.days_off, own.open)
            if isinstance(own.available, date):
                closed += without([(start, as_datetime(own.available))], [(datetime.min, start)])
            elif own.available and own.available > 0:
                closed.append((0, own.available))
            if own.open and not own.weekly and start:
                repeating.append(name)
                closed += _repeat_the_last_week(own, start)
            if own.pauses:
                _take_pauses(own)
            fields = {
                "shifts": list(map(_shift, own.weekly)),
                "open": own.open,
                "closed": closed + own.closed,
            }
            entries[name] |= {key: value for key, value in fields.items() if value}
            if own.available or any(_has_begun(period, start) for period in own.closed):
                self.machines.down.discard(name)  # its end is given after all
        if repeating:
            self.context.notes.append(
                f"{some(repeating)}: shifts are given by date only, "
                "so the last week's repeat after them"
            )
        always = [name for name, entry in entries.items() if "shifts" not in entry]
        if 0 < len(always) < len(entries):
            self.context.account.append(f"With no shifts, and so always open: {some(always)}")
        if down := [name for name in entries if name in self.machines.down]:
            self.context.account.append(f"Down, and so with no work: {some(down)}")


def _has_begun(period: Sequence[Any], start: datetime | None) -> bool:
    """And is not over when the plan starts."""
    begin, end = (
        (m - start).total_seconds() if isinstance(m, datetime) and start else m for m in period
    )
    return not isinstance(begin, date) and not isinstance(end, date) and bool(begin <= 0 < end)


def _shift(shift: Weekly) -> dict[str, Any]:
    if shift.end - shift.begin > DAY:
        raise InputError("a shift in every week cannot last longer than a day")
    days = [DAYS[(day + shift.begin // DAY) % 7] for day in shift.days]
    end = shift.end - shift.begin // DAY * DAY
    return {
        "days": days,
        "from": time_of_day(shift.begin % DAY),
        "to": time_of_day(end % DAY if end > DAY else end),
    }


def _in_the_week(shifts: Iterable[Weekly]) -> list[tuple[int, int]]:
    return [(day * DAY + s.begin, day * DAY + s.end) for s in shifts for day in s.days]


def _take_pauses(own: _Calendar) -> None:
    gaps = [
        (a + shift, b + shift) for a, b in _in_the_week(own.pauses) for shift in (-WEEK, 0, WEEK)
    ]
    left = without(_in_the_week(own.weekly or [Weekly(tuple(range(7)), 0, DAY)]), gaps)
    days = defaultdict[tuple[int, int], list[int]](list)
    for begin, end in left:
        days[begin % DAY, begin % DAY + end - begin].append(begin // DAY % 7)
    own.weekly = [Weekly(tuple(sorted(each)), *span) for span, each in days.items()]
    periods, own.open = own.open, []
    for period in periods:
        monday = as_datetime(period[0].date()) - timedelta(period[0].weekday())
        dated = [tuple(monday + timedelta(seconds=s) for s in gap) for gap in gaps]
        # Overtime on a day that is closed in every week is meant to open it.
        own.open += without([period], dated) or [period]  # type: ignore[arg-type]


def _repeat_the_last_week(own: _Calendar, start: datetime) -> list[Period]:
    """Returns the periods between its dates, which are closed."""
    periods = sorted(own.open)
    last = periods[-1][1]
    for begin, end in periods:
        begin = max(begin, end - timedelta(7))
        while begin < end and end > last - timedelta(7):
            until = min(end, begin + timedelta(1))
            seconds = (begin - as_datetime(begin.date())).seconds
            length = int((until - begin).total_seconds())
            own.weekly.append(Weekly((begin.weekday(),), seconds, seconds + length))
            begin = until
    closed = []
    reached = start
    for begin, end in periods:
        closed += [(reached, begin)] if begin > reached else []
        reached = max(reached, end)
    return closed
