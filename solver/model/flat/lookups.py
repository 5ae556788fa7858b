"""Calendars, changeovers and transport as the arrays of a FlatPlant."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver import limits
from solver.model.flat.arrays import NEVER, Calendars, Index, Indices, Ticks
from solver.model.shop.calendar import Calendar, merged
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact
from solver.model.shop.values import ANY, ChangeoverTable

InTicks = Callable[[Exact], int]


def calendars(distinct: Sequence[Calendar], ticks: InTicks) -> Calendars:
    parts = [np.zeros((3, 0), np.int64)]
    cycles = []
    count = 0
    for calendar in distinct:
        periods, per_week = _open_periods(calendar, ticks, count)
        beyond = periods[-per_week][0] + ticks(calendar.week) if per_week else NEVER
        begin, end = np.array([(-1, -1), *periods, (beyond, beyond)], np.int64).T
        parts.append(np.array([begin, end, np.cumsum(end - begin) - (end - begin)]))
        count += len(begin)
        cycles.append(count - 1 - max(1, per_week))
    begin, end, worked = np.ascontiguousarray(np.concatenate(parts, axis=1))
    weeks = [ticks(calendar.week) or NEVER for calendar in distinct]
    first = np.cumsum([part.shape[1] for part in parts])
    return Calendars(
        first, begin, end, worked, np.array(cycles, np.int64), np.array(weeks, np.int64)
    )


def _open_periods(
    calendar: Calendar, ticks: InTicks, others: int
) -> tuple[list[tuple[int, int]], int]:
    """Up to a whole week past the last closed period; and how many of them make that week."""
    closed = [(ticks(a), ticks(b)) for a, b in calendar.closed]
    begins = [0, *(b for _, b in closed)]
    ends = [*(a for a, _ in closed), NEVER]
    between = [(a, b) for a, b in zip(begins, ends, strict=True) if a < b]
    if not calendar.weekly:
        return between, 0
    week = ticks(calendar.week)
    weekly = [(ticks(a), ticks(b)) for a, b in calendar.weekly]
    if weekly[0][0] == 0 and weekly[-1][1] == week:  # one stretch, across the turn of the week
        weekly = [*weekly[1:-1], (weekly[-1][0], week + weekly[0][1])]
    listed = calendar.weeks_listed * week
    between[-1] = between[-1][0], (max(listed, between[-1][0]) // week + 3) * week + weekly[0][0]
    weeks = sum((b - a) // week for a, b in between)
    what = "shifts before the machines' last closed periods"
    limits.check(others + weeks * len(weekly), limits.OPEN_PERIODS, what)

    def within(begin: int, end: int) -> Iterator[tuple[int, int]]:
        if begin < listed:
            yield begin, min(end, listed)
        begin = max(begin, listed)
        for monday in range(begin // week * week - week, end, week):
            for a, b in weekly:
                if (a := max(begin, monday + a)) < (b := min(end, monday + b)):
                    yield a, b

    periods = merged(period for span in between for period in within(*span))
    return [(int(a), int(b)) for a, b in periods], len(weekly)


class Matrix(NamedTuple):
    """An entry is values[row[a] + column[b]]. What no table names shares a row and a column."""

    values: Ticks
    row: Indices
    column: Indices


def transport(rules: Rules, machines: Sequence[str], ticks: InTicks) -> Matrix:
    rows = {name: r for r, name in enumerate(rules.transport, 1)}
    targets = dict.fromkeys(to for row in rules.transport.values() for to in row)
    columns = {name: c for c, name in enumerate(targets, 1)}
    limits.check(len(rows) * len(columns), limits.TABLE_ENTRIES, "pairs of machines with transport")
    values = np.zeros((len(rows) + 1, len(columns) + 1), np.int64)
    for source, row in rules.transport.items():
        values[rows[source], [columns[to] for to in row]] = list(map(ticks, row.values()))
    return Matrix(
        values.ravel(),
        np.array([rows.get(name, 0) * values.shape[1] for name in machines], Index),
        np.array([columns.get(name, 0) for name in machines], Index),
    )


def changeovers(
    rules: Rules,
    machines: Sequence[str],
    machine: Indices,
    family: Indices,
    families: Sequence[str],
    ticks: InTicks,
) -> tuple[Matrix, Ticks]:
    """For entries with these machines and families; and each one's time within its own family.

    Family 0 is none, and family f is families[f - 1].
    """
    groups: dict[tuple[int, ...], list[int]] = {}
    covered = [
        None if table.machines is None else set(table.machines) for table in rules.changeovers
    ]
    for m, name in enumerate(machines):
        own = tuple(t for t, names in enumerate(covered) if names is None or name in names)
        groups.setdefault(own, []).append(m)
    row, column = np.zeros((2, len(machine)), Index)
    parts = []
    within = np.zeros(len(machine), np.int64)
    size = 0
    for numbers, members in groups.items():
        entries = np.flatnonzero(np.isin(machine, members))
        present, place = np.unique(family[entries], return_inverse=True)
        names = [families[f - 1] if f else None for f in present.tolist()]
        matrix, same = _matrix([rules.changeovers[t] for t in numbers], names, ticks, size)
        row[entries], column[entries] = size + matrix.row[place], matrix.column[place]
        within[entries] = same[place]
        parts.append(matrix.values)
        size += len(matrix.values)
    return Matrix(np.concatenate(parts), row, column), within


def _matrix(
    tables: Sequence[ChangeoverTable], names: Sequence[str | None], ticks: InTicks, others: int
) -> tuple[Matrix, Ticks]:
    """Row and column 0 are for no family, and 1 for those that no table names."""
    sources = {source for table in tables for source in table.times}
    targets = {to for table in tables for row in table.times.values() for to in row}
    rows, columns = (
        {name: n for n, name in enumerate((name for name in names if name and name in named), 2)}
        for named in (sources, targets)
    )
    limits.check(
        others + len(rows) * len(columns),
        limits.TABLE_ENTRIES,
        "pairs of families with changeovers",
    )
    values = np.zeros((len(rows) + 2, len(columns) + 2), np.int64)
    same = dict[str | None, int]()
    # What counts first is written last.
    for times in (table.times for table in reversed(tables)):
        for to, time in sorted(times.get(ANY, {}).items(), key=lambda entry: entry[0] != ANY):
            if to == ANY or to in columns:
                values[1:, slice(1, None) if to == ANY else columns[to]] = ticks(time)
        for source in rows.keys() & times.keys():
            row = times[source]
            if ANY in row:
                values[rows[source], 1:] = ticks(row[ANY])
            named = [to for to in row if to in columns]
            values[rows[source], [columns[to] for to in named]] = [ticks(row[to]) for to in named]
            if source in row:
                same[source] = ticks(row[source])
    row_of, column_of = (
        np.array([places.get(name, 1) if name else 0 for name in names], Index)
        for places in (rows, columns)
    )
    within = np.array([same.get(name, 0) for name in names], np.int64)
    return Matrix(values.ravel(), row_of * Index(values.shape[1]), column_of), within
