"""Whether an unused column changes nothing, though its heading names a rule. Its cells tell."""

import itertools
import math
import re
from collections import defaultdict
from contextlib import suppress

from solver.errors import InputError
from solver.formats.hints import Hints
from solver.formats.tables.cells import units
from solver.formats.tables.cells.names import NONE, identity, listed, loosely
from solver.formats.tables.cells.times import Durations
from solver.formats.tables.map.schema import SCOPES, SENSES
from solver.formats.tables.map.tables import Column, Table, of_kind
from solver.formats.tables.recognition import evidence, scoring
from solver.model.shop.dates import SECONDS

# A table may have a second column of these, which then adds a rule to the first one's.
_ADDING = {"time", "setup", "wait", "max wait", "speed", "hours", "operator", "setter", "tool"}
_JUDGED = 200  # rows


def repeats_another(column: Column) -> bool:
    used = (c for c in column.table.columns[:200] if c.meaning not in ("", "ignore"))
    return any(other.profile.cells == column.profile.cells for other in used)


def is_neutral(column: Column, sense: str) -> bool:
    """As speeds of 100% are, and priorities that are all alike."""
    neutral, cells = SENSES[sense].neutral, column.profile
    if neutral == "alike":
        return len(cells.counts) < 2 and (cells.is_full or sense != "answer")
    return bool(neutral) and cells.mostly(lambda cell: re.fullmatch(neutral, identity(cell)), 1)


def may_be_an_old_plan(column: Column) -> bool:
    """A start beside an end is more often what another system has planned than a limit."""
    table = column.table
    has_both = evidence.has(table, "from") and evidence.has(table, "to")
    return table.kind in SCOPES["work"] and has_both and column.senses.keys() <= {"from", "to"}


def changes_nothing(column: Column, sense: str, meaning: str, tables: list[Table]) -> bool:
    """`meaning` is that which would use a column of this sense."""
    table, cells = column.table, column.profile
    if is_neutral(column, sense) or (table.of(meaning) and meaning not in _ADDING):
        return True
    if sense in ("from", "to", "release", "due") and table.kind in SCOPES["work"]:
        # "Source warehouse" and "Next operation" are no moments.
        return cells.has_text or not column.senses.keys().isdisjoint({"after", "successor"})
    if sense in ("after", "successor"):
        return _repeats_the_steps(column, 1 if sense == "successor" else -1) or not (
            cells.has_numbers or _names_work(column, tables)
        )
    if sense in ("operator", "tool"):
        return not _is_shared(column, tables)
    if sense in ("time", "duration") and table.kind in SCOPES["machines"]:
        return bool(table.of("from", "hours", "weekday", "pattern")) or not cells.has_durations
    if sense == "capacity" and column.words.say("period", "time"):  # the shifts' sum
        return bool(of_kind(tables, "shifts") or table.of("from", "hours", "weekday"))
    if sense == "time":
        return not cells.has_durations or _is_a_total(column, tables)
    if sense == "quantity":  # of a component, or of an order that has one elsewhere
        return not cells.has_numbers or any(other.of("quantity") for other in tables)
    if sense == "speed":  # of a spindle or a belt, on which no time depends
        return not scoring.is_a_factor(column) and table.kind != "machines"
    if sense == "alternative" or (sense == "routing" and table.kind in SCOPES["steps"]):
        return evidence.is_alike_within(column, table.key)
    if sense == "machine":
        return table.kind in SCOPES["steps"] and _describes_machines(column)
    if sense == "scrap":
        return not any(c.unit.per == "piece" for other in tables for c in other.of("time"))
    if sense in ("routing", "sequence"):
        return len(cells.counts) < 2 or evidence.is_alike_within(column, table.first("product"))
    if sense in ("product", "family"):
        return not _names_work(column, tables)
    return bool(SENSES[sense].cells) and not scoring.fits(column, sense)


def _names_work(column: Column, tables: list[Table]) -> bool:
    """Whether some of its cells are orders, products, families or steps."""
    meanings = ("order", "product", "family", "step", "name", "operation id")
    theirs = (c for table in of_kind(tables, *SCOPES["work"]) for c in table.of(*meanings))
    return any(column.profile.names & other.profile.names for other in theirs)


