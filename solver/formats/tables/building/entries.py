"""Which job and step each row of the routings belongs to."""

import functools
import pickle
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from solver import limits
from solver.errors import InputError, quote, some
from solver.formats.files import Misplaced
from solver.formats.tables.building.body import Body
from solver.formats.tables.building.context import Context
from solver.formats.tables.cells.labels import split_labels
from solver.formats.tables.cells.names import TOTALS, folded, identity, split_machines
from solver.formats.tables.cells.times import timed_machines
from solver.formats.tables.sources.rows import Record, Row
from solver.model.shop import times

ANY_JOB = "*"  # the job of options that name none
_ABOVE_ZERO = re.compile(r"[0.,]*[1-9]")


class Entry(NamedTuple):
    row: Record
    job: str
    step: str


def entries_of(body: Body, context: Context) -> list[Entry]:
    entries = _within_limits(_entries(body, context), _Size(body))
    if not entries:
        raise body.table.refusal("no operations follow the header")
    body.rows = [entry.row for entry in entries]
    return entries if body.table.kind == "options" else _with_labels_split(entries, body, context)


class _Size:
    """A table does not declare its size, so it is counted against the limits as it is read."""

    def __init__(self, body: Body) -> None:
        self.body = body
        table = body.table
        self.wide = {column.number for column in table.of("time")} if table.is_wide else set()
        self.columns = [column.number for column in table.of("machine")]
        self.operations: set[int] = set()  # hashes, which take less room than the names
        self.machines: set[str] = set()
        self.pairs = 0
        self._machines_in = functools.lru_cache(limits.MACHINES)(self._note_machines)

    def count(self, row: Record, job: str, step: str) -> None:
        """Refuses the row that passes a limit."""
        self.operations.add(hash((job, step)))
        self.pairs += self._pairs_in(row) or 1
        try:
            limits.check(len(self.operations), limits.OPERATIONS, "operations")
            limits.check(len(self.machines), limits.MACHINES, "machines")
            limits.check(self.pairs, limits.OPTIONS, "operation-machine pairs")
        except InputError as error:
            raise Misplaced(self.body.table.sheet.place(row.number), str(error)) from None

    def _pairs_in(self, row: Record) -> int:
        if self.wide:
            cells = (cell for number, cell in row.filled.items() if number in self.wide)
            return sum(map(bool, map(_ABOVE_ZERO.match, cells)))
        return sum(self._machines_in(row.at(number)) for number in self.columns)

    def _note_machines(self, cell: str) -> int:
        if not cell.strip("-–—"):
            return 0
        timed = [] if self.body.has("time") else timed_machines(cell)
        names = timed or split_machines(cell, self.body.hints.separator)[0]
        self.machines.update(map(folded, names))
        return len(names)


def _within_limits(entries: Iterator[Entry], size: _Size) -> list[Entry]:
    """Rows wait packed until all are counted, so that a refusal needs little memory."""
    packs = []
    while batch := list(islice(entries, 100)):
        for entry in batch:
            size.count(*entry)
        packs.append(pickle.dumps([(*row, job, step) for row, job, step in batch]))
    return [
        Entry(Record(number, filled), job, step)
        for pack in packs
        for number, filled, job, step in pickle.loads(pack)
    ]


def _entries(body: Body, context: Context) -> Iterator[Entry]:
    """Fills in jobs and steps left blank, and passes over rows that are no operations."""
    table = body.table
    key, step_column = (
        c.number if c else None for c in (table.key, table.first("step", "operation id"))
    )
    machines = [column.number for column in table.of("machine", "group")]
    is_wide = table.is_wide
    is_one_step = table.kind == "options" or (table.layout == "alternatives" and not is_wide)
    mixes_keys = body.has("order") and body.has("product")
    used = table.of("machine", "group", "name", "time", "setup")
    has_components = any("component" in column.senses for column in table.columns)
    before = None
    job = step = product = ""
    lone: list[int] = []  # a job's name above its rows, or a remark below the table
    for count, row in enumerate(body.stream):
        own_job = row.at(key)
        own_step = row.at(step_column)
        if step_column is not None and key is not None and _is_lone(row, own_job):
            lone.append(row.number)
            job = own_job
            step = ""
            continue
        is_total = folded(own_job or own_step).rstrip(":") in TOTALS or (
            machines and key is not None and not (own_job or own_step) and _has_only_numbers(row)
        )
        if is_total and not any(map(row.at, machines)):
            context.notes.append(f"row {row.number} is taken for a total, and passed over")
            continue
        if lone and not step and own_job in ("", job):
            lone.pop()  # it was this job's name
        if mixes_keys and (own_product := body.cell(row, "product")):
            # Among the routings of single orders, rows with no order are the product's own.
            if not own_job and (own_product != product or _goes_back(step, own_step)):
                own_job = own_product
            product = own_product
        if own_job and own_job != job:
            job = own_job
            step = ""
        if step_column is None:
            # SAP repeats an operation's row for each of its components.
            own = job, [row.at(column.number) for column in used]
            is_repeat = has_components and own == before
            step = "0" if is_one_step else step if is_repeat else str(count)
            before = own
        elif own_step or is_wide:
            step = own_step
        if not step or not (job or key is None):
            place = table.sheet.place(row.number)
            raise Misplaced(place, f"the {'job' if step else 'operation'} is missing")
        yield Entry(Record.of(row), job or ANY_JOB, step)
    if lone:
        context.notes.append(f"no operation in row {some(lone)}: passed over")


def _has_only_numbers(row: Row) -> bool:
    return not any(map(str.isalpha, "".join(row.cells)))


def _goes_back(step: str, following: str) -> bool:
    are_numbers = times.is_number(step) and times.is_number(following)
    return are_numbers and float(identity(following)) < float(identity(step))


def _is_lone(row: Row, own_job: str) -> bool:
    """Whether the row has only a job's cell, or one text that is merged across it."""
    if set(filter(None, row.cells)) != {own_job}:
        return False
    return row.cells.count(own_job) == 1 or not times.is_number(own_job)


def _with_labels_split(entries: list[Entry], body: Body, context: Context) -> list[Entry]:
    """Where there is one column for job and step, its labels may hold both."""
    table = body.table
    key = table.key
    if key and body.has("step", "operation id"):
        return entries
    labels = [entry.job if key else entry.step for entry in entries]
    parts = split_labels(labels)
    if key is None and parts is None:
        raise table.refusal("no job column is recognised; name it with --job-column")
    jobs = {job for job, _ in parts.values()} if parts else ()
    # Orders such as 2027-1 and 2027-2 are known by what else their rows say.
    is_an_order = key and body.has("due", "release", "quantity")
    is_an_order = is_an_order and not all(re.search(r"(?i)\d\W*op?\D?\d|^o\d", x) for x in labels)
    if parts is None or is_an_order or (key and len(jobs) in (1, len(parts))):
        if table.layout != "flow" and len({(e.job, e.step) for e in entries}) > len(set(labels)):
            context.doubts.append(
                "there is no operation column, so each row is its job's next operation"
                + ". If they are a choice of machines, say --layout alternatives"
                * body.has("machine")
            )
        return entries
    if key:
        context.notes.append(
            f"labels such as {quote(labels[0])} are read as a job and an operation"
        )
        body.columns["step"] = key
    return [Entry(entry.row, *parts[label]) for entry, label in zip(entries, labels, strict=True)]
