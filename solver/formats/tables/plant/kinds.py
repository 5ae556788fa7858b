"""What kind of table a sheet is. Its columns decide; its name is only a hint."""

import re
from typing import NamedTuple

from solver.formats.hints import Hints
from solver.formats.tables import headings, shapes, typed_dates, vocabulary
from solver.formats.tables.cells import Row, Sheet
from solver.formats.tables.header import looks_like_table, roles_in, same
from solver.formats.tables.options import folded
from solver.model.shop import times

SETTINGS = {
    "start": "start startdate starttime planstart schedulestart 开始 开始时间 开始日期",
    "unit": "unit timeunit units 单位 时间单位",
    "objective": "objective goal 目标 优化目标",
}
UNCLEAR = "shifts or downtime"
_OF_ORDERS = {
    "job",
    "quantity",
    "due",
    "release",
    "priority",
    "weight",
    "product",
    "after",
    "family",
}
_OFF = re.compile(r"down|holiday|maint|break|closed|outage|unavail|reason|停机|假|维护|检修|原因")
_ON = re.compile(r"shift|overtime|calendar|hours|open|班")


class Columns(NamedTuple):
    header: Row
    of: dict[str, int]  # by role; "0" to "6" are the weekdays


def setting_named(cell: str) -> str | None:
    return next(
        (name for name, words in SETTINGS.items() if vocabulary.squeeze(cell) in words.split()),
        None,
    )


def _roles(row: Row, hints: Hints) -> dict[str, int]:
    ranked: dict[str, list[tuple[float, int]]] = {}
    for column, name in enumerate(row.cells[:60]):
        if any(same(name, ignored) for ignored in hints.ignore_columns):
            continue
        day, role = headings.weekday_of(name), headings.role_of(name)
        found = vocabulary.role_of(name) or headings.further_role(name)
        if same(name, hints.columns.get("job", "\0")) and role != "product":
            found = "job", -1.0
        elif role:
            found = role, 0.5 * ("name" in name.lower())
        elif day is not None and (found is None or name.lower() != "mo" or "Tu" in row.cells):
            found = str(day), 0
        if found:
            ranked.setdefault(found[0], []).append((found[1], column))
    return {role: min(columns)[1] for role, columns in ranked.items()}


def columns_of(sheet: Sheet, hints: Hints) -> Columns:
    header = max(sheet.top[:12], key=lambda row: (len(_roles(row, hints)), len(set(row.cells)) > 1))
    return Columns(header, _roles(header, hints))


def matrix_in(sheet: Sheet) -> tuple[Row, int] | None:
    """The header, and the column that has "from"; the columns after it are "to"."""
    for at, header in enumerate(sheet.top[:4]):
        for side in range(min(3, len(header.cells) - 1)):
            along = set(map(folded, header.cells[side + 1 :]))
            down = {folded(row.at(side)) for row in sheet.top[at + 1 :]}
            corner = vocabulary.role_of(header.at(side)) or ("", 9)
            numbered_jobs = corner[0] in ("job", "operation") and all(map(times.is_number, along))
            shared = (
                2 * len(along & down) > min(len(along), len(down)) and len(along) > 1 and all(along)
            )
            is_data = any(times.is_number(cell) for cell in header.cells[: side + 1])
            if (
                down
                and not any(vocabulary.role_of(n) or headings.role_of(n) for n in along)
                and (
                    re.match(r"from\b|从", folded(header.at(side)))
                    or (shared and not numbered_jobs and not is_data)
                )
            ):
                return header, side
    return None


def _of_periods(sheet: Sheet, columns: Columns) -> str:
    """For a table with a from and a to."""
    (header, of), name = columns, sheet.name.casefold()
    begins = [row.at(of["from"]) for row in sheet.top if row.number > header.number]
    off, on = (
        _OFF.search(" ".join([name, *header.cells]).casefold()),
        _ON.search(" ".join([name, *header.cells[:1]]).casefold()),
    )
    if any(map(typed_dates.is_date, begins)):
        return "shifts" if on and not off else "downtime"
    if {"days", "0"} & of.keys() or any(":" in cell for cell in begins):
        off = None if _ON.search(name) and not _OFF.search(name) else off
        return "downtime" if off else "shifts" if on or "date" not in of else UNCLEAR
    if {"time", "change", "setup"} & of.keys() and not off:
        return "pairs"
    return "shifts" if on else "downtime"


def kind_of(sheet: Sheet, hints: Hints) -> str:
    """A table's name; "pairs" for changeovers or transport; "grid" for one by steps; or empty."""
    if not sheet.top:
        return ""
    header, of = columns = columns_of(sheet, hints)
    has_job, has_step = "job" in of or "product" in of, "operation" in of or "sequence" in of
    filled = [
        cells for row in sheet.top if len(cells := list(filter(None, row.cells))) in (1, 2, 3)
    ]
    if not (has_job or {"to", "machine"} & of.keys()) and any(
        setting_named(cells[0]) for cells in filled
    ):
        return "settings"
    if {"from", "to"} <= of.keys() and not has_job and not has_step:
        return _of_periods(sheet, columns)
    if (
        {"from", "time"} <= of.keys()
        and not (has_job or has_step)
        and _OFF.search(folded(sheet.name))
    ):
        return "downtime"
    roles = roles_in(header.cells[:60], hints)
    if {"machine", "time"} <= roles.keys() and (has_job or has_step or "job" in roles):
        return "routings"
    if not (has_step or {"job", "due"} <= of.keys()) and matrix_in(sheet):
        return "pairs"
    if "date" in of and not (has_job or "time" in of):
        return "downtime"
    if shapes.shape_of(sheet, hints):
        return "routings"
    if (
        sum(headings.step_number(cell) is not None for cell in shapes.header_of(sheet, hints).cells)
        > 1
    ):
        return "grid"
    if ("machine" in of or "group" in of) and not (has_job or has_step):
        return "machines"
    if (
        has_job
        and not has_step
        and "machine" not in of
        and (len(of.keys() & _OF_ORDERS) > 1 or (len(header.cells) == 1 and "job" in of))
    ):
        return "orders" if "job" in of or of.keys() & {"quantity", "due", "release"} else ""
    return "routings" if has_step and looks_like_table(sheet.top, hints) else ""
