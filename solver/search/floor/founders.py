"""The schedules that a shop floor's population starts from.

A plan of the shop without the floor's rules, or with its limits alone, gives the keys.
"""

from collections.abc import Callable

import numpy as np

from solver.model.flat.arrays import INFEASIBLE, NEVER, Cost, FlatFloor, Floats, Index
from solver.model.flat.floor import eased
from solver.model.shop.objectives import DISPLACEMENT, PROMISE
from solver.search.floor.building import NO_MODE
from solver.search.floor.schedules import Schedules
from solver.search.floor.whole_jobs import floor_specialists
from solver.search.floor.within_limits import Plan, WithinLimits
from solver.search.local import Genes
from solver.search.plant.base import PlantSearch
from solver.search.plant.ordering import most_onwards

PATIENCES = (np.inf, 2.0, 0.5)  # see `Lineup`
ARRANGING_EFFORT = 15  # per option, in the annealing's units
DISPATCHING = 0.3  # the share of a founder's effort for dispatching, after a relaxation
MOST_TIED = 50_000  # pairs of tied operations, beyond which dispatching them takes seconds
MOST_INSERTED = 40  # new operations that `among_the_old` finds a place for


class FloorFounders:
    def __init__(self, flat: FlatFloor, schedules: Schedules) -> None:
        self.schedules = schedules
        self.floor = floor = flat.floor
        self.eased = PlantSearch(eased(flat.plant, floor))
        self.plant = self.eased.plant
        self.within_limits = WithinLimits(self.eased, schedules)
        self.has_only_limits = not (len(floor.amount) or len(floor.freer) or floor.room.any())
        has_windows = min(floor.latest_start.min(), floor.latest_end.min()) < NEVER
        # Resources, loads and blocking tie dispatched waits in knots, so then these are no reason.
        has_waits = self.has_only_limits and floor.most_lag.min() < NEVER
        tied = np.bincount(floor.group)
        is_quick = (tied * (tied - 1)).sum() <= MOST_TIED
        self.dispatches = (has_windows or has_waits) and is_quick and not floor_specialists(flat)
        self.old_mode = np.where(floor.old_mode < 0, NO_MODE, floor.old_mode).astype(Index)
        self.keeps_the_plan = bool(flat.plant.factors[0, [DISPLACEMENT, PROMISE]].any())

    def _keys(self, genes: Genes) -> Floats:
        return self.eased.schedule(genes).start.astype(float)

    def first(self, number: int) -> Genes | None:
        if number == 0 and self.dispatches and not len(self.plant.old_rank):
            return self._or_arranged(self.within_limits.first(), 0, lambda: False)
        genes = self.eased.founders.first(number)
        if genes is None:
            return None
        if len(self.plant.old_rank):
            self.schedules.load(genes[0], self.old_mode)
        else:
            self.schedules.arrange(self._keys(genes), thrift=1.0)
        return self.schedules.genes()

    def among_the_old(self, random: np.random.Generator, go_on: Callable[[], bool]) -> Genes:
        """The earlier plan, with each new job as far ahead in it as pays."""
        schedules, plant = self.schedules, self.plant
        best = self.first(0)
        assert best is not None
        least = schedules.load(*best)
        new = np.flatnonzero(self.old_mode == NO_MODE)
        mode = self.old_mode
        for v in plant.order[np.isin(plant.order, new)][:MOST_INSERTED].tolist():
            order = best[0]
            rank = order.argsort()
            before = plant.before[plant.first_before[v] : plant.first_before[v + 1]]
            low, high = int(rank[before].max(initial=-1)) + 1, int(rank[v])
            others = np.delete(order, high)
            while low < high and go_on():
                middle = int(random.integers(low, high) + low + high) // 3
                cost = schedules.load(np.insert(others, middle, v), mode)
                if cost <= least:
                    least = cost
                    best = schedules.genes()
                    high = middle
                else:
                    low = middle + 1
            mode = np.where(np.arange(len(mode)) == v, best[1], mode)
        return best

    def shuffled(self, random: np.random.Generator) -> Genes:
        keys = random.random(len(self.plant.job))
        self.schedules.arrange(
            keys[np.lexsort((keys, self.plant.job))], thrift=random.uniform(0, 2)
        )
        return self.schedules.genes()

    def planned(
        self, relax: bool, effort: float, random: np.random.Generator, go_on: Callable[[], bool]
    ) -> Genes:
        """After a plan of the eased shop, by the relaxation or by dispatching alone."""
        eased = self.eased.founders
        if not self.dispatches:
            genes = (eased.relaxed if relax else eased.evolved)(effort, random, go_on)
            return self._following(self._keys(genes), effort / 2, go_on)[1]
        keys = None
        if relax:
            aims = self.within_limits.aims()
            *_, keys = eased.relaxed_keys((1 - DISPATCHING) * effort, random, go_on, limits=aims)
            effort *= DISPATCHING
        return self._or_arranged(
            self.within_limits.evolved(effort, random, go_on, keys), effort / 2, go_on
        )

    def _or_arranged(self, plan: Plan, effort: float, go_on: Callable[[], bool]) -> Genes:
        """A lineup keeps tied operations together, and so gets into no knots."""
        if self.has_only_limits and plan.cost[0] < INFEASIBLE:
            return plan.genes
        cost, genes = self._following(plan.dispatched.astype(float), effort, go_on)
        return genes if cost < plan.cost else plan.genes

    def _following(
        self, keys: Floats, effort: float, go_on: Callable[[], bool]
    ) -> tuple[Cost, Genes]:
        """The best way to follow these times. What misses a limit is then brought forward."""
        schedules = self.schedules

        def arranged(patience: float) -> tuple[Cost, float, Genes]:
            return schedules.arrange(keys, patience, thrift=1.0), patience, schedules.genes()

        tried = (arranged(each) for each in PATIENCES if each == PATIENCES[0] or go_on())
        least, patience, best = min(tried, key=lambda each: each[0])
        if least[0] < INFEASIBLE:
            return least, best
        for _ in range(int(effort / (ARRANGING_EFFORT * len(self.plant.time) + 5000))):
            if not go_on():
                break
            if (cost := schedules.arrange(keys, patience, thrift=1.0)) < least:
                least = cost
                best = schedules.genes()
            if cost[0] < INFEASIBLE or not schedules.graph.excess.any():
                break
            keys = self._hurried(keys)
        return least, best

    def _hurried(self, keys: Floats) -> Floats:
        g = self.schedules.graph
        excess = g.excess[: g.size]
        return keys - most_onwards(self.plant, (excess > 0) * (excess + self.schedules.unit) / 2)
