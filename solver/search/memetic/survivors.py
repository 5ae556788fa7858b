"""Who stays in the population: the best, as long as they differ enough from each other."""

from collections.abc import Callable, Sequence

import numpy as np

from solver.model.flat import Floats, Indices
from solver.search.jit import kernel
from solver.search.memetic.member import Member


@kernel
def _differences(a: Indices, a_keys: Floats, b: Indices, b_keys: Floats, near: float) -> int:
    count = 0
    for v in range(len(a)):
        count += (a[v] != b[v]) | (abs(a_keys[v] - b_keys[v]) > near)
    return count


def distance(a: Member, b: Member, near: float) -> int:
    """How many operations run on another machine, or more than `near` earlier or later."""
    return _differences(a.option, a.keys, b.option, b.keys, near)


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
    waiting = sorted(pool, key=lambda member: member.cost)
    kept, room = [waiting.pop(0)], np.full(len(waiting), np.inf)
    while waiting and len(kept) < size and not hurry():
        room = np.minimum(room, [distance(member, kept[-1], near) for member in waiting])
        pick = int(np.minimum(room, max(1, spacing)).argmax())
        kept.append(waiting.pop(pick))
        room = np.delete(room, pick)
    return sorted(kept + waiting[: size - len(kept)], key=lambda member: member.cost)
