"""A result as tables. Columns and sheets that a shop has no use for are left out."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from solver.formats.tables.sources.rows import Marked, NewPage
from solver.model.schedule.operations import Operation
from solver.model.schedule.result import FORMAT, Result
from solver.model.shop.times import Exact, Time, exact, number, show

_OF_JOB = ("product", "quantity")
_JOB_NOTE = "order note"
_WARNING = "warning"
RESOURCE = "resource"  # and a number, as the heading of what an operation holds for that need
Table = Iterator[Sequence[object]]


def workbook(result: Result) -> dict[str, Table]:
    order = {machine: m for m, machine in enumerate(result.machines)}
    in_time = sorted(result.operations, key=lambda o: (order[o.machine], o.start, o.end))
    added = _added(result)
    dates, numbers = [name for name in added if name.endswith("_at")], ["start", "end"]
    of_job = [name for name in _OF_JOB if any(name in job for job in result.jobs)]
    rest = [name for name in added if name not in dates] + numbers * bool(dates)
    columns = ["machine", *(dates or numbers), "job", *of_job, "operation", "label", *rest]
    orders = {"Orders": _orders(result)} if result.loads else {}
    return {
        **({"NOT FEASIBLE": _violations(result)} if result.violations else {}),
        "By machine": _a_page_per_machine(_operations(result, in_time, columns, False))
        if result.loads
        else _operations(result, in_time, columns, False),
        "By job": by_job(result),
        **orders,
        **({"By resource": _a_page_per_machine(_by_resource(result))} if result.resources else {}),
        **({"Front": _front(result)} if result.front else {}),
        "Summary": _summary(result),
        **({"Doubts": _doubts(result)} if result.doubts else {}),
    }


def _a_page_per_machine(table: Table) -> Table:
    machine = None
    for place, row in enumerate(table):
        yield NewPage(row) if place > 1 and row[0] != machine else row
        machine = row[0]


def essence(operation: Mapping[str, Any]) -> str:
    """What of a row a correction can change, in a form that survives a spreadsheet's saving."""
    numbers = (
        show(exact(operation[name])) if name in operation else ""
        for name in ("operation", "start", "end")
    )
    texts = (str(operation.get(name) or "") for name in ("job", "machine", "start_at", "end_at"))
    return "\t".join([*numbers, *texts, *(use["resource"] for use in operation.get("uses", ()))])


def digest(operations: Iterable[Mapping[str, Any]]) -> str:
    """By this, a list that was corrected is told from one that is as it was written."""
    return (
        "sha"
        + hashlib.sha256("\n".join(sorted(map(essence, operations))).encode()).hexdigest()[:16]
    )


def by_job(result: Result, dates_as_text: bool = False) -> Table:
    return _operations(
        result, result.operations, [*Operation._fields, *_added(result)], dates_as_text
    )


def _added(result: Result) -> list[str]:
    used = {name for operation in result.operations for name in operation.to_dict()}
    most_uses = max(len(operation.uses or ()) for operation in result.operations)
    return [
        *(name for name in ("start_at", "end_at", "family", "changeover") if name in used),
        *(f"{RESOURCE} {place + 1}" for place in range(most_uses)),
        *(name for name in ("leaves", "note") if name in used),
        *[_JOB_NOTE] * any("note" in job for job in result.jobs),
        *[_WARNING] * bool(result.violations),
    ]


def _operations(
    result: Result, operations: Iterable[Operation], columns: list[str], dates_as_text: bool
) -> Table:
    clock, jobs = result.clock, {job["job"]: job for job in result.jobs}

    def cell(operation: Operation, name: str) -> Any:
        if name in _OF_JOB:
            return jobs[operation.job].get(name)
        if name == _JOB_NOTE:
            return jobs[operation.job].get("note")
        if name == _WARNING:
            return "NOT FEASIBLE"
        if name.startswith(RESOURCE):
            uses = (operation.uses or [])[int(name.split()[1]) - 1 :]
            return uses[0]["resource"] if uses else None
        if name == "leaves" and clock and operation.leaves is not None:
            return (clock.iso if dates_as_text else clock.date_of)(exact(operation.leaves))
        if name == "changeover":
            return operation.changeover or None
        if clock and name.endswith("_at") and not dates_as_text:
            return clock.date_of(getattr(operation, name.removesuffix("_at")))
        return getattr(operation, name)

    yield columns
    for operation in operations:
        yield [cell(operation, name) for name in columns]


