"""A wide table has a column per machine. That needs evidence, since any numbers could be times."""

import re
import statistics
from collections import Counter
from contextlib import suppress

from solver import limits
from solver.errors import InputError, some
from solver.formats.hints import Hints
from solver.formats.tables.cells.labels import split_labels
from solver.formats.tables.cells.names import loosely
from solver.formats.tables.cells.times import CANNOT_RUN, Durations
from solver.formats.tables.map.tables import Column, Table
from solver.formats.tables.recognition import evidence, scoring, shapes

_JUDGED = 500  # rows
_NO_MACHINES = ("order", "step", "sequence", "machine", "time", "rank", "remark")


def guess(table: Table, hints: Hints) -> None:
    """For routings in which no column names the machines."""
    layout = table.layout or hints.layout
    told = [column for column in table.of("time") if column.is_told]
    if table.of("time") and not (told and (len(told) > 1 or layout)):
        raise _no_machines(table)
    found = _could_be_machines(table, layout)
    wordy = [column for column in found if _is_wordy(column)]
    machines = sorted({*told, *found} - {*wordy}, key=lambda column: column.number)
    if not found and not told:
        raise _no_machines(table)
    if len(machines) < 2 and len(machines) <= len(wordy) and not told:
        raise table.refusal(
            "the machine and time columns are not recognised; "
            "name them with --machine-column and --time-column"
        )
    limits.check(len(machines), limits.MACHINES, "machines")
    uses = Counter(loosely(column.heading) for column in machines)
    for column in (column for column in machines if uses[loosely(column.heading)] > 1):
        raise table.refusal(f"machine {column} heads two columns")
    is_told = len(told) == len(machines)
    if not layout and not is_told:
        _check(table, machines, wordy, hints)
    for column in machines:
        column.mean("time", "its heading names a machine, and its cells are times")
    table.given["layout"] = layout or _layout(table, machines)


def _could_be_machines(table: Table, layout: str | None) -> list[Column]:
    found: list[Column] = []
    for column in evidence.free(table):
        heading = column.heading
        is_else = (
            scoring.is_counter(heading)
            or scoring.is_figure(heading)
            or scoring.is_named(heading, *_NO_MACHINES, surely=True)
            or (not layout and scoring.may_be_figure(heading))
        )
        if heading and not is_else:
            found.append(column)
    return found


def _is_wordy(column: Column) -> bool:
    cells = [cell for cell in column.profile.counts if cell.casefold() not in CANNOT_RUN]
    return (bool(cells) and all(cell[0].isalpha() for cell in cells)) or column.profile.has_dates


def _no_machines(table: Table) -> InputError:
    """The flag is named only if some column could be meant by it."""
    others = [column.heading for column in evidence.free(table) if column.heading]
    if all(scoring.is_named(name, "remark") or scoring.may_be_figure(name) for name in others):
        return table.refusal("no column holds machines, so this is no table of routings", True)
    return table.refusal("no machine column is recognised; name it with --machine-column", True)


def _stem(name: str) -> str:
    """Without its number or letter: alike for M1 and M2, and for Lathe A and Lathe B."""
    return re.sub(r"\d+|\b[a-z]\b|\b[ivx]+\b|\W", "", name.casefold())


def _are_alike(machines: list[Column]) -> bool:
    stems = {_stem(column.heading) for column in machines}
    return len(stems) < len(machines) and shapes.step_number(machines[0].heading) is None


def _times_in(column: Column, hints: Hints) -> list[float]:
    cells = list(filter(None, column.profile.cells[:_JUDGED]))
    durations = Durations(cells, column.table.sheet.delimiter, hints)
    found = []
    for cell in cells:
        with suppress(InputError):
            found += [float(time)] if (time := durations.read(cell)) else []
    return found


def _rows_per_job(table: Table) -> float:
    jobs = {name for name, _ in evidence.filled_down(table, table.key)} if table.key else ()
    return len(table.sample) / len(jobs) if jobs else 2


def _is_per_job(column: Column) -> bool:
    key = column.table.key
    several = key and len(key.profile.counts) > 1 and _rows_per_job(column.table) >= 2
    return bool(several) and column.profile.is_full and evidence.is_alike_within(column, key)


