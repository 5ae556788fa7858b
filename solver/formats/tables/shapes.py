"""Routings in other shapes, turned into the long table that says the same."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from solver.errors import InputError, quote, some
from solver.formats.files import Misplaced
from solver.formats.hints import Hints
from solver.formats.tables import headings, vocabulary
from solver.formats.tables.cells import Row, Sheet, Stored
from solver.formats.tables.header import roles_in, same
from solver.formats.tables.headings import STEP, step_number
from solver.formats.tables.options import CANNOT_RUN
from solver.formats.tables.route_cells import Steps, route_in_cells

_NUMBERED = re.compile(rf"{STEP}(\d+)(\D*)|(\D+?)(?:of|for)?{STEP}(\d+)")
_COUNTED = re.compile(r"(\D+)\d+|(?:first|second|third|fourth|fifth|sixth|\d+(?:st|nd|rd|th))(\D+)")
_LETTERS = {"m": "machine", "p": "time", "t": "time"}
_TICKS = {"1", "x", "y", "yes", "true", "✓", "✔", "√", "是"}
_NO_TICKS = (CANNOT_RUN - {"x"}) | {"0", "n", "no", "false", "否"}


def header_of(sheet: Sheet, hints: Hints) -> Row:
    return max(
        sheet.top, key=lambda row: (len(set(row.cells)) > 1, len(roles_in(row.cells[:60], hints)))
    )


def _long(
    sheet: Sheet, header: Row, used: Iterable[int], steps: Steps, time: str, numbered: bool = True
) -> Sheet:
    kept = sorted(set(range(len(header.cells))) - set(used))

    def rows() -> Iterator[Row]:
        yield Row(
            header.number, [*map(header.at, kept), *["operation"] * numbered, "machine", time]
        )
        for row in sheet.rows():
            if row.number > header.number:
                try:
                    if not (found := list(steps(row))):
                        raise InputError("no machine is given")
                except InputError as error:
                    raise Misplaced(f"row {row.number}", str(error)) from None
                for step in found:
                    yield Row(row.number, [*map(row.at, kept), *step[not numbered :]])

    return Sheet.of(sheet.name, rows(), delimiter=sheet.delimiter, notes=sheet.notes)


def _time_heading(name: str) -> str:
    if unit := headings.rate_unit(name):
        return f"time (pieces per {unit})"
    per = f" per {headings.pieces_of(name)}" if headings.is_per_piece(name) else ""
    return f"time ({headings.unit_of(name) or ''}{per})".removesuffix(" ()")


def shape_of(sheet: Sheet, hints: Hints) -> tuple[Callable[[], Sheet], str] | None:
    """What makes the long table, and in words what the sheet is."""
    if not sheet.top or "machine" in hints.columns:
        return None
    header = header_of(sheet, hints)
    below, roles = (
        [row for row in sheet.top if row.number > header.number],
        roles_in(header.cells, hints),
    )
    free = [
        c
        for c, name in enumerate(header.cells[:2000])
        if not any(same(name, i) for i in hints.ignore_columns)
    ]
    if pairs := _step_columns(header, free):
        return lambda: _route_in_row(sheet, header, pairs), "a row holds a whole route"
    if not below:
        return None
    names = [row.at(roles["job"][0][1]) for row in below] if "job" in roles else []
    one_row_each = "operation" not in roles and len(set(names) - {""}) == len(below)
    if one_row_each and hints.layout != "alternatives" and (pairs := _numbered_pairs(header, free)):
        note = "each job visits its machines in turn. If it needs one, say --layout alternatives"
        noted = replace(sheet, notes=[*sheet.notes, note])
        return lambda: _route_in_row(noted, header, pairs), "a row holds a whole route"
    if route := route_in_cells(header, below, free, roles, one_row_each):
        used, steps, time = route
        return lambda: _long(
            sheet, header, used, steps, _time_heading(time)
        ), f"the route is in {some([quote(header.at(c)) for c in used])}"
    if "time" in roles and "machine" not in roles:
        keys, own = {c for columns in roles.values() for _, c in columns}, roles["time"][0][1]
        free = [
            c for c in free if c not in keys and header.at(c) and not headings.role_of(header.at(c))
        ]
        marks = [
            c for c in free if all(row.at(c).casefold() in _TICKS | _NO_TICKS for row in below)
        ]
        if len(marks) > 1:
            steps = _marked(header, marks, own)
            return lambda: _long(
                sheet, header, [*marks, own], steps, header.at(own), False
            ), "marks say which machines can run an operation"
    return None


def _step_columns(header: Row, free: Sequence[int]) -> list[tuple[int, int]]:
    """Each step's machine and time, from headings such as "Op 1 machine"."""
    columns: dict[int, dict[str, int]] = {}
    for c in free:
        if match := _NUMBERED.fullmatch(vocabulary.squeeze(header.at(c))):
            role = vocabulary.role_of(match[2] or match[3] or "machine")
            columns.setdefault(int((match[1] or match[4])[:9]), {})[role[0] if role else ""] = c
        elif columns and vocabulary.numbered_role(header.at(c)) == "time":
            columns[max(columns)].setdefault("time", c)
    pairs = [
        (own["machine"], own["time"])
        for _, own in sorted(columns.items())
        if {"machine", "time"} <= own.keys()
    ]
    return pairs if len(pairs) == len(columns) > 1 else []


