"""Setup times after the last job of the classic format: a square block for each machine.

A block's row is what ran before, and its column what runs next: jobs, or operations in file order.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from solver.formats.files import Misplaced
from solver.formats.text.numbers import Cursor, Line
from solver.model.instance import Instance
from solver.model.shop import times
from solver.model.shop.rules import Rules
from solver.model.shop.values import ChangeoverTable

BY_JOB, BY_OPERATION = GRAMMARS = "sdst-jobs", "sdst-operations"


def grammar_of(rest: Iterator[Line], instance: Instance, told: str | None) -> str | None:
    """By the count of the numbers. None if no grammar has that many."""
    first = next(rest, None)
    if first is None or not times.is_number(first.words[0]):
        count = 0
    else:
        count = len(first.words) + sum(len(line.words) for line in rest)
    machines = len(instance.machines)
    sides = {BY_JOB: len(instance.jobs), BY_OPERATION: instance.num_operations}
    fitting = [name for name, side in sides.items() if count == machines * side**2]
    place = f"line {first.number}" if first else "at its end"
    if told in GRAMMARS and told not in fitting:
        needed = f"{machines} blocks of {sides[told]} x {sides[told]} setup times"
        raise Misplaced(place, f"{count:,} numbers follow the last job, and {told} needs {needed}")
    if told in GRAMMARS or not fitting:
        return told if fitting else None
    could_be_transport = machines > 1 and count in (machines**2, (machines + 1) ** 2)
    if len(fitting) > 1 or could_be_transport or told:
        flags = " or ".join(f"--format {name}" for name in fitting)
        raise Misplaced(
            place,
            f"{count:,} numbers follow the last job, which can be read in more than one way. "
            f"If they are setup times, say {flags}. --jobs-only reads the jobs alone",
        )
    return fitting[0]


def read(rest: Iterable[Line], instance: Instance, grammar: str) -> Rules:
    return read_on(Cursor(rest), instance, grammar)


def read_on(cursor: Cursor, instance: Instance, grammar: str) -> Rules:
    """Each job, or each operation, is a family. Pairs that cannot meet are left out."""
    flat = instance.flat
    rules = Rules()
    by_job = grammar == BY_JOB
    jobs = flat.job.tolist()
    places = (np.arange(len(jobs)) - flat.first_operation[flat.job] + 1).tolist()
    names = (
        list(instance.jobs)
        if by_job
        else [f"{j + 1}.{p}" for j, p in zip(jobs, places, strict=True)]
    )
    row_of = np.repeat(flat.job if by_job else np.arange(len(jobs)), np.diff(flat.first_option))
    for m, machine in enumerate(instance.machines):
        cursor.context = f"the setup times of machine {machine}"
        own = set(row_of[flat.machine == m].tolist())
        table = {}
        for a, source in enumerate(names):
            row = [times.rounded(cursor.time()) for _ in names]
            if a in own and (
                kept := {names[b]: row[b] for b in sorted(own) if row[b] and (by_job or a != b)}
            ):
                table[source] = kept
        if table:
            rules.changeovers.append(ChangeoverTable((machine,), table))
    if rules.changeovers:
        rules.family = {v: names[job if by_job else v] for v, job in enumerate(jobs)}
    return rules
