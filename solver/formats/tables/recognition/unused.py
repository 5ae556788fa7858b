"""What the guess has left unused. If that bears on the plan, the run stops and says what it drops.

A heading only raises the suspicion. The cells settle it, since a needless stop is a fault too.
"""

from collections.abc import Iterator

from solver.errors import InputError, some
from solver.formats.hints import Hints
from solver.formats.tables.cells.names import loosely
from solver.formats.tables.cells.words import status_in
from solver.formats.tables.map import schema
from solver.formats.tables.map.schema import SCOPES, SENSES
from solver.formats.tables.map.tables import Column, Table, of_kind
from solver.formats.tables.recognition import evidence, joins, redundancy, scoring

_REMARKS = {"remark", "description", "label", "name"}
_NOT_PLANNED = {"done", "cancelled", "hold", "down"}
# The meaning that would use a column of this sense, where the two have unlike names.
_MEANING = {"sequence": "step", "score": "weight", "from": "release", "to": "due"}


def judge(tables: list[Table], hints: Hints) -> None:
    """Raise InputError if a rule would be dropped. Anything else that is unused gets a note."""
    dropped = []
    for table in tables:
        if table.is_used and table.kind != "settings" and table.sample:
            dropped += _of_columns(table, tables)
    machines = joins.machine_names(tables, hints.separator)
    machines |= {
        n for t in of_kind(tables, "machines") for c in t.of("machine") for n in c.profile.names
    }
    for table in tables:
        if not (table.is_used or table.is_told) and table.sample:
            if effect := _effect_of_table(table, tables, machines):
                table.be("", "")
                table.doubts.append(f"the table {table} is not used, so {effect}")
                dropped.append(
                    f"{table.doubts[-1]}. --ignore-sheet {table} leaves it out, and a map can "
                    "give its kind"
                )
            elif table.kind == "resources":
                table.doubts.append(
                    f"the table {table} is not used, since no routing names its people or tools"
                )
    if len(dropped) > 1:
        raise InputError("the plan would drop these rules:\n  " + some(dropped, 20, "\n  "))
    if dropped:
        raise InputError(f"the plan would drop a rule: {dropped[0]}")


def _of_columns(table: Table, tables: list[Table]) -> list[str]:
    place = f"in {table}, " if table.sheet.name else ""
    dropped = []
    others = []
    for column in evidence.free(table):
        if _is_remark(column):
            column.mean("ignore", "it holds remarks, or nothing")
        elif found := next(_effects(column, tables), None):
            effect, meaning = found
            column.doubt = f"{place}{column} is not used, so {effect}"
            if not redundancy.may_be_an_old_plan(column):
                dropped.append(f"{column.doubt}. {_advice(column, meaning)}")
        else:
            others.append(column)
    if others:
        table.notes.append(f"columns not used: {some(others)}")
    return dropped


def _advice(column: Column, meaning: str) -> str:
    table = column.table
    name = column.heading or f"#{column.number + 1}"
    row = f"{table.sheet.name},{name}"
    ignoring = (
        f"--ignore-column {column} leaves it out"
        if column.heading
        else f"The map's row {row},ignore leaves it out"
    )
    is_free = meaning in schema.REPEATABLE or not table.of(meaning)
    can_use = meaning in schema.COLUMNS[table.kind] and is_free
    return ignoring + f", and the map's row {row},{meaning} uses it" * can_use


def _is_remark(column: Column) -> bool:
    cells, words = column.profile, column.words
    if scoring.is_counter(column.heading):
        counts_rows = cells.is_key and all(map(str.isdigit, cells.cells))
        is_beside_a_key = not column.heading and column.table.key is not None
        return cells.is_empty or counts_rows or is_beside_a_key
    is_label = words.say("name") and cells.has_text
    is_shift_name = column.table.kind == "shifts" and "pattern" in column.senses
    is_remark = bool(column.senses) and column.senses.keys() <= _REMARKS
    return scoring.is_named(column.heading, "remark") or (
        (is_label or is_shift_name or is_remark) and not words.unknown
    )


def _effects(column: Column, tables: list[Table]) -> Iterator[tuple[str, str]]:
    """What a plan without it would get wrong, and the meaning that would use it."""
    table, cells = column.table, column.profile
    if cells.is_idle or redundancy.repeats_another(column):
        return
    has_progress = table.of("status", "order status", "done", "remaining")
    if cells.has_statuses and not has_progress:
        if left_out := [cell for cell in cells.counts if status_in(cell) in _NOT_PLANNED]:
            yield f"the rows that say {some(left_out, 3)} are planned all the same", "status"
    elif "status" in column.senses and len(cells.counts) > 1 and not has_progress:
        yield "every row counts as open", "status"
    has_ended = "actual" in column.senses and column.words.say("to", "from", "done")
    if has_ended and table.key and not has_progress:
        yield "work that has begun or ended is planned all the same", "status"
    for sense in column.senses:
        effect = SENSES[sense].effect_in(table.kind)
        is_work = table.kind in SCOPES["work"]
        meaning = _MEANING.get(sense, sense) if is_work else sense
        if effect and not redundancy.changes_nothing(column, sense, meaning, tables):
            yield effect, meaning
    if column.words.say("order") and cells.has_answers and len(cells.counts) > 1:
        yield "no two operations share a load", ""
    if not column.senses or table.kind in SCOPES["machines"]:
        yield from _by_cells(column, tables)


