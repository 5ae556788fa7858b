"""The schedules that a shop floor's population starts from.

The plant's founders plan the shop without the floor's rules, and their times become the keys.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from solver.model.flat.arrays import INFEASIBLE, NEVER, Cost, FlatFloor, Floats, Index
from solver.model.flat.floor import eased
from solver.model.shop.objectives import DISPLACEMENT, PROMISE
from solver.search.floor.booking import book_within_limits, pinned_in_order
from solver.search.floor.building import NO_MODE
from solver.search.floor.lineup import lineup_of
from solver.search.floor.schedules import Schedules
from solver.search.local import Genes
from solver.search.plant.base import PlantSearch
from solver.search.plant.dispatch import look_ahead
from solver.search.plant.ordering import order_of_keys

PATIENCES = (np.inf, 2.0, 0.5)  # see `Lineup`
ARRANGING_EFFORT = 15  # per option, in the annealing's units
MOST_TIED = 50_000  # pairs of tied operations, beyond which booking them takes seconds
MOST_INSERTED = 40  # new operations that `among_the_old` finds a place for
Way = Callable[[Floats], Cost]  # of making a schedule from keys


class FloorFounders:
    def __init__(self, flat: FlatFloor, schedules: Schedules) -> None:
        self.schedules = schedules
        self.floor = floor = flat.floor
        self.eased = PlantSearch(eased(flat.plant, floor))
        self.plant = self.eased.plant
        time = np.minimum.reduceat(flat.time, flat.first_option[:-1])
        self.limit = np.minimum(floor.latest_start, floor.latest_end - time).astype(float)
        self.limit[self.limit > NEVER // 2] = np.inf
        self.eased.founders.limit = self.limit
        self.old_mode = np.where(floor.old_mode < 0, NO_MODE, floor.old_mode).astype(Index)
        self.keeps_the_plan = bool(flat.plant.factors[0, [DISPLACEMENT, PROMISE]].any())

    def _keys(self, genes: Genes) -> Floats:
        return self.eased.schedule(genes).start.astype(float)

    def first(self, number: int) -> Genes | None:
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
        keys = random.random(len(self.limit))
        self.schedules.arrange(
            keys[np.lexsort((keys, self.plant.job))], thrift=random.uniform(0, 2)
        )
        return self.schedules.genes()

    def booked(self, keys: Floats) -> Cost:
        """Become the schedule that books gaps by the keys."""
        plant = self.plant._replace(earliest_start=self.plant.earliest_start.copy())
        board = self.eased.founders.board
        lineup = lineup_of(plant, self.floor, order_of_keys(plant, keys), keys, np.inf, 1.0)
        book_within_limits(board, plant, self.floor, lineup, pinned_in_order(self.floor))
        order = order_of_keys(plant, board.start + board.end)
        return self.schedules.load(order, self.floor.first_mode[board.option])

    def following(self, genes: Genes, effort: float, go_on: Callable[[], bool]) -> Genes:
        """The best way to follow a plan of the eased shop."""
        keys = self._keys(genes)
        arrange = partial(self.schedules.arrange, thrift=1.0)
        tried = (patience for patience in PATIENCES if patience == np.inf or go_on())
        ways: list[Way] = [partial(arrange, patience=min(tried, key=partial(arrange, keys)))]
        has_limits = min(self.floor.most_lag.min(), self.floor.latest_start.min()) < NEVER
        if has_limits and (np.bincount(self.floor.group) ** 2).sum() <= MOST_TIED and go_on():
            ways.append(self.booked)
        found = (self._within_limits(way, keys, effort / len(ways), go_on) for way in ways)
        return min(found, key=lambda each: each[0])[1]

    def _within_limits(
        self, way: Way, keys: Floats, effort: float, go_on: Callable[[], bool]
    ) -> tuple[Cost, Genes]:
        """While limits are missed, whatever leads up to one is brought forward."""
        schedules = self.schedules
        least = cost = way(keys)
        best = schedules.genes()
        for _ in range(int(effort / (ARRANGING_EFFORT * len(self.plant.time) + 5000))):
            if cost[0] < INFEASIBLE or not schedules.graph.excess.any() or not go_on():
                break
            keys = self._hurried(keys)
            if (cost := way(keys)) < least:
                least, best = cost, schedules.genes()
        return least, best

    def _hurried(self, keys: Floats) -> Floats:
        g = self.schedules.graph
        late = np.flatnonzero(g.excess)
        hurry = np.zeros(len(keys))
        hurry[late] = -(g.excess[late] + self.schedules.unit) / 2
        # `look_ahead` hands the least of these back to all that an operation follows.
        look_ahead(self.plant, np.zeros(len(keys)), hurry, *np.zeros((2, len(keys))))
        return keys + hurry
