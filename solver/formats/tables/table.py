"""The routings in a long or a wide table."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from solver.errors import InputError, quote, some
from solver.formats.files import Misplaced
from solver.formats.hints import Hints
from solver.formats.tables import doubts, vocabulary
from solver.formats.tables.cells import Record, Row
from solver.formats.tables.entries import NEXT_OPERATION, Entry, entries_of
from solver.formats.tables.header import Layout
from solver.formats.tables.options import Options, Spellings, folded
from solver.formats.tables.routing import operation_key
from solver.model.instance import Instance
from solver.model.shop import times
from solver.model.shop.names import as_label, natural
from solver.model.shop.times import Exact


@dataclass
class Step:
    """One operation, gathered from its rows."""

    row: Record  # its first
    times: dict[str, Exact] = field(default_factory=dict)
    rows: dict[str, Record] = field(default_factory=dict)  # where each machine's time stands


Jobs = dict[str, dict[str, Step]]


class Routings(NamedTuple):
    layout: Layout
    jobs: dict[str, list[Step]]
    labels: list[str | None]  # of the steps, job by job
    options: Options
    notes: list[str]  # what its owner should know

    def instance(self, name: str) -> Instance:
        """Where the table has nothing but machines and times."""
        chains = {job: [step.times for step in steps] for job, steps in self.jobs.items()}
        instance = Instance(
            chains, name=name, machines=sorted(self.options.machines.names(), key=natural)
        )
        instance.labels = self.labels
        return instance


def read(rows: Iterable[Row], layout: Layout, hints: Hints, delimiter: str | None) -> Routings:
    body, notes = (row for row in rows if row.number > layout.header.number), list[str]()
    entries, flow = entries_of(_filled(body, layout), layout, hints.separator, notes), False
    options = Options(layout, [entry.row for entry in entries], delimiter, hints, notes)
    if not hints.as_at_first:
        entries = doubts.with_orders_apart(entries, layout, hints, notes)
        if options.columns and not hints.layout:
            doubts.check_machine_columns(entries, layout, options, notes)
        flow = doubts.is_flow_shop(entries, layout, options, hints, notes)
    jobs = _in_order(_gather(entries, layout, options, hints, notes), entries, layout, notes)
    if flow:
        notes[:] = [note for note in notes if note != NEXT_OPERATION]
        for job, (step,) in jobs.items():
            jobs[job] = [Step(step.row, {m: time}, {m: step.row}) for m, time in step.times.items()]
    notes += options.closing_notes(doubting=hints.as_at_first)
    return Routings(layout, jobs, _labels(jobs, layout), options, notes)


def _filled(body: Iterable[Row], layout: Layout) -> Iterator[Row]:
    """A blank machine or time is taken from another column of its kind, such as the group's."""
    for row in body:
        for own, spares in layout.spares.items():
            if not row.at(own) and (source := next(filter(row.at, spares), None)) is not None:
                row.cells.extend([""] * (own + 1 - len(row.cells)))
                row.cells[own], layout.borrowed[row.number, own] = row.at(source), source
                layout.unused[:] = [c for c in layout.unused if c != source]
        yield row


def _gather(
    entries: list[Entry], layout: Layout, options: Options, hints: Hints, notes: list[str]
) -> Jobs:
    """Reports every faulty row at once, so that a file can be mended in one go."""
    jobs: Jobs = {}
    spellings, faults, repeats = Spellings("job", notes, hints), [], []
    for row, label, operation in entries:
        try:
            if not hints.as_at_first:
                doubts.check_cells(row, layout)
            steps = jobs.setdefault(spellings.usual(label), {})
            step = steps.setdefault(identity(operation), Step(row))
            _require_agreement(row, step.row, next(iter(steps.values())).row, layout)
            given = options.of(row)
            if layout.machines and step.times and dict(given) != step.times:
                raise InputError(
                    f"conflicts with row {step.row.number}, which has the same operation"
                )
            for machine, time in given:
                if step.times.setdefault(machine, time) != time:
                    raise InputError(
                        f"conflicts with row {step.rows[machine].number}: job {quote(label)}, "
                        f"operation {quote(operation)} takes {time} on machine {quote(machine)} "
                        "here, "
                        f"and {step.times[machine]} there"
                    )
                if step.rows.setdefault(machine, row).number != row.number:
                    if not hints.as_at_first and not any(map(str.isdigit, operation)):
                        raise InputError(
                            f"job {quote(label)} has {quote(operation)} twice, which may be a slip "
                            "or a second pass; delete the row, or number the operations under Seq"
                        )
                    repeats.append(row.number)
        except InputError as error:
            faults.append(f"row {row.number}: {error}")
    if faults:
        raise Misplaced(*some(faults, 10, "\n  ").split(": ", 1))
    free = [
        step.rows[min(step.times, key=step.times.__getitem__)].number
        for steps in jobs.values()
        for step in steps.values()
        if any(step.times.values()) and not all(step.times.values())
    ]
    if free:
        notes.append(f"row {some(free)}: a time of 0 is taken as instant, not as 'cannot run'")
    if repeats:
        notes.append(f"rows that repeat an earlier one count once: {some(sorted(set(repeats)))}")
    return jobs


