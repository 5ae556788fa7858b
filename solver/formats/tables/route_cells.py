"""A route that is spelt out in cells, such as "Saw (5) > Mill (12)"."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from solver.errors import InputError, quote
from solver.formats.tables.cells import Row, Stored
from solver.formats.tables.headings import step_number

Roles = dict[str, list[tuple[float, int]]]
Steps = Callable[[Row], Iterable[tuple[str, str, str]]]  # a row's operations, machines and times
_ARROW = re.compile(r"\s*(?:-+>|=>|[>→])\s*")
_LISTED = re.compile(r"\s*(?:-+>|=>|[>→,;，、-])\s*")
_AFTER_A_TIME = re.compile(r"(?<=[)）])\s*[,;，-]\s*|(?<=\d)\s*[,;，]\s*(?=[^\d\s])")
_ROUTE = re.compile(r"(?i)rout|sequence|machine order|路线|顺序")
_TIMED = re.compile(r"(.+?)\s*(?:[(（]([^()]+)[)）]|[:：=]\s*(\d.*))")


def route_in_cells(
    header: Row, below: Sequence[Row], free: Sequence[int], roles: Roles, one_row_each: bool
) -> tuple[list[int], Steps, str] | None:
    """The columns that spell the route out, how to read them, and the heading of its times."""
    # Commas and dashes may part a choice of machines too, unless the heading says otherwise.
    named = [c for c in free if one_row_each and _ROUTE.search(header.at(c))]
    if "time" in roles:
        time = roles["time"][0][1]
        for c in free:
            mark = _LISTED if c in named else _ARROW
            lengths = [(len(mark.split(r.at(c))), len(mark.split(r.at(time)))) for r in below]
            if c != time and max(lengths)[0] > 1 and all(a == b for a, b in lengths):
                return [c, time], _two_lists(c, time, mark), header.at(time)
        return None
    for c in free:
        for mark in (_ARROW, _AFTER_A_TIME) if c in named else (_ARROW,):
            routes = [mark.split(row.at(c)) for row in below]
            if max(map(len, routes)) > 1 and all(_TIMED.fullmatch(route[0]) for route in routes):
                return [c], _timed([c], mark), header.at(c)
    steps = sorted((n, c) for c in free if (n := step_number(header.at(c))) is not None)
    if len(steps) > 1 and all(_TIMED.fullmatch(row.at(steps[0][1])) for row in below):
        columns = [c for _, c in steps]
        return columns, _timed(columns, _ARROW), header.at(columns[0])
    return None


def _two_lists(machines: int, times: int, mark: re.Pattern[str]) -> Steps:
    def steps(row: Row) -> Iterator[tuple[str, str, str]]:
        names, durations = mark.split(row.at(machines)), mark.split(row.at(times))
        if len(names) != len(durations):
            raise InputError(f"there are {len(names)} machines and {len(durations)} times")
        for number, (name, time) in enumerate(zip(names, durations, strict=True), 1):
            yield Stored(number), name, time

    return steps


def _timed(columns: Sequence[int], mark: re.Pattern[str]) -> Steps:
    def steps(row: Row) -> Iterator[tuple[str, str, str]]:
        cells = (cell for cell in map(row.at, columns) if cell.strip("-"))
        for number, step in enumerate((step for cell in cells for step in mark.split(cell)), 1):
            for option in re.split(r"(?<=[)）])\s*(?:[/|,]|or\b)\s*", step):
                if not (match := _TIMED.fullmatch(option)):
                    raise InputError(
                        f"{quote(option)} is not a machine with its time, as in Saw (5)"
                    )
                yield Stored(number), match[1], (match[2] or match[3]).strip()

    return steps
