"""What the builders share: the faults and doubts so far, and the plant's unit and dates."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from solver import limits
from solver.errors import InputError, quote, some
from solver.formats.hints import Hints
from solver.formats.tables.building.body import AnyRow, Body
from solver.formats.tables.cells import dates, units
from solver.formats.tables.cells.dates import Dates
from solver.formats.tables.cells.names import NONE
from solver.formats.tables.cells.times import WithUnit
from solver.formats.tables.cells.words import lists, look_up, status_in
from solver.formats.tables.map.schema import DATED
from solver.formats.tables.map.tables import Column
from solver.model.shop import times
from solver.model.shop.dates import SECONDS
from solver.model.shop.times import Exact


class Context:
    def __init__(self, hints: Hints) -> None:
        self.hints = hints
        self.faults: dict[tuple[Body, str], list[int]] = {}  # the rows of each cause
        self.notes: list[str] = []  # warnings about what was settled
        self.doubts: list[str] = []  # and about what may be wrong
        self.account: list[str] = []
        self.told_unit: str | None = hints.unit  # of times that have none
        self.unit: str | None = None  # of the result
        self.dated = False
        self.lists_machines = False  # in a table, against which their names are checked
        self.all_dates = Dates((), hints.date_order)
        self._dates: dict[Body, Dates] = {}
        self._unknown = defaultdict[Column, Counter[str]](Counter)  # statuses

    def at(self, body: Body, row: AnyRow) -> "_At":
        """A fault in the block is noted, and the reading goes on."""
        return _At(self, body, row)

    def fault(self, body: Body, row: AnyRow, cause: str) -> None:
        self.faults.setdefault((body, cause), []).append(row.number)

    def refuse_faults(self) -> None:
        """One cause is told once."""
        faults = []
        for (body, cause), rows in self.faults.items():
            first, *others = dict.fromkeys(rows)
            also = f" (also {'rows' if others[1:] else 'row'} {some(others, 5)})" if others else ""
            faults.append(f"{body.table.sheet.place(first)}: {cause}{also}")
        if len(faults) > 1:
            raise InputError(f"{len(faults)} faults:\n  " + some(faults, 30, "\n  "))
        if faults:
            raise InputError(faults[0])

    def unit_of(self, body: Body, row: AnyRow, column: Column) -> units.Unit:
        """A row's own unit goes before its column's."""
        if column.unit.column is None or not (cell := row.at(column.unit.column)):
            return column.unit
        own = units.parse(cell)
        if own.name not in SECONDS:
            raise InputError(f"the unit must be one of {', '.join(SECONDS)}, not {quote(cell)}")
        return own if own.per else column.unit._replace(name=own.name)

    def length(
        self, body: Body, row: AnyRow, column: Column | None, number: Exact | None = None
    ) -> Fraction:
        """In the result's unit. A cell's own unit goes before any other."""
        if column is None:
            return Fraction(0)
        if number is None:
            if not (cell := row.at(column.number)) or cell.casefold() in NONE:
                return Fraction(0)
            number = body.read(cell)
        if isinstance(number, WithUnit):
            is_fine = column.unit.name in ("minute", "second") or "mm:ss" in column.heading
            if number.is_clock and is_fine:
                raise InputError(
                    f"under {column}, {quote(row.at(column.number))} could be hours or minutes; "
                    "write it as h:mm:ss"
                )
            return Fraction(number) * self.factor(number.unit, body, column)
        if not number:
            return Fraction(0)
        return Fraction(number) * self.factor(self.unit_of(body, row, column).name, body, column)

    def factor(self, unit: str | None, body: Body, column: Column) -> Fraction:
        if unit == "%":
            raise InputError(f"{column} holds times, so its unit cannot be %")
        if unit is None and self.told_unit is None and (self.dated or self.unit):
            table = body.table
            what = "its times" if len(table.of("time")) > 1 else column
            cause = f"nothing gives the unit of {what}"
            if self.dated:
                advice = "add it to the heading, as in (min), or say --unit"
                self.faults[body, f"{cause}; {advice}"] = [table.header.number]
            elif (
                doubt := f"{table.sheet.place(table.header.number)}: {cause}, so it is taken to "
                f"be {self.unit}s; --unit names another"
            ) not in self.doubts:
                self.doubts.append(doubt)
        return Fraction(SECONDS[unit], SECONDS[self.unit]) if unit and self.unit else Fraction(1)

    def settle_dates(self, bodies: Sequence[Body], others: Sequence[str]) -> None:
        """Day or month first is settled by a table's own dates, and failing that by all."""
        order = self.hints.date_order
        cells = {body: list(dict.fromkeys(body.cells(*DATED))) for body in bodies}
        self.all_dates = Dates([*others, *(c for own in cells.values() for c in own)], order)
        near = self.all_dates.first_whole_date() or datetime.now()
        if (year_first := order is None and self.all_dates.year_comes_first(near)) is True:
            self.all_dates.orders = {order := "ymd"}
            self.account.append(f"Dates such as {self.all_dates.short[0][0]} have the year first")
        elif year_first is None and self.all_dates.short[0][2] == "-":
            self.doubts.append(
                f"dates such as {quote(self.all_dates.short[0][0])} are read with the year last; "
                "--date-order ymd puts it first"
            )
        if self.all_dates.zones:
            self.notes.append(
                "dates have a time zone, and a plan has none: they are read as the plant's own "
                "clock time, in the zone that most of them have"
            )
        for body, own in cells.items():
            self._dates[body] = found = Dates(own, order)
            found.orders = found.orders or self.all_dates.orders
            found.zones = self.all_dates.zones

    def date(self, body: Body, cell: str) -> date:
        return self._dates.get(body, self.all_dates).read(cell)

    def moment(self, body: Body, row: AnyRow, column: Column | None) -> Any:
        """A date, a number, or None."""
        cell = row.at(column.number) if column else ""
        if column is None or not cell or cell.casefold() in NONE:
            return None
        if column.meaning in ("release", "material date") and look_up("stock", cell):
            return None
        is_number = cell.lstrip("-")[:1].isdigit() and not re.search(r"\d[/:-]\d", cell)
        if dates.is_date(cell) or not is_number:
            return self.date(body, cell)
        number = body.read(cell.removeprefix("-"))
        time = rounded_up(self.length(body, row, column, number))
        return -time if cell[0] == "-" else time

    def status(self, body: Body, row: AnyRow, meaning: str = "status") -> str:
        """Of several, the one that leaves least to do. Blank and unknown ones are open."""
        found = {"open"}
        for column in body.table.of(meaning) if body.has(meaning) else ():
            cell = row.at(column.number)
            if status := status_in(cell):
                found.add(status)
            elif cell and cell.casefold() not in NONE:
                self._unknown[column][cell] += 1
        return str(next(status for status in lists()["statuses"] if status in found))

    def states_a_status(self, body: Body, row: AnyRow) -> bool:
        columns = body.table.of("status") if body.has("status") else ()
        return any(status_in(row.at(column.number)) for column in columns)

    def doubt_unknown_statuses(self) -> None:
        for column, cells in self._unknown.items():
            place = f"in {column.table}, " if column.table.sheet.name else ""
            self.doubts.append(
                f"{place}{column} says {some([quote(cell) for cell in cells], 5)}, which is not "
                "understood; those rows count as open"
            )


@dataclass(slots=True)
class _At:
    context: Context
    body: Body
    row: AnyRow

    def __enter__(self) -> None:
        return

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool | None:
        if not isinstance(error, InputError):
            return None
        self.context.fault(self.body, self.row, str(error))
        return True


def rounded_up(time: Fraction) -> Exact:
    if time.denominator == 1:
        return time.numerator
    return times.exact(Decimal(math.ceil(time * 10**limits.DECIMALS)).scaleb(-limits.DECIMALS))
