"""Where a table of routings fits more than one reading: take the clear one, or refuse."""

import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from solver.errors import InputError, quote, some
from solver.formats.files import Misplaced
from solver.formats.hints import Hints
from solver.formats.tables import headings, vocabulary
from solver.formats.tables.cells import Record
from solver.formats.tables.durations import require_sound
from solver.formats.tables.entries import Entry
from solver.formats.tables.header import Layout
from solver.formats.tables.headings import step_number
from solver.formats.tables.options import Options

SAMPLE = 500  # the rows by which a column is judged


def _stem(name: str) -> str:
    """Without its number or letter: alike for M1 and M2, and for Lathe A and Lathe B."""
    return re.sub(r"\d+|\b[a-z]\b|\b[ivx]+\b|\W", "", name.casefold())


def _are_alike(names: Sequence[str]) -> bool:
    return len(set(map(_stem, names))) < len(names) and step_number(names[0]) is None


def _numbers(entries: Sequence[Entry], column: int, options: Options) -> list[float]:
    found = []
    for cell in filter(None, (entry.row.at(column) for entry in entries)):
        with suppress(InputError):
            found += [float(time)] if (time := options.times.read(cell)) else []
    return found


def _is_per_job(entries: Sequence[Entry], column: int) -> bool:
    values = {(entry.job, entry.row.at(column)) for entry in entries}
    jobs = {job for job, _ in values}
    return len(values) == len(jobs) > 1 and len(entries) >= 2 * len(jobs)


def check_machine_columns(
    entries: Sequence[Entry], layout: Layout, options: Options, notes: list[str]
) -> None:
    """A column of numbers is a machine only if it looks like those beside it."""
    header, sample, names = f"row {layout.header.number}", entries[:SAMPLE], options.columns
    numbers = {c: _numbers(sample, c, options) for c in list(names)[:200]}
    full = {c for c, found in numbers.items() if len(found) == len(sample)}
    wordy = [c for c in layout.machines if c not in names and not _is_per_job(sample, c)]
    if wordy and len(full) == len(names) and not _are_alike(list(names.values())):
        raise Misplaced(
            header,
            f"this may have a column per machine ({some(list(names.values()))}), or the machines "
            f"in {quote(layout.header.at(wordy[0]))}. For the first, say --layout alternatives; "
            "for the second, name the columns with --machine-column and --time-column",
        )
    stems = [_stem(name) for name in names.values()]
    for c in sorted(full) if len(numbers) > 2 and len(sample) > 3 else ():
        if stems.count(_stem(names[c])) > 1 or not (
            others := [t for k in numbers if k != c for t in numbers[k]]
        ):
            continue
        ratio = statistics.median(numbers[c]) / statistics.median(others)
        signs = {
            "only it is filled in every row": full == {c},
            "its name is unlike theirs": len(set(stems)) == 2,
            "its numbers are of another size": not 0.4 < ratio < 3,
            "it is the same throughout each job": _is_per_job(sample, c),
        }
        shown, name = [sign for sign, holds in signs.items() if holds], quote(names[c])
        advice = (
            f"--ignore-column {name} leaves it out, and --layout alternatives says that it is one"
        )
        if len(shown) > 1:
            raise Misplaced(
                header, f"{name} does not look like a machine: {' and '.join(shown)}. {advice}"
            )
        if shown and len(entries) > len({entry.job for entry in entries}):
            notes.append(f"{name} is read as a machine, though {shown[0]}. {advice}")


def is_flow_shop(
    entries: Sequence[Entry], layout: Layout, options: Options, hints: Hints, notes: list[str]
) -> bool:
    """Whether each row's machines are visited in turn, from left to right."""
    names, sample = list(options.columns.values()), entries[:SAMPLE]
    one_row_each = layout.operation is None and len({entry.job for entry in entries}) == len(
        entries
    )
    if hints.layout == "flow" and not (names and one_row_each):
        raise InputError(
            "--layout flow is for a table with one row per job and a column per machine"
        )
    if hints.layout or len(names) < 2 or not one_row_each:
        return hints.layout == "flow"
    by_step, cells = (
        step_number(names[0]) is not None,
        [{e.row.at(c) for c in options.columns} for e in sample],
    )
    tours = ({str(n + first) for n in range(len(names))} for first in (0, 1))
    if by_step and len(entries) > 1 and any(all(own == tour for own in cells) for tour in tours):
        raise Misplaced(
            f"row {layout.header.number}",
            "these look like each step's machine, with no times. Keep the times on a sheet of the "
            "same shape named Times, and name no sheet. If they are times, say --layout flow",
        )
    full = all(len(_numbers(sample, c, options)) == len(sample) for c in options.columns)
    if (full or by_step) and not _are_alike(names):
        notes.append(
            f"each job visits {some(names, 5)} in turn. If it needs only one, "
            "say --layout alternatives"
        )
        return True
    notes.append(
        f"each job needs only one of {some(names, 5)}. If it visits them in turn, say --layout flow"
    )
    return False


def with_orders_apart(
    entries: list[Entry], layout: Layout, hints: Hints, notes: list[str]
) -> list[Entry]:
    """Two orders of one part are two jobs, though only an unknown column tells them apart."""
    for column in layout.unused if layout.job is not None and "job" not in hints.columns else ():
        name = layout.header.at(column)
        if vocabulary.is_weighty(name) or not all(entry.row.at(column) for entry in entries):
            continue
        routes = defaultdict[tuple[str, str], set[str]](set)
        for entry in entries:
            routes[entry.job, entry.row.at(column)].add(entry.operation)
        each_in_one_job = len({value for _, value in routes}) == len(routes)
        twins = len({(job, frozenset(route)) for (job, _), route in routes.items()}) < len(routes)
        if not (each_in_one_job and twins and len(routes) < len(entries)):
            continue
        part = quote(layout.header.at(layout.job))
        if (headings.further_role(name) or ("",))[0] != "job":
            raise Misplaced(
                f"row {layout.header.number}",
                f"a {part} has its whole route twice, under unlike {quote(name)}. For two jobs, "
                f"say --job-column {quote(name)}; for one, --ignore-column {quote(name)}",
            )
        notes.append(f"each {quote(name)} is a job. For a job per {part}, say --job-column {part}")
        layout.extras["product"], layout.job = layout.job or 0, column
        layout.unused.remove(column)
        return [entry._replace(job=entry.row.at(column)) for entry in entries]
    return entries


def check_cells(row: Record, layout: Layout) -> None:
    if (cell := row.at(layout.job))[:1] in "#=":  # a date may name a job
        require_sound(cell, "job")
    require_sound(row.at(layout.operation), "operation")
    for column, _ in layout.pairs:
        require_sound(row.at(column), "machine")
