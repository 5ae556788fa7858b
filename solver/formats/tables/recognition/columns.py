"""The columns of the tables beside the routings, and the units of all."""

import re

from solver.formats.tables.cells import dates, units
from solver.formats.tables.cells.words import look_up, status_in, words_in
from solver.formats.tables.map import schema
from solver.formats.tables.map.tables import Column, Table
from solver.formats.tables.recognition import evidence, headings
from solver.formats.tables.recognition.evidence import candidates, claim, free, is_named


def guess(table: Table, reading: int) -> None:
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
        guessers[table.kind](table, reading)


def _own_key(table: Table, meaning: str) -> None:
    """Under an unknown or a bare heading, such as "No."."""
    keys = [c for c in free(table) if c.senses.keys() <= {"id", "label"} and c.profile.is_key]
    keys = [c for c in keys if c.senses or (c is table.columns[0] and not c.profile.has_dates)]
    for column in [] if table.of(meaning) else keys[:1]:
        if column.heading and not (column.profile.has_numbers and not column.senses):
            column.mean(meaning, "each row has its own")


def _of_orders(table: Table, reading: int) -> None:
    def is_filled(column: Column) -> bool:
        return reading < 3 or not column.profile.is_empty

    def is_an_order(column: Column) -> bool:
        return "product" not in column.senses and is_filled(column)

    if table.kind == "orders":
        claim(table, "order", only=is_an_order)
    # "Material" is the product only if the routings are found by it.
    claim(table, "product", only=lambda c: is_filled(c) and not headings.is_remark(c.heading))
    if not table.of("product"):  # "Piece" and "Workpiece" are names of the routings' key only
        claim(table, "product" if table.of("order") else "order", "order", only=is_filled)
    known = schema.COLUMNS[table.kind]
    for sense in ("quantity", "due", "release", "priority", "weight", "after", "done", "remaining"):
        if sense in known:
            claim(table, sense)
    claim(table, "family", only=lambda column: is_named(column, "family"))
    if reading > 2 and table.kind == "orders":
        for column in candidates(table, "material date"):
            column.mean("release", "an order waits for its material")
        statuses(table)
        _own_key(table, "order")
    elif reading > 2:
        _own_key(table, "product")


def _of_progress(table: Table, reading: int) -> None:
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
        if evidence.fits(column, "status") and (cells.has_statuses or not column.words.unknown):
            column.mean("status", evidence.why(column, "status"))
        elif by_cells and column.senses.keys() <= {"step", "done", "answer", "group", "class"}:
            column.mean("status", "its cells are statuses")
        elif evidence.fits(column, "answer") and not column.words.unknown:
            is_done = column.words.say("done")
            if is_done != (table.kind in ("machines", "shifts")):
                column.mean("status", "its cells say yes or no")
                says = {"yes": "done", "no": "open"} if is_done else {"yes": "open", "no": "down"}
                ticks = {cell: says[look_up("answers", cell) or ""] for cell in cells.counts}
                column.values = column.values or ticks


def is_a_factor(column: Column) -> bool:
    """And no speed of a spindle or a belt."""
    if units.in_heading(column.heading, 3).is_rate or not column.profile.has_numbers:
        return False
    return _is_percent(column) or column.profile.mostly(
        re.compile(r"[0-4]([.,]\d*)?|.*%").fullmatch
    )


def _is_percent(column: Column) -> bool:
    is_share = re.search(r"(?i)effi|oee|grad|rend|perform|效率|効率|%|pct|percent", column.heading)
    in_range = re.compile(r"(1\d\d|[2-9]\d)([.,]\d*)?|0([.,]0*)?").fullmatch
    return bool(is_share) and column.profile.mostly(in_range, 1) and not column.profile.is_idle


def _of_machines(table: Table, reading: int) -> None:
    for column in candidates(table, "machine") if reading > 2 else ():
        others = [c for c in table.columns if c is not column and evidence.fits(c, "group")]
        counts = column.profile.mostly(re.compile(r"\d\d?").fullmatch, 1)
        if (
            counts
            and column.heading.lower().endswith("s")
            and any(c.profile.is_key for c in others)
        ):
            column.mean("count", "it has a small number for each work center")
    claim(table, "machine", only=lambda column: "group" not in column.senses)
    if reading > 2 and not any(c.profile.is_key for c in candidates(table, "group")):
        _own_key(table, "machine")
    if not table.of("group"):
        claim(table, "machine", "group", "machine")
    claim(table, "group", only=lambda column: is_named(column, "group"))
    claim(table, "speed", only=lambda column: is_named(column, "speed") or is_a_factor(column))
    claim(table, "family", only=lambda column: is_named(column, "family"))
    claim(table, "count", "count", "quantity", only=lambda column: not column.words.unknown)
    if reading > 2:
        statuses(table)
        if evidence.has(table, "hours") or (
            evidence.has(table, "from") and evidence.has(table, "to")
        ):
            _hours(table, reading)
        claim(table, "release")


