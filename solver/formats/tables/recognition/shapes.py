"""Routings that have no row for each operation, or no column that names the machine."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from solver.formats.tables.cells import routes
from solver.formats.tables.cells.words import squeeze
from solver.formats.tables.map.tables import Column, Table
from solver.formats.tables.recognition import evidence, scoring

STEP = r"(?:op|operation|step|stage|工序)"
_NUMBERED = re.compile(rf"{STEP}(\d+)(\D*)|(\D+?)(?:of|for)?{STEP}(\d+)")
_COUNTED = re.compile(r"(\D+)\d+|(?:first|second|third|fourth|fifth|sixth|\d+(?:st|nd|rd|th))(\D+)")
_LETTERS = {"m": "machine", "p": "time", "t": "time"}
_ROUTE = re.compile(r"(?i)rout|sequence|machine order|路线|顺序")


class Shape(NamedTuple):
    meanings: dict[Column, str]
    why: str
    layout: str | None = None
    doubt: str = ""


def step_number(heading: str) -> int | None:
    """The 2 of a heading such as "Step 2" or "O2"."""
    match = re.fullmatch(rf"(?:{STEP}|o)(\d+)", squeeze(heading))
    return int(match[1][:9]) if match else None


def numbered_sense(heading: str) -> str | None:
    """Whether a heading such as "Machine 2" or "Alt. time" is of a machine or of a time."""
    bare = re.sub(r"^(alt(ernat(iv)?e)?|备选)|\d+$", "", squeeze(heading))
    return next((s for s in ("machine", "time") if scoring.is_named(bare, s, surely=True)), None)


def find(table: Table, layout: str | None) -> Shape | None:
    is_told = any(column.score("machine").is_told for column in table.columns)
    if is_told or table.of("route", "can run"):
        return None
    return next(_shapes(table, layout), None)


def _shapes(table: Table, layout: str | None) -> Iterator[Shape]:
    columns = evidence.free(table)[:2000]
    if pairs := _step_columns(columns):
        yield Shape(pairs, "a row holds a whole route", "flow")
    rows = list(table.below(table.sheet.top[:50]))
    if not rows:
        return
    jobs = [c for c in table.columns if c.senses.keys() & {"order", "product"}]
    key = min(jobs, key=lambda column: column.score("order"), default=None)
    names = {row.at(key.number) for row in rows} - {""} if key else set()
    has_steps = any(evidence.is_named(column, "step") for column in columns)
    one_row_each = not has_steps and len(names) == len(rows)
    if one_row_each and layout != "alternatives" and (pairs := _numbered_pairs(columns)):
        doubt = "each job visits its machines in turn. If it needs one, say --layout alternatives"
        yield Shape(pairs, "a row holds a whole route", "flow", "" if layout else doubt)
    cells = {column: [row.at(column.number) for row in rows] for column in columns}
    times = [c for c in columns if evidence.is_named(c, "time")]
    time = table.first("time") or min(times, key=lambda c: c.senses["time"], default=None)
    # Commas and dashes may part a choice of machines too, unless the heading says otherwise.
    named = {c for c in columns if one_row_each and _ROUTE.search(c.heading)}
    for column in columns:
        if time is None and routes.are_timed(cells[column], column in named):
            yield Shape({column: "route"}, "its cells spell out routes")
        if time is not None and column is not time:
            own = [row.at(time.number) for row in rows]
            if routes.are_two_lists(cells[column], own, column in named):
                yield Shape({column: "route", time: "time"}, "it lists a route's steps")
    steps = [column for column in columns if step_number(column.heading) is not None]
    if time is None and len(steps) > 1 and all(map(routes.TIMED.fullmatch, cells[steps[0]])):
        yield Shape(dict.fromkeys(steps, "route"), "each of its cells is a step with its time")
    if time is not None and not any(evidence.is_named(c, "machine") for c in table.columns):
        marks = [
            column
            for column in columns
            if column.heading
            and not any(score.is_name for score in column.senses.values())
            and all(routes.is_tick(cell) is not None for cell in cells[column])
        ]
        if len(marks) > 1 and not evidence.has(table, "machine", surely=True):
            why = "marks say which machines can run an operation"
            yield Shape(dict.fromkeys(marks, "can run") | {time: "time"}, why)


def _step_columns(columns: list[Column]) -> dict[Column, str]:
    """Each step's machine and time, from headings such as "Op 1 machine"."""
    steps: dict[int, dict[str | None, Column]] = {}
    for column in columns:
        if match := _NUMBERED.fullmatch(squeeze(column.heading)):
            sense = numbered_sense(match[2] or match[3] or "machine")
            steps.setdefault(int((match[1] or match[4])[:9]), {})[sense] = column
        elif steps and numbered_sense(column.heading) == "time":
            steps[max(steps)].setdefault("time", column)
    if len(steps) < 2 or not all({"machine", "time"} <= own.keys() for own in steps.values()):
        return {}
    return {own[sense]: sense for own in steps.values() for sense in ("machine", "time")}


def _numbered_pairs(columns: list[Column]) -> dict[Column, str]:
    """From headings such as "Machine 1" and "Time 1", or "M1" and "P1", in turn."""

    def sense(column: Column) -> str | None:
        if not (match := _COUNTED.fullmatch(squeeze(column.heading))):
            return None
        return _LETTERS.get(word := match[1] or match[2]) or numbered_sense(word)

    machines, times = ([c for c in columns if sense(c) == kind] for kind in ("machine", "time"))
    in_turn = [c.number + 1 for c in machines] == [c.number for c in times] and len(times) > 1
    return dict.fromkeys(machines, "machine") | dict.fromkeys(times, "time") if in_turn else {}


def alternative_pairs(table: Table) -> dict[Column, str]:
    """From headings such as "Machine", "Time", "Alt. machine" and "Alt. time"."""
    columns = evidence.free(table)[:2000]
    machines, times = (
        [column for column in columns if numbered_sense(column.heading) == sense]
        for sense in ("machine", "time")
    )
    in_turn = [c.number + 1 for c in machines] == [c.number for c in times] and len(times) > 1
    return dict.fromkeys(machines, "machine") | dict.fromkeys(times, "time") if in_turn else {}


def two_grids(tables: list[Table]) -> bool:
    """Of two tables of one shape, one has each step's machine and the other its time."""
    if len(tables) != 2:
        return False

    def inside(table: Table) -> list[Column]:
        steps = [c for c in table.columns if step_number(c.heading) is not None]
        return steps or table.columns[1:]

    def holds_times(table: Table) -> int:
        tours = ({str(n + first) for n in range(len(inside(table)))} for first in (0, 1))
        rows = [{row.at(c.number) for c in inside(table)} for row in table.sample]
        is_tour = any(all(row == tour for row in rows) for tour in tours)
        are_names = is_tour or any(column.profile.has_text for column in inside(table))
        says = table.title.say("time", "period") - table.title.say("machine", "routing")
        return 2 * says - are_names

    machines, times = sorted(tables, key=holds_times)
    keys = [table.columns[0].profile.names for table in tables]
    alike = len(inside(machines)) == len(inside(times)) > 1 and keys[0] & keys[1]
    if not alike or holds_times(machines) == holds_times(times):
        return False
    if not all(column.profile.has_durations or column.profile.is_empty for column in inside(times)):
        return False
    for table, kind, meaning in ((machines, "routings", "machine"), (times, "options", "time")):
        table.be(kind, why := "it is one of two grids, of machines and of times")
        table.given["layout"] = "flow"
        table.columns[0].mean("order", why)
        for column in inside(table):
            column.mean(meaning, why)
    return True
