"""What the guess left unused. If it may bear on the plan, a doubt says what it would change."""

from solver.errors import quote, some
from solver.formats.tables.cells.words import status_in, words_in
from solver.formats.tables.map.tables import Column, Table
from solver.formats.tables.recognition import evidence, headings

_ON_WORK = {
    "release": "orders may start before it",
    "material date": "work may start before its material is there",
    "due": "lateness against it does not count",
    "quantity": "times are not multiplied by it",
    "priority": "all orders count alike",
    "score": "all orders count alike",
    "after": "nothing waits for what it names",
    "successor": "nothing waits for what it names",
    "done": "the whole quantity is planned",
    "remaining": "the whole quantity is planned",
    "sequence": "it does not order the operations",
    "machine": "it does not limit where work runs",
    "from": "work may start at any time",
    "to": "lateness against it does not count",
}
_ALWAYS = {
    "time": "that time is not planned",
    "labour": "that time is not planned",
    "setup": "no such setup is planned",
    "change": "no such time is planned",
    "wait": "no such wait is planned",
    "max wait": "the plan may wait longer than this max",
    "worker": "the plan does not wait for people",
    "tool": "the plan does not wait for tools",
    "speed": "times are not scaled by it",
    "scrap": "quantities are not raised for it",
    "hours": "it closes no machine",
    "routing": "it does not choose the operations",
    "answer": "every row counts alike",
}
_ON_MACHINES = {
    **dict.fromkeys(("pattern", "hours", "days", "from", "to"), "it does not close the machine"),
    **dict.fromkeys(("duration", "release", "break"), "it does not close the machine"),
    "capacity": "it does not limit a machine's hours, or let it run several at once",
    "count": "each row is one machine",
    "product": "any product may run on any machine of its routing",
    "family": "any family may run on any machine of its routing",
}
_BY_KIND = {
    **dict.fromkeys(("machines", "resources", "shifts"), _ON_MACHINES),
    **dict.fromkeys(("orders", "routings", "options"), _ON_WORK),
}
_REMARKS = {"remark", "description", "label", "name"}
_NOT_PLANNED = {"done", "cancelled", "hold", "down"}


def of_columns(table: Table, reading: int) -> None:
    unused = []
    if not table.sample:
        return
    for column in evidence.free(table):
        if _is_remark(column, reading):
            column.mean("ignore", "it holds remarks, or nothing")
        elif reading > 2 and (doubt := _doubt(column)):
            column.doubt = f"in {table}, {doubt}" if table.sheet.name else doubt
        else:
            unused.append(column)
    weighty = [column for column in unused if reading < 3 and headings.is_weighty(column.heading)]
    others = [column for column in unused if column not in weighty]
    if weighty:
        table.notes.append(f"columns that could change the schedule are not used: {some(weighty)}")
    if others:
        table.notes.append(f"columns not used: {some(others)}")


def _is_remark(column: Column, reading: int) -> bool:
    cells = column.profile
    if reading > 2 and column.words.say("name") and not column.words.unknown and cells.has_text:
        return True
    if headings.is_counter(column.heading):
        counts_rows = cells.is_key and all(map(str.isdigit, cells.cells))
        return (
            cells.is_empty or counts_rows or (not column.heading and column.table.key is not None)
        )
    is_remark = reading > 2 and bool(column.senses) and column.senses.keys() <= _REMARKS
    is_shift_name = column.table.kind == "shifts" and "pattern" in column.senses
    is_remark |= is_shift_name and not column.words.unknown
    return headings.is_remark(column.heading) or (is_remark and not column.words.unknown)


def _doubt(column: Column) -> str | None:
    table = column.table
    cells = column.profile
    if cells.is_idle:
        return None
    if cells.has_statuses:
        left_out = [cell for cell in cells.counts if status_in(cell) in _NOT_PLANNED]
        count = sum(cells.counts[cell] for cell in left_out)
        if left_out:
            rows = f"{count:,} {'rows' if count > 1 else 'row'}"
            return f"{column} says {some(left_out, 3)} for {rows}; they are planned all the same"
    if "status" in column.senses:
        return f"{column} is not understood, so every row counts as open"
    if "actual" in column.senses and column.words.say("to", "from", "done") and table.key:
        return f"{column} is not used; work that has begun or ended is planned all the same"
    effects = _BY_KIND.get(table.kind, {}) | (_ALWAYS if table.kind != "downtime" else {})
    for sense in sorted(column.senses.keys() & effects.keys()):
        if sense in ("from", "to", "release", "due") and column.words.unknown and cells.has_text:
            continue  # such as "Source warehouse"
        if (sense in _ALWAYS and sense != "routing") or not table.of(
            sense, "step" if sense == "sequence" else sense
        ):
            return f"{column} is not used, so {effects[sense]}"
    has_moments = cells.has_dates or cells.has_times_of_day or cells.has_weekdays
    if has_moments and not column.senses and table.kind != "downtime":
        return f"{column} holds dates or times, which the plan does not keep to"
    if column.words.say("order") and evidence.fits(column, "order") and not table.of("order"):
        return f"{column} is not used, so it does not tell jobs apart"
    if words_in(column.heading).say("order") and cells.has_answers:
        return f"{column} is not used, so no two operations share a load"
    return None


def of_table(table: Table, machines: set[str], keys: set[str]) -> None:
    """For one that is not used at all."""
    columns = table.columns[:60]
    names_machines = any(
        c.profile.has_text and c.profile.share_among(machines) > 0.5 for c in columns
    )
    names_jobs = any(c.profile.has_text and c.profile.share_among(keys) > 0.5 for c in columns)
    has_moments = any(c.profile.has_dates or c.profile.has_times_of_day for c in columns)
    if table.kind == "resources":
        effect = "the plan does not wait for people or tools"
    elif table.title.say("shift", "downtime", "break") or (has_moments and names_machines):
        effect = "it neither opens nor closes any machine"
    elif table.title.say("change", "setup", "transport", "after", "order", "routing", "eligible"):
        effect = "the plan does not keep to it"
    elif names_machines or (names_jobs and evidence.has(table, *_ON_WORK, *_ALWAYS, "status")):
        effect = "the plan does not keep to what it says of machines or jobs"
    elif evidence.has(table, "date") and len(columns) < 3:
        effect = "its dates close no machine"
    else:
        return
    table.doubts.append(f"the table {quote(table.sheet.name)} is not used, so {effect}")
