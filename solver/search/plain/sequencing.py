"""A founder made by ordering whole jobs. It gets time only on a shop where that pays."""

from dataclasses import dataclass, field

import numpy as np

from solver.model.flat.arrays import Index, Indices
from solver.search import rng
from solver.search.budget import Budget
from solver.search.local import Genes
from solver.search.plain.job_order import WAYS, JobOrders, Way

SHARE = 0.6  # of a time limit, at most
TRIES_PER_PAIR = 20  # of jobs: more than that finds little
MOST_EFFORT = 500_000_000  # options looked at, where no time limit ends it
STEP_EFFORT = 20_000_000
HOT, COLD = 0.06, 0.005  # temperatures, in mean operation times
# After each of these shares of the work, a way must be within this factor of the rival to go on,
# and only so many do.
HEATS = [(0.0, 1.4, 4), (0.02, 1.05, 4), (0.1, 1.0, 2), (0.3, 1.0, 1)]
RIVAL_SHARE = 0.08  # of a time limit: what the tabu search gets for the rival, before the last heat


@dataclass
class Chain:
    way: Way
    jobs: Indices
    best: Indices
    record: int


@dataclass
class Sequencing:
    """The four ways of timing an order race each other, and a rival schedule made otherwise."""

    random: rng.State
    chains: list[Chain] = field(default_factory=list)
    heats: int = 0
    tries: int = 0
    over: bool = False
    rival_improved: bool = False

    @property
    def awaits_rival(self) -> bool:
        return not self.over and self.heats >= len(HEATS) - 1 and not self.rival_improved

    def advance(self, orders: JobOrders, rival: float, budget: Budget) -> Genes | None:
        """One step's work. Returns the best so far, unless every way has dropped out."""
        flat = orders.shops[0]
        jobs = len(flat.first_operation) - 1
        if not self.heats:
            for way in WAYS:
                order = np.arange(jobs, dtype=Index)
                self.chains.append(Chain(way, order, order.copy(), 2**62))
        limit = budget.settings.time_limit
        most = TRIES_PER_PAIR * jobs**2
        if limit is None:
            most = min(most, MOST_EFFORT // len(flat.time))
        tries = max(1, min(jobs, 1_000_000 // len(flat.time)))
        pause = self.tries + STEP_EFFORT // len(flat.time)
        mean = float(flat.time.mean())
        while not self.over and not self.awaits_rival and self.tries <= pause:
            done = max(self.tries / max(1, most), budget.elapsed() / (SHARE * (limit or np.inf)))
            heat = mean * HOT * (COLD / HOT) ** min(1.0, done)
            for chain in self.chains:
                chain.record = orders.anneal(
                    chain.way, chain.jobs, chain.best, chain.record, heat, tries, self.random
                )
                self.tries += tries
            self.chains.sort(key=lambda chain: chain.record)
            if self.heats < len(HEATS) and done >= HEATS[self.heats][0]:
                _, within, kept = HEATS[self.heats]
                self.chains = [c for c in self.chains[:kept] if c.record <= within * rival]
                self.heats += 1
            budget.watch.look()
            met = self.chains and budget.goal.is_met((self.chains[0].record,))
            self.over = bool(met) or not self.chains or done >= 1
        return orders.genes(self.chains[0].way, self.chains[0].best) if self.chains else None
