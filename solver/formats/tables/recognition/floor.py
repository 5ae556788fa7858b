"""The columns and tables of a shop floor: people and tools, loads, and hard limits.

A wrong guess would bind the plan, so these need their own heading, or cells that another table
explains. Any other column that looks like one of them stops the run.
"""

import re

from solver.formats.tables.cells.names import loosely
from solver.formats.tables.cells.words import squeeze
from solver.formats.tables.map.tables import Column, Table, of_kind
from solver.formats.tables.recognition import evidence, kinds
from solver.formats.tables.recognition.evidence import claim, free

NEEDS = ("operator", "setter", "tool")
_SETTER = re.compile("(?i)setter|set.?up|einricht|r[üu]e?st|r[ée]gleur|调机|调试")
_PARTS = re.compile(r"[,;|/+&、，]| or |^\d+ ?[x×] | [x×] ?\d+$")


def _take(table: Table, *meanings: str) -> None:
    for meaning in meanings:
        claim(table, meaning)


def _names(column: Column) -> set[str]:
    parts = (part.strip() for cell in column.profile.counts for part in _PARTS.split(cell))
    return {loosely(part) for part in parts if part.strip("-–—")}


def _explains(table: Table, column: Column) -> bool:
    """Whether the table lists what the column names."""
    listed = {name for own in table.columns[:20] for name in _names(own) if not name.isdigit()}
    if column.profile.has_numbers and table.columns[0].profile.is_key:
        # Small numbers would more likely be how many people it takes.
        listed = {name for name in _names(table.columns[0]) if len(name) > 2}
    names = _names(column)
    return bool(names) and 2 * len(names & listed) > len(names)


def of_routings(tables: list[Table]) -> None:
    """And the tables that these name."""
    routings = of_kind(tables, "routings", "options")
    machines = {n for table in routings for c in table.of("machine", "group") for n in _names(c)}
    lists = [
        table
        for table in of_kind(tables, "resources", "machines", "")
        if table.kind == "resources"
        or (not table.is_told and not any(machines & _names(c) for c in table.columns[:20]))
    ]
    for table in routings:
        if table.kind == "options" and len(routings) > 1:
            continue  # only their machines and times are joined to the steps
        _take(table, "blocking", "pinned machine", "pinned start", "deadline")
        claim(table, "max wait", only=lambda c: c.profile.has_durations or c.profile.is_empty)
        for column in free(table)[:200]:
            named = [meaning for meaning in NEEDS if column.score(meaning).is_name]
            is_need = column.senses.keys() & NEEDS
            if is_need and any(_explains(each, column) for each in lists):
                column.mean(_need_meaning(column), "its cells are in a table of resources")
            elif named and (column.profile.has_text or column.profile.is_empty):
                column.mean(named[0], "its heading is the usual name for that")
    needs = [column for table in routings for column in table.of(*NEEDS)]
    for table in lists:
        if (
            any(_explains(table, column) for column in needs)
            or (needs and _is_titled(table))
            or (table.kind == "resources" and table.is_told)
        ):
            _of_resources(table)


def _is_titled(table: Table) -> bool:
    return squeeze(table.sheet.name) == "resources"


def _need_meaning(column: Column) -> str:
    is_person = "tool" not in column.senses
    return "setter" if is_person and _SETTER.search(column.heading) else NEEDS[2 * (not is_person)]


def _of_resources(table: Table) -> None:
    has_periods = evidence.has(table, "from", "date")
    closes = has_periods and not table.is_told and kinds.says_closed(table)
    table.be("downtime" if closes else "resources", "the routings name its people or tools")
    keys = {*NEEDS, "machine", "id", "label"}
    skills = re.compile("(?i)skill|group|role|qualif|trade|技能")
    for column in free(table)[:60] if not closes else ():
        if skills.search(column.heading) and not column.profile.has_numbers:
            column.mean("group", "its heading says so")
    named = [column for column in free(table) if column.senses.keys() & keys] or free(table)[:1]
    for column in [] if table.of("resource") else named[:1]:
        column.mean("resource", "it names them")


def of_others(tables: list[Table]) -> None:
    """Alone, "Capacity" is more often hours, and "Size" a length."""
    routings = of_kind(tables, "routings", "options")
    sizes = [c for t in routings for c in free(t) if squeeze(c.heading) == "size"]
    sizes = [column for column in sizes if column.profile.has_numbers or column.profile.is_empty]
    for table in of_kind(tables, "orders"):
        _take(table, "deadline")
    for table in of_kind(tables, "machines"):
        _take(table, "batch", "unlimited")
        is_wanted = table.of("batch") or any(each.of("size") for each in routings)
        if is_wanted and claim(table, "capacity", only=lambda column: not column.words.unknown):
            for column in (column for column in sizes if not column.table.of("size")):
                column.mean("size", "the machines have capacities")
    listed = (c for table in of_kind(tables, "resources") for c in table.of("resource", "group"))
    known = {name for column in listed for name in _names(column)}
    for table in of_kind(tables, "shifts", "downtime"):
        for column in [] if table.of("resource") else free(table)[:60]:
            if column.profile.has_text and _names(column) <= known:
                column.mean("resource", "its cells are resources")
                break
