"""A result's operations as a table. Columns that a shop has no use for are left out."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from solver.formats.tables.sources.rows import Noted
from solver.model.schedule.operations import Operation
from solver.model.schedule.result import Result
from solver.model.shop.times import exact, show

OF_JOB = ("product", "quantity")
_JOB_NOTE = "order note"
_WARNING = "warning"
_PINNED = Noted.of(
    "pinned", "Type yes, and this machine and start stay when you plan again from this file."
)
BY_THE_SHOP = "by the shop"  # a pin that the shop states, and that goes when it no longer does
RESOURCE = "resource"  # and a number, as the heading of what an operation holds for that need
Table = Iterator[Sequence[object]]


def essence(operation: Mapping[str, Any]) -> str:
    """What of a row a correction can change, in a form that survives a spreadsheet's saving."""
    numbers = (
        show(exact(operation[name])) if name in operation else ""
        for name in ("operation", "start", "end")
    )
    texts = (str(operation.get(name) or "") for name in ("job", "machine", "start_at", "end_at"))
    uses = (use["resource"] for use in operation.get("uses", ()))
    return "\t".join([*numbers, *texts, *uses, *["pinned"] * (operation.get("pinned") is True)])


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
    used = {name for operation in result.operations for name in operation.to_dict()}
    most_uses = max(len(operation.uses or ()) for operation in result.operations)
    return [
        *(name for name in ("start_at", "end_at", "family", "changeover") if name in used),
        *(f"{RESOURCE} {place + 1}" for place in range(most_uses)),
        *(name for name in ("leaves", "note") if name in used),
        *[_JOB_NOTE] * any("note" in job for job in result.jobs),
        *[_PINNED] * ("pinned" in used or (to_edit and bool(result.loads))),
        *[_WARNING] * bool(result.violations),
    ]


def table_of(
    result: Result, operations: Iterable[Operation], columns: list[str], dates_as_text: bool
) -> Table:
    clock, jobs = result.clock, {job["job"]: job for job in result.jobs}

    def cell(operation: Operation, name: str) -> Any:
        if name in OF_JOB:
            return jobs[operation.job].get(name)
        if name == _JOB_NOTE:
            return jobs[operation.job].get("note")
        if name == _PINNED:
            return BY_THE_SHOP if operation.pinned == "shop" else operation.pinned and "yes"
        if name == _WARNING:
            return "NOT FEASIBLE"
        if name.startswith(RESOURCE):
            uses = (operation.uses or [])[int(name.split()[1]) - 1 :]
            return uses[0]["resource"] if uses else None
        if name == "leaves" and clock and operation.leaves is not None:
            return (clock.iso if dates_as_text else clock.date_of)(exact(operation.leaves))
        if name == "changeover":
            return operation.changeover or None
        if clock and name.endswith("_at") and not dates_as_text:
            return clock.date_of(getattr(operation, name.removesuffix("_at")))
        return getattr(operation, name)

    yield columns
    for operation in operations:
        yield [cell(operation, name) for name in columns]
