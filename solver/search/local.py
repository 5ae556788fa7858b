"""What the population needs of a local search. The shop decides which one it gets."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from solver.model.flat.arrays import FlatSchedule, Floats, Index, Indices, Ticks
from solver.search.budget import Budget

Genes = tuple[Indices, Indices]  # the order of the operations, and each one's option or mode


def order_in_time(start: Ticks, end: Ticks) -> Indices:
    return np.lexsort((end, start)).astype(Index)


class Allowance(NamedTuple):
    """What one call of a local search may spend, and the random numbers that it draws on."""

    random: np.random.Generator
    budget: Budget
    generations: int
    reserve: float  # stop so many seconds before the time limit
    moves: float = math.inf
    seconds: float = math.inf  # about how long it should take, counted in effort
    is_a_polish: bool = False  # whether the schedule is good already, and must not be melted

    def has_time(self) -> bool:
        return not self.budget.out_of_time(self.reserve)


class LocalSearch(Protocol):
    """Nothing in it carries over from one call to the next, so a snapshot can leave it out."""

    # Whether the budget suffices only to go on improving the best founder.
    single: bool

    def founder(self, number: int, allowance: Allowance) -> Genes:
        """The first must be quick."""

    def improve(
        self, genes: Genes, weight: float, founding: bool, allowance: Allowance
    ) -> tuple[int, bool]:
        """In place. Returns the moves made, and whether more would be in vain."""

    def schedule(self, genes: Genes) -> FlatSchedule: ...

    def keys(self, genes: Genes, schedule: FlatSchedule) -> Floats:
        """Each operation's place in time, on which the mutation acts."""

    def closed_up(self, genes: Genes) -> Genes:
        """With operations moved into earlier idle gaps, wherever nothing gets worse by it."""

    def child(self, keys: Floats, option: Indices, random: np.random.Generator) -> Genes:
        """A schedule near to these times, on these machines."""

    def warm_up(self, random: np.random.Generator) -> None:
        """Call the kernels that a run on a tiny shop does not."""
