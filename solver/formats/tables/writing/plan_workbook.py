"""A result as a workbook. Sheets that a shop has no use for are left out."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import time, timedelta
from functools import partial
from typing import Any

from solver.formats.tables.sources.rows import Marked, Measured, NewPage
from solver.formats.tables.writing.plan_tables import (
    OF_JOB,
    Table,
    added_columns,
    as_typed,
    digest,
    seal,
    table_of,
)
from solver.model.schedule.figures import aim_of, facts, loads_of, wording_of
from solver.model.schedule.operations import Operation
from solver.model.schedule.periods import Loads, loads_by_period
from solver.model.schedule.result import FORMAT, Result
from solver.model.schedule.wording import SHORT
from solver.model.shop.objectives import BY_NAME
from solver.model.shop.times import Time, exact

SEALED = ("Orders", "By resource", "Load", "Changes")  # sheets that only show what others hold
OF_PROMISES = {
    "promised": "promised",
    "due in the tables then": "due_then",
    "just promised": "just_promised",
}
_SHOWN_OF_ORDERS = (
    *("order", *OF_JOB, "release", "planned start", "planned end", "due", "status", "late by"),
    *("weight", "how late"),
)


def is_of_the_orders(heading: str) -> bool:
    return heading.partition(" (")[0] in (*_SHOWN_OF_ORDERS, *OF_PROMISES, "note")


def sealed(title: str, rows: Sequence[Sequence[Any]]) -> Iterable[Sequence[Any]]:
    """The cells in which no edit can count. An order's promise, note and further columns do."""
    if title != "Orders" or not rows:
        return rows
    shown = [
        c for c, heading in enumerate(rows[0]) if heading.partition(" (")[0] in _SHOWN_OF_ORDERS
    ]
    return ([row[c] for c in shown if c < len(row)] for row in rows)


def workbook(result: Result) -> dict[str, Iterable[Sequence[object]]]:
    sheets = {
        "NOT FEASIBLE": result.violations and _violations,
        "By machine": _by_machine,
        "By job": _by_job,
        "Orders": result.loads and _orders,
        "By resource": result.resources and _by_resource,
        "Load": (loads := loads_by_period(result)) and partial(_load, loads),
        "Changes": result.changes and _changes,
        "Front": result.front and _front,
        "Summary": lambda result: _summary(result, tables),
        "Doubts": result.doubts and _doubts,
    }
    tables: dict[str, Any] = {}
    for title, write in sheets.items():
        if callable(write):
            tables[title] = list(write(result))
    return tables


def _load(loads: Loads, result: Result) -> Table:
    yield (
        f"in use (%), by {loads.period}",
        *(f"{day:%a} {day.day} {day:%b %Y}" for day in loads.begins),
    )
    for name in loads.busy:
        yield (
            name,
            *(None if math.isnan(s) else round(100 * s) for s in loads.shares(name).tolist()),
        )


def _when(result: Result, moment: Time | None) -> Any:
    clock = result.clock
    return clock.date_of(exact(moment)) if clock and moment is not None else _length(result, moment)


def _due(result: Result, moment: Time | None) -> Any:
    """A date alone is that day's end, as in the orders."""
    when = _when(result, moment)
    is_midnight = result.clock and when and when.time() == time()
    return (when - timedelta(1)).date() if is_midnight else when


def _length(result: Result, length: Time | None) -> Any:
    return Measured(length, SHORT[result.unit]) if result.unit and length is not None else length


def _a_page_for_each(table: Table) -> Table:
    owner = None
    for place, row in enumerate(table):
        yield NewPage(row) if place > 1 and row[0] != owner else row
        owner = row[0]


