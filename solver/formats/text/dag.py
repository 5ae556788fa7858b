"""The format of Birgin et al. (2014), in which a job is a graph of operations.

The numbers of operations, arcs and machines; each arc as two operations; then for each operation
its number of machines, and a machine and a time for each. All count from 0.
"""

from itertools import islice

from solver import limits
from solver.formats import graphs
from solver.formats.text.numbers import Cursor, lines_of
from solver.model.instance import Instance
from solver.model.shop.times import Exact


def looks_like(text: str) -> bool:
    """No line of the classic format has just two or three numbers, as an arc's has."""
    top = [line.words for line in islice(lines_of(text), 2)]
    if len(top) != 2 or len(top[0]) != 3:
        return False
    is_counted = top[0][1].isdecimal() and len(top[0][1]) < 10
    return len(top[1]) == 2 or (is_counted and _arcs_have_jobs(text, int(top[0][1])))


def _arcs_have_jobs(text: str, count: int) -> bool:
    """FJSPLib gives each arc a line, with its job as a third number."""
    return all(len(line.words) == 3 for line in islice(lines_of(text), count + 1))


def parse(text: str, name: str, jobs_only: bool = False) -> Instance:
    cursor = Cursor(lines_of(text))
    count = cursor.whole("the number of operations", 1, limits.OPERATIONS)
    arc_count = cursor.whole("the number of arcs", 0, limits.PRECEDENCES)
    machines = cursor.whole("the number of machines", 1, limits.MACHINES)
    arcs = []
    has_jobs = _arcs_have_jobs(text, arc_count)
    operations = dict[int, dict[int, Exact]]()
    for number in range(1, arc_count + 1):
        cursor.context = f"arc {number} of the precedence graph"
        before, after = (cursor.whole("an operation", 0, count - 1) for _ in range(2))
        arcs.append((before, after))
        cursor.skip(len(cursor.left_on_line()) * has_jobs)
    for v in range(count):
        cursor.context = f"operation {v}"
        options = operations.setdefault(v, {})
        for _ in range(cursor.whole("its number of machines", 1, machines)):
            if (machine := 1 + cursor.whole("a machine", 0, machines - 1)) in options:
                raise cursor.fault(f"machine {machine - 1} is listed twice")
            options[machine] = cursor.time()
    cursor.refuse_rest(jobs_only)
    return graphs.instance_of(operations, arcs, machines, name)
