"""Relatives of the benchmark formats: shared times, stages of like machines, and files of many."""

import re
from itertools import accumulate, pairwise

from solver import limits
from solver.errors import InputError, nearest, quote, some
from solver.formats.files import Misplaced
from solver.formats.text import taillard
from solver.formats.text.numbers import Cursor, Job, Machines, lines_of
from solver.model.instance import Instance

_NAMED = re.compile(r"(?im)^[ \t]*instance[ \t]+(\S+)[ \t]*$")


def one_of(
    text: str, name: str, wanted: str | None, marks: dict[str, int] | None = None
) -> tuple[str, str]:
    """The text and the name of one instance. The lines before it are left blank, to keep count.

    `marks` has each instance's name, and where it begins.
    """
    found = (taillard.HEADER if taillard.looks_like(text) else _NAMED).finditer(text)
    marks = marks or {m[1] if m.re is _NAMED else str(n): m.start() for n, m in enumerate(found, 1)}
    if len(marks) < 2 and wanted is None:
        return text, name
    names = list(marks)
    keys = [{known.casefold(), str(n)} for n, known in enumerate(names, 1)]
    asked = (wanted or "").casefold()
    by_name = [n for n, known in enumerate(names) if known.casefold() == asked]
    at = next(iter(by_name + [n for n, own in enumerate(keys) if asked in own]), None)
    if at is None:
        cause = f"it has no instance {quote(wanted)}.{nearest(asked, names)} It" if wanted else "it"
        raise InputError(
            f"{cause} holds {len(names)} instances: {some(names, 20)}; pick one with --instance"
        )
    begin, end = [*marks.values(), len(text)][at : at + 2]
    if not _NAMED.search(text) and not taillard.looks_like(
        text
    ):  # the next one's title is not this one's
        end = begin + max(line.end() for line in re.finditer(r"(?m)^\s*\d.*$", text[begin:end]))
    own_name = f"{name}-{names[at]}" if names[at].isdigit() else names[at]
    return "\n" * text.count("\n", 0, begin) + text[begin:end], own_name


def unnamed_instances(text: str) -> dict[str, int] | None:
    """Where headers, each with a line for each of its jobs, follow one another to the end.

    A title or a comment before a header names it.
    """
    if _NAMED.search(text) or taillard.looks_like(text):
        return None
    marks: dict[str, int] = {}
    jobs_left = 0
    title = None
    for line in re.finditer(r"(?m)^.*\S.*$", text):
        words = line[0].split(maxsplit=4)
        if not words[0].isdecimal():
            title = line if line[0].strip("#%/=-+* \t") and not jobs_left else title
        elif jobs_left:
            jobs_left -= 1
        elif len(words) in (2, 3) and words[1].isdecimal() and len(words[0]) < 9:
            name = title[0].strip("#%/=-+* \t")[:60] if title else ""
            marks[name if name and name not in marks else str(len(marks) + 1)] = line.start()
            jobs_left = int(words[0])
            title = None
        else:
            return None
    return marks if len(marks) > 1 and not jobs_left else None


def hybrid_flowshop(text: str, name: str) -> Instance:
    """The numbers of jobs and stages; each stage's machines; and each job's time at each stage."""
    cursor = Cursor(lines_of(text))
    cursor.context = "the header"
    jobs = cursor.whole("the number of jobs", 1, limits.OPERATIONS)
    stages = cursor.whole("the number of stages", 1, limits.MACHINES)
    limits.check(jobs * stages, limits.OPERATIONS, "operations")
    counts = [cursor.whole("a stage's machines", 1, limits.MACHINES) for _ in range(stages)]
    limits.check(sum(counts), limits.MACHINES, "machines")
    limits.check(jobs * sum(counts), limits.OPTIONS, "operation-machine pairs")
    machines = [range(a + 1, b + 1) for a, b in pairwise(accumulate(counts, initial=0))]
    cursor.context = "the times"
    chains = [[dict.fromkeys(own, cursor.time()) for own in machines] for _ in range(jobs)]
    cursor.refuse_rest(jobs_only=False)
    return Instance(chains, name=name)


def shared_time(text: str, name: str) -> Instance:
    """The classic format, but an operation is a count, that many machines, and one time."""
    cursor = Cursor(lines_of(text))
    header = cursor.header(2)
    cursor.skip(len(cursor.left_on_line()))
    machines = Machines(header.machines)
    jobs = list[Job]()
    for number in range(1, header.jobs + 1):
        cursor.context = f"job {number}"
        cursor.count_operations(
            count := cursor.whole("the number of operations", 1, limits.OPERATIONS)
        )
        line = cursor.line
        job = []
        for _ in range(count):
            own = [
                machines.read(cursor)
                for _ in range(cursor.whole("a number of machines", 1, header.machines))
            ]
            job.append(dict.fromkeys(own, cursor.time()))
            if len(job[-1]) < len(own):
                raise cursor.fault("a machine is listed twice")
        if cursor.line is not line or not cursor.at_line_end:
            raise Misplaced(f"line {line.number}", f"job {number} does not fill its line")
        jobs.append(job)
    cursor.refuse_rest(jobs_only=False)
    return machines.instance(jobs, name)


def is_bare_matrix(text: str) -> bool:
    widths = [len(line.split()) for line in text[:20_000].split("\n")[:50] if line.strip()]
    widths = widths[widths[0] < 3 :]  # its size may stand above it
    return len(widths) > 2 and len(set(widths)) == 1 and widths[0] > 2
