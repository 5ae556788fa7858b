"""From genes or keys to a timed schedule of a shop floor, and its cost."""

import numpy as np

from solver.model.flat.arrays import NEVER, Cost, FlatFloor, FlatSchedule, Floats, Index, Indices
from solver.search.floor.building import build, measure, new_scratch
from solver.search.floor.graph import new_graph
from solver.search.floor.lineup import lineup_of
from solver.search.local import Genes
from solver.search.plant.costs import new_terms
from solver.search.plant.ordering import order_of_keys

_NOTHING = np.zeros(0, Index)


class Schedules:
    def __init__(self, flat: FlatFloor) -> None:
        # An operation that fits no calendar is waived here, and never put off.
        self.plant = plant = flat.plant._replace(too_late=NEVER)
        self.floor = flat.floor
        self.graph = new_graph(plant, flat.floor)
        self.unit = max(1.0, float(plant.time.mean()))
        self.terms = new_terms()
        self.cost = np.zeros(len(plant.factors))
        self._spare = np.zeros(len(self.graph.end)), new_scratch(), np.zeros(1, np.uint64)
        self._unused = lineup_of(plant, flat.floor, plant.order, np.zeros(len(plant.job)), 0, 0)

    def load(self, order: Indices, mode: Indices) -> Cost:
        build(self.graph, self.plant, self.floor, order, mode, self._unused, *self._spare)
        return self.measured()

    def arrange(
        self, keys: Floats, patience: float = np.inf, thrift: float = 0.0, mode: Indices = _NOTHING
    ) -> Cost:
        """By the keys, with the modes that suit best unless they are given. See `Lineup`."""
        order = order_of_keys(self.plant, keys)
        lineup = lineup_of(self.plant, self.floor, order, keys, patience, thrift)
        build(self.graph, self.plant, self.floor, _NOTHING, mode, lineup, *self._spare)
        return self.measured()

    def measured(self) -> Cost:
        measure(self.graph, self.plant, self.unit, self.terms, self.cost)
        return tuple(self.cost.tolist())

    def genes(self) -> Genes:
        g = self.graph
        return g.order[: g.size].copy(), g.mode[: g.size].copy()

    def schedule(self) -> FlatSchedule:
        g = self.graph
        machine, rank, mode = (each[: g.size].copy() for each in (g.machine, g.rank, g.mode))
        start, end = (each[: g.size].copy() for each in (g.start, g.end))
        held = np.flatnonzero(g.need[: len(g.owner)] >= 0)
        holds = np.column_stack([g.owner[held], g.resource[held]])
        return FlatSchedule(tuple(self.cost.tolist()), machine, start, end, rank, mode, holds)
