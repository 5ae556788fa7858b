"""Brandimarte's format.

A header with the numbers of jobs and machines. Then, for each job, its number of operations, and
for each of those its number of machines and a machine and a time for each.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from solver import limits
from solver.errors import InputError, some, warn
from solver.formats.files import Misplaced
from solver.formats.text import setups
from solver.formats.text.numbers import Cursor, Header, Job, Line, Machines, lines_of
from solver.model.instance import Instance
from solver.model.shop import times


def parse(text: str, name: str, jobs_only: bool = False, told: str | None = None) -> Instance:
    """`told` is the format, if the user has named it."""
    first = next(lines_of(text), None)
    if first is None:
        raise Misplaced("line 1", "no header with the numbers of jobs and machines was found")
    if len(first.words) not in (2, 3):
        # The header shares its line with jobs, or is wrapped, so its length must be tried.
        try:
            return _parse(text, name, 3, jobs_only=False)
        except InputError:
            return _parse(text, name, 2, jobs_only=False)
    try:
        return _parse(text, name, len(first.words), jobs_only, told)
    except InputError as error:
        raise _other_grammar(text, first) or error from None


def _parse(
    text: str, name: str, header_length: int, jobs_only: bool, told: str | None = None
) -> Instance:
    if len(text) > len("1 1 ") * limits.OPTIONS:
        _count_pairs(Cursor(lines_of(text)), header_length)
    cursor = Cursor(lines_of(text))
    header = cursor.header(header_length)
    line_per_job = cursor.at_line_end and _has_a_line_per_job(text, header)
    machines = Machines(header.machines)
    jobs = []
    repeats = list[str]()
    for number in range(1, header.jobs + 1):
        jobs.append(_job(cursor, number, machines, repeats, line_per_job))
    if told not in setups.GRAMMARS and _only_jobs_follow(text, cursor, header):
        raise cursor.fault(f"more jobs follow, but the header has only {header.jobs}")

    def rest() -> Iterator[Line]:
        return (line for line in lines_of(text) if line.number > cursor.line.number)

    instance = machines.instance(jobs, name)
    if (
        cursor.at_line_end
        and not jobs_only
        and (grammar := setups.grammar_of(rest(), instance, told))
    ):
        instance.adopt(setups.read(rest(), instance, grammar))
    else:
        cursor.refuse_rest(jobs_only)
    if repeats:
        warn(
            f"{name}: a machine is listed twice, and the shorter "
            f"time is kept: {some(repeats, 5, '; ')}"
        )
    return instance


def _count_pairs(cursor: Cursor, header_length: int) -> None:
    """Hops from count to count, which is far quicker than reading the pairs between them."""
    pairs = 0
    with suppress(InputError):  # reading the file will name the fault better
        for _ in range(cursor.header(header_length).jobs):
            operations = cursor.whole("a count", 1, limits.OPERATIONS)
            cursor.count_operations(operations)
            for _ in range(operations):
                machines = cursor.whole("a count", 1, limits.MACHINES)
                cursor.skip(2 * machines)
                pairs += machines
    limits.check(pairs, limits.OPTIONS, "operation-machine pairs")


def _job(
    cursor: Cursor, number: int, machines: Machines, repeats: list[str], line_per_job: bool
) -> Job:
    cursor.context = f"job {number}"
    count = cursor.whole("the number of operations", 1, limits.OPERATIONS)
    cursor.count_operations(count)
    line = cursor.line
    job = []
    try:
        for place in range(1, count + 1):
            cursor.context = f"job {number}, operation {place}"
            options: dict[int, times.Exact] = {}
            for _ in range(cursor.whole("its number of machines", 1, limits.MACHINES)):
                machine = machines.read(cursor)
                time = cursor.time()
                if machine in options:
                    repeats.append(f"line {cursor.line.number}, {cursor.context}")
                options[machine] = min(time, options.get(machine, time))
            job.append(options)
    except InputError:
        if not line_per_job or cursor.line is line:
            raise
    cursor.context = f"job {number}"
    # Where jobs keep to their lines, one that does not is damaged, and would shift all the others.
    if line_per_job and cursor.line is not line and not (len(job) == count and cursor.at_line_end):
        raise Misplaced(f"line {line.number}", f"job {number}: its line has too few numbers")
    if line_per_job and not cursor.at_line_end:
        cursor.refuse_rest(jobs_only=False)
    return job


def is_one_job(words: list[str], workers: bool = False) -> bool:
    """Whether the counts in these words add up to exactly one job."""
    at = 1
    try:
        for _ in range(int(words[0])):
            machines = int(words[at])
            at = at + 1
            if machines < 1:
                return False
            for _ in range(machines if workers else 0):
                at += 2 * max(0, int(words[at + 1]))
                at += 2
            at += 0 if workers else 2 * machines
    except (ValueError, IndexError):
        return False
    return at == len(words) > 1


def _has_a_line_per_job(text: str, header: Header) -> bool:
    whole = [is_one_job(line.words) for line in islice(lines_of(text), 1, header.jobs + 1)]
    return 2 * sum(whole) >= len(whole)


def _only_jobs_follow(text: str, cursor: Cursor, header: Header) -> bool:
    rest = (line for line in lines_of(text) if line.number > cursor.line.number)
    sample = [is_one_job(line.words) for line in islice(rest, header.jobs + 10)]
    return bool(sample) and all(sample)


def _other_grammar(text: str, header: Line) -> InputError | None:
    """Name a relative of this format that is published under the same extension."""
    body = list(islice(lines_of(text), 1, 6))
    if len(header.words) != 3 or not body:
        return None
    place = f"line {body[0].number}"
    if all(is_one_job(line.words, workers=True) for line in body):
        return Misplaced(
            place,
            "this is not the classic format: its machines "
            "list workers, which hdea does not support",
        )
    return None


def render(instance: Instance) -> str:
    flexibility = len(instance.flat.time) / instance.num_operations
    lines = [f"{len(instance.jobs)} {len(instance.machines)} {round(flexibility, 2):g}"]
    for chain in instance.chains():
        operations = (
            " ".join([str(len(options)), *(f"{m + 1} {times.show(t)}" for m, t in options)])
            for options in chain
        )
        lines.append("  ".join([str(len(chain)), *operations]))
    return "\n".join(lines) + "\n"
