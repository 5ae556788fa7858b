"""Routings in other shapes, turned into the long table that says the same."""

import copy
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from solver.errors import InputError, quote
from solver.formats.files import Misplaced
from solver.formats.tables.building.body import Body
from solver.formats.tables.cells import routes
from solver.formats.tables.map.tables import Column
from solver.formats.tables.sources.rows import Row, Stored

Steps = Callable[[Row], Iterable[tuple[int, str, str]]]  # a row's steps, machines and times


def unfolded(body: Body, has_options: bool) -> Body:
    table = body.table
    machines = table.of("machine")
    times = table.of("time")
    if cells := table.of("route"):
        steps = _spelt_out(cells, times, has_options)
        return _long(body, cells + times, steps, times or cells * (not has_options))
    if marks := table.of("can run"):
        return _long(body, marks + times, _marked(marks, times), times, is_numbered=False)
    is_grid = table.kind == "options" and table.is_wide
    if table.layout == "flow" and (len(machines) > 1 or is_grid):
        if machines and times and len(machines) != len(times):
            raise table.refusal(f"there are {len(machines)} machines and {len(times)} times")
        return _long(body, machines + times, _in_turn(machines, times), times)
    return body


def _long(
    body: Body,
    used: Sequence[Column],
    steps: Steps,
    times: Sequence[Column],
    is_numbered: bool = True,
) -> Body:
    if len({column.unit for column in times}) > 1:
        raise body.table.refusal("the steps' times have unlike units; give all the same")
    table = copy.copy(body.table)
    table.given = {"layout": "alternatives"} if not is_numbered and table.layout else {}
    table.columns = [
        replace(c, table=table, meaning="ignore") if c in used else c for c in table.columns
    ]
    width = len(table.columns)
    has_machines = bool(body.table.of("machine", "route", "can run"))
    table.columns += [
        Column(table, width, "step", "step" if is_numbered else "ignore"),
        Column(table, width + 1, "machine", "machine" if has_machines else "ignore"),
        replace(times[0], table=table, number=width + 2, meaning="time")
        if times
        else Column(table, width + 2, "time", "ignore"),
    ]

    def rows() -> Iterator[Row]:
        for row in body.stream:
            try:
                if not (found := list(steps(row))):
                    raise InputError("no machine is given")
            except InputError as error:
                raise Misplaced(table.sheet.place(row.number), str(error)) from None
            cells = list(map(row.at, range(width)))
            yield from (Row(row.number, [*cells, Stored(n), *rest]) for n, *rest in found)

    return Body(table, body.hints, rows())


def _spelt_out(columns: Sequence[Column], times: Sequence[Column], has_options: bool) -> Steps:
    by_commas = len(columns) == 1 and not any(map(routes.has_arrows, columns[0].profile.counts))

    def steps(row: Row) -> Iterator[tuple[int, str, str]]:
        cells = [cell for column in columns if (cell := row.at(column.number)).strip("-")]
        if times and cells:
            found = [[pair] for pair in routes.of_two_lists(cells[0], row.at(times[0].number))]
        else:
            found = [s for cell in cells for s in routes.steps_in(cell, by_commas, not has_options)]
        for number, options in enumerate(found, 1):
            yield from ((number, machine, time) for machine, time in options)

    return steps


def _marked(marks: Sequence[Column], times: Sequence[Column]) -> Steps:
    def steps(row: Row) -> Iterator[tuple[int, str, str]]:
        for column in marks:
            if (is_tick := routes.is_tick(cell := row.at(column.number))) is None:
                raise InputError(f"under {column}, {quote(cell)} is neither yes nor no")
            if is_tick:
                yield 0, column.heading, row.at(times[0].number if times else None)

    return steps


def _in_turn(machines: Sequence[Column], times: Sequence[Column]) -> Steps:
    def steps(row: Row) -> Iterator[tuple[int, str, str]]:
        for place in range(max(len(machines), len(times))):
            machine, time = (row.at(own[place].number) if own else "" for own in (machines, times))
            if machine.strip("-") or time.strip("-"):
                yield place + 1, machine, time

    return steps
