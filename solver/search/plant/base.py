"""What the local searches of real shops share: the graph, and the making of children."""

import numpy as np

from solver.model.flat.arrays import Cost, FlatPlant, FlatSchedule, Floats, Indices
from solver.model.shop.objectives import CHANGEOVER
from solver.search.local import Genes
from solver.search.plant.closing import close_gaps
from solver.search.plant.costs import new_terms
from solver.search.plant.founders import Founders
from solver.search.plant.graph import load, measure, new_graph

SHIFTED = 0.5  # the share of the children in which whole jobs are shifted
TRIES = 6  # such shifts, of which the best is taken
KEEP_MACHINES = 0.7  # the share that keep their machines, and do not choose anew


class PlantSearch:
    single = False

    def __init__(self, plant: FlatPlant) -> None:
        self.plant, self.graph = plant, new_graph(plant)
        self.terms = new_terms()
        self.cost = np.zeros(len(plant.factors))
        self.founders = Founders(plant, self.graph, self.cost_of)

    def warm_up(self, random: np.random.Generator) -> None:
        self.founders.shuffled(random)

    def cost_of(self, order: Indices, option: Indices) -> Cost:
        load(self.graph, self.plant, order, option)
        measure(self.graph, self.plant, self.terms, self.cost)
        return tuple(self.cost.tolist())

    def schedule(self, genes: Genes) -> FlatSchedule:
        cost = self.cost_of(*genes)
        g = self.graph
        machine = g.machine[: g.size].copy()
        rank = g.rank[: g.size].copy()
        return FlatSchedule(cost, machine, g.start[: g.size].copy(), g.end[: g.size].copy(), rank)

    def keys(self, genes: Genes, schedule: FlatSchedule) -> Floats:
        return (schedule.start + schedule.end) / 2

    def child(self, keys: Floats, option: Indices, random: np.random.Generator) -> Genes:
        """Booked into gaps. Whole jobs are shifted too: a local search rarely takes one far."""

        def shifted(keys: Floats) -> Floats:
            shift = np.zeros(len(self.plant.due))
            count = 1 + random.poisson(0.5)
            shift[random.integers(len(shift), size=count)] = random.normal(0, keys.std(), count)
            return keys + shift[self.plant.job]

        def booked(keys: Floats) -> Genes:
            return self.founders.booked(
                keys, 1.0, option if random.random() < KEEP_MACHINES else None
            )

        if random.random() >= SHIFTED:
            return booked(keys)
        return min(
            (booked(shifted(keys)) for _ in range(TRIES)),
            key=lambda g: self.cost_of(*g),
        )

    def genes(self) -> Genes:
        g = self.graph
        return g.order[: g.size].copy(), g.option[: g.size].copy()

    def closed_up(self, genes: Genes) -> Genes:
        load(self.graph, self.plant, *genes)
        thrifty = bool(self.plant.factors[:, CHANGEOVER].any())
        machines = self.plant.num_machines
        while close_gaps(self.graph, self.plant, thrifty, np.zeros(machines, np.int64)):
            pass
        return self.genes()
