"""The periods in one row of shifts or downtime: on dates, or in every week."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from solver.errors import InputError, quote
from solver.formats.tables.building.body import AnyRow, Body
from solver.formats.tables.building.context import Context
from solver.formats.tables.cells import dates
from solver.formats.tables.cells.routes import is_tick
from solver.model.shop.dates import DAY, SECONDS, as_datetime

Period = tuple[datetime, datetime]


class Weekly(NamedTuple):
    days: tuple[int, ...]
    begin: int  # in seconds from those days' midnight
    end: int  # likewise, so it may be beyond a day


def without(periods: Iterable[tuple[Any, Any]], gaps: Iterable[tuple[Any, Any]]) -> list[Any]:
    left = list(periods)
    for low, high in gaps:
        pieces = (p for a, b in left for p in ((a, min(b, low)), (max(a, high), b)))
        left = [(a, b) for a, b in pieces if a < b]
    return left


def _span(begin: int, end: int) -> tuple[int, int]:
    return begin, begin + ((end - begin) % DAY or DAY)


class Periods:
    def __init__(self, body: Body, row: AnyRow, context: Context) -> None:
        self.body = body
        self.row = row
        self.context = context
        self.day = self.cell("date") or self.cell("days")
        self.begin = self.cell("from")
        self.end = self.cell("to")

    def cell(self, meaning: str) -> str:
        cell = self.body.cell(self.row, meaning)
        return cell if cell.strip("-–—") else ""

    @property
    def has_hours(self) -> bool:
        return bool(self.begin or self.end or self.cell("hours"))

    @property
    def is_blank(self) -> bool:
        ticks = (self.row.at(column.number) for column in self.body.table.of("weekday"))
        return not (self.has_hours or self.day or any(ticks))

    def _seconds(self, meaning: str = "duration") -> float:
        context = self.context
        length = context.length(self.body, self.row, self.body.columns[meaning])
        if not 0 < (seconds := float(length * SECONDS[context.unit or "minute"])) < 10**9:
            raise InputError(f"it cannot last {quote(self.cell(meaning))}")
        return seconds

    def _hours(self, whole_day: bool) -> list[tuple[int, int]]:
        """In seconds from midnight."""
        if cell := self.cell("hours"):
            if not (spans := dates.spans(cell)):
                raise InputError(f"{quote(cell)} is not hours such as 06:00-14:00")
            return [_span(*span) for span in spans]
        begin = self._time_of_day("from", whole_day)
        if not self.end and self.cell("duration"):
            return [(begin, begin + round(self._seconds()))]
        return [_span(begin, self._time_of_day("to", whole_day))]

    def _time_of_day(self, meaning: str, whole_day: bool) -> int:
        """A number under a heading with a unit counts from midnight."""
        cell = self.cell(meaning)
        unit = self.body.columns[meaning].unit.name if cell.isdecimal() else None
        if unit in SECONDS and (seconds := int(cell[:9]) * SECONDS[unit]) <= DAY:
            return seconds
        return dates.time_of_day(cell or "0:00" * whole_day)

    def _monday(self) -> int | None:
        """Where days are lists or spans of numbers: 0 if there is a day 0, and else 1."""
        cells = self.body.columns["days"].profile.counts
        if not any(re.fullmatch(r"[0-7](\s*[-,;|]\s*[0-7])+", cell) for cell in cells):
            return None
        monday = int(not any("0" in cell for cell in cells))
        self.context.notes.append(f"in {self.body.table}, day {monday} is taken to be Monday")
        return monday

    def _less_breaks(self, hours: list[tuple[int, int]]) -> list[tuple[int, int]]:
        table = self.body.table
        begins, ends, cells = (
            [self.row.at(column.number).strip("-–—") for column in table.of(meaning)]
            for meaning in ("break from", "break to", "break")
        )
        gaps = [span for cell in cells for span in dates.spans(cell)]
        lengths = [cell for cell in cells if cell.strip("0:.") and not dates.spans(cell)]
        for begin, end in zip(begins, [*ends, *[""] * len(begins)], strict=False):
            if begin and not end and lengths:
                first = dates.time_of_day(begin)
                gaps.append((first, first + round(self._seconds("break"))))
            elif begin or end:
                gaps.append((dates.time_of_day(begin), dates.time_of_day(end)))
        if lengths and not gaps:
            middle = sum(hours[0]) // 2
            half = round(self._seconds("break") / 2)
            gaps.append(((middle - half) % DAY, (middle + half) % DAY))
            self.context.doubts.append(
                f"in {table}, {self.body.columns['break']} gives only a length, so each break is "
                "put in the middle of its shift"
            )
        spans = [_span(*gap) for gap in gaps if gap[0] != gap[1]]
        return without(hours, [(a + shift, b + shift) for a, b in spans for shift in (0, DAY)])

    def dated(self) -> list[Period] | None:
        """From two dates, or from a date and its hours."""
        if dates.is_date(self.begin):
            first, last = self._between_dates()
            if last <= first:
                raise InputError(
                    f"it runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, "
                    "which is no later"
                )
            if not self.body.has("break from", "break"):
                return [(first, last)]
            midnight = as_datetime(first.date())
            hours = [
                (int((first - midnight).total_seconds()), int((last - midnight).total_seconds()))
            ]
        elif self.cell("date") or dates.is_date(self.day):
            midnight = as_datetime(self.context.date(self.body, self.day))
            hours = self._hours(whole_day=True)
        else:
            return None
        return [
            (midnight + timedelta(seconds=begin), midnight + timedelta(seconds=end))
            for begin, end in self._less_breaks(hours)
        ]

    def _between_dates(self) -> Period:
        first = self.context.date(self.body, self.begin)
        if not self.end and self.cell("duration"):
            return as_datetime(first), as_datetime(first) + timedelta(seconds=self._seconds())
        if isinstance(first, datetime) and not self.end:
            raise InputError("it begins at a time of day, and has no end")
        last = self.context.date(self.body, self.end or self.begin)
        # 00:00 after a time of day is midnight; a date typed alone, or after one, is all of it.
        is_midnight = isinstance(first, datetime) and ":" in self.end
        whole_day = not isinstance(last, datetime) and not is_midnight
        return as_datetime(first), as_datetime(last) + timedelta(whole_day)

    def weekly(self, whole_day: bool = False) -> list[Weekly]:
        found: list[Weekly] = []
        days = []
        for column in self.body.table.of("weekday"):
            cell = self.row.at(column.number)
            if (day := dates.weekday_of(column.heading)) is None:
                raise InputError(f"{column} is no day of the week")
            if spans := dates.spans(cell):
                hours = self._less_breaks([_span(*span) for span in spans])
                found += [Weekly((day,), *span) for span in hours]
            elif is_tick(cell) is None and cell.casefold() not in ("off", "closed"):
                raise InputError(f"{quote(cell)} is neither yes nor no")
            elif is_tick(cell):
                days.append(day)
        if cell := self.cell("days"):
            days = dates.weekdays(cell, self._monday())
        elif not self.body.has("weekday"):
            if self.body.has("days", "date") and self.body.table.kind == "shifts":
                raise InputError("the days are missing")
            days = list(range(7))
        if days or not found:
            hours = self._less_breaks(self._hours(whole_day))
            found += [Weekly(tuple(days), *span) for span in hours]
        return found
