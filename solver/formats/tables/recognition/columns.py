"""The columns of the tables beside the routings, and the units of all."""

import re

from solver.formats.tables.cells import dates, units
from solver.formats.tables.cells.words import look_up, squeeze, status_in, words_in
from solver.formats.tables.map import schema
from solver.formats.tables.map.tables import Column, Table
from solver.formats.tables.recognition import evidence, scoring
from solver.formats.tables.recognition.evidence import candidates, claim, free, is_named


def guess(table: Table) -> None:
    guessers = {
        "orders": _of_orders,
        "products": _of_orders,
        "progress": _of_progress,
        "machines": _of_machines,
        "resources": _of_resources,
        "shifts": _of_calendars,
        "downtime": _of_calendars,
    }
    if table.kind in guessers:
        guessers[table.kind](table)


def _own_key(table: Table, meaning: str) -> None:
    """Under an unknown or a bare heading, such as "No."."""
    keys = [c for c in free(table) if c.senses.keys() <= {"id", "label"} and c.profile.is_key]
    keys = [c for c in keys if c.senses or (c is table.columns[0] and not c.profile.has_dates)]
    for column in [] if table.of(meaning) else keys[:1]:
        if column.heading and not (column.profile.has_numbers and not column.senses):
            column.mean(meaning, "each row has its own")


def _of_orders(table: Table) -> None:
    def is_filled(column: Column) -> bool:
        return not column.profile.is_empty

    def is_an_order(column: Column) -> bool:
        return "product" not in column.senses and is_filled(column)

    if table.kind == "orders":
        claim(table, "order", only=is_an_order)
    # "Material" is the product only if the routings are found by it.
    claim(
        table, "product", only=lambda c: is_filled(c) and not scoring.is_named(c.heading, "remark")
    )
    if not table.of("product"):  # "Piece" and "Workpiece" are names of the routings' key only
        claim(table, "product" if table.of("order") else "order", "order", only=is_filled)
    known = schema.COLUMNS[table.kind]
    for sense in ("quantity", "due", "release", "priority", "weight", "after", "done", "remaining"):
        if sense in known:
            claim(table, sense)
    claim(table, "family", only=lambda column: is_named(column, "family"))
    if table.kind == "orders":
        for column in candidates(table, "material date"):
            column.mean("release", "an order waits for its material")
        statuses(table)
        _own_key(table, "order")
    else:
        _own_key(table, "product")


def _of_progress(table: Table) -> None:
    claim(table, "order", unless="product")
    claim(table, "step", "sequence", "step")
    for sense in ("machine", "done", "remaining"):
        claim(table, sense)
    statuses(table)


def statuses(table: Table) -> None:
    """By heading, or by cells in any language; and ticks under a heading such as "Done"."""
    for column in free(table)[:60] if not any(c.is_told for c in table.of("status")) else ():
        cells = column.profile
        found = set(map(status_in, list(cells.counts)[:50]))
        by_cells = None not in found and not found.isdisjoint({"open", "done"}) and len(found) > 1
        if scoring.fits(column, "status") and (cells.has_statuses or not column.words.unknown):
            column.mean("status", evidence.why(column, "status"))
        elif by_cells and column.senses.keys() <= {"step", "done", "answer", "group", "class"}:
            column.mean("status", "its cells are statuses")
        elif scoring.fits(column, "answer") and not column.words.unknown:
            is_done = column.words.say("done")
            if is_done != (table.kind in ("machines", "shifts")):
                column.mean("status", "its cells say yes or no")
                says = {"yes": "done", "no": "open"} if is_done else {"yes": "open", "no": "down"}
                ticks = {cell: says[look_up("answers", cell) or ""] for cell in cells.counts}
                column.values = column.values or ticks
    # Without a status, they would not tell running work from what has finished.
    for meaning in ("actual start", "return date") if table.of("status") else ():
        if meaning in schema.COLUMNS[table.kind]:
            claim(table, meaning, only=lambda column: column.profile.has_dates)


