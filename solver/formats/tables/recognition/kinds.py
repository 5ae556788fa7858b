"""What kind of table a sheet is, judged by itself. Its columns decide, and its title helps."""

import re
from collections.abc import Iterator

from solver.formats.tables.cells.words import look_up, squeeze, words_in
from solver.formats.tables.map.tables import Column, Table
from solver.formats.tables.recognition import evidence, scoring, shapes
from solver.formats.tables.recognition.evidence import has

# Kinds that the other tables must still settle.
STEPS = "steps"  # it has jobs and their operations, but lacks machines or times
TIMES = "times"  # it has machines and times, but no job
GRID = "grid"  # it has a column for each step
PAIRS = "pairs"  # changeovers, or transport
PERIODS = "periods"  # shifts, or downtime

_OF_ORDERS = ("quantity", "due", "release", "priority", "weight", "after", "family")
_ON = re.compile(r"shift|overtime|calendar|hours|open|班")
_OFF = re.compile(r"down|holiday|maint|break|closed|outage|unavail|reason|停机|假|维护|检修|原因")


def guess(table: Table, is_matrix: bool) -> None:
    table.be(*next(_kinds(table, is_matrix), ("", "")))


def _kinds(table: Table, is_matrix: bool) -> Iterator[tuple[str, str]]:
    """The kinds that it could be and why, the likeliest first."""
    title = table.title
    has_job = has(table, "order", "product", "routing", surely=True)
    has_step = has(table, "step", "sequence", "operation id", surely=True)
    has_machine = has(table, "machine", "group")
    has_time = has(table, "time")
    is_timed = has(table, "machine", "can run") and has_time
    if not (has_job or has(table, "to", "machine")) and _has_settings(table):
        yield "settings", "its rows name settings"
    if not (has_job or has_step) and _is_about_people(table):
        yield "resources", "its rows are people or tools"
    if (
        title.say("aside", "stock", "bom")
        and not title.say("order", "routing", "step", "downtime", "shift")
        and not (is_timed and has_step and not has(table, "from"))
    ):
        yield "ignore", "its title says that it holds none of a shop's rules"
    if not has_time and sum("actual" in c.senses for c in table.columns[:60]) > 1 and has_machine:
        yield "ignore", "it records when things were made, and has no times to plan with"
    is_listed = (
        any(column.profile.is_key for column in _machine_columns(table))
        if title.say("machine")
        else False
    )
    if (
        is_listed
        and not (has_job or title.say("step", "downtime", "shift", "change", "setup"))
        and has_step
    ):
        yield "machines", "its title says so, and each machine has one row"
    if not (has_job or has_step) or _has_weekly_hours(table):
        yield from _of_periods(table)
    if is_matrix and not has_step and not (is_timed and has_job):
        yield PAIRS, "it is a matrix"
    if is_timed and has(table, "from") and has(table, "to") and title.say("change", "setup"):
        yield PAIRS, "it has a from, a to and a time"
    if is_timed and (has_job or has_step):
        yield "routings", "it has jobs, machines and times"
    if shapes.find(table, None):
        yield "routings", "its rows spell out routes"
    if sum(shapes.step_number(column.heading) is not None for column in table.columns) > 1:
        yield GRID, "it has a column for each step"
    if (
        title.say("machine")
        and not title.say("product", "step", "order")
        and not has_step
        and not has(table, "order")
        and (has_machine or not has_time)
    ):
        yield "machines", "its title says so"
    if is_timed and not any(c.profile.is_key for c in _machine_columns(table)):
        yield TIMES, "it has machines and times"
    if has_machine and not (has_job or has_step) and _machine_columns(table):
        yield "machines", "it has machines, and no jobs"
    if has_job and not has_step:
        yield from _of_orders(table)
    if has_step:
        yield STEPS, "it has operations"


def _has_weekly_hours(table: Table) -> bool:
    """Two times of day are hours, even beside a heading that could name a job or a step."""
    clocks = sum(column.profile.has_times_of_day for column in table.columns[:60])
    has_days = any(column.profile.has_weekdays for column in table.columns[:60])
    is_work = has(table, "order", "product", surely=True)
    return clocks > 1 and (table.title.say("shift") or (has_days and not is_work))


def _machine_columns(table: Table) -> list[Column]:
    """A bare "Type" or "Category" is no sign of machines."""
    return [
        column
        for column in table.columns[:200]
        if scoring.fits(column, "machine") or evidence.is_named(column, "group")
    ]


def _has_settings(table: Table) -> bool:
    rows = (list(filter(None, row.cells)) for row in table.sheet.top[:50])
    return any(len(cells) <= 3 and look_up("settings", squeeze(cells[0])) for cells in rows)


def _is_about_people(table: Table) -> bool:
    keys = [column for column in table.columns[:2] if column.heading]
    if table.title.say("worker", "tool") and not table.title.say("machine", "change", "setup"):
        return True
    return bool(keys) and bool(keys[0].senses.keys() & {"operator", "setter", "tool"})


