"""A shop in which machines that are alike in everything count as one pool.

Which of them runs an operation does not matter. A search that decides it early only ties its hands.
"""

import numpy as np

from solver.model.flat.arrays import FlatInstance, Index, Indices, Ticks
from solver.search.kernels.jit import kernel
from solver.search.local import Genes, order_in_time


@kernel
def _book(
    pooled: FlatInstance,
    first_unit: Indices,
    order: Indices,
    option: Indices,
    job_free: Ticks,
    free: Ticks,
    unit: Indices,
    end: Ticks,
) -> None:
    """Each operation in turn, on the machine of its pool that is free first."""
    for v in order:
        pool = pooled.machine[option[v]]
        chosen = first_unit[pool]
        for other in range(chosen + 1, first_unit[pool + 1]):
            chosen = Index(other) if free[Index(other)] < free[chosen] else chosen
        end[v] = max(job_free[pooled.job[v]], free[chosen]) + pooled.time[option[v]]
        job_free[pooled.job[v]] = free[chosen] = end[v]
        unit[v] = chosen


class Pools:
    def __init__(self, flat: FlatInstance) -> None:
        self.flat = flat
        self.owner = np.repeat(np.arange(len(flat.job)), np.diff(flat.first_option))
        by_machine = np.argsort(flat.machine, kind="stable")
        edges = np.bincount(flat.machine, minlength=flat.num_machines).cumsum()[:-1]
        numbers: dict[bytes, int] = {}
        work = np.split(np.array([self.owner, flat.time]).T[by_machine], edges)
        pool = np.array([numbers.setdefault(own.tobytes(), len(numbers)) for own in work], Index)
        self.of_machine = pool
        self.size = np.bincount(pool)
        self.first_unit = np.cumsum([0, *self.size]).astype(Index)
        self.machines = np.argsort(pool, kind="stable")  # by unit
        kept = self.machines[self.first_unit[pool]][flat.machine] == flat.machine
        self.pooled = flat._replace(
            first_option=np.cumsum([0, *np.bincount(self.owner[kept])]).astype(Index),
            machine=pool[flat.machine[kept]],
            time=flat.time[kept],
            num_machines=len(self.size),
        )

    def _booked(self, order: Indices, option: Indices) -> tuple[Ticks, Indices]:
        end = np.zeros(len(order), np.int64)
        unit = np.zeros(len(order), Index)
        job_free = np.zeros(len(self.flat.first_operation), np.int64)
        free = np.zeros(len(self.machines), np.int64)
        _book(self.pooled, self.first_unit, order, option, job_free, free, unit, end)
        return end, unit

    def justified(self, keys: Ticks, option: Indices, rounds: int) -> tuple[Ticks, Indices]:
        """The ends and units of a schedule that runs the pooled options in the order of the keys.

        Each round pushes all operations to the right and back to the left, which never lengthens
        the schedule (Valls, Ballestín and Quintanilla, 2005).
        """
        end, unit = self._booked(keys.argsort(kind="stable").astype(Index), option)
        for _ in range(rounds):
            before = end.max()
            rest = self._booked(end.argsort(kind="stable")[::-1].astype(Index), option)[0]
            end, unit = self._booked((-rest).argsort(kind="stable").astype(Index), option)
            if end.max() >= before:
                break
        return end, unit

    def genes(self, end: Ticks, unit: Indices) -> Genes:
        chosen = self.flat.machine == self.machines[unit][self.owner]
        option = np.flatnonzero(chosen).astype(Index)
        return order_in_time(end - self.flat.time[option], end), option