def _of_machines(table: Table) -> None:
    for column in candidates(table, "machine"):
        others = [c for c in table.columns if c is not column and scoring.fits(c, "group")]
        counts = column.profile.mostly(re.compile(r"\d\d?").fullmatch, 1)
        if (
            counts
            and column.heading.lower().endswith("s")
            and any(c.profile.is_key for c in others)
        ):
            column.mean("count", "it has a small number for each work center")
    claim(table, "machine", only=lambda column: "group" not in column.senses)
    if not any(c.profile.is_key for c in candidates(table, "group")):
        _own_key(table, "machine")
    if not table.of("group"):
        claim(table, "machine", "group", "machine")
    claim(table, "group", only=lambda column: is_named(column, "group"))
    claim(
        table, "speed", only=lambda column: is_named(column, "speed") or scoring.is_a_factor(column)
    )
    claim(table, "family", only=lambda column: is_named(column, "family"))
    claim(table, "count", "count", "quantity", only=lambda column: not column.words.unknown)
    statuses(table)
    if _has_hours(table):
        _hours(table)
    claim(table, "release")


def _has_hours(table: Table) -> bool:
    """Two times of day are hours, whatever their headings."""
    clocks = [c for c in free(table)[:60] if c.profile.has_times_of_day]
    has_ends = evidence.has(table, "from") and evidence.has(table, "to")
    has_spans = any(c.profile.mostly(dates.spans) for c in free(table)[:60])
    return has_ends or has_spans or len(clocks) > 1 or evidence.has(table, "hours")


def _of_resources(table: Table) -> None:
    if table.of("resource"):
        claim(table, "count", "count", "quantity", only=lambda column: not column.words.unknown)
        statuses(table)
        if _has_hours(table):
            _hours(table)
        claim(table, "release")


def _of_calendars(table: Table) -> None:
    claim(table, "machine", only=lambda column: "group" not in column.senses)
    claim(table, "group", only=lambda c: "machine" in c.senses or _is_group(c))
    _hours(table)
    if not table.of("to") and (table.kind == "downtime" or table.of("from")):
        claim(table, "duration", "time", "duration")
    statuses(table)
    for column in free(table) if table.kind == "shifts" else ():
        cells = list(column.profile.counts)[:50] if column.profile.has_text else []
        closing = [cell for cell in cells if words_in(cell).say("break", "downtime")]
        if closing and len(closing) < len(cells) and not column.senses.keys() & {"remark"}:
            column.mean("status", "some of its rows are breaks or closed")
            column.values = column.values or dict.fromkeys(closing, "down") | {"*": "open"}


def _is_group(column: Column) -> bool:
    """In a calendar, "Type" is that of the period, unless its cells turn out to be machines."""
    return is_named(column, "group") and squeeze(column.heading) != "type"


def _hours(table: Table) -> None:
    if table.kind != "downtime":
        for number in scoring.weekdays_in(table.header.cells):
            table.columns[number].mean("weekday", "its heading is a day of the week")
        for sense in ("break from", "break to", "break"):
            for column in candidates(table, sense):
                column.mean(sense, evidence.why(column, sense))
    for sense in ("from", "to", "date", "days", "hours"):
        claim(table, sense)
    for meaning, test in (("days", dates.is_weekdays), ("hours", dates.spans)):
        for column in free(table)[:60]:
            if not table.of(meaning) and column.profile.mostly(test):
                column.mean(meaning, f"its cells are {meaning}")
    for test in (dates.is_time_of_day, dates.is_date):
        found = [c for c in free(table)[:60] if c.profile.mostly(test)]
        if test is dates.is_date:  # "Created" is no end of a period
            found = [column for column in found if not column.senses]
        lacking = [end for end in ("from", "to") if not table.of(end)]
        if len(found) == len(lacking) == 1 and test is dates.is_time_of_day:
            found[0].mean(lacking[0], "it is the other of two columns of times")
        elif len(found) == len(lacking) == 2:
            found[0].mean("from", "it is the first of two columns of times or dates")
            found[1].mean("to", "it is the second of two columns of times or dates")
        elif len(found) == 1 and test is dates.is_date and not table.of("date", "days"):
            found[0].mean("date", "its cells are dates")