def _route_in_row(sheet: Sheet, header: Row, pairs: Sequence[tuple[int, int]]) -> Sheet:
    def steps(row: Row) -> Iterator[tuple[str, str, str]]:
        for number, (machine, time) in enumerate(pairs, 1):
            if row.at(machine).strip("-") or row.at(time).strip("-"):
                yield Stored(number), row.at(machine), row.at(time)

    heading, *others = {_time_heading(header.at(time)) for _, time in pairs}
    if others:
        raise Misplaced(
            f"row {header.number}", "the steps' times have unlike units; give all the same"
        )
    return _long(sheet, header, [c for pair in pairs for c in pair], steps, heading)


def _numbered_pairs(header: Row, free: Sequence[int]) -> list[tuple[int, int]]:
    """From headings such as "Machine 1" and "Time 1", or "M1" and "P1", in turn."""

    def role(column: int) -> str | None:
        if not (match := _COUNTED.fullmatch(vocabulary.squeeze(header.at(column)))):
            return None
        word = match[1] or match[2]
        return _LETTERS.get(word) or vocabulary.numbered_role(word)

    machines, times = ([c for c in free if role(c) == kind] for kind in ("machine", "time"))
    in_turn = [c + 1 for c in machines] == times and len(times) > 1
    return list(zip(machines, times, strict=True)) if in_turn else []


def _marked(header: Row, marks: Sequence[int], time: int) -> Steps:
    def steps(row: Row) -> Iterator[tuple[str, str, str]]:
        for c in marks:
            if row.at(c).casefold() in _TICKS:
                yield "", header.at(c), row.at(time)
            elif row.at(c).casefold() not in _NO_TICKS:
                raise InputError(
                    f"under {quote(header.at(c))}, {quote(row.at(c))} is neither yes nor no"
                )

    return steps


def from_grids(machines: Sheet, times: Sheet, hints: Hints) -> Sheet:
    """One sheet has each step's machine, and the other its time."""
    header, other = header_of(machines, hints), header_of(times, hints)
    by_job = {row.at(0): row for row in times.rows() if row.number > other.number}
    where = {step_number(name): c for c, name in enumerate(other.cells)}
    columns = sorted(
        (n, c) for c, name in enumerate(header.cells) if (n := step_number(name)) is not None
    )

    def steps(row: Row) -> Iterator[tuple[str, str, str]]:
        if row.at(0) not in by_job:
            raise InputError(f"the sheet {times.name!r} has no row for {quote(row.at(0))}")
        for number, c in columns:
            if (time := by_job[row.at(0)].at(where.get(number))) or row.at(c):
                yield Stored(number), row.at(c), time

    header = Row(header.number, ["job", *header.cells[1:]])
    return _long(machines, header, [c for _, c in columns], steps, _time_heading(times.name))