def _check(table: Table, machines: list[Column], wordy: list[Column], hints: Hints) -> None:
    """A column of numbers is a machine only if it looks like those beside it."""
    rows = min(_JUDGED, len(table.sample))
    times = {column: _times_in(column, hints) for column in machines[:200]}
    full = {column for column, found in times.items() if len(found) == rows}
    names = some([column.heading for column in machines])
    others = [c for c in evidence.free(table) if c not in machines and c.heading]
    if (
        len(machines) == 1
        and not machines[0].heading[-1].isdigit()
        and others
        and not table.of("step")
    ):
        raise table.refusal(
            f"no column holds machines. If {machines[0]} is the only one, "
            "say --layout alternatives",
            True,
        )
    is_dense = all(column.profile.is_full for column in machines) and not _are_alike(machines)
    varying = [column for column in wordy if not _is_per_job(column)]
    if varying and not _are_alike(machines) and len(full) == len(machines):
        raise table.refusal(
            f"this may have a column per machine ({names}), or the machines in {varying[0]}. For "
            "the first, say --layout alternatives; for the second, name the columns with "
            "--machine-column and --time-column"
        )
    if is_dense and _look_like_facts(table, times):
        raise table.refusal(
            f"nothing says that {names} are machines. If they are, say --layout flow or "
            "--layout alternatives; or name a column with --machine-column",
            True,
        )
    for column in sorted(full, key=lambda c: c.number) if len(times) > 2 and rows > 3 else ():
        _compare(column, times, full)


def _look_like_facts(table: Table, times: dict[Column, list[float]]) -> bool:
    if any(column.words.say("trade", "machine") for column in times):
        return False
    steps = {"setup", "wait", "change", "step", "time", "duration"}
    are_known = any(column.senses.keys() - steps for column in times)
    medians = [statistics.median(own) for own in times.values() if own]
    are_unlike = len(medians) < len(times) or max(medians) > 20 * min(medians)
    has_stages = any(column.profile.has_text for column in table.of("step"))
    is_a_list = has_stages and _rows_per_job(table) == 1 and len(table.sample) > 1
    return are_known or are_unlike or bool(is_a_list)


def _compare(column: Column, times: dict[Column, list[float]], full: set[Column]) -> None:
    table = column.table
    stems = [_stem(other.heading) for other in times]
    others = [time for other, own in times.items() if other is not column for time in own]
    if column.is_told or stems.count(_stem(column.heading)) > 1 or not others:
        return
    ratio = statistics.median(times[column]) / statistics.median(others)
    signs = {
        "only it is filled in every row": full == {column},
        "its name is unlike theirs": len(set(stems)) == 2,
        "its numbers are of another size": not 0.4 < ratio < 3,
        "it is the same throughout each job": _is_per_job(column),
    }
    shown = [sign for sign, holds in signs.items() if holds]
    advice = (
        f"--ignore-column {column} leaves it out, and --layout alternatives says that it is one"
    )
    if len(shown) > 1:
        raise table.refusal(
            f"{column} does not look like a machine: {' and '.join(shown)}. {advice}"
        )
    if shown and _rows_per_job(table) > 1:
        column.doubt = f"{column} is read as a machine, though {shown[0]}. {advice}"


def _layout(table: Table, machines: list[Column]) -> str:
    """With one row per job, its machines may be visited in turn, from left to right."""
    key = table.key
    labels = split_labels(list(filter(None, key.profile.cells))) if key else None
    has_steps = labels and len({job for job, _ in labels.values()}) not in (1, len(labels))
    if len(machines) < 2 or table.of("step", "operation id") or has_steps:
        return "alternatives"
    if _rows_per_job(table) > 1 or table.kind == "options":
        return "alternatives"
    names = some([column.heading for column in machines], 5)
    by_step = shapes.step_number(machines[0].heading) is not None
    rows = [{row.at(column.number) for column in machines} for row in table.sample]
    tours = ({str(n + first) for n in range(len(machines))} for first in (0, 1))
    if by_step and len(rows) > 1 and any(all(row == tour for row in rows) for tour in tours):
        raise table.refusal(
            "these look like each step's machine, with no times. Keep the times on a sheet of the "
            "same shape named Times, and name no sheet. If they are times, say --layout flow"
        )
    full = all(cell.casefold() not in CANNOT_RUN and cell.strip("0.,") for r in rows for cell in r)
    if (full or by_step) and not _are_alike(machines):
        table.doubts.append(
            f"each job visits {names} in turn. If it needs only one, say --layout alternatives"
        )
        return "flow"
    table.doubts.append(
        f"each job needs only one of {names}. If it visits them in turn, say --layout flow"
    )
    return "alternatives"


def _odd(names: list[str]) -> list[str]:
    """Those headings that break the pattern of three or more others, like "Rate" after M1 to M6."""
    odd = [name for name in names if not re.search(r"\d", name)]
    patterns = {re.sub(r"\d+", "", name).casefold() for name in names if name not in odd}
    return odd if len(patterns) == 1 and len(names) - len(odd) > max(2, 2 * len(odd)) else []
