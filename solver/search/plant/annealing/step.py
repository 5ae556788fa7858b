"""One step of an annealing, whatever judges it: draw a move, make it, and keep it or undo it."""

from typing import NamedTuple

from solver.model.flat.arrays import FlatPlant, Floats, Index, Indices
from solver.search import rng
from solver.search.jit import inline
from solver.search.plant.annealing.guide import Guide, Timed, trace
from solver.search.plant.annealing.moves import propose
from solver.search.plant.annealing.trial import Trial, make, settle, undo
from solver.search.plant.graph import Graph, sort_by_start

ANYWHERE = 0.03  # the share of the moves that are not on a critical path; more in a tiny shop


class Walk(NamedTuple):
    guide: Guide
    trial: Trial
    terms: Floats  # (objectives,) of the schedule, or of the move on trial
    cost: Floats  # (levels,) of the schedule
    kinds: Indices  # moves to draw from
    tally: Floats  # (2, kinds) the effort of such moves, and how far they have changed the guide
    random: rng.State
    hasty: bool  # whether to give up a retiming that seems lost


@inline
def pick(g: Timed, guide: Guide, critical: int, random: rng.State) -> int:
    """Mostly an operation that holds up much."""
    if not critical or rng.uniform(random) < max(ANYWHERE, 3 / g.size):
        return Index(rng.below(random, g.size))
    bid, low = rng.uniform(random) * guide.bids[Index(critical - 1)], 0
    while critical > 1:
        half = critical // 2
        low += half * (guide.bids[Index(low + half - 1)] <= bid)
        critical -= half
    return guide.critical[Index(low)]


@inline
def has_drifted(g: Timed, retimed: int) -> bool:
    """Whether about a quarter of the times have changed since the critical paths were traced."""
    return 4 * retimed >= g.size


@inline
def retrace(g: Graph, plant: FlatPlant, guide: Guide, terms: Floats, traces: int) -> int:
    """Trace the critical paths for the `traces`-th time. Returns how many operations they have."""
    if traces % 8 == 0:
        sort_by_start(g)
    return trace(g, plant, guide, terms)


@inline
def draw_kind(w: Walk) -> int:
    return w.kinds[rng.below(w.random, len(w.kinds))]


@inline
def begin_move(
    g: Graph, plant: FlatPlant, w: Walk, v: int, kind: int, unit: float
) -> tuple[bool, int, bool]:
    """Draw a move of v, and relink the graph for it. The times stay as they were.

    Returns whether there was such a move, how many relocations were made, and whether it is whole.
    """
    proposed = propose(g, plant, v, kind, unit, w.trial.steps, w.random)
    made, possible = make(g, plant, w.trial, proposed)
    return proposed > 0, made, possible and made > 0


@inline
def end_move(g: Graph, plant: FlatPlant, w: Walk, made: int, retimed: int, keep: bool) -> int:
    """Keep the move, or put all back as it was. Returns the effort that it took."""
    settle(g, w.trial, retimed, keep)
    if not keep:
        undo(g, plant, w.trial, made)
    return retimed + 5 * made
