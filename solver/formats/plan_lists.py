"""A schedule as a table: a CSV file, or a list in a plan's workbook."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import chain, islice
from typing import Any

from solver.errors import InputError
from solver.formats.files import Misplaced
from solver.formats.hints import Hints
from solver.formats.tables.cells import dates
from solver.formats.tables.cells.times import TimeCells
from solver.formats.tables.cells.words import is_yes, look_up, squeeze
from solver.formats.tables.sources.rows import HEADER_ROWS, Dated, Row
from solver.formats.tables.writing import plan_tables
from solver.model.schedule.earlier import is_an_actual_time
from solver.model.schedule.operations import Operation
from solver.model.schedule.pins import as_stated, pinned_parts
from solver.model.shop.dates import as_datetime
from solver.model.shop.times import exact

COLUMNS = Operation._fields
_OPTIONAL = ("start_at", "end_at", "changeover", "family", "pinned", "step", "reported", "note")
_RESOURCE = re.compile(rf"{plan_tables.RESOURCE}(\d+)")


def columns_in(row: Row) -> dict[str, int]:
    """Empty unless it is the header of a schedule."""
    names = {
        squeeze(cell).removesuffix("time"): c for c, cell in reversed(list(enumerate(row.cells)))
    }
    found = {
        name: names[name.replace("_", "")]
        for name in (*COLUMNS, *_OPTIONAL)
        if name.replace("_", "") in names
    }
    has_times = {"start", "end"} <= found.keys() or {"start_at", "end_at"} <= found.keys()
    return found if has_times and set(COLUMNS[:3]) <= found.keys() else {}


def _pin(cell: str) -> bool | str:
    if cell == plan_tables.BY_THE_SHOP:
        return "shop"
    return (
        is_yes(cell) if look_up("answers", cell) or cell == "-" else as_stated(pinned_parts(cell))
    )


def read_list(rows: Iterator[Row], delimiter: str | None) -> dict[str, Any]:
    """A column that hdea does not write is the planner's own, and goes into `added`."""
    top = list(islice(rows, HEADER_ROWS))
    header = next(filter(columns_in, top), None)
    if header is None:
        raise Misplaced(
            "row 1", "a schedule needs the columns job, operation, machine, start and end"
        )
    columns = columns_in(header)
    numbered = (_RESOURCE.fullmatch(squeeze(cell)) for cell in header.cells)
    needs = [c for _, c in sorted((int(match[1]), c) for c, match in enumerate(numbered) if match)]
    added = {
        heading: c
        for c, heading in enumerate(header.cells)
        if heading and c not in (*columns.values(), *needs) and heading not in plan_tables.SHOWN
    }
    body = [
        row for row in chain(top, rows) if row.number > header.number and row.cells != header.cells
    ]
    moments = {n: c for n, c in columns.items() if n.startswith(("start", "end", "changeover"))}
    texts = {name: c for name, c in columns.items() if name not in moments}
    timed = [*moments.values(), *(c for h, c in added.items() if is_an_actual_time(h))]
    every = dict.fromkeys(row.at(c) for row in body for c in timed)
    cells = [cell for cell in every if not (isinstance(cell, Dated) or cell.isdigit())]
    clock, known = TimeCells(cells, delimiter, Hints()), dates.Dates(cells)

    @cache
    def moment(cell: str, is_a_date: bool) -> Any:
        """A date as text. A negative time is for `verify` to name, not a fault of the file."""
        if cell.isascii() and cell.isdigit() and len(cell) < 15 and not is_a_date:
            return int(cell)
        if isinstance(cell, Dated) and len(cell) == 19:
            return cell.replace(" ", "T")
        if is_a_date or (not cell.isdigit() and dates.is_date(cell)):
            return as_datetime(known.read(cell)).isoformat()
        return -clock.read(cell[1:]) if cell.startswith("-") else clock.read(cell)

    place: Callable[[str], Any] = cache(exact)

    def operation(row: Row) -> dict[str, Any]:
        found: dict[str, Any] = {name: row.at(c) for name, c in texts.items()}
        for name, c in moments.items():
            is_a_date = name.endswith("_at")
            if not (cell := row.at(c)):
                if is_a_date:  # cleared, which is not the same as having no dates
                    found.setdefault(name, None)
            elif name != "changeover" or not cell[-1].isalpha():  # or saved as shown, with its unit
                value = moment(cell, is_a_date)
                found[f"{name}_at" if isinstance(value, str) and not is_a_date else name] = value
        if pinned := found.pop("pinned", ""):
            found["pinned"] = _pin(pinned)
        if uses := [{"resource": row.at(c)} for c in needs if row.at(c)]:
            found["uses"] = uses
        if own := {heading: row.at(c) for heading, c in added.items() if row.at(c)}:
            found["added"] = {
                heading: str(moment(cell, False)) if is_an_actual_time(heading) else str(cell)
                for heading, cell in own.items()
            }
        found["operation"], found["row"] = place(found["operation"]), row.number
        return found

    operations = []
    for row in body:
        try:
            operations.append(operation(row))
        except InputError as error:
            raise Misplaced(f"row {row.number}", str(error)) from None
    return {"operations": operations}