def of_pairs(table: Table, side: int | None) -> None:
    """Changeovers or transport. In a matrix, the column `side` has "from"."""
    if side is None or table.of("to"):
        for sense in ("from", "to"):
            claim(table, sense)
        claim(table, "time", "change", "time", "setup")
        claim(table, "machine", only=lambda column: "group" not in column.senses)
        claim(table, "group", only=lambda c: is_named(c, "group") or "machine" in c.senses)
        return
    corner = table.first("from") or table.columns[side]
    corner.mean("from", "it stands down the side of a matrix")
    for column in free(table):
        if column.number > corner.number and column.heading:
            column.mean("time", "its heading is what comes next, in a matrix")
        elif column.number == corner.number - 1:
            column.mean("machine", "it stands before a matrix")


def give_units(table: Table) -> None:
    corner = table.first("from") if table.of("time") and not table.of("to", "date") else None
    of_all = units.in_heading(table.sheet.name).name if table.layout == "flow" else None
    if corner and table.kind in ("changeovers", "transport"):
        of_all = corner.unit.name or units.in_heading(corner.heading).name
        of_all = of_all or units.in_heading(table.sheet.name).name
    for column in table.columns:
        if column.unit_is_told or not column.meaning:
            continue
        unit = column.usual_unit
        if column.meaning == "time" and corner and table.kind != "routings":
            column.unit = units.Unit(of_all)
        elif column.meaning in ("time", "spare time", "route") and table.kind in _WITH_TIMES:
            column.unit = unit._replace(name=None if unit.name == "%" else unit.name or of_all)
        elif column.meaning in schema.TIMED and not unit.is_rate and unit.name != "%":
            column.unit = units.Unit(unit.name)
        elif column.meaning == "quantity":
            column.unit = units.Unit(measure=unit.measure)
        elif column.meaning == "speed" and scoring.is_percent(column):
            column.unit = units.Unit("%")
        elif column.meaning in ("done", "remaining"):
            column.unit = units.Unit(unit.name)
    _unit_columns(table)


_WITH_TIMES = ("routings", "options")


def _unit_columns(table: Table) -> None:
    """One serves every time with no unit of its own. Of several, each serves the one beside it."""
    if "unit" not in schema.COLUMNS[table.kind]:
        return
    for column in free(table)[:200]:
        cells = column.profile
        is_said = column.words.say("piece", "time", "period") or any(
            len(c) > 2 for c in cells.counts
        )
        share = 0.01 if scoring.fits(column, "unit") else 1
        if (is_said or share < 1) and cells.has_text and cells.mostly(units.names_a_time, share):
            column.mean("unit", "its cells are units of time")
    for number in {column.unit.column for column in table.columns} - {None}:
        table.columns[number or 0].mean("unit", "the map takes a unit from it")
    found = [c for c in table.of("unit") if c.profile.mostly(units.names_a_time, 0.01)]
    timed = [c for c in table.columns if c.meaning in schema.TIMED and not c.profile.has_dates]
    for column in (column for column in timed if found and not column.unit_is_told):
        is_time = column.meaning in ("time", "spare time")
        own = _units_of(column, timed, found)
        if own and (column.unit.name is None or is_time) and not column.unit.is_rate:
            column.unit = column.unit._replace(column=own[0].number)


def _units_of(column: Column, timed: list[Column], found: list[Column]) -> list[Column]:
    """The columns that may hold its unit. "Setup unit" serves the setup alone."""
    kinds = ("setup", "wait")
    named = [
        other for other in found if other.words.say(column.meaning) and column.meaning in kinds
    ]
    shared = [other for other in found if not other.words.say(*kinds)]
    if named or len(found) == 1:
        return named or shared
    step = -1 if shared and shared[0].number < timed[0].number else 1
    beside = [other for other in shared if other.number == column.number + step]
    return beside or (shared if len(shared) == 1 and column.meaning == "time" else [])
