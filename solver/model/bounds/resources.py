"""A lower bound on the makespan from the work that falls to each set of resources, in ticks."""

from collections import defaultdict

import numpy as np

from solver.model.bounds.makespan import shared_work_bound
from solver.model.flat.arrays import FlatPlant, Floor, Ticks, shortest_times


def resource_bound(plant: FlatPlant, floor: Floor, head: Ticks, tail: Ticks) -> int:
    """The units of a set of resources count as machines, on which its needs are the operations."""
    time = shortest_times(plant).tolist()
    setup = np.minimum.reduceat(floor.setup, plant.first_option[:-1]).tolist()
    owners = np.repeat(np.arange(len(time)), np.diff(floor.first_need)).tolist()
    work = defaultdict[tuple[int, ...], list[tuple[int, int]]](list)
    for need, v in enumerate(owners):
        among = floor.choice[floor.first_choice[need] : floor.first_choice[need + 1]]
        if held := setup[v] if floor.for_setup[need] else time[v]:
            work[tuple(sorted(among.tolist()))] += [(v, held)] * floor.amount[need]
    bound = 0
    for resources, pieces in work.items():
        operations, lengths = np.array(pieces).T
        units = int(floor.units[list(resources)].sum())
        bound = max(bound, shared_work_bound(units, head[operations], lengths, tail[operations]))
    return bound
