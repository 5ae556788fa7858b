"""What the readers of a plant's tables share: its faults, its unit and dates, and its names."""

import functools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from solver import limits
from solver.errors import InputError, nearest, quote, some
from solver.formats.hints import Hints
from solver.formats.tables import headings, typed_dates, vocabulary
from solver.formats.tables.cells import Record, Row, Sheet
from solver.formats.tables.durations import Durations, WithUnit, require_sound
from solver.formats.tables.header import same
from solver.formats.tables.options import loosely
from solver.model.shop import times
from solver.model.shop.dates import SECONDS, unit_named
from solver.model.shop.times import Exact

NONE = {"-", "–", "—", "none", "n/a", "无"}
_REMARKS = ("reason", "shift", "name", "原因", "班次")
AnyRow = Row | Record


class Table:
    """Rows under a header, whose columns have roles."""

    def __init__(
        self,
        sheet: Sheet,
        header: Row,
        columns: Mapping[str, int],
        rows: Sequence[AnyRow],
        hints: Hints,
    ) -> None:
        self.sheet, self.header, self.columns, self.rows = sheet, header, dict(columns), rows
        self._like_dates: dict[str, bool] = {}
        cells = {row.at(c) for row in rows[:2000] for c in range(min(60, len(header.cells)))}
        self.read = functools.lru_cache(2**16, typed=True)(
            Durations(cells, sheet.delimiter, hints).read
        )

    def cell(self, row: AnyRow, role: str) -> str:
        return row.at(self.columns.get(role))

    def name(self, row: AnyRow, role: str) -> str:
        require_sound(cell := self.cell(row, role), role)
        return cell

    def heading(self, role: str) -> str:
        return self.header.at(self.columns.get(role))

    def cells(self, *roles: str) -> Iterator[str]:
        columns = [self.columns[role] for role in roles if role in self.columns]
        return (cell for row in self.rows for column in columns if (cell := row.at(column)))

    def are_like_dates(self, role: str) -> bool:
        """A spreadsheet counts days from 1900."""
        if role not in self._like_dates:
            self._like_dates[role] = all(
                re.fullmatch(r"4[4-9]\d{3}([.,]\d+)?", c) for c in self.cells(role)
            )
        return self._like_dates[role]

    def counts_rows(self, column: int) -> bool:
        cells = [row.at(column) for row in self.rows]
        return not any(cells) or (all(map(str.isdigit, cells)) and len(set(cells)) == len(cells))

    def number(self, row: AnyRow, role: str) -> Exact | None:
        cell = self.cell(row, role)
        try:
            if cell.endswith("%"):
                return Decimal(self.read(cell[:-1].strip())) / 100
            if isinstance(number := self.read(cell) if cell else None, WithUnit):
                raise InputError(f"the time {quote(cell)} is not a number")
        except InputError as error:
            raise InputError(str(error).replace("the time", f"the {role}", 1)) from None
        return number

    @functools.cached_property
    def date_orders(self) -> set[str]:
        return typed_dates.order_shown_by(
            self.cells("due", "release", "from", "to", "date", "days", "value")
        )


