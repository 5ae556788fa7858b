"""From genes or keys to a timed schedule, and its cost."""

from collections.abc import Iterable, Iterator

import numpy as np

from solver.model.flat.arrays import (
    NEVER,
    Cost,
    FlatPlant,
    FlatSchedule,
    FlatShop,
    Floats,
    Index,
    Indices,
    Ticks,
)
from solver.model.schedule.front import covers
from solver.model.shop.objectives import DISPLACEMENT, MEASURES
from solver.search.engine.building import build, measure, new_scratch
from solver.search.engine.costs import new_terms
from solver.search.engine.graph import new_graph
from solver.search.engine.lineup import lineup_of
from solver.search.engine.ordering import order_of_keys
from solver.search.local import Genes

_NOTHING = np.zeros(0, Index)
ROUNDS = 4  # of longer waits
ONE_BY_ONE = 30  # operations, up to which each one's wait is tried by itself


class Schedules:
    """Where displacement counts, a cost is an estimate, and only that of `schedule` is exact."""

    def __init__(self, flat: FlatShop, for_a_front: bool = False) -> None:
        self.flat = flat
        self.for_a_front = for_a_front
        # An operation that fits no calendar is waived here, and never put off.
        self.plant = plant = flat.plant._replace(too_late=NEVER)
        self.floor = flat.floor
        self.graph = new_graph(plant, flat.floor)
        self.graph.guarded[:] = _guarded(plant, for_a_front)
        self.unit = max(1.0, float(plant.time.mean()))
        # Whether operations can be booked into gaps, and so any draft is a schedule as it stands.
        g = self.graph
        is_pinned = flat.floor.latest_start.min() < NEVER
        self.books = not (g.has_holds or g.has_ties or flat.floor.unlimited.any() or is_pinned)
        self.terms = new_terms()
        self.cost = np.zeros(len(plant.factors))
        self._spare = new_scratch(), np.zeros(1, np.uint64)
        self._unused = lineup_of(plant, flat.floor, plant.order, np.zeros(len(plant.job)), 0, 0)

    def load(self, order: Indices, mode: Indices) -> Cost:
        build(self.graph, self.plant, self.floor, order, mode, False, self._unused, *self._spare)
        return self.measured()

    def staffed(self, order: Indices, option: Indices) -> Cost:
        """With the resources and loads that suit best. For a load, it may change its machine."""
        if len(self.floor.choice) == len(self.floor.amount) and not self.floor.room.any():
            return self.load(order, self.floor.first_mode[option])
        build(self.graph, self.plant, self.floor, order, option, True, self._unused, *self._spare)
        return self.measured()

    def arrange(
        self, keys: Floats, patience: float = np.inf, thrift: float = 0.0, mode: Indices = _NOTHING
    ) -> Cost:
        """By the keys, with the modes that suit best unless they are given. See `Lineup`."""
        order = order_of_keys(self.plant, keys)
        lineup = lineup_of(self.plant, self.floor, order, keys, patience, thrift)
        build(self.graph, self.plant, self.floor, _NOTHING, mode, False, lineup, *self._spare)
        return self.measured()

    def held_back(self, order: Indices, mode: Indices, not_before: Ticks) -> Cost:
        """As `load`, with an earliest start for each operation. This cost is exact."""
        each = not_before.repeat(np.diff(self.plant.first_option))
        plant = self.plant._replace(earliest_start=np.maximum(self.plant.earliest_start, each))
        build(self.graph, plant, self.floor, order, mode, False, self._unused, *self._spare)
        return self.measured(may_wait=False)

    def measured(self, may_wait: bool = True) -> Cost:
        measure(self.graph, self.plant, self.floor, self.unit, may_wait, self.terms, self.cost)
        return tuple(self.cost.tolist())

    def _wait(self) -> None:
        """From the estimate on, let operations wait for as long as that truly lowers the cost."""
        g, old = self.graph, self.floor.old_start
        genes = self.genes()
        estimate = np.minimum(old, g.waited[g.leader[: g.size]])
        best = np.zeros_like(old)
        least = self.held_back(*genes, best)
        starts = g.start[: g.size].copy()
        trials: Iterable[Ticks] = [estimate, old]
        for turn in range(ROUNDS):
            before = least
            for not_before in trials:
                cost = self.held_back(*genes, not_before)
                if cost < least and (not self.for_a_front or covers(cost, least)):
                    best, least = not_before, cost
                    starts = g.start[: g.size].copy()
            if least == before and turn:
                break
            trials = _longer_waits(old, starts, estimate)
        self.held_back(*genes, best)

    def genes(self) -> Genes:
        g = self.graph
        return g.order[: g.size].copy(), g.mode[: g.size].copy()

    def schedule(self) -> FlatSchedule:
        g = self.graph
        if len(self.floor.old_start):
            self._wait()
        machine, rank, mode = (each[: g.size].copy() for each in (g.machine, g.rank, g.mode))
        start, end = (each[: g.size].copy() for each in (g.start, g.end))
        held = np.flatnonzero(g.need[: len(g.owner)] >= 0)
        holds = np.column_stack([g.owner[held], g.resource[held]])
        return FlatSchedule(tuple(self.cost.tolist()), machine, start, end, rank, mode, holds)


def _longer_waits(old: Ticks, starts: Ticks, estimate: Ticks) -> Iterator[Ticks]:
    """Several early operations may gain more by waiting than the one that they delay loses."""
    early = np.flatnonzero(starts < old)
    if not len(early):
        return
    kept = np.minimum(old, starts)
    for by in np.unique(np.quantile((old - starts)[early], [0, 0.3, 0.6], method="lower")):
        yield np.minimum(old, starts + by)
    for v in early if len(old) <= ONE_BY_ONE else ():
        for moment in {old[v], estimate[v]}:
            yield np.where(np.arange(len(old)) == v, moment, kept)


def _guarded(plant: FlatPlant, for_a_front: bool) -> Floats:
    """The objectives that go before displacement: in an earlier level, or by a higher weight."""
    factors = plant.factors
    level = int(factors[:, DISPLACEMENT].argmax())
    weights = np.array([plant.weight.mean() if each.weighted else 1 for each in MEASURES])
    counts = np.array([not each.is_time for each in MEASURES])
    own = (factors[level] * weights >= factors[level, DISPLACEMENT]) | counts
    earlier = factors[: None if for_a_front else level].any(axis=0)
    return np.asarray(earlier | (own & (factors[level] > 0)), float)