def identity(operation: str) -> str:
    """10, "10.0" and "010" are one operation, and so are "Turn" and "turn"."""
    operation = folded(operation)
    return str(times.exact(operation)) if times.is_number(operation) else operation


def _require_agreement(
    row: Record, same_operation: Record, same_job: Record, layout: Layout
) -> None:
    """A second column of names must not tell apart what the first one has put together."""
    checks = [(column, same_job, "job") for column in layout.rival_jobs]
    if layout.operation_name is not None:
        checks.append((layout.operation_name, same_operation, "operation"))
    for column, other, role in checks:
        here, there = row.at(column), other.at(column)
        if here and there and folded(here) != folded(there):
            raise InputError(
                f"it has the same {role} as row {other.number}, but another "
                f"{quote(layout.header.at(column))}; name the right column with --{role}-column"
            )


def _in_order(
    jobs: Jobs, entries: list[Entry], layout: Layout, notes: list[str]
) -> dict[str, list[Step]]:
    """Jobs sort by name, so that the order of the rows changes nothing."""
    keys = {job: operation_key(steps) for job, steps in jobs.items()}
    if unnumbered := {folded(job) for job, key in keys.items() if key is None}:
        _require_runs([entry for entry in entries if folded(entry.job) in unnumbered])
        notes.append("operations have names and no numbers, so they run in the order of their rows")

    def place(job: str) -> tuple[object, ...]:
        return natural(next(iter(jobs[job].values())).row.at(layout.rank)), natural(job)

    def steps(job: str) -> list[Step]:
        key = keys[job]
        return [jobs[job][label] for label in (sorted(jobs[job], key=key) if key else jobs[job])]

    return {job: steps(job) for job in sorted(jobs, key=place)}


def _require_runs(entries: list[Entry]) -> None:
    """Where only the rows give the order, a name that comes back may be a new operation."""
    current, runs = dict[str, str](), Counter[tuple[str, str]]()
    for row, job, operation in entries:
        key = folded(job), identity(operation)
        runs[key] += current.get(key[0]) != key[1]
        current[key[0]] = key[1]
        if runs[key] > 1:
            raise Misplaced(
                f"row {row.number}",
                f"job {quote(job)} comes back to {quote(operation)}, "
                "so the order of its operations "
                "is unclear; number them in a column, and name it with --operation-column",
            )


def _labels(jobs: dict[str, list[Step]], layout: Layout) -> list[str | None]:
    # Where operations are merely counted, their names are the better labels.
    counted = all(
        step.row.at(layout.operation) == str(place)
        for steps in jobs.values()
        for place, step in enumerate(steps, 1)
    )
    by_sequence = vocabulary.numbered_role(layout.header.at(layout.operation)) == "sequence"
    named = layout.operation_name is not None and (counted or by_sequence)
    column = layout.operation_name if named else layout.operation
    cells = (step.row.at(column) for steps in jobs.values() for step in steps)
    return [as_label(cell) if cell else None for cell in cells]


def rows_of(instance: Instance) -> Iterator[list[object]]:
    """The instance as a long table. A column of ranks keeps jobs that are not in name order."""
    width = 5 if list(instance.jobs) == sorted(instance.jobs, key=natural) else 6
    yield [*("job", "operation", "operation name", "machine", "time", "job rank")[:width]]
    labels = iter(instance.labels)
    for rank, (job, operations) in enumerate(zip(instance.jobs, instance.chains(), strict=True), 1):
        for place, (options, label) in enumerate(zip(operations, labels, strict=False), 1):
            for machine, time in options:
                yield [*(job, place, label, instance.machines[machine], time, rank)[:width]]
