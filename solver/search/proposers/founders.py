"""The schedules that a real shop's population starts from.

A draft of the shop without resources and ties, or with its limits alone, gives the order.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver.model.flat.arrays import INFEASIBLE, NEVER, Cost, Floats, Index
from solver.model.flat.floor import eased
from solver.model.shop.objectives import DISPLACEMENT, PROMISE
from solver.search.engine.building import NO_MODE
from solver.search.engine.decoder import Draft
from solver.search.engine.ordering import most_onwards, order_of_keys
from solver.search.engine.schedules import Schedules
from solver.search.local import Genes
from solver.search.proposers.dispatching.drafts import Drafts
from solver.search.proposers.dispatching.within_limits import Plan, WithinLimits
from solver.search.proposers.relaxation import Stage

PATIENCES = (np.inf, 2.0, 0.5)  # see `Lineup`
ARRANGING_EFFORT = 15  # per option, in the annealing's units
DISPATCHING = 0.3  # the share of a founder's effort for dispatching, after a relaxation
MOST_TIED = 50_000  # pairs of tied operations, beyond which dispatching them takes seconds
MOST_INSERTED = 40  # new operations that `among_the_old` finds a place for


class Founders:
    def __init__(self, schedules: Schedules) -> None:
        self.schedules = schedules
        plant, floor = schedules.flat
        self.plant = plant
        self.drafts = Drafts(eased(plant, floor))
        self.has_only_limits = not (len(floor.amount) or len(floor.freer) or floor.room.any())
        has_windows = min(floor.latest_start.min(), floor.latest_end.min()) < NEVER
        # Resources, loads and blocking tie dispatched waits in knots, so then these are no reason.
        has_waits = self.has_only_limits and floor.most_lag.min() < NEVER
        tied = np.bincount(floor.group)
        self.dispatches = (has_windows or has_waits) and (tied * (tied - 1)).sum() <= MOST_TIED
        self.old_mode = np.where(floor.old_mode < 0, NO_MODE, floor.old_mode).astype(Index)
        self.keeps_the_plan = bool(plant.factors[0, [DISPLACEMENT, PROMISE]].any())

    @cached_property
    def within_limits(self) -> WithinLimits:
        return WithinLimits(self.drafts, self.schedules)

    @cached_property
    def horizon(self) -> int:
        """A moment that no good schedule reaches."""
        end = self.drafts.dispatched().end
        return 3 * int(end.max(where=end < self.plant.too_late, initial=1))

    def first(self, number: int) -> Genes | None:
        """The first founder. An old plan gives two: with the new work last, and among the old."""
        plant, old = self.plant, self.plant.old_rank
        if number > (1 if len(old) else 0):
            return None
        if self.dispatches and not len(old):
            return self._or_arranged(self.within_limits.first(), 0, lambda: False)
        draft = self.drafts.dispatched()
        if not len(old):
            return self._following(draft, 0, lambda: False)
        share = np.argsort(draft.listed) / len(old)
        low = old.max() + 1 if number == 0 else old[old >= 0].min(initial=old.max())
        keys = np.where(old >= 0, old, low + share * max(1, old.max() - low))
        self.schedules.load(order_of_keys(plant, keys), self.old_mode)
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
                    least, best, high = cost, schedules.genes(), middle
                else:
                    low = middle + 1
            mode = np.where(np.arange(len(mode)) == v, best[1], mode)
        return best

    def shuffled(self, random: np.random.Generator) -> Genes:
        if self.schedules.books:
            return self.drafts.shuffled(random).genes
        keys = random.random(len(self.plant.job))
        keys = keys[np.lexsort((keys, self.plant.job))]
        self.schedules.arrange(keys, thrift=random.uniform(0, 2))
        return self.schedules.genes()

    def planned(
        self,
        stages: tuple[Stage, ...],
        effort: float,
        random: np.random.Generator,
        go_on: Callable[[], bool],
    ) -> Genes:
        """By a relaxation in these stages, or without any by dispatching alone."""
        drafts = self.drafts
        if not self.dispatches:
            if stages:
                draft = drafts.relaxed(effort, random, go_on, stages)
            else:
                draft = drafts.evolved(effort, random, go_on)
            return self._following(draft, effort / 2, go_on)
        keys = None
        if stages:
            aims = self.within_limits.aims()
            *_, keys = drafts.relaxed_keys((1 - DISPATCHING) * effort, random, go_on, limits=aims)
            effort *= DISPATCHING
        plan = self.within_limits.evolved(effort, random, go_on, keys)
        return self._or_arranged(plan, effort / 2, go_on)

    def _following(self, draft: Draft, effort: float, go_on: Callable[[], bool]) -> Genes:
        if self.schedules.books:
            return draft.genes
        return self._arranged(draft.start.astype(float), effort, go_on)[1]

    def _or_arranged(self, plan: Plan, effort: float, go_on: Callable[[], bool]) -> Genes:
        """A lineup keeps tied operations together, and so gets into no knots."""
        if self.has_only_limits and plan.cost[0] < INFEASIBLE:
            return plan.genes
        cost, genes = self._arranged(plan.dispatched.astype(float), effort, go_on)
        return genes if cost < plan.cost else plan.genes

    def _arranged(
        self, keys: Floats, effort: float, go_on: Callable[[], bool]
    ) -> tuple[Cost, Genes]:
        """The best way to follow these times. What misses a limit is then brought forward."""
        schedules, g = self.schedules, self.schedules.graph

        def arranged(patience: float) -> tuple[Cost, float, Genes]:
            return schedules.arrange(keys, patience, thrift=1.0), patience, schedules.genes()

        tried = (arranged(each) for each in PATIENCES if each == PATIENCES[0] or go_on())
        least, patience, best = min(tried, key=lambda each: each[0])
        tries = int(effort / (ARRANGING_EFFORT * len(self.plant.time) + 5000))
        for _ in range(tries if least[0] >= INFEASIBLE else 0):
            if not go_on():
                break
            if (cost := schedules.arrange(keys, patience, thrift=1.0)) < least:
                least, best = cost, schedules.genes()
            excess = g.excess[: g.size]
            if cost[0] < INFEASIBLE or not excess.any():
                break
            keys = keys - most_onwards(self.plant, (excess > 0) * (excess + schedules.unit) / 2)
        return least, best
