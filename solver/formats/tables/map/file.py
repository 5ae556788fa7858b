"""Reading a map that a user has written or corrected, and putting it on the tables."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from solver.errors import InputError, nearest, quote, some
from solver.formats.tables.cells import units
from solver.formats.tables.cells.names import folded
from solver.formats.tables.map import schema
from solver.formats.tables.map.tables import Column, Evidence, Score, Table
from solver.formats.tables.sources.rows import Row, Sheet

FIELDS = ("table", "column", "meaning", "unit", "values")
TITLE = "Map"
WHY = "the map says so"
# What a meaning is called in a table of this kind.
_IN_KIND = {
    ("changeovers", "duration"): "time",
    ("changeovers", "setup"): "time",
    ("transport", "duration"): "time",
    ("routings", "duration"): "time",
    ("options", "duration"): "time",
    ("downtime", "time"): "duration",
    ("shifts", "time"): "duration",
    ("machines", "quantity"): "count",
    ("machines", "name"): "ignore",
    ("orders", "name"): "note",
    ("products", "name"): "note",
}


class Entry(NamedTuple):
    """One row of a map."""

    place: str
    table: str
    column: str
    meaning: str
    unit: str
    values: str


def _fields(row: Row) -> dict[str, int]:
    found = {folded(cell): c for c, cell in reversed(list(enumerate(row.cells)))}
    return found if {"column", "meaning"} <= found.keys() else {}


def is_map(sheet: Sheet) -> bool:
    return folded(sheet.name) == folded(TITLE) and any(map(_fields, sheet.top))


def entries_in(sheet: Sheet, name: str) -> list[Entry]:
    header = next(filter(_fields, sheet.top), None)
    if header is None:
        raise InputError(f"{name} is no map, which has the columns {', '.join(FIELDS).title()}")
    columns = [_fields(header).get(field) for field in FIELDS]
    entries = [
        Entry(f"{name}, row {row.number}", *map(row.at, columns))
        for row in sheet.rows()
        if row.number > header.number
    ]
    return [entry._replace(meaning=folded(entry.meaning)) for entry in entries if any(entry[1:])]


@contextmanager
def _at(entry: Entry, faults: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults.append(f"{entry.place}: {error}")


def _refuse(faults: list[str]) -> None:
    if len(faults) > 1:
        raise InputError(f"{len(faults)} faults in the map:\n  " + some(faults, 20, "\n  "))
    if faults:
        raise InputError(faults[0])


def by_sheet(entries: list[Entry], sheets: Sequence[Sheet], name: str) -> dict[Sheet, list[Entry]]:
    """`name` is that of the file, which names a lone table."""
    titles = {folded(sheet.name or name): sheet for sheet in reversed(sheets)}
    filled = [sheet for sheet in sheets if sheet.top]
    found: dict[Sheet, list[Entry]] = {}
    faults: dict[str, list[str]] = {}
    for entry in entries:
        title = re.sub(r"\.(csv|tsv|xlsx)$", "", folded(entry.table))
        sheet = titles.get(folded(entry.table)) or titles.get(title)
        sheet = filled[0] if not entry.table and len(filled) == 1 else sheet
        if sheet is not None:
            found.setdefault(sheet, []).append(entry)
        elif entry.table not in faults:
            names = [each.name or name for each in sheets]
            hint = nearest(entry.table, names) or f" There are {some(names)}."
            cause = (
                f"there is no table {quote(entry.table)}" if entry.table else "it names no table"
            )
            faults[entry.table] = [f"{entry.place}: {cause}.{hint}"]
    _refuse([fault for (fault,) in faults.values()])
    return found


def apply(tables: dict[Table, list[Entry]]) -> None:
    faults: list[str] = []
    for table, entries in tables.items():
        told: dict[Column | None, Entry] = {}
        for entry in sorted(entries, key=lambda entry: bool(entry.column)):
            with _at(entry, faults):
                if table.kind == "ignore" and entry.column:
                    continue  # so that its columns may change from week to week
                column = _column(table, entry.column) if entry.column else None
                if (earlier := told.setdefault(column, entry))[3:] != entry[3:]:
                    raise InputError(f"it contradicts {earlier.place.rpartition(', ')[2]}")
                if column is None:
                    _tell_table(table, entry)
                else:
                    _tell_column(column, entry)
    _refuse(faults)


def _column(table: Table, name: str) -> Column:
    found = [column for column in table.columns if folded(column.heading) == folded(name)]
    found = [column for column in found if column.heading == name] or found
    if len(found) > 1:
        numbers = " or ".join(f"#{column.number + 1}" for column in found)
        raise InputError(f"{table} has several columns {quote(name)}; write {numbers}")
    if not found and (match := re.fullmatch(r"#([1-9]\d{0,5})", name, re.ASCII)):
        found = table.columns[int(match[1]) - 1 : int(match[1])]
    if not found:
        headings = list(filter(None, table.header.cells))
        hint = nearest(name, headings) or f" It has {some(headings)}."
        raise InputError(f"{table} has no column {quote(name)}.{hint}")
    return found[0]


def _require_one_of(word: str, known: Sequence[str], what: str) -> None:
    if word not in known:
        hint = nearest(word, known) or f" There are {', '.join(known)}."
        raise InputError(f"{quote(word)} is no {what}.{hint}")


def _values(text: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in filter(str.strip, re.split("[;；\n]", text)):
        cell, equals, value = (part.strip() for part in pair.rpartition("="))
        if not equals:
            raise InputError(f"under Values, {quote(pair.strip())} is not TEXT=VALUE")
        if found.setdefault(cell, value) != value:
            raise InputError(f"under Values, {quote(cell)} stands for two things")
    return found


def _tell_table(table: Table, entry: Entry) -> None:
    if entry.meaning:
        _require_one_of(entry.meaning, schema.KINDS, "kind of table")
        table.be(entry.meaning, WHY)
        table.is_told = True
    if entry.unit:
        raise InputError("a unit belongs to a column; name one")
    for name, value in _values(entry.values).items():
        if table.kind != "settings":
            _require_one_of(folded(name), ("layout", *schema.MEANINGS), "meaning")
        if folded(name) == "layout":
            _require_one_of(value := folded(value), schema.LAYOUTS, "layout")
        table.given[folded(name)] = value


def _tell_column(column: Column, entry: Entry) -> None:
    if entry.meaning:
        _require_one_of(entry.meaning, schema.MEANINGS, "meaning of a column")
        column.mean(entry.meaning, WHY)
        column.is_told = True
        column.senses = {entry.meaning: Score(Evidence.MAP)}
    if entry.unit:
        column.unit = _unit(column.table, entry.unit)
        column.unit_is_told = True
    column.values = _values(entry.values)
    for value in column.values.values() if entry.meaning.endswith("status") else ():
        _require_one_of(folded(value), schema.STATUSES, "status")


def _unit(table: Table, text: str) -> units.Unit:
    try:
        unit = units.parse(text)
    except InputError:
        heading, slash, per = text.partition("/")
        if all(folded(heading) != folded(other) for other in table.header.cells):
            raise
        unit = units.parse(f"#{_column(table, heading).number + 1}{slash}{per}")
    if unit.column is not None:
        _column(table, f"#{unit.column + 1}")
    return unit


def check(table: Table) -> None:
    """Once its kind is known: whether such a table can have the columns that the map gives it."""
    known = schema.COLUMNS[table.kind]
    for column in table.columns if known else ():
        column.meaning = _IN_KIND.get((table.kind, column.meaning), column.meaning)
        if column.meaning not in ("", "ignore", "note", "unit", *known):
            raise table.refusal(
                f"the map gives {column} the meaning {column.meaning}, which no table of "
                f"{table.kind} has. It has {', '.join(known)}"
            )
        first = table.first(column.meaning)
        if column.meaning and first is not column and column.meaning not in schema.REPEATABLE:
            raise table.refusal(
                f"the map gives both {first} and {column} the meaning {column.meaning}"
            )