def says_closed(table: Table) -> bool | None:
    """Whether its periods close machines or open them, if anything says."""
    title = table.sheet.name.casefold()
    if table.title.say("downtime", "break"):
        return True
    if table.title.say("shift", "working", "available", "capacity"):
        return has(table, "remark") and any(c.words.say("reason") for c in table.columns)
    own = [column for column in table.columns[:60] if not column.meaning]
    ends = [column for column in own if column.senses.keys() & {"from", "to"}]
    if any(c.words.say("shift", "working", "available") for c in ends):
        return False
    if _OFF.search(" ".join([title, *table.header.cells]).casefold()):
        return not (_ON.search(title) and not _OFF.search(title))
    if _ON.search(" ".join([title, *table.header.cells[:1]]).casefold()):
        return False
    if any(column.words.say("downtime", "reason") for column in own):
        return True
    texts = (cell for c in own if c.profile.has_text for cell in c.profile.counts)
    return any(words_in(cell).say("downtime") for cell in list(texts)[:100]) or None


def _of_periods(table: Table) -> Iterator[tuple[str, str]]:
    closed = says_closed(table)
    begin = next((c for c in table.columns[:60] if scoring.fits(c, "from")), None)
    clocks = [c for c in table.columns[:60] if c.profile.has_times_of_day]
    weekly = has(table, "days", "weekday") or bool(scoring.weekdays_in(table.header.cells))
    weekly |= any(column.profile.has_weekdays for column in table.columns[:60])
    has_hours = has(table, "hours") or (weekly and len(clocks) > 1)
    if (begin and has(table, "to")) or (has_hours or len(clocks) > 1):
        is_dated = bool(begin and begin.profile.has_dates)
        is_daily = not is_dated and (weekly or not begin or ":" in "".join(begin.profile.counts))
        is_named = bool(begin and begin.profile.has_text)
        if (
            not (is_dated or is_daily)
            and has(table, "time", "change", "setup")
            and (not closed or is_named)
        ):
            yield PAIRS, "it has a from, a to and a time"
        if not closed and _lists_machines(table):
            yield "machines", "it has machines and their hours"
        if closed is not None:
            yield "downtime" if closed else "shifts", "it has periods, and its words say which"
        if is_daily and not has(table, "date"):
            yield "shifts", "it has hours that come every week"
        yield PERIODS, "it has periods"
    is_titled = table.title.say("downtime", "break")
    if is_titled and (begin or (has(table, "machine", "date", "days"))):
        yield "downtime", "its title says so"
    if weekly and any(c.profile.mostly(_has_span) for c in table.columns[:60]):
        yield "shifts", "it has hours for each day of the week"
    is_a_list = table.title.say("machine") and has(table, "group", "status", "speed")
    if has(table, "date") and not has(table, "time") and not is_a_list:
        if closed:
            yield "downtime", "it has dates, and its words say that they are closed"
        if has(table, "answer") and closed is False:
            yield "shifts", "it says which dates are worked"
        if not table.title.say("machine") or table.title.say("shift", "capacity", "available"):
            yield PERIODS, "it has dates"
    if (
        closed is False
        and table.title.say("shift", "available", "capacity")
        and not any(column.profile.is_key for column in _machine_columns(table))
    ):
        yield PERIODS, "its title speaks of working time"
    if (
        table.title.say("change", "setup", "transport")
        and len(table.columns) > 2
        and (not has(table, "machine") or len(table.columns) > 3)
    ):
        yield PAIRS, "its title says so"


def _has_span(cell: str) -> bool:
    return bool(re.search(r"\d:\d\d\s*[-–]\s*\d", cell))


def _lists_machines(table: Table) -> bool:
    """Beside their hours it has more of each, which a table of shifts has not."""
    columns = _machine_columns(table)
    has_groups = len(columns) > 1 and all(column.profile.is_full for column in columns)
    is_titled = table.title.say("machine") and not table.title.say("shift", "available")
    return bool(columns) and is_titled and (has_groups or has(table, "speed", "count", "status"))


def _of_orders(table: Table) -> Iterator[tuple[str, str]]:
    has_order = any(scoring.fits(c, "order") and "product" not in c.senses for c in table.columns)
    facts = sum(has(table, sense) for sense in _OF_ORDERS)
    if has_order and (facts or has(table, "product") or len(table.columns) == 1):
        yield "orders", "it has orders, and no operations"
    is_master = table.title.say("product", "routing") and not table.title.say("order", "quantity")
    if not has_order and has(table, "quantity", "due", "release") and not is_master:
        yield "orders", "it has products and what is wanted of them"
    if not has_order and any(
        evidence.is_named(c, s) for c in table.columns for s in _OF_ORDERS[:3]
    ):
        yield "orders", "it has products and what is wanted of them"
    if has_order and (has(table, "status") or table.title.say("order")):
        yield "orders", "it has orders, and no operations"
    if not has_order and not has(table, "machine"):
        yield "products", "it has products, and no orders or operations"
    if has(table, "machine") and not has_order:
        yield TIMES, "it has products and their machines"
