"""What one walk is after: a single number made of the objectives, and where to set out from."""

import numpy as np

from solver.model.flat.arrays import NEVER, Floats, Indices
from solver.model.shop.objectives import MAKESPAN, MAX_LOAD
from solver.search.engine.aim import Aim
from solver.search.engine.costs import TERMS

SPREAD = 1.5  # of the weights, in doublings
SWING = 9.0  # doublings by which one objective outweighs the others at a sweep's end
BEGIN = 0.3  # the share of that at its beginning, where the end is known already
BELOW = 0.1  # what an objective still weighs below its cap


def _aim(terms: Indices, slope: Floats, penalty: Floats, cap: Floats) -> Aim:
    full = np.zeros((3, TERMS))
    full[2] = NEVER
    full[:, terms] = slope, penalty, cap
    # No machine can work for longer than the makespan.
    tightest = min(MAX_LOAD, MAKESPAN, key=lambda term: full[2, term])
    load_penalty = float(full[1, tightest])
    full[1, MAX_LOAD] = 0.0
    return Aim(full[0], full[1], full[2], int(min(NEVER, full[2, tightest])), load_penalty)


def along(terms: Indices, points: Floats, weights: Floats) -> tuple[Aim, int]:
    """A weighted sum, with the member that is best under it. It pushes the front's hull."""
    nothing = np.zeros(len(terms))
    return _aim(terms, weights, nothing, nothing + NEVER), int((points @ weights).argmin())


def any_direction(scale: Floats, random: np.random.Generator) -> Floats:
    return 2.0 ** random.normal(0, SPREAD, len(scale)) / scale


def swept_direction(scale: Floats, first: int, done: float) -> Floats:
    """From the first objective's end to the other's; or of three, round the front's edge."""
    count = len(scale)
    leg, along_it = divmod(min(done, 0.999) * (1 if count == 2 else 3), 1)
    doublings = np.zeros(count)
    doublings[(first + int(leg)) % count] = SWING * (1 - along_it) * BEGIN
    doublings[(first + int(leg) + 1) % count] = SWING * along_it
    return 2.0**doublings / scale


def into_a_gap(
    terms: Indices, points: Floats, scale: Floats, floor: Floats, random: np.random.Generator
) -> tuple[Aim, int, int]:
    """A corner that no member covers, with a member on either side of it (an ε-constraint).

    One objective is to be better than a member's; a third, if any, no worse than some member's;
    and under those caps, the remaining one better than any member has it.
    """
    own, other = random.integers(len(points), size=2)
    free, tightened, *third = random.permutation(len(terms))
    cap = points[own].copy()
    cap[tightened] = max(cap[tightened] - 1, floor[tightened])
    for k in third:
        cap[k] = (cap[k], max(cap[k], points[other, k]), NEVER)[random.integers(3)]
    cap[free] = NEVER
    within = np.where((points <= cap).all(axis=1), points[:, free], np.inf)
    beside = int(within.argmin()) if within.min() < np.inf else int(own)
    cap[free] = min(NEVER, within.min() - 1)
    weights = 2.0 ** random.normal(0, SPREAD / 2, len(terms)) / scale
    slope = BELOW * weights
    slope[free] *= 3 if cap[free] < NEVER else 1
    return _aim(terms, slope, weights, cap), int(own), beside
