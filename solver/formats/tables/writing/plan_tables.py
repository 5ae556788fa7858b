"""A result's operations as a table. Columns that a shop has no use for are left out."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from operator import attrgetter
from typing import Any

from solver.errors import InputError
from solver.formats.tables.sources.rows import Measured, Noted
from solver.model.schedule.operations import ATTRIBUTES, Operation
from solver.model.schedule.result import Result
from solver.model.shop.dates import iso_date
from solver.model.shop.times import exact, is_number, show

OF_JOB = ("product", "quantity")
_JOB_NOTE = "order note"
_WARNING = "warning"
_PINNED = Noted.of(
    "pinned",
    "Type yes, and this row stays as it is when you plan again from this file. "
    "Or type machine, start or person, to keep just that.",
)
BY_THE_SHOP = "by the shop"  # a pin that the shop states, and that goes when it no longer does
RESOURCE = "resource"  # and a number, as the heading of what an operation holds for that need
_CHANGEOVER_FROM, _LEFT = "changeover from", "pieces left"
# Columns that are there to be read by people alone.
SHOWN = (*OF_JOB, _JOB_NOTE, _WARNING, _CHANGEOVER_FROM, _LEFT, "leaves")
Table = Iterator[Sequence[object]]


def essence(operation: Mapping[str, Any]) -> str:
    """What of a row a correction can change, in a form that survives a spreadsheet's saving."""
    numbers = (
        show(exact(operation[name])) if name in operation else ""
        for name in ("operation", "start", "end")
    )
    texts = (str(operation.get(name) or "") for name in ("job", "machine", "start_at", "end_at"))
    uses = (use["resource"] for use in operation.get("uses", ()))
    pin = operation.get("pinned")
    pinned = [] if pin in (None, False, "shop") else ["pinned" if pin is True else str(pin)]
    return "\t".join([*numbers, *texts, *uses, *pinned])


def digest(operations: Iterable[Mapping[str, Any]]) -> str:
    """By this, a list that was corrected is told from one that is as it was written."""
    return (
        "sha"
        + hashlib.sha256("\n".join(sorted(map(essence, operations))).encode()).hexdigest()[:16]
    )


def by_job(result: Result, dates_as_text: bool = False) -> Table:
    columns = [*Operation._fields, *added_columns(result, to_edit=not dates_as_text)]
    return table_of(result, result.operations, columns, dates_as_text)


def added_columns(result: Result, to_edit: bool) -> list[str]:
    """A real shop's list that is there `to_edit` has room for pins."""
    used = set[str]().union(*map(vars, result.operations))
    own = dict.fromkeys(heading for o in result.operations for heading in o.added or ())
    most_uses = max(len(operation.uses or ()) for operation in result.operations)
    return [
        *(name for name in ("start_at", "end_at", "step", "family", "changeover") if name in used),
        *[_CHANGEOVER_FROM] * ("changeover_from" in used and to_edit),
        *[_LEFT] * ("left" in used),
        *(f"{RESOURCE} {place + 1}" for place in range(most_uses)),
        *(name for name in ("leaves", "reported", "note") if name in used),
        *[_JOB_NOTE] * any("note" in job for job in result.jobs),
        *[_PINNED] * ("pinned" in used or (to_edit and bool(result.loads))),
        *[_WARNING] * bool(result.violations),
        *own,
    ]


def table_of(
    result: Result, operations: Iterable[Operation], columns: list[str], dates_as_text: bool
) -> Table:
    clock, jobs = result.clock, {job["job"]: job for job in result.jobs}
    dated = cache((clock.iso if dates_as_text else clock.date_of) if clock else lambda time: time)

    def moment(name: str) -> Callable[[Operation], Any]:
        return lambda o: None if (time := getattr(o, name)) is None else dated(time)

    def resource(place: int) -> Callable[[Operation], Any]:
        return lambda o: o.uses[place]["resource"] if o.uses and place < len(o.uses) else None

    def pin(o: Operation) -> Any:
        return BY_THE_SHOP if o.pinned == "shop" else "yes" if o.pinned is True else o.pinned

    cells: dict[str, Callable[[Operation], Any]] = {
        "product": lambda o: jobs[o.job].get("product"),
        "quantity": lambda o: jobs[o.job].get("quantity"),
        _JOB_NOTE: lambda o: jobs[o.job].get("note"),
        _PINNED: pin,
        _WARNING: lambda o: "NOT FEASIBLE",
        _LEFT: attrgetter("left"),
        _CHANGEOVER_FROM: moment("changeover_from"),
        "leaves": moment("leaves"),
        "changeover": lambda o: o.changeover or None,
    }
    if clock and not dates_as_text:
        cells |= {"start_at": moment("start"), "end_at": moment("end")}

    def cell(name: str) -> Callable[[Operation], Any]:
        if re.fullmatch(rf"{RESOURCE} \d+", name):
            return resource(int(name.split()[1]) - 1)
        if name in cells or name in (*Operation._fields, *ATTRIBUTES):
            return cells.get(name) or attrgetter(name)
        return lambda o: o.added and as_typed(o.added.get(name), dates_as_text)

    listed = list(operations)
    yield columns
    yield from zip(*(map(cell(name), listed) for name in columns), strict=True)


def as_typed(cell: Any, dates_as_text: bool = False) -> Any:
    """What a planner has added is kept as text. A date or a number becomes one again."""
    if not isinstance(cell, str) or dates_as_text:
        return cell
    if re.fullmatch(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?", cell):
        with suppress(InputError):
            return iso_date(cell)
    return exact(cell) if re.fullmatch(r"-?(0|[1-9]\d{0,9})(\.\d{0,5}[1-9])?", cell) else cell


def seal(rows: Iterable[Iterable[Any]]) -> str:
    """Of a sheet's cells, whether to be written or as read back, in any order of the rows."""

    @cache
    def plain(cell: Any) -> str:
        cell = cell.number if isinstance(cell, Measured) else cell
        text = "" if cell is None else str(cell).strip()
        if dated := re.fullmatch(r"(\d{4}-\d\d-\d\d)(?: (\d\d:\d\d):[\d.]+)?", text):
            return f"{dated[1]} {dated[2] or '00:00'}"
        return f"{float(text):.2f}" if is_number(text) else text

    lines = sorted(filter(None, ("\t".join(map(plain, row)).rstrip() for row in rows)))
    return "sha" + hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]
