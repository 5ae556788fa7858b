"""Which job and operation each row of a table belongs to."""

import pickle
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from solver.errors import quote, some
from solver.formats.files import Misplaced
from solver.formats.tables import headings, vocabulary
from solver.formats.tables.cells import Record, Row
from solver.formats.tables.header import Layout
from solver.formats.tables.options import folded
from solver.formats.tables.routing import split_labels
from solver.formats.tables.size_check import SizeCheck
from solver.model.shop import times

NEXT_OPERATION = "there is no operation column, so each row is its job's next operation"


class Entry(NamedTuple):
    """A row, with the job and the operation that it belongs to."""

    row: Record
    job: str
    operation: str


def entries_of(
    body: Iterable[Row], layout: Layout, separator: str | None, notes: list[str]
) -> list[Entry]:
    """`notes` receives what the user should know about how the rows were read."""
    entries = _within_limits(_entries(body, layout, notes), SizeCheck(layout, separator))
    if not entries:
        raise Misplaced(f"row {layout.header.number}", "no operations follow the header")
    return _with_labels_split(entries, layout, notes)


def _within_limits(entries: Iterator[Entry], size: SizeCheck) -> list[Entry]:
    """Rows wait packed until all are counted, so that a refusal needs little memory."""
    packs = []
    while batch := list(islice(entries, 100)):
        for entry in batch:
            size.count(*entry)
        packs.append(pickle.dumps([(*row, job, operation) for row, job, operation in batch]))
    return [
        Entry(Record(number, filled), job, operation)
        for pack in packs
        for number, filled, job, operation in pickle.loads(pack)
    ]


def _entries(body: Iterable[Row], layout: Layout, notes: list[str]) -> Iterator[Entry]:
    """Fills in jobs and operations left blank, and passes over rows that are no operations."""
    job = operation = ""
    lone: list[int] = []  # a job's name above its rows, or a remark below the table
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
        yield Entry(Record.of(row), job, operation)
    if lone:
        notes.append(f"no operation in row {some(lone)}: passed over")


def _is_lone(row: Row, own_job: str) -> bool:
    """Whether the row has only a job's cell, or one text that is merged across it."""
    if set(filter(None, row.cells)) != {own_job}:
        return False
    return row.cells.count(own_job) == 1 or not times.is_number(own_job)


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
        is_grid = layout.machines and vocabulary.is_blank(layout.header.at(layout.operation))
        if parts is None and is_grid and not re.match(r"(?i)o\d|op|step|工序", labels[0]):
            layout.job, layout.operation = (
                layout.operation,
                None,
            )  # a grid with the jobs down its side
            notes.append(NEXT_OPERATION)
            return [Entry(e.row, e.operation, str(n)) for n, e in enumerate(entries)]
        if parts is None:
            raise Misplaced(header, "no job column is recognised; name it with --job-column")
    elif parts is not None and len({job for job, _ in parts.values()}) not in (1, len(parts)):
        notes.append(f"labels such as {quote(labels[0])} are read as a job and an operation")
        layout.operation, layout.job = layout.job, None
    elif all(
        vocabulary.is_weighty(name) or headings.is_no_machine(name)
        for name in map(layout.header.at, layout.unused)
    ):
        notes.append(NEXT_OPERATION)
        return entries
    else:
        cause = "no operation column is recognised; name it with --operation-column"
        raise Misplaced(header, cause)
    return [Entry(entry.row, *parts[label]) for entry, label in zip(entries, labels, strict=True)]
