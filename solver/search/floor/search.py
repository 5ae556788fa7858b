"""The annealing of a shop floor behind the population's interface."""

import numpy as np

from solver.model.flat.arrays import (
    INFEASIBLE,
    NEVER,
    Cost,
    FlatFloor,
    FlatSchedule,
    Floats,
    Indices,
)
from solver.model.shop.objectives import (
    DISPLACEMENT,
    FLOW_TIME,
    MAKESPAN,
    MAX_TARDINESS,
    PROMISE,
    WORKLOAD,
)
from solver.search.combing.search import warm_up_combing
from solver.search.floor import whole_jobs
from solver.search.floor.booking import warm_up_booking
from solver.search.floor.building import new_scratch
from solver.search.floor.combing import can_comb, comb_floor
from solver.search.floor.founders import FloorFounders
from solver.search.floor.graph import EXCESS, WAIVED
from solver.search.floor.moves import MOST_WISHES, usual_shares
from solver.search.floor.schedules import Schedules
from solver.search.floor.step import LENIENT, MOST_STEPS, Walk
from solver.search.floor.walk import walk
from solver.search.local import Allowance, Genes
from solver.search.plant.annealing.cooling import LONGEST, SMALL, Cooling
from solver.search.plant.annealing.guide import new_guide
from solver.search.plant.annealing.walk import Record
from solver.search.plant.ordering import order_of_keys
from solver.search.settings import Settings

# A maximum is flat, so the guide adds these shares of the mean end and of the mean load to it.
BY_ENDS, BY_LOADS = 0.3, 0.5
BY_STARTS = 30.0  # likewise of the mean displacement to a promise, or all else would drift
FIRST_PENALTY = 3.0  # for a tick by which a limit is missed, in what a tick of delay costs
RISE, FALL = 1.5, 1.2  # of the penalty, after each call that ends outside the limits or within
RELOADING = 100  # times the operations: the least effort of a call that begins by timing anew
STEADY = 2.5  # the highest temperature where displacement counts, in displaced operation times
BLOCKED_HEAT = 4.0  # how many times as hot it is if all operations block: each move is then large


class FloorAnnealing(Cooling):
    def __init__(self, flat: FlatFloor, settings: Settings) -> None:
        self.schedules = schedules = Schedules(flat, bool(settings.front))
        super().__init__(schedules.plant, settings, usual_shares(*flat))
        self.flat = flat
        self.floor = flat.floor
        self.combs = can_comb(flat)
        self.graph = g = schedules.graph
        self.terms = schedules.terms
        self.founders = FloorFounders(flat, schedules)
        # A blend of two lists keeps too little of either to be worth its time.
        self.single = g.size > SMALL
        # Any hotter, and all of an earlier plan would melt, at a cost that no cooling wins back.
        most = STEADY * self.unit * self.plant.factors[:, DISPLACEMENT]
        np.minimum(
            self.temperatures, most, out=self.temperatures, where=(most > 0) & (g.size > LENIENT)
        )
        self.heat = BLOCKED_HEAT ** (len(flat.floor.freer) / max(1, len(flat.plant.after)))
        self.length *= 4
        self.is_tied = bool(len(flat.floor.freer) or flat.floor.most_lag.min() < NEVER)
        self.penalty = FIRST_PENALTY
        self.walk = Walk(
            new_guide(g, 3 * self.unit),
            self.terms,
            schedules.cost,
            self.deck.kinds,
            self.deck.tally,
            self.random,
            hasty=g.size > 2 * LENIENT,
            wishes=np.zeros((MOST_WISHES, 4), np.int64),
            steps=np.zeros((MOST_STEPS, 3), np.int64),
            marks=np.zeros(len(g.end), np.int64),
            carried=np.zeros_like(g.order),
            scratch=new_scratch(),
        )

    def warm_up(self, random: np.random.Generator) -> None:
        self.founders.eased.founders.relaxed(1, random, lambda: True)
        self.founders.within_limits.first()
        warm_up_booking(self.founders.eased.founders.board, self.plant, self.floor)
        whole_jobs.warm_up(random)
        warm_up_combing(random)

    def cost_of(self, order: Indices, option: Indices) -> Cost:
        return self.schedules.load(order, option)

    def genes(self) -> Genes:
        return self.schedules.genes()

    def schedule(self, genes: Genes) -> FlatSchedule:
        self.cost_of(*genes)
        return self.schedules.schedule()

    def keys(self, genes: Genes, schedule: FlatSchedule) -> Floats:
        return schedule.start.astype(float)

    def closed_up(self, genes: Genes) -> Genes:
        return genes

    def founder(self, number: int, allowance: Allowance) -> Genes:
        random, eased = allowance.random, self.founders.eased.founders
        if (genes := self.founders.first(number)) is not None:
            return genes
        if self.founders.keeps_the_plan and self.graph.size > LENIENT:
            return self.founders.among_the_old(random, allowance.has_time)
        if not self.single and (number % 2 == 0 or self.graph.size <= 20):
            return self.founders.shuffled(random)
        effort = min(2 * LONGEST, self.total / 8) if self.single else min(LONGEST, self.total / 100)
        relax = number % 4 != 1 and eased.can_relax(effort)
        effort = effort if relax else min(effort / 3, self.length / 10)
        return self.founders.planned(relax, effort, random, allowance.has_time)

    def child(self, keys: Floats, option: Indices, random: np.random.Generator) -> Genes:
        """A blend of two lists may tie operations into knots. Then groups go as wholes."""
        if self.graph.size <= LENIENT and random.random() < 0.3:
            return self.founders.shuffled(random)
        self.cost_of(order_of_keys(self.plant, keys), option)
        if self.graph.sums[WAIVED] and self.graph.size > LENIENT:
            self.schedules.arrange(keys, thrift=1.0)
        return self.genes()

    def improve(
        self, genes: Genes, weight: float, founding: bool, allowance: Allowance
    ) -> tuple[int, bool]:
        moves, settled = super().improve(genes, weight, founding, allowance)
        if self.combs and allowance.has_time():
            schedule = self.schedule(genes)
            if schedule.cost[0] < INFEASIBLE:
                moves += comb_floor(self.flat, schedule, genes, allowance)
        return moves, settled

    def forget(self) -> None:
        super().forget()
        self.penalty = FIRST_PENALTY

    def adapt_penalty(self) -> None:
        is_outside = self.graph.sums[EXCESS] or self.graph.sums[WAIVED]
        self.penalty = min(1e6, self.penalty * RISE) if is_outside else max(1, self.penalty / FALL)

    def anneal(self, record: Record, level: int, temperature: float, effort: int) -> int:
        plant = self.plant
        if self.is_tied and effort > RELOADING * self.graph.size:
            self.cost_of(*self.genes())  # tied ones can hold each other up without need
        factors = self.walk.guide.factors
        factors[:] = plant.factors[level]
        flat = factors[MAKESPAN] + factors[MAX_TARDINESS]
        if self.graph.size > LENIENT:
            factors[FLOW_TIME] += flat * BY_ENDS / (plant.weight.sum() or 1)
            factors[WORKLOAD] += flat * BY_LOADS / plant.num_machines
            factors[DISPLACEMENT] += factors[PROMISE] * BY_STARTS / self.graph.size
        per_tick = max(self.temperatures[level], 1e-3) / (2 * self.unit)
        shop = self.graph, plant, self.floor, self.walk, record
        moves = walk(
            *shop, level, self.heat * temperature, self.penalty * per_tick, self.unit, effort
        )
        self.adapt_penalty()
        return moves
