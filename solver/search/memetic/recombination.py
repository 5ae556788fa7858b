"""The paper's mutation, applied to the times of operations and not to job numbers."""

from collections.abc import Sequence

import numpy as np

from solver.model.flat import Floats, Indices
from solver.search.memetic.member import Member

BLENDS = (0.3, 0.7)
LIGHTEST, HEAVIEST = 1 / 16, 32.0
WEIGHT_NOISE = 0.7  # in doublings


def random_weight(random: np.random.Generator) -> float:
    return 2.0 ** random.uniform(-4, 4)


def recombine(
    x: Member,
    population: Sequence[Member],
    scale: float,
    random: np.random.Generator,
) -> tuple[Floats, Indices, float]:
    """A child's keys, options and weight, from v = λ·x + (1 − λ)·mate + F·(p1 − p2).

    The blend alone keeps every precedence on which both parents agree. The differential term breaks
    some, where the population is still undecided, and fades as it converges. It points from a worse
    member to a better one, and F is drawn anew around `scale` (dither).
    """
    others = [member for member in population if member is not x] or [x]
    mate = others[random.integers(len(others))]
    pair = random.choice(len(population), 2, replace=len(population) < 2)
    p1, p2 = sorted((population[i] for i in pair), key=lambda member: member.cost)
    blend, f = random.uniform(*BLENDS), random.uniform(0, 2 * scale)
    keys = blend * x.keys + (1 - blend) * mate.keys + f * (p1.keys - p2.keys)
    option = np.where(random.random(len(keys)) < blend, x.option, mate.option)
    weight = x.weight**blend * mate.weight ** (1 - blend) * 2.0 ** random.normal(0, WEIGHT_NOISE)
    return keys, option, min(HEAVIEST, max(LIGHTEST, weight))
