"""OR-Library's job-shop format: a header, then for each job a machine and a time per operation."""

import re
from itertools import chain, islice

from solver.errors import InputError
from solver.formats.text.classic import is_one_job
from solver.formats.text.numbers import Cursor, Job, Machines, lines_of
from solver.model.instance import Instance
from solver.model.shop import times

_END_MARK = re.compile(r"(?m)[ \t]-1[ \t]+-1[ \t]*$")  # of a job, as Da Col and Teppan write it


def has_end_marks(text: str) -> bool:
    return "-1" in text and bool(_END_MARK.search(text))


def _is_tour(machines: list[str]) -> bool:
    count = len(machines)
    return any(set(machines) == set(map(str, range(b, count + b))) for b in (0, 1))


def _top(text: str, jobs: int) -> list[list[str]]:
    return [line.words for line in islice(lines_of(text), 1, min(jobs, 50) + 1)]


def _is_classic(text: str, jobs: int) -> bool:
    return all(map(is_one_job, _top(text, jobs)))


def looks_like(text: str) -> bool:
    """Whether every job has one operation per machine, as in all of OR-Library."""
    lines = lines_of(text)
    header = next(lines, None)
    sizes = [int(w) for w in header.words if w.isdecimal() and len(w) < 8] if header else []
    if not header or len(sizes) != 2 or len(header.words) != 2 or 0 in sizes:
        return False
    jobs, machines = sizes
    words = chain.from_iterable(line.words for line in lines)
    rows = (list(islice(words, 2 * machines)) for _ in range(jobs))
    if all(len(row) == 2 * machines and _is_tour(row[::2]) for row in rows):
        # Numbers left over are a sign of the classic format, if its lines say so too.
        return next(words, None) is None or not _is_classic(text, jobs)
    # A damaged file, or one whose jobs return to machines, still has the format's shape.
    body = _top(text, jobs)
    tours = sum(len(row) == 2 * machines and _is_tour(row[::2]) for row in body)
    fitting = [
        len(row) == 2 * machines and all(w.isdecimal() and int(w[:9]) <= machines for w in row[::2])
        for row in body
    ]
    return (
        bool(body)
        and not any(map(is_one_job, body))
        and (all(fitting) or 2 * tours > len(body))
        and machines > 1
    )


def parse(text: str, name: str, jobs_only: bool = False, *, any_length: bool = False) -> Instance:
    """With `any_length`, a file with a line per job may have any number of operations on each."""
    text = _END_MARK.sub("", text) if "-1" in text else text
    cursor = Cursor(lines_of(text))
    header = cursor.header(2)
    widths = [len(line.words) for line in islice(lines_of(text), 1, header.jobs + 2)]
    by_line = any_length and len(widths) == header.jobs
    aligned = by_line or 2 * widths.count(2 * header.machines) > len(widths)
    machines = Machines(header.machines)
    jobs = list[Job]()
    for number in range(1, header.jobs + 1):
        cursor.context = f"job {number}"
        count = (widths[number - 1] + 1) // 2 if by_line else header.machines
        cursor.count_operations(count)
        job: Job = [{machines.read(cursor): cursor.time()}]
        if aligned and len(cursor.line.words) != 2 * count:
            raise cursor.fault(f"its line has {len(cursor.line.words)} numbers, not {2 * count}")
        jobs.append(job + [{machines.read(cursor): cursor.time()} for _ in range(count - 1)])
    cursor.refuse_rest(jobs_only)
    return machines.instance(jobs, name)


def render(instance: Instance) -> str:
    if len(instance.flat.time) > instance.num_operations:
        raise InputError("the job-shop format cannot hold an operation with a choice of machines")
    lines = [f"{len(instance.jobs)} {len(instance.machines)}"]
    for job in instance.chains():
        lines.append(" ".join(f"{machine} {times.show(time)}" for ((machine, time),) in job))
    return "\n".join(lines) + "\n"
