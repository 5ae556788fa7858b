"""Iterated greedy on flow lines in which every job blocks its machines."""

from solver.model.flat.arrays import Index, Indices
from solver.search import rng
from solver.search.jit import inline, kernel
from solver.search.plain.whole_jobs.insertion import Insertion, Line, Orders, put_back, take_next


@inline
def _try_blocking(line: Line, order: Indices, count: int) -> None:
    """A head is when a job starts on a machine, which is when it frees the one before."""
    stages = len(line.time)
    head, tail = line.head, line.tail
    for stage in range(stages + 1):
        tail[stage, count] = 0
    for place in range(count):
        job, other = order[place], Index(count - 1 - place)
        moment = rest = 0
        for stage in range(stages):
            moment = max(moment, head[stage + 1, place])
            head[stage, place + 1] = moment
            moment += line.time[stage, job]
            mirror = stages - 1 - stage
            rest = max(rest, tail[mirror, other + 1])
            tail[mirror + 1, other] = rest
            rest += line.time[mirror, order[other]]
        head[stages, place + 1] = moment
        tail[0, other] = rest
    moments, makespans = line.end[: count + 1], line.makespan
    for place in range(len(moments)):
        moments[place] = head[1, place]
        makespans[place] = 0
    for stage in range(stages):
        own, after = line.time[stage, order[count]], tail[stage]
        free = head[min(stage + 2, stages)]
        for place in range(len(moments)):
            moments[place] = max(moments[place] + own, free[place])
            makespans[place] = max(makespans[place], moments[place] + after[place])


@kernel
def _insert_blocking(
    line: Line, orders: Orders, heat: float, steps: int, random: rng.State
) -> None:
    for _ in range(steps):
        _try_blocking(line, orders.tried, take_next(orders, heat, random))
        put_back(orders, line.makespan, random)


class BlockingInsertion(Insertion):
    def insert(
        self, line: Line, state: Orders, heat: float, effort: int, random: rng.State
    ) -> None:
        _insert_blocking(line, state, heat, 1 + effort // (3 * line.time.size + 200), random)