def _by_machine(result: Result) -> Table:
    order = {machine: m for m, machine in enumerate(result.machines)}
    in_time = sorted(result.operations, key=lambda o: (order[o.machine], o.start, o.end))
    added = added_columns(result, to_edit=True)
    dates = [name for name in added if name.endswith("_at")]
    numbers = ["start", "end"]
    of_job = [name for name in OF_JOB if any(name in job for job in result.jobs)]
    step = ["step"] * ("step" in added)
    own = {heading for o in result.operations for heading in o.added or ()}
    # A planner's columns stand on this sheet alone, so that there is one cell to change.
    rest = [name for name in added if name not in (*dates, *step, *own)] + numbers * bool(dates)
    rest += [name for name in added if name in own]
    columns = ["machine", *(dates or numbers), "job", *of_job, *step, "operation", "label", *rest]
    rows: Iterator[Any] = table_of(result, in_time, columns, False)
    if "changeover" in columns:
        at = columns.index("changeover")
        rows = (
            row if row is columns else [*row[:at], _length(result, row[at]), *row[at + 1 :]]
            for row in rows
        )
    return _a_page_for_each(rows) if result.loads else rows


def _by_job(result: Result) -> Table:
    own = {heading for o in result.operations for heading in o.added or ()}
    added = [name for name in added_columns(result, to_edit=True) if name not in own]
    return table_of(result, result.operations, [*Operation._fields, *added], False)


def _by_resource(result: Result) -> Table:
    """A list for each person and tool. Its headings are not those of a schedule that is read."""
    place = {each["resource"]: n for n, each in enumerate(result.resources or ())}
    held = [
        (use, o) for o in result.operations for use in o.uses or () if use["end"] > use["start"]
    ]

    def rows() -> Table:
        yield "resource", "from", "until", "at", "order", "step", "label", "task", "amount"
        for use, o in sorted(held, key=lambda pair: (place[pair[0]["resource"]], pair[0]["start"])):
            times = _when(result, use["start"]), _when(result, use["end"])
            task = "set up" if use["start"] < o.start or use["end"] < o.end else "run"
            yield (
                use["resource"],
                *times,
                o.machine,
                o.job,
                o.step or o.operation,
                o.label,
                task,
                use["amount"],
            )

    return _a_page_for_each(rows())


def _violations(result: Result) -> Table:
    yield ("No schedule was found that keeps every rule. This one, the closest, breaks these",)
    yield from (Marked((violation["message"],)) for violation in result.violations or ())


def _orders(result: Result) -> Table:
    words, starts = wording_of(result), dict[str, Time]()
    for operation in result.operations:
        starts[operation.job] = min(operation.start, starts.get(operation.job, operation.start))
    has_notes = any("note" in job for job in result.jobs)
    of_job = [name for name in OF_JOB if any(name in job for job in result.jobs)]
    promises = {h: key for h, key in OF_PROMISES.items() if any(key in job for job in result.jobs)}
    own = dict.fromkeys(heading for job in result.jobs for heading in job.get("added", ()))
    yield (
        "order",
        *of_job,
        "release",
        "planned start",
        "planned end",
        "due",
        "status",
        f"late by ({result.unit}s)" if result.unit else "late by",
        "weight",
        *["note"] * has_notes,
        *["how late"] * bool(result.unit),
        *promises,
        *own,
    )
    for job in result.jobs:
        moments = job.get("release"), starts[job["job"]], job["end"]
        late = job.get("tardiness")
        row = (
            job["job"],
            *map(job.get, of_job),
            *(_when(result, moment) for moment in moments),
            _due(result, job.get("due")),
            None if late is None else "late" if late else "on time",
            _length(result, late),
            job.get("weight", 1),
            *[job.get("note")] * has_notes,
            *[words.length(late) if late else None] * bool(result.unit),
            *(
                "yes" if job.get(key) is True else _when(result, job.get(key))
                for key in promises.values()
            ),
            *(as_typed(job.get("added", {}).get(heading)) for heading in own),
        )
        yield Marked(row) if late else row


