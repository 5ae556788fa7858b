"""Calendars, changeovers and transport as the arrays of a FlatPlant."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from solver import limits
from solver.model.flat.arrays import NEVER, Calendars, Index, Indices, Ticks
from solver.model.shop.calendar import Calendar
from solver.model.shop.rules import Rules
from solver.model.shop.times import Exact
from solver.model.shop.values import ANY, ChangeoverTable

InTicks = Callable[[Exact], int]


def calendars(distinct: Sequence[Calendar], ticks: InTicks) -> Calendars:
    """Without `too_late`."""
    spans = [_between_closed_periods(calendar, ticks) for calendar in distinct]
    shifts = sum(
        len(calendar.weekly) * int((np.diff(own) // ticks(calendar.week)).sum())
        for calendar, own in zip(distinct, spans, strict=True)
        if calendar.weekly
    )
    limits.check(shifts, limits.OPEN_PERIODS, "shifts before the machines' last closed periods")
    parts = [np.zeros((3, 0), np.int64)]
    facts = np.zeros((4, len(distinct)), np.int64)
    count = 0
    for c, (calendar, own) in enumerate(zip(distinct, spans, strict=True)):
        week = ticks(calendar.week) or NEVER
        weekly = _weekly(calendar, ticks)
        periods = _on_shift(own, weekly, week, calendar.weeks_listed) if len(weekly) else own
        beyond = periods[-len(weekly), 0] + week if len(weekly) else NEVER
        begin, end = np.concatenate([[(-1, -1)], periods, [(beyond, beyond)]]).T
        worked = np.cumsum(end - begin) - (end - begin)
        parts.append(np.array([begin, end, worked]))
        count += len(begin)
        longest = np.diff(weekly).max() if len(weekly) else NEVER
        facts[:, c] = count - 1 - max(1, len(weekly)), week, longest, 0
    begin, end, worked = np.ascontiguousarray(np.concatenate(parts, axis=1))
    first = np.cumsum([part.shape[1] for part in parts])
    return Calendars(first, begin, end, worked, *facts)


def longest_period(k: Calendars, c: int, earliest: Ticks) -> Ticks:
    """The most open time without a pause that the calendar has from each of these moments on."""
    begin, end = (ticks[k.first[c] : k.first[c + 1]] for ticks in (k.begin, k.end))
    from_here_on = np.append(np.maximum.accumulate((end - begin)[::-1])[::-1], 0)
    at = np.searchsorted(begin, earliest, "right")
    longest: Ticks = np.maximum(from_here_on[at], end[at - 1] - earliest)
    return np.maximum(longest, k.longest[c])


def _weekly(calendar: Calendar, ticks: InTicks) -> Ticks:
    """The shifts, as rows of begin and end. One across the turn of the week stands last, whole."""
    week = ticks(calendar.week)
    weekly = [(ticks(a), ticks(b)) for a, b in calendar.weekly]
    if weekly and weekly[0][0] == 0 and weekly[-1][1] == week:
        weekly = [*weekly[1:-1], (weekly[-1][0], week + weekly[0][1])]
    return np.array(weekly, np.int64).reshape(-1, 2)


def _between_closed_periods(calendar: Calendar, ticks: InTicks) -> Ticks:
    """As rows of begin and end. With shifts, the last ends some whole weeks after all else."""
    edges = [0, *(ticks(moment) for period in calendar.closed for moment in period), NEVER]
    if calendar.weekly:
        week = ticks(calendar.week)
        weeks = max(calendar.weeks_listed, edges[-2] // week) + 3
        edges[-1] = weeks * week + int(_weekly(calendar, ticks)[0, 0])
    spans = np.array(edges, np.int64).reshape(-1, 2)
    return spans[spans[:, 0] < spans[:, 1]]


def _on_shift(spans: Ticks, weekly: Ticks, week: int, weeks_listed: int) -> Ticks:
    """The parts of the spans that lie in shifts; or in the listed weeks, which need none."""
    listed = weeks_listed * week
    begin, end = spans.T
    # Each span is cut against all shifts of the weeks that it touches, and of the week before.
    first = np.maximum(begin, listed) // week - 1
    counts = np.maximum(0, -(-end // week) - first)
    span = np.repeat(np.arange(len(spans)), counts)
    weeks = first[span] + np.arange(len(span)) - (counts.cumsum() - counts)[span]
    opens = np.maximum(weeks[:, None] * week + weekly[:, 0], np.maximum(begin, listed)[span, None])
    closes = np.minimum(weeks[:, None] * week + weekly[:, 1], end[span, None])
    opens = np.concatenate([begin, opens.ravel()])
    closes = np.concatenate([np.minimum(end, listed), closes.ravel()])
    opens, closes = opens[opens < closes], closes[opens < closes]
    apart = opens[1:] > closes[:-1]  # all but at the end of the listed weeks
    return np.array([opens[np.append(True, apart)], closes[np.append(apart, True)]]).T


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
