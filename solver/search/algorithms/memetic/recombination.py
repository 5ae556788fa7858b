"""The paper's mutation, applied to the times of operations and not to job numbers."""

from collections.abc import Sequence

import numpy as np

from solver.model.flat.arrays import Floats, Indices
from solver.search.algorithms.memetic.member import Member, Traits

BLENDS = (0.3, 0.7)
LEAST = Traits(1 / 16, 1 / 32)
MOST = Traits(32.0, 1.5)
NOISE = Traits(0.7, 0.4)  # in doublings


def random_weight(random: np.random.Generator) -> float:
    return 2.0 ** random.uniform(-4, 4)


def recombine(
    x: Member, population: Sequence[Member], adapt: bool, random: np.random.Generator
) -> tuple[Floats, Indices, Traits]:
    """A child's keys, options and traits, from v = λ·x + (1 − λ)·mate + F·(p1 − p2).

    The blend alone keeps every precedence on which both parents agree. The differential term breaks
    some, where the population is still undecided, and fades as it converges. It points from a worse
    member to a better one, and F is drawn anew around the child's own mean (dither). That mean is
    inherited, and varied if `adapt`, so it survives only if the child that it made does.
    """
    others = [member for member in population if member is not x] or [x]
    mate = others[random.integers(len(others))]
    pair = random.choice(len(population), 2, replace=len(population) < 2)
    p1, p2 = sorted((population[i] for i in pair), key=lambda member: member.cost)
    blend = random.uniform(*BLENDS)
    weight, differential = (
        min(most, max(least, own**blend * mates ** (1 - blend) * 2.0 ** random.normal(0, noise)))
        for own, mates, noise, least, most in zip(
            x.traits, mate.traits, NOISE, LEAST, MOST, strict=True
        )
    )
    traits = Traits(weight, differential if adapt else x.traits.differential)
    f = random.uniform(0, 2 * traits.differential)
    keys = blend * x.keys + (1 - blend) * mate.keys + f * (p1.keys - p2.keys)
    return keys, np.where(random.random(len(keys)) < blend, x.option, mate.option), traits
