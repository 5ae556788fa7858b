"""The flow line within a shop: the jobs that pass the same machines in the same order.

It knows their releases, due dates, weights and changeovers, and whether most of them block.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.model.flat.arrays import (
    NEVER,
    Flat,
    FlatInstance,
    FlatShop,
    Floats,
    Index,
    Indices,
    Ticks,
)
from solver.model.flat.kinds import chains_of, line_within
from solver.model.flat.struct import Struct
from solver.model.shop.objectives import FLOW_TIME, LATE_JOBS, MAKESPAN, TARDINESS
from solver.search.kernels.jit import inline, kernel, signed
from solver.search.local import Genes

Short = NDArray[np.int32]
LONGEST = 2**23  # ticks, within which single floats are exact. A longer line counts in coarser ones
MOST_CHANGES = 10_000_000


class Line(Struct):
    """It costs the weighted sum of the jobs' lateness, or the largest end plus tail."""

    is_a_sum: int
    blocks: int
    jobs: int
    stages: int
    time: Short  # (stages * jobs,)
    change: Short  # (stages * (jobs + 1) * jobs,) from a job, or from none, to a job; or empty
    release: Short
    due: Short  # for a maximum, minus the tail
    weight: Floats


@inline
def change(line: Line, stage: int, before: int, job: int) -> int:
    if not len(line.change):
        return 0
    return signed(line.change[(stage * (line.jobs + 1) + before) * line.jobs + job])


@kernel
def time_in_order(line: Line, order: Indices, end: Ticks) -> float:
    """Fills in the ends, by place and stage after one row of zeros. Returns the cost."""
    cost, before, stages = 0.0, line.jobs, line.stages
    for place in range(len(order)):
        job, at = signed(order[place]), place * stages
        moment = signed(line.release[job])
        for stage in range(stages):
            moment = max(moment, end[at + stage] + change(line, stage, before, job))
            moment += line.time[stage * line.jobs + job]
            if line.blocks and stage + 1 < stages:
                moment = max(moment, end[at + stage + 1])
            end[at + stages + stage] = moment
        late = moment - line.due[job]
        cost = cost + line.weight[job] * max(0, late) if line.is_a_sum else max(cost, late)
        before = job
    return cost


class FlowLine:
    def __init__(self, flat: Flat, level: int) -> None:
        chains = flat if isinstance(flat, FlatInstance) else chains_of(flat.plant)
        operations = line_within(chains)
        assert operations is not None
        self.operations, self.first_option = operations, chains.first_option[:-1]
        options = chains.first_option[operations.T]
        stages, jobs = options.shape
        time, changes = chains.time[options], np.zeros(0)
        (release, due), weight = np.zeros((2, jobs)), np.ones(jobs)
        is_a_sum: Any = False
        blocks = False
        if isinstance(flat, FlatShop):
            plant, floor = flat
            counts, job = plant.factors[level] > 0, plant.job[operations[:, 0]]
            release = plant.earliest_start[options[0]]
            is_dated = plant.due[job] < NEVER
            is_a_sum = counts[FLOW_TIME] or (
                counts[[TARDINESS, LATE_JOBS]].any() and is_dated.any()
            )
            if is_dated.any() and not counts[[FLOW_TIME, MAKESPAN]].any():
                due = plant.due[job] - plant.due[job][is_dated].max() * (not is_a_sum)
            weight = plant.weight[job] / (plant.weight[job].mean() or 1)
            blocks = 2 * len(floor.freer) > len(plant.job) and not is_a_sum
            if plant.change.any() and stages * jobs**2 <= MOST_CHANGES:
                before = np.column_stack([options, len(plant.time) + plant.machine[options[:, 0]]])
                a, b = before[:, :, None], options[:, None, :]
                unlike = plant.change[plant.change_row[a] + plant.change_column[b]]
                changes = np.where(
                    plant.family[a] == plant.family[b], plant.change_within[b], unlike
                )
        step = max(
            1.0, (time.sum() + release.max() + (jobs + stages) * changes.max(initial=0)) / LONGEST
        )
        short: Any = (
            np.rint(each / step).clip(-2 * LONGEST, 2 * LONGEST).astype(np.int32).ravel()
            for each in (time, changes, release, due)
        )
        self.line = Line(int(is_a_sum), int(blocks), jobs, stages, *short, weight)  # type: ignore[call-arg]
        self.unit = max(1.0, float(self.line.time.mean()))
        self.end = np.zeros((jobs + 1) * stages, np.int64)

    def cost(self, order: Indices) -> float:
        return time_in_order(self.line, order, self.end)

    def order_like(self, keys: Floats) -> Indices:
        """Of the jobs, from each operation's place in time."""
        return keys[self.operations].sum(axis=1).argsort(kind="stable").astype(Index)

    def genes(self, order: Indices) -> Genes:
        """All that is not of the line comes last."""
        line = self.line
        self.cost(order)
        start = np.full(len(self.first_option), NEVER)
        times = line.time.reshape(line.stages, line.jobs).T[order]
        start[self.operations[order]] = self.end.reshape(-1, line.stages)[1:] - times
        listed = np.append(self.operations[order], np.flatnonzero(start == NEVER))
        if not line.blocks:
            listed = listed[start[listed].argsort(kind="stable")]
        return listed.astype(Index), self.first_option.copy()
