"""The figures in the other sheets of a plan's workbook, under the names that a result has."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from solver.errors import InputError
from solver.formats.tables.sources.rows import Dated, Row, Sheet
from solver.formats.tables.writing.plan_tables import seal
from solver.formats.tables.writing.plan_workbook import (
    OF_PROMISES,
    SEALED,
    is_of_the_orders,
    sealed,
)
from solver.model.shop.dates import SECONDS, Clock, as_datetime, iso_date
from solver.model.shop.objectives import NAMES

_FACTS = {
    **{name: name for name in ("makespan", "objective", "value", "unit", "digest")},
    "lower bound": "lower_bound",
    "gap to the lower bound (%)": "gap_to_bound",
}
_OF_LOADS = {
    "machine": "machine",
    "busy time": "busy",
    "changeovers": "changeover",
    "set up for": "set_up_for",
}
_OF_JOBS = {"order": "job", "planned end": "end", "late by": "tardiness"}
# These are the shop's, and so no claims. They let plans be compared without it.
_OF_ORDERS = {"order": "job", "due": "due", "weight": "weight", "note": "note", **OF_PROMISES}


def claims_in(sheets: Sequence[Sheet]) -> dict[str, Any]:
    """Only a workbook that hdea wrote has any. It is known by the format in its summary."""
    rows = {s.name: list(s.rows()) for s in sheets if s.name in ("Summary", *SEALED)}
    summary = rows.get("Summary", [])
    head = next((n for n, row in enumerate(summary) if row.at(0) == "machine"), len(summary))
    facts = {row.at(0): row.at(1) for row in summary[:head] if row.at(1)}
    if "format" not in facts:
        return {}
    stated: dict[str, Any] = {name: facts[key] for key, name in _FACTS.items() if key in facts}
    stated["optimal"] = facts.get("proven optimal") == "yes"
    stated["values"] = {n: facts[key] for n in NAMES if (key := n.replace("_", " ")) in facts}
    clock = None
    with suppress(InputError, KeyError):
        start = as_datetime(iso_date(facts["start"]))
        stated["start"] = start.isoformat()
        clock = Clock(start, facts["unit"]) if facts["unit"] in SECONDS else None
    for name in ("now", "as of"):
        if moment := facts.get(name):
            is_a_date = clock and isinstance(moment, Dated)
            stated[name.replace(" ", "_")] = (
                clock.time_of(iso_date(moment)) if clock and is_a_date else moment
            )
    stated["edited"] = [
        title
        for title in SEALED
        if title in rows
        and facts.get(f"digest of {title}")
        not in (None, seal(sealed(title, [row.cells for row in rows[title]])))
    ]
    stated["loads"] = list(_records(summary[head:], _OF_LOADS))
    stated["jobs"] = list(_records(rows.get("Orders", []), _OF_JOBS))
    for job in stated["jobs"]:
        if clock and isinstance(job.get("end"), Dated):
            job["end_at"] = as_datetime(iso_date(job.pop("end"))).isoformat()
    stated["orders"] = list(_records(rows.get("Orders", []), _OF_ORDERS))
    (header, *body) = rows.get("Orders") or [Row(0, [])]
    own = [(c, h) for c, h in enumerate(header.cells) if h and not is_of_the_orders(h)]
    for order, row in zip(stated["orders"], body, strict=True):
        for name in order.keys() & OF_PROMISES.values():
            order[name] = (
                as_datetime(iso_date(order[name]))
                if isinstance(order[name], Dated)
                else order[name]
            )
        if added := {heading: str(row.at(c)) for c, heading in own if row.at(c)}:
            order["added"] = added
    return stated


def _records(table: Sequence[Row], names: dict[str, str]) -> Iterator[dict[str, Any]]:
    headings = [cell.partition(" (")[0] for row in table[:1] for cell in row.cells]
    for row in table[1:]:
        yield {names[h]: row.at(c) for c, h in enumerate(headings) if h in names and row.at(c)}