class Context:
    def __init__(self, hints: Hints) -> None:
        self.hints = hints
        self.faults: dict[str, None] = {}
        self.notes: list[str] = []  # warnings
        self.account: list[str] = []
        self.told_unit: str | None = hints.unit  # of times that have none
        self.unit: str | None = None  # of the result
        self.dated = False
        self.date_orders: set[str] = set()  # that any table shows
        self.unitless: set[str] = set()

    @contextmanager
    def at(self, table: Table, row: AnyRow) -> Iterator[None]:
        """A fault in the block is noted, and the reading goes on."""
        try:
            yield
        except InputError as error:
            self.faults[f"{table.sheet.place(row.number)}: {error}"] = None

    def finish(self) -> None:
        if len(self.faults) > 1:
            raise InputError(
                f"{len(self.faults)} faults:\n  " + some(list(self.faults), 30, "\n  ")
            )
        if self.faults:
            raise InputError(next(iter(self.faults)))

    def tell(self, kind: str, table: Table, roles: Iterable[str]) -> None:
        """Account for the table, and for each of its columns."""
        used, title = (
            {table.columns[role]: role for role in roles if role in table.columns},
            quote(table.sheet.name),
        )
        listed = ", ".join(
            f"{role} = {quote(table.header.at(c))}"
            for c, role in sorted(used.items())
            if not role.isdigit()
        )
        self.account.append(f"{kind}: {title}, {len(table.rows):,} rows; {listed}".rstrip("; "))
        others = [
            quote(name)
            for c, name in enumerate(table.header.cells)
            if not (
                c in used
                or (vocabulary.is_counter(name) and table.counts_rows(c))
                or vocabulary.is_harmless(name)
                or vocabulary.squeeze(name) in _REMARKS
            )
            and not any(same(name, ignored) for ignored in self.hints.ignore_columns)
        ]
        if others and used:
            self.notes.append(f"in {title}, columns not used: {some(others)}")
        self.notes += [f"in {title}, {note}" for note in table.sheet.notes]

    def length(
        self, table: Table, row: AnyRow, column: int | None, number: Exact | None = None
    ) -> Fraction:
        """In the result's unit. A cell's own unit goes before its row's and its column's."""
        heading = table.heading("corner") if "corner" in table.columns else table.header.at(column)
        if number is None:
            if not (cell := row.at(column)) or cell.casefold() in NONE:
                return Fraction(0)
            number = table.read(cell)
        unit = headings.unit_of(heading) or headings.unit_of(
            table.sheet.name * ("corner" in table.columns)
        )
        if isinstance(number, WithUnit):
            if number.is_clock and (unit in ("minute", "second") or "mm:ss" in heading):
                raise InputError(
                    f"under {quote(heading)}, {quote(row.at(column))} could be hours or minutes; "
                    "write it as h:mm:ss"
                )
            unit = number.unit
        elif (cell := table.cell(row, "unit")) and (
            unit is None or headings.role_of(heading) is None
        ):
            unit = unit_named(cell)
        return Fraction(number) * self.factor(unit, table, heading) if number else Fraction(0)

    def factor(self, unit: str | None, table: Table, heading: str) -> Fraction:
        if unit is None and self.told_unit is None and (self.dated or self.unit):
            what = quote(heading) if "corner" not in table.columns else "its times"
            place = f"{table.sheet.place(table.header.number)}: nothing gives the unit of {what}"
            if self.dated:
                self.faults[f"{place}; add it to the heading, as in (min), or say --unit"] = None
            elif place not in self.unitless:
                self.unitless.add(place)
                self.notes.append(
                    f"{place}, so it is taken to be {self.unit}s; --unit names another"
                )
        return Fraction(SECONDS[unit], SECONDS[self.unit]) if unit and self.unit else Fraction(1)

    def date(self, table: Table, cell: str) -> date:
        told = {self.hints.date_order} if self.hints.date_order else set()
        return typed_dates.read(cell, told or table.date_orders or self.date_orders)

    def moment(self, table: Table, row: AnyRow, role: str) -> Any:
        """A date, a number, or None."""
        cell = table.cell(row, role)
        if not cell or cell.casefold() in NONE:
            return None
        if (
            typed_dates.is_date(cell)
            or not cell.lstrip("-")[:1].isdigit()
            or re.search(r"\d[/:-]\d", cell)
        ):
            return self.date(table, cell)
        number = table.read(cell.removeprefix("-"))
        if 44_000 < number < 50_000 and not headings.unit_of(table.heading(role)):
            doubt = (
                "looks like a date that has lost its format; "
                "format it as a date, or name its unit in the heading"
            )
            if self.dated:
                raise InputError(f"the {role} {cell} {doubt}")
            if table.are_like_dates(role):
                self.notes.append(f"each {quote(table.heading(role))} {doubt}")
        time = rounded_up(self.length(table, row, table.columns[role], number))
        return -time if cell[0] == "-" else time


def rounded_up(time: Fraction) -> Exact:
    if time.denominator == 1:
        return time.numerator
    return times.exact(Decimal(math.ceil(time * 10**limits.DECIMALS)).scaleb(-limits.DECIMALS))


class Names:
    """What each name stands for, however it is spelt."""

    def __init__(self, what: str = "") -> None:
        self.what, self.spelt, self.meanings = what, list[str](), dict[str, Any]()
        self.hint = functools.cache(lambda name: nearest(name, self.spelt[:2000]))

    def add(self, name: str, meaning: Any) -> Any:
        if not self.has(name):
            self.spelt.append(name)
        return self.meanings.setdefault(loosely(name), meaning)

    def has(self, name: str) -> bool:
        return loosely(name) in self.meanings

    def find(self, name: str) -> Any:
        if not self.has(name):
            # Looking for near names is slow, and only the first faults are shown.
            hint = self.hint(name) if self.hint.cache_info().currsize < 40 else ""
            raise InputError(f"{quote(name)} is not {self.what}.{hint}")
        return self.meanings[loosely(name)]

    def find_all(self, cell: str) -> list[Any]:
        """One name, or a list of them."""
        parts = [cell] if self.has(cell) else re.split(r"\s*[,;|、，；\n]\s*", cell)
        return [self.find(part) for part in parts if part]
