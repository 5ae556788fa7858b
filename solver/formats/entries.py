"""Which job and operation each row of a table belongs to."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from solver import limits, times
from solver.errors import quote, some
from solver.formats import vocabulary
from solver.formats.cells import Record, Row
from solver.formats.files import Misplaced
from solver.formats.header import Layout
from solver.formats.options import folded
from solver.formats.routing import split_labels


class Entry(NamedTuple):
    """A row, with the job and the operation that it belongs to."""

    row: Record
    job: str
    operation: str


def entries_of(body: Iterable[Row], layout: Layout, notes: list[str]) -> list[Entry]:
    """`notes` receives what the user should know about how the rows were read."""
    entries = list(_entries(body, layout, notes))
    if not entries:
        raise Misplaced(f"row {layout.header.number}", "no operations follow the header")
    return _with_labels_split(entries, layout, notes)


def _entries(body: Iterable[Row], layout: Layout, notes: list[str]) -> Iterator[Entry]:
    """Fills in jobs and operations left blank, and passes over rows that are no operations."""
    job = operation = ""
    lone: list[int] = []  # a job's name above its rows, or a remark below the table
    seen: set[tuple[str, str]] = set()
    for count, row in enumerate(body):
        own_job, own_operation = row.at(layout.job), row.at(layout.operation)
        has_units = count == 0 and not own_job and not any(map(str.isdigit, "".join(row.cells)))
        if has_units or row.cells == layout.header.cells:
            continue
        if layout.operation is not None and layout.job is not None and _is_lone(row, own_job):
            lone.append(row.number)
            job, operation = own_job, ""
            continue
        if _is_total(row, layout):
            notes.append(f"row {row.number} is taken for a total, and passed over")
            continue
        if lone and not operation and own_job in ("", job):
            lone.pop()  # it was this job's name
        if own_job and own_job != job:
            job, operation = own_job, ""
        if layout.operation is None:
            operation = str(count)
        elif own_operation or layout.machines:
            operation = own_operation
        if not operation or not (job or layout.job is None):
            raise Misplaced(
                f"row {row.number}", f"the {'job' if operation else 'operation'} is missing"
            )
        seen.add((job, operation))
        limits.check(len(seen), limits.OPERATIONS, "operations")
        limits.check(count, limits.OPTIONS, "rows")
        yield Entry(Record.of(row), job, operation)
    if lone:
        notes.append(f"no operation in row {some(lone)}: passed over")


def _is_lone(row: Row, own_job: str) -> bool:
    """Whether the row has only a job's cell, or one text that is merged across it."""
    filled = {cell for cell in row.cells if cell}
    merged = len(row.cells) > 1 and not times.is_number(own_job)
    return filled == {own_job} and (merged or row.cells.count(own_job) == 1)


def _is_total(row: Row, layout: Layout) -> bool:
    if any(row.at(machine) for machine, _ in layout.pairs):
        return False
    return folded(row.at(layout.job) or row.at(layout.operation)).rstrip(":") in vocabulary.TOTALS


def _with_labels_split(entries: list[Entry], layout: Layout, notes: list[str]) -> list[Entry]:
    """Where there is one column for job and operation, its labels may hold both."""
    if layout.job is not None and layout.operation is not None:
        return entries
    labels = [entry.job or entry.operation for entry in entries]
    parts, header = split_labels(labels), f"row {layout.header.number}"
    if layout.job is None:
        if parts is None:
            raise Misplaced(header, "no job column is recognised; name it with --job-column")
    elif parts is not None and len({job for job, _ in parts.values()}) not in (1, len(parts)):
        notes.append(f"labels such as {quote(labels[0])} are read as a job and an operation")
        layout.operation, layout.job = layout.job, None
    elif all(vocabulary.is_weighty(layout.header.at(column)) for column in layout.unused):
        notes.append("there is no operation column, so each row is its job's next operation")
        return entries
    else:
        cause = "no operation column is recognised; name it with --operation-column"
        raise Misplaced(header, cause)
    return [Entry(entry.row, *parts[label]) for entry, label in zip(entries, labels, strict=True)]
