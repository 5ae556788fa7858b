"""A (1 + 1) evolution strategy, for the parameters of a dispatching rule."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solver.model.flat.arrays import Floats

FIRST_SPREAD, STEP = 0.3, 0.6  # of the logarithms of factors on the parameters
CHANGED = 0.35  # the share of the parameters that one try changes
FURTHEST = 5.0


def evolve(
    score: Callable[[Floats], Any],
    changes: Floats,
    tries: int,
    random: np.random.Generator,
    go_on: Callable[[], bool],
) -> Floats:
    """The logarithms of factors on the parameters that had the least score, from these on."""
    least = score(changes)
    for _ in range(tries):
        if not go_on():
            break
        step = random.normal(0, STEP, len(changes)) * (random.random(len(changes)) < CHANGED)
        tried = (changes + step).clip(-FURTHEST, FURTHEST)
        if (found := score(tried)) <= least:
            least = found
            changes = tried
    return changes