def _by_resource(result: Result) -> Table:
    """A list for each person and tool. Its headings are not those of a schedule that is read."""
    clock = result.clock
    place = {each["resource"]: n for n, each in enumerate(result.resources or ())}
    held = [
        (use, o) for o in result.operations for use in o.uses or () if use["end"] > use["start"]
    ]
    yield "resource", "from", "until", "at", "order", "step", "label", "task", "amount"
    for use, o in sorted(held, key=lambda pair: (place[pair[0]["resource"]], pair[0]["start"])):
        times = [clock.date_of(exact(use[k])) if clock else use[k] for k in ("start", "end")]
        is_setup = use["start"] < o.start or use["end"] < o.end
        task = "set up" if is_setup else "run"
        yield use["resource"], *times, o.machine, o.job, o.operation, o.label, task, use["amount"]


def _violations(result: Result) -> Table:
    yield ("No schedule was found that keeps every rule. This one, the closest, breaks these",)
    yield from (Marked((violation["message"],)) for violation in result.violations or ())


def _orders(result: Result) -> Table:
    clock, starts = result.clock, dict[str, Time]()
    for operation in result.operations:
        starts[operation.job] = min(operation.start, starts.get(operation.job, operation.start))

    def when(moment: Time | None) -> Any:
        return clock.date_of(moment) if clock and moment is not None else moment

    has_notes = any("note" in job for job in result.jobs)
    late_by = f"late by ({result.unit}s)" if result.unit else "late by"
    of_job = [name for name in _OF_JOB if any(name in job for job in result.jobs)]
    yield (
        "order",
        *of_job,
        "release",
        "planned start",
        "planned end",
        "due",
        "status",
        late_by,
        "weight",
        *["note"] * has_notes,
    )
    for job in result.jobs:
        moments = job.get("release"), starts[job["job"]], job["end"], job.get("due")
        status = None if "due" not in job else "late" if job["tardiness"] else "on time"
        row = (
            job["job"],
            *map(job.get, of_job),
            *map(when, moments),
            status,
            job.get("tardiness"),
            job.get("weight", 1),
            *[job.get("note")] * has_notes,
        )
        yield Marked(row) if status == "late" else row


def _doubts(result: Result) -> Table:
    yield ("Doubts about how the tables were read. `hdea map` settles them",)
    yield from (Marked((doubt,)) for doubt in result.doubts or ())


def _front(result: Result) -> Table:
    yield "schedule", *(name.replace("_", " ") for name in result.objective.split(","))
    yield from ((number, *point) for number, point in enumerate(result.points, 1))


def _summary(result: Result) -> Table:
    yield "instance", result.instance
    if result.violations:
        yield Marked(("feasible", "NO: see the first sheet"))
    yield "makespan", result.makespan
    if result.loads or result.objective != "makespan":
        yield from (
            (name.replace("_", " "), v) for name, v in result.values.items() if name != "makespan"
        )
        yield from (("objective", result.objective), ("value", result.value))
    if result.unit:
        yield "unit", result.unit
    if result.clock:
        yield from (("start", result.clock.start), ("end", result.clock.date_of(result.makespan)))
    yield "lower bound", result.lower_bound
    yield "gap to the lower bound (%)", result.gap_to_bound and round(result.gap_to_bound, 2)
    yield "proven optimal", "yes" if result.optimal else "no"
    yield from ((name, getattr(result, name)) for name in ("algorithm", "seed", "version"))
    if scarcest := result.scarcest_resource:
        yield "scarcest resource", f"{scarcest[0]}: held for {scarcest[1]:.0%} of its time"
    if result.doubts:
        yield Marked(("doubts", f"{len(result.doubts)}: see the sheet Doubts"))
    yield "format", FORMAT
    yield "digest", digest(operation.to_dict() for operation in result.operations)
    yield ()
    yield from _machines(result)


def _machines(result: Result) -> Table:
    more = ("changeovers", "open time") if result.loads else ()
    yield "machine", "operations", "busy time", "utilisation (%)", *more
    count, busy = Counter(o.machine for o in result.operations), defaultdict[str, Exact](int)
    for operation in () if result.loads else result.operations:
        busy[operation.machine] += exact(operation.end) - exact(operation.start)
    plain: list[dict[str, Any]] = [
        {"machine": m, "busy": number(busy[m]), "open": result.makespan} for m in result.machines
    ]
    for load in result.loads or plain:
        share = round(100 * load["busy"] / (load["open"] or 1), 1)
        rest = (load["changeover"], load["open"]) if more else ()
        yield load["machine"], count[load["machine"]], load["busy"], share, *rest