def _of_resources(table: Table, reading: int) -> None:
    if table.of("resource"):
        claim(table, "count", "count", "quantity", only=lambda column: not column.words.unknown)
        statuses(table)
        if evidence.has(table, "hours", "from"):
            _hours(table, reading)
        claim(table, "release")


def _of_calendars(table: Table, reading: int) -> None:
    claim(table, "machine", only=lambda column: "group" not in column.senses)
    claim(table, "group", only=lambda c: "machine" in c.senses or _is_group(c, reading))
    _hours(table, reading)
    if not table.of("to") and (table.kind == "downtime" or table.of("from")):
        claim(table, "duration", "time", "duration")
    if reading > 2:
        statuses(table)
    for column in free(table) if reading > 2 and table.kind == "shifts" else ():
        cells = list(column.profile.counts)[:50] if column.profile.has_text else []
        closing = [cell for cell in cells if words_in(cell).say("break", "downtime")]
        if closing and len(closing) < len(cells) and not column.senses.keys() & {"remark"}:
            column.mean("status", "some of its rows are breaks or closed")
            column.values = column.values or dict.fromkeys(closing, "down") | {"*": "open"}


def _is_group(column: Column, reading: int) -> bool:
    """In a calendar, "Type" is more often that of the period."""
    is_of_period = any(
        words_in(cell).say("downtime", "break", "shift") for cell in column.profile.counts
    )
    return is_named(column, "group") and (reading < 3 or not is_of_period)


def _hours(table: Table, reading: int) -> None:
    if table.kind != "downtime":
        for number in headings.weekdays_in(table.header.cells):
            table.columns[number].mean("weekday", "its heading is a day of the week")
        for sense in ("break from", "break to", "break"):
            for column in candidates(table, sense):
                column.mean(sense, evidence.why(column, sense))
    for sense in ("from", "to", "date", "days", "hours"):
        claim(table, sense)
    if reading < 3:
        return
    for meaning, test in (("days", dates.is_weekdays), ("hours", dates.spans)):
        for column in free(table)[:60]:
            if not table.of(meaning) and column.profile.mostly(test):
                column.mean(meaning, f"its cells are {meaning}")
    for test in (dates.is_time_of_day, dates.is_date):
        found = [c for c in free(table)[:60] if not c.senses and c.profile.mostly(test)]
        if len(found) == 2 and not table.of("from", "to"):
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


def give_units(table: Table, reading: int) -> None:
    corner = table.first("from") if table.of("time") and not table.of("to", "date") else None
    of_all = units.in_heading(table.sheet.name, reading).name if table.layout == "flow" else None
    if corner and table.kind in ("changeovers", "transport"):
        of_all = corner.unit.name or units.in_heading(corner.heading, reading).name
        of_all = of_all or units.in_heading(table.sheet.name, reading).name
    for column in table.columns:
        if column.unit_is_told or not column.meaning:
            continue
        unit = units.in_heading(column.heading, reading)
        if column.meaning == "time" and corner and table.kind != "routings":
            column.unit = units.Unit(of_all)
        elif column.meaning in ("time", "spare time", "route") and table.kind in _WITH_TIMES:
            column.unit = unit._replace(name=None if unit.name == "%" else unit.name or of_all)
        elif column.meaning in schema.TIMED and not unit.is_rate and unit.name != "%":
            column.unit = units.Unit(unit.name)
        elif column.meaning == "quantity":
            column.unit = units.Unit(measure=unit.measure)
        elif column.meaning == "speed" and reading > 2 and _is_percent(column):
            column.unit = units.Unit("%")
        elif column.meaning in ("done", "remaining"):
            column.unit = units.Unit(unit.name)
    _unit_columns(table, reading)


_WITH_TIMES = ("routings", "options")


def _unit_columns(table: Table, reading: int) -> None:
    """One serves every time with no unit of its own. Of several, each serves the one before."""
    if reading == 1 or "unit" not in schema.COLUMNS[table.kind]:
        return
    for column in candidates(table, "unit"):
        if column.profile.mostly(_is_a_unit_of_time, 0.01):
            column.mean("unit", "its cells are units of time")
    for number in {column.unit.column for column in table.columns} - {None}:
        table.columns[number or 0].mean("unit", "the map takes a unit from it")
    found = [c for c in table.of("unit") if c.profile.mostly(_is_a_unit_of_time, 0.01)]
    timed = [c for c in table.columns if c.meaning in schema.TIMED and not c.profile.has_dates]
    for column in (column for column in timed if found and not column.unit_is_told):
        is_time = column.meaning in ("time", "spare time")
        beside = [other for other in found if other.number == column.number + 1]
        own = found[:1] if len(found) == 1 else beside
        if own and (column.unit.name is None or is_time) and not column.unit.is_rate:
            column.unit = column.unit._replace(column=own[0].number)


def _is_a_unit_of_time(cell: str) -> bool:
    parts = re.split(r"(?i)\s*/\s*|[ _]per[ _]", cell)
    return any(look_up("units", part) for part in parts)