def _changes(result: Result) -> Table:
    """Against the earlier plan. Its headings, too, are not those of a schedule."""
    changes, words = result.changes or {}, wording_of(result)
    named = {(o.job, o.operation): (o.step or o.operation, o.label) for o in result.operations}

    def step(each: dict[str, Any]) -> tuple[Any, ...]:
        return each["job"], *named.get((each["job"], each.get("operation", 0)), (None, None))

    def moved(verb: str, each: dict[str, Any]) -> tuple[Any, ...]:
        by = exact(each["to"]) - exact(each["from"])
        moments = _when(result, each["from"]), _when(result, each["to"])
        return (
            f"{verb} {'later' if by > 0 else 'earlier'}",
            *step(each),
            *moments,
            words.length(max(by, -by)),
        )

    yield "change", "order", "step", "label", "was", "is", "by"
    yield from (Marked(("newly late", job)) for job in changes["newly_late"])
    yield from (
        Marked(("frozen, but could not stay", *step(o))) for o in changes.get("not_kept", ())
    )
    yield from (("new order", job) for job in changes["added"])
    yield from (("no longer in the shop", job) for job in changes.get("removed", ()))
    yield from (moved("ends", job) for job in changes.get("ends", ()))
    yield from (("on another machine", *step(o), o["from"], o["to"]) for o in changes["reassigned"])
    yield from (moved("starts", o) for o in changes.get("shifted", ()))


def _doubts(result: Result) -> Table:
    yield ("Doubts about how the tables were read. `hdea map` settles them",)
    yield from (Marked((doubt,)) for doubt in result.doubts or ())


def _value(result: Result, name: str, value: Time) -> Any:
    return _length(result, value) if name in BY_NAME and BY_NAME[name].is_time else value


def _front(result: Result) -> Table:
    names = result.objective.split(",")
    yield "schedule", *(name.replace("_", " ") for name in names)
    for number, point in enumerate(result.points, 1):
        yield number, *(_value(result, *pair) for pair in zip(names, point, strict=True))


def _summary(result: Result, tables: dict[str, Any]) -> Table:
    """A figure's label and its number are for programs too. Beside them it stands in words."""
    words, aim = wording_of(result), aim_of(result)

    def figure(label: str, name: str, value: Time) -> tuple[Any, ...]:
        told = [words.named(name, value)] if result.unit or words.has_weights else []
        return label, _value(result, name, value), *told

    yield "instance", result.instance
    if result.violations:
        yield Marked(("feasible", "NO: see the first sheet"))
    yield figure("makespan", "makespan", result.makespan)
    for label, text in facts(result).items():
        yield label.lower(), text
    if result.loads or result.objective != "makespan":
        others = (name for name in result.values if name != "makespan")
        yield from (figure(name.replace("_", " "), name, result.values[name]) for name in others)
        yield "objective", result.objective
        yield figure("value", aim, result.value)
    if result.unit:
        yield "unit", result.unit
    if result.clock:
        yield "start", result.clock.start
        yield "end", result.clock.date_of(result.makespan)
    if result.now is not None:
        yield "now", _when(result, result.now)
    if result.as_of is not None:
        yield "as of", _when(result, result.as_of)
    yield figure("lower bound", aim, result.lower_bound)
    yield "gap to the lower bound (%)", result.gap_to_bound and round(result.gap_to_bound, 2)
    yield "proven optimal", "yes" if result.optimal else "no"
    yield from ((name, getattr(result, name)) for name in ("algorithm", "seed", "version"))
    if result.doubts:
        yield Marked(("doubts", f"{len(result.doubts)}: see the sheet Doubts"))
    yield "format", FORMAT
    yield "digest", digest(operation.to_dict() for operation in result.operations)
    yield from ((f"digest of {t}", seal(sealed(t, tables[t]))) for t in SEALED if t in tables)
    yield ()
    yield from _machines(result)


def _machines(result: Result) -> Table:
    more = ("changeovers", "open time", "in use, with changeovers (%)") if result.loads else ()
    set_up = {load["machine"]: load.get("set_up_for") for load in result.loads or ()}
    is_set_up = any(set_up.values())
    yield (
        "machine",
        "operations",
        "busy time",
        "utilisation (%)",
        *more,
        *["set up for"] * is_set_up,
    )
    for load in loads_of(result)[: len(result.machines)]:
        rest = _length(result, load.changeover), _length(result, load.open), round(100 * load.share)
        yield (
            load.name,
            load.operations,
            _length(result, load.busy),
            round(100 * load.busy / (load.open or 1), 1),
            *rest[: len(more)],
            *[set_up.get(load.name)] * is_set_up,
        )
