"""A long table with nothing odd in it, read a column at a time.

Each distinct cell is looked at once. Anything that routings.py would remark on is left to it.
This is the one second way through the reader: benchmarks/reading.py needs its speed.
"""

import csv
import gc
import io
import re
from collections.abc import Sequence

import numpy as np

from solver import limits
from solver.errors import InputError
from solver.formats.hints import Hints
from solver.formats.tables.cells.names import loosely, require_sound, split_machines
from solver.formats.tables.map.tables import Table
from solver.formats.tables.sources.rows import Broken, Dated, Row, Sheet
from solver.model.flat.arrays import FlatInstance, Index, Ticks
from solver.model.instance import Instance
from solver.model.shop import times
from solver.model.shop.names import as_label, natural

_PLAIN_TIME = re.compile(r"(?!0*\.?0*$)\d{1,9}(\.\d\d?)?", re.ASCII)


def suits(table: Table, hints: Hints) -> bool:
    meanings = sorted(column.meaning for column in table.columns if column is not table.key)
    is_long = meanings in (["machine", "step", "time"], ["machine", "name", "step", "time"])
    is_as_it_stands = not (table.given or any(column.values for column in table.columns))
    is_untold = not (hints.decimal or hints.separator)
    is_small = (table.sheet.text or "").count("\n") <= limits.OPERATIONS
    return is_long and table.key is not None and is_as_it_stands and is_untold and is_small


def _cells(sheet: Sheet, header: Row, rows: Sequence[Row]) -> list[list[str]]:
    if sheet.text is None:
        return [row.cells for row in rows if row.number > header.number]
    lines = io.StringIO(sheet.text.split("\n", header.number)[-1])
    return list(filter(None, csv.reader(lines, delimiter=sheet.delimiter or ",", strict=True)))


def _coded(cells: list[str]) -> tuple[list[str], Ticks]:
    """The distinct cells in order, and each cell's place among them."""
    distinct = sorted(set(cells), key=natural)
    number = {cell: n for n, cell in enumerate(distinct)}
    return distinct, np.fromiter(map(number.__getitem__, cells), np.int64, len(cells))


def _are_names(names: list[str]) -> bool:
    sound = all(
        not isinstance(n, Broken | Dated) and n[:1].isalnum() and as_label(n) == n for n in names
    )
    return sound and len(set(map(loosely, names))) == len(names)


def instance(table: Table, rows: Sequence[Row], name: str) -> Instance | None:
    collecting = gc.isenabled()
    gc.disable()  # these many lists are no garbage, and looking through them doubles the time
    try:
        return _instance(_cells(table.sheet, table.header, rows), table, name)
    except (InputError, csv.Error):
        return None
    finally:
        if collecting:
            gc.enable()


def _instance(rows: list[list[str]], table: Table, name: str) -> Instance | None:
    if set(map(len, rows)) != {len(table.columns)} or len(rows) > limits.OPTIONS:
        return None
    (jobs, job), (steps, step), (machines, machine), (cells, time) = (
        _coded([row[column.number] for row in rows])
        for column in (table.key, *map(table.first, ("step", "machine", "time")))
        if column
    )
    numbered = all(s.isascii() and s.isdigit() and len(s) < 10 and str(int(s)) == s for s in steps)
    if not (
        numbered
        and _are_names(jobs)
        and _are_names(machines)
        and all(map(_PLAIN_TIME.fullmatch, cells))
    ):
        return None
    for cell in machines:
        require_sound(cell, "machine")
    exact = list(map(times.exact, cells))
    decimals = max(map(times.decimals_of, exact))
    operation = job * len(steps) + step
    order = np.argsort(key := operation * len(machines) + machine, kind="stable")
    firsts = np.flatnonzero(np.diff(operation[order], prepend=-1))
    ticks = np.array([int(t * 10**decimals) for t in exact])[time[order]]
    too_large = (
        len(firsts) > limits.OPERATIONS
        or len(machines) > limits.MACHINES
        or ticks.sum(dtype=float) > limits.TOTAL_TIME / 2
    )
    if (
        too_large
        or not np.diff(key[order]).all()
        or any(split_machines(m, None)[0] != [m] for m in machines)
    ):
        return None
    owner = job[order][firsts]
    flat = FlatInstance(
        first_operation=np.cumsum([0, *np.bincount(owner).tolist()]).astype(Index),
        job=owner.astype(Index),
        first_option=np.append(firsts, len(order)).astype(Index),
        machine=machine[order].astype(Index),
        time=ticks,
        num_machines=len(machines),
    )
    numbers = {}
    if column := table.first("name"):
        names, named = _coded([row[column.number] for row in rows])
        places = np.arange(len(firsts)) - flat.first_operation[owner] + 1
        agree = np.array_equal(
            named[order], named[order][firsts].repeat(np.diff(flat.first_option))
        )
        counted = np.array_equal(np.array(list(map(int, steps)))[step[order][firsts]], places)
        if not (agree and (counted or all(names)) and _are_names(list(filter(None, names)))):
            return None
        given = zip(step[order][firsts].tolist(), places.tolist(), strict=True)
        numbers = {v: str(steps[n]) for v, (n, place) in enumerate(given) if steps[n] != str(place)}
        steps, step = names, named  # names are the better labels
    labels = [str(steps[n]) or None for n in step[order][firsts].tolist()]
    instance = Instance.of_arrays(
        flat, decimals, name, list(map(str, jobs)), list(map(str, machines)), labels
    )
    instance.rules.step = {v: number for v, number in numbers.items() if number != labels[v]}
    return instance
