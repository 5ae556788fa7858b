"""The local search of a plain shop, with its founders."""

import math
from functools import cached_property

import numpy as np

from solver.model.flat.arrays import FlatInstance, FlatSchedule, Floats, Index, Indices
from solver.search.budget import Pace
from solver.search.kernels import rng
from solver.search.local import Allowance, Genes, order_in_time
from solver.search.pacing import depth, paced
from solver.search.plain import founders
from solver.search.plain.balance import machine_prices
from solver.search.plain.closing import booked, closed_up
from solver.search.plain.combing import comb_pools, pools_to_comb
from solver.search.plain.dive import dive
from solver.search.plain.graph import load, new_graph
from solver.search.plain.moves import NEVER, SCALE, Memory
from solver.search.plain.walk import Patience, Progress, walk
from solver.search.proposers.combing.search import warm_up_combing
from solver.search.proposers.pools import Pools
from solver.search.settings import Settings

PRICED = 0.7  # how much of a machine's price is its own; the rest is the same for all
LARGE = 1500  # operations, from which a random order is too poor a start
PATIENCE = Patience(whole=1000, window=200, windows=8, width=120)
WIDTH_PER_MACHINE = 13  # operations in a window, but at least PATIENCE.width


class TabuSearch:
    single = False

    def __init__(self, flat: FlatInstance, settings: Settings) -> None:
        n = len(flat.job)
        options = len(flat.time)
        self.flat = flat
        self.graph = new_graph(flat)
        self.pace = Pace()
        width = max(PATIENCE.width, WIDTH_PER_MACHINE * flat.num_machines)
        deeper = depth(settings.time_limit)
        self.patience = PATIENCE._replace(
            whole=round(PATIENCE.whole * deeper),
            windows=round(PATIENCE.windows * deeper * max(1, n / width / 3)),
            width=min(n, width),
        )
        # Under a very short limit, even the first schedule of a large shop has to be hurried.
        self.effort = min(1.0, settings.time_limit or 1.0) ** 1.5
        self.price = PRICED * machine_prices(flat, self.effort) + (1 - PRICED)
        self.priced_time = self.price[flat.machine] * flat.time
        self.memory = Memory(
            charge=np.zeros(options, np.int64),
            tabu_until=np.zeros(n + 1, np.int64),
            bound_until=np.zeros(n + 1, np.int64),
            hint=np.zeros(options, Index),
            random=np.zeros(1, np.uint64),
        )
        self.blocks = np.zeros((n, 2), Index)

    @cached_property
    def pools(self) -> Pools | None:
        """Found late: the first schedule cannot wait."""
        return pools_to_comb(self.flat)

    def warm_up(self, random: np.random.Generator) -> None:
        warm_up_combing(random)

    def founder(self, number: int, allowance: Allowance) -> Genes:
        order, option = self._drafted(number, allowance)
        jobs = dive(self.flat, option, allowance.has_time) if number == 1 else None
        return order if jobs is None else founders.order_of(jobs), option

    def _drafted(self, number: int, allowance: Allowance) -> Genes:
        if number == 0 or len(self.flat.job) >= LARGE:
            return founders.dispatched(self.flat, self.price, allowance.random, self.effort)
        order, option = founders.shuffled(self.flat, self.price, allowance.random)
        if number % 2:
            start = booked(
                self.flat, founders.by_slope(self.flat, option, allowance.random), option
            )
            order = order_in_time(start, start + self.flat.time[option])
        return order, option

    def keys(self, genes: Genes, schedule: FlatSchedule) -> Floats:
        """Halfway between an operation's earliest and latest time: parents differ less in that."""
        makespan = load(self.graph, self.flat, *genes)
        return (self.graph.end - self.graph.rest + makespan)[:-1] / 2

    def schedule(self, genes: Genes) -> FlatSchedule:
        makespan = load(self.graph, self.flat, *genes)
        g = self.graph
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
        self, genes: Genes, weight: float, founding: bool, allowance: Allowance
    ) -> tuple[int, bool]:
        moves, settled = self._tabu_search(genes, weight, allowance)
        if allowance.has_time() and allowance.moves == math.inf and self.pools:
            moves += comb_pools(self.pools, self.schedule(genes).start, genes, allowance)
        return moves, settled

    def _tabu_search(self, genes: Genes, weight: float, allowance: Allowance) -> tuple[int, bool]:
        """A move is charged `weight` ticks of makespan per tick of priced time that it adds."""
        memory = self.memory
        memory.charge[:] = np.minimum(self.priced_time * (SCALE * weight), NEVER // 4)
        memory.tabu_until[:] = memory.bound_until[:] = 0
        memory.random[:] = rng.new_state(allowance.random)
        makespan = load(self.graph, self.flat, *genes)

        def go_on(progress: Progress, last_effort: int, goal: int) -> Progress:
            shop = self.graph, self.flat, memory, self.blocks
            return Progress(*walk(*shop, *genes, progress, self.patience, last_effort, goal))

        begin = Progress(0, 0, self.patience.whole, makespan, makespan, NEVER, -1)
        progress, over = paced(go_on, begin, self.pace, allowance)
        return progress.step, over or min(progress.record, progress.makespan) == makespan
