"""Caps on objectives, by which a walk aims at a gap in a front. A plain search has none."""

import numpy as np

from solver.model.flat.arrays import NEVER, Floats, Ticks
from solver.model.flat.struct import Struct
from solver.search.engine.costs import TERMS
from solver.search.kernels.jit import inline


class Aim(Struct):
    """Each objective costs its slope, and above its cap its penalty too."""

    slope: Floats  # (objectives,)
    penalty: Floats
    cap: Floats
    load_cap: int  # every machine above it counts, which gives the largest load a slope
    load_penalty: float


def uncapped() -> Aim:
    return Aim(np.zeros(TERMS), np.zeros(TERMS), np.zeros(TERMS), NEVER, 0.0)


@inline
def weighed(aim: Aim, terms: Floats, among: tuple[int, ...]) -> float:
    total = 0.0
    for term in among:
        total += aim.slope[term] * terms[term]
        total += aim.penalty[term] * max(0.0, terms[term] - aim.cap[term])
    return total


@inline
def overload(aim: Aim, load: Ticks) -> float:
    total = 0
    for machine in range(len(load) if aim.load_penalty else 0):
        total += max(0, load[machine] - aim.load_cap)
    return aim.load_penalty * total