def _by_cells(column: Column, tables: list[Table]) -> Iterator[tuple[str, str]]:
    table, cells = column.table, column.profile
    if table.kind in SCOPES["machines"] and (cells.has_times_of_day or cells.has_weekdays):
        yield "its hours close no machine", "days" if cells.has_weekdays else "from"
    if table.kind in SCOPES["work"] and cells.has_dates and not any(t.of("due") for t in tables):
        yield "the plan does not keep to its dates", "due"
    if table.kind in ("shifts", "downtime", "changeovers") and not table.of(*_SCOPE):
        theirs = [c for t in of_kind(tables, "machines") for c in t.columns[:60]]
        if cells.has_text and evidence.joined_to(column, theirs, 0.3):
            yield "each row counts for every machine", "machine"


_SCOPE = ("machine", "group", "pattern", "resource")


def _naming(table: Table, names: set[str]) -> list[Column]:
    """Its columns that mostly hold these names. Small numbers need a heading that says so too."""
    return [
        column
        for column in table.columns[:60]
        if column.profile.has_text or column.senses.keys() & {"order", "product", "machine"}
        if column.profile.share_among(names) >= 0.5
    ]


def _effect_of_table(table: Table, tables: list[Table], machines: set[str]) -> str | None:
    title, columns = table.title, table.columns[:60]
    used = [other for other in tables if other.is_used]
    keys = {n for t in used for c in t.of("order", "product", "routing") for n in c.profile.names}
    if parts := _components(table):
        return _effect_of_components(parts, tables)
    if table.kind == "ignore":
        return None
    names_machines = _naming(table, machines) or machines & {loosely(c.heading) for c in columns}
    names_jobs = _naming(table, keys)
    if table.kind == "resources":
        is_linked = names_machines or names_jobs
        return "the plan does not wait for people or tools" if is_linked else None
    has_moments = any(c.profile.has_dates or c.profile.has_times_of_day for c in columns)
    if title.say("shift", "downtime", "break") or (has_moments and names_machines):
        return "it neither opens nor closes any machine"
    is_of_rules = title.say("change", "setup", "transport", "after", "order", "routing", "eligible")
    if is_of_rules and (names_machines or names_jobs or evidence.has(table, "from", "to")):
        return "the plan does not keep to it"
    if names_machines and names_jobs:
        return "it does not limit where work runs"
    kind = "machines" if names_machines else "orders" if names_jobs else ""
    for column in (column for column in columns if kind and not column.profile.is_idle):
        for sense in column.senses.keys() - {"machine", "quantity", "routing", "product"}:
            effect = SENSES[sense].effect_in(kind)
            if effect and scoring.fits(column, sense) and not redundancy.is_neutral(column, sense):
                return f"for all that {column} says, {effect}"
        if not _NOT_PLANNED.isdisjoint(map(status_in, list(column.profile.counts)[:50])):
            return f"the statuses under {column} do not count"
    if evidence.has(table, "date") and len(columns) < 3 and not (title.concepts or names_jobs):
        return "its dates close no machine"
    return None


def _components(table: Table) -> list[Column]:
    """Of a bill of materials: the columns that may name what goes into a product."""
    named = [column for column in table.columns[:60] if "component" in column.senses]
    items = [column for column in table.columns[:60] if "product" in column.senses]
    if named and evidence.has(table, "quantity") and not table.title.say("stock"):
        return named
    if not table.title.say("bom"):
        return []
    return named or items[1:] or [c for c in table.columns[1:60] if c.profile.has_text]


def _effect_of_components(parts: list[Column], tables: list[Table]) -> str | None:
    """They bear on the plan if they are made here, or if their supply is counted."""
    names = {name for column in parts for name in column.profile.names}
    for other in tables:
        if other.kind in SCOPES["steps"] and other.key and names & other.key.profile.names:
            return "no order waits for the parts that go into it"
        is_supply = other.title.say("stock", "supply") or joins.is_supply(other, tables)
        is_supply |= any(column.words.say("stock") for column in other.columns[:60])
        if is_supply and any(names & column.profile.names for column in other.columns[:60]):
            return f"no order waits for the materials in {other}"
    return None
