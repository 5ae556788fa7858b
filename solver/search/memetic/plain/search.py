"""The local search of a plain shop, with its founders."""

import numpy as np

from solver.model.flat import FlatInstance, FlatSchedule, Floats, Index, Indices
from solver.search import rng
from solver.search.memetic.local import Genes, Occasion
from solver.search.memetic.plain import founders
from solver.search.memetic.plain.balance import machine_prices
from solver.search.memetic.plain.closing import closed_up, order_in_time
from solver.search.memetic.plain.graph import load, new_graph
from solver.search.memetic.plain.moves import NEVER, SCALE, Memory
from solver.search.memetic.plain.pacing import Pacing
from solver.search.memetic.plain.walk import walk
from solver.search.settings import Settings

PRICED = 0.7  # how much of a machine's price is its own; the rest is the same for all
LARGE = 1500  # operations, from which a random order is too poor a start


class TabuSearch:
    single = False

    def __init__(self, flat: FlatInstance, settings: Settings) -> None:
        n, options = len(flat.job), len(flat.time)
        self.flat, self.graph, self.pacing = flat, new_graph(flat), Pacing(flat, settings)
        # Under a very short limit, even the first schedule of a large shop has to be hurried.
        self.effort = min(1.0, settings.time_limit or 1.0) ** 1.5
        self.price = PRICED * machine_prices(flat, self.effort) + (1 - PRICED)
        self.priced_time = self.price[flat.machine] * flat.time
        self.memory = Memory(
            charge=np.zeros(options, np.int64),
            tabu_until=np.zeros(n + 1, np.int64),
            hint=np.zeros(options, Index),
            random=np.zeros(1, np.uint64),
        )
        self.blocks = np.zeros((n, 2), Index)

    def warm_up(self, random: np.random.Generator) -> None:
        pass

    def founder(self, number: int, occasion: Occasion) -> Genes:
        if number == 0 or len(self.flat.job) >= LARGE:
            return founders.dispatched(self.flat, self.price, occasion.random, self.effort)
        return founders.shuffled(self.flat, self.price, occasion.random)

    def schedule(self, genes: Genes) -> FlatSchedule:
        makespan, g = load(self.graph, self.flat, *genes), self.graph
        return FlatSchedule(
            (makespan,), g.machine[:-1].copy(), (g.end - g.time)[:-1], g.end[:-1].copy()
        )

    def closed_up(self, genes: Genes) -> Genes:
        option = genes[1]
        start = closed_up(self.flat, option, self.schedule(genes).start)
        return order_in_time(start, start + self.flat.time[option]), option

    def child(self, keys: Floats, option: Indices, random: np.random.Generator) -> Genes:
        return founders.order_of(self.flat.job[np.argsort(keys, kind="stable")]), option

    def improve(
        self, genes: Genes, weight: float, founding: bool, occasion: Occasion
    ) -> tuple[int, bool]:
        """A move is charged `weight` ticks of makespan per tick of priced time that it adds."""
        memory = self.memory
        memory.charge[:] = np.minimum(self.priced_time * (SCALE * weight), NEVER // 4)
        memory.tabu_until[:], memory.random[:] = 0, rng.new_state(occasion.random)
        return self.pacing.run(
            lambda *limits: walk(
                self.graph, self.flat, memory, self.blocks, genes[0], genes[1], *limits
            ),
            load(self.graph, self.flat, *genes),
            occasion,
        )
