"""A plan's workbook as a planner has edited it. Each edit counts, or is refused by name."""

from collections.abc import Mapping
from typing import Any

from solver.errors import InputError, quote, some
from solver.formats.tables.writing.plan_tables import digest, essence


def as_one(plans: Mapping[str, dict[str, Any]], to_check: bool) -> dict[str, Any]:
    """Of its lists, by title: the corrected one, with what was added to any of them.

    If it is read `to_check` it, another edited sheet is left for the check to name.
    """
    (first, *others) = plans.values()
    if not to_check and (edited := first.get("edited")):
        raise InputError(
            f"the sheet {some([quote(title) for title in edited])} has been edited, and nothing "
            "can follow from that. Change times, machines and people on the sheet 'By machine' "
            "or 'By job', and orders in the plant's tables; then undo it, or delete the sheet"
        )
    if not others:
        return first
    digests = {title: digest(plan["operations"]) for title, plan in plans.items()}
    corrected = [title for title, plan in plans.items() if digests[title] != plan.get("digest")]
    if len({digests[title] for title in corrected}) > 1:
        raise InputError(_disagreement(plans, *corrected[:2]))
    chosen = plans[(corrected or list(plans))[0]]
    rows = {(row["job"], row["operation"]): row for row in chosen["operations"]}
    for title, plan in plans.items():
        for other in () if plan is chosen else plan["operations"]:
            if row := rows.get((other["job"], other["operation"])):
                _take_over(row, other, title)
    return chosen


def _take_over(row: dict[str, Any], other: dict[str, Any], title: str) -> None:
    notes = row.get("note") or "", other.get("note") or ""
    if notes[0] != notes[1]:
        row["note"] = notes[0] or notes[1]
        if all(notes):
            row["notes"] = notes
    for heading, cell in other.get("added", {}).items():
        added = row.setdefault("added", {})
        if added.setdefault(heading, cell) != cell:
            raise InputError(
                f"its sheets disagree: {quote(title)}, row {other['row']}, has {quote(cell)} under "
                f"{quote(heading)}, and the other {quote(added[heading])}. Clear one of the two"
            )


def _disagreement(plans: Mapping[str, dict[str, Any]], *titles: str) -> str:
    a, b = ({essence(o): o["row"] for o in plans[title]["operations"]} for title in titles)
    rows = [
        f"{quote(title)}, row "
        f"{some([row for key, row in own.items() if key not in other] or ['none'])}"
        for title, own, other in ((titles[0], a, b), (titles[1], b, a))
    ]
    return (
        f"its sheets disagree: {' and '.join(rows)}. Make the corrections in one, "
        "and delete the other"
    )