def _describes_machines(column: Column) -> bool:
    """As a work center does beside its machine. A spare machine has a heading that says so."""
    machine = column.table.first("machine")
    is_spare = column.words.say("eligible") or column.profile.share_among(
        machine.profile.names if machine else set()
    )
    return not is_spare


def _repeats_the_steps(column: Column, direction: int) -> bool:
    """Whether each cell names the step that comes next in its job, or the one before."""
    table = column.table
    if not (table.key and (step := table.first("step", "operation id"))):
        return False
    steps = defaultdict[str, dict[str, set[str]]](dict)  # by job: each step's names
    rows = list(evidence.filled_down(table, table.key))
    for job, row in rows:
        names = {identity(row.at(c.number)) for c in table.of("step", "name", "operation id")}
        steps[job].setdefault(identity(row.at(step.number)), names)
    if step.profile.has_numbers:
        with suppress(ValueError):
            for job, own in steps.items():
                steps[job] = dict(sorted(own.items(), key=lambda item: float(item[0])))
    beside = {
        (job, this): own[other]
        for job, own in steps.items()
        for this, other in itertools.pairwise(list(own)[::direction])
    }
    return all(
        identity(cell) in beside.get((job, identity(row.at(step.number))), {identity(cell)})
        and (identity(cell) not in steps[job] or (job, identity(row.at(step.number))) in beside)
        for job, row in rows
        if (cell := row.at(column.number)) and cell.casefold() not in NONE
    )


def _is_shared(column: Column, tables: list[Table]) -> bool:
    """Whether one person or tool serves several machines. A count binds only if they are listed."""
    table = column.table
    if column.profile.has_numbers and not column.words.say("id"):
        is_count = column.profile.mostly(lambda cell: len(cell.partition(".")[0]) < 3)
        if is_count:
            return bool(of_kind(tables, "resources"))
    machine = table.first("machine", "group")
    if machine is None or not scoring.fits(column, next(iter(column.senses))):
        return table.kind != "orders" or not column.profile.is_key
    counted = {n for t in tables for c in t.of("group", "count") for n in c.profile.names}
    places = defaultdict[str, set[str]](set)
    for row in table.sample:
        for name in listed(row.at(column.number)):
            places[loosely(name)].update(map(loosely, re.split("[,;|/]", row.at(machine.number))))
    return any(
        len(own) > 1 or (own & counted and table.kind != "machines")
        for name, own in places.items()
        if name not in NONE
    )


def _numbers(column: Column | None, otherwise: float) -> list[float]:
    if column is None:
        return [otherwise] * _JUDGED
    cells = column.profile.cells[:_JUDGED]
    reader = Durations(cells, column.table.sheet.delimiter, Hints())
    return [float(reader.read(cell)) if cell.strip("-") else 0 for cell in cells]


def _is_a_total(column: Column, tables: list[Table]) -> bool:
    """Whether it is the time that is planned anyway: in another unit, or for the whole lot."""
    table = column.table
    if "total" in column.heading.casefold() or table.kind in ("orders", "products"):
        return "total" in column.heading.casefold() or bool(of_kind(tables, "routings"))
    time = table.first("time")
    with suppress(InputError, ZeroDivisionError):
        each, setups = _numbers(time, 0), _numbers(table.first("setup"), 0)
        quantities = _numbers(table.first("quantity"), 1)
        own = _numbers(column, 0)
        is_rate = units.in_heading(column.heading).is_rate != bool(time and time.unit.is_rate)
        factors = {a / b for a in SECONDS.values() for b in SECONDS.values()}
        for by_piece, with_setup, factor in itertools.product((0, 1), (0, *factors), factors):
            sums = (
                factor / t if is_rate else factor * (t * q**by_piece + s * with_setup)
                for t, q, s in zip(each, quantities, setups, strict=False)
            )
            pairs = zip(own, sums, strict=False)
            if all(math.isclose(a, b, rel_tol=0.02, abs_tol=0.006) for a, b in pairs):
                return True
    return False
