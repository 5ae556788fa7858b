"""Who stays in the population: the best, as long as they differ enough from each other."""

from collections.abc import Callable, Sequence

import numpy as np

from solver.model.flat.arrays import Floats, Indices
from solver.search.algorithms.memetic.member import Member
from solver.search.kernels.jit import kernel


@kernel
def _differences(a: Indices, a_keys: Floats, b: Indices, b_keys: Floats, near: float) -> int:
    count = 0
    for v in range(len(a)):
        count += (a[v] != b[v]) | (abs(a_keys[v] - b_keys[v]) > near)
    return count


def distance(a: Member, b: Member, near: float) -> int:
    """How many operations run on another machine, or more than `near` earlier or later."""
    return _differences(a.option, a.keys, b.option, b.keys, near)


@kernel
def _next_survivor(
    option: Indices, keys: Floats, near: float, spacing: float, last: int, room: Floats
) -> int:
    """`room` is each member's distance to the nearest that is kept, and -1 if it is kept itself."""
    room[last], pick = -1.0, last
    for i in range(len(room)):
        if room[i] > 0:
            apart = _differences(option[i], keys[i], option[last], keys[last], near)
            room[i] = min(room[i], apart)
        if min(room[i], spacing) > min(room[pick], spacing):
            pick = i
    return pick


def survivors(
    pool: Sequence[Member],
    size: int,
    spacing: float,
    near: float,
    hurry: Callable[[], bool] = lambda: False,
) -> list[Member]:
    """Best first, passing over any within `spacing` of one that is kept; if all are, the farthest.

    Of equal costs the earlier in `pool` wins.
    """
    ranked = sorted(pool, key=lambda member: member.cost)
    size = min(size, len(pool))
    option = np.array([m.option for m in ranked])
    keys = np.array([m.keys for m in ranked])
    kept = [0]
    room = np.full(len(ranked), np.inf)
    while len(kept) < size and not hurry():
        kept.append(_next_survivor(option, keys, near, max(1.0, spacing), kept[-1], room))
    if len(kept) < size:
        kept += sorted(set(range(len(ranked))) - set(kept))[: size - len(kept)]
    return [ranked[i] for i in sorted(kept)]
