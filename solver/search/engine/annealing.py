"""How long and how hot each annealing is, and which level of the objective it steers by."""

import numpy as np

from solver.model.flat.arrays import INFEASIBLE, NEVER, Cost, Floats
from solver.model.shop.objectives import (
    CHANGEOVER,
    DISPLACEMENT,
    FLOW_TIME,
    MAKESPAN,
    MAX_TARDINESS,
    MEASURES,
    PROMISE,
    WORKLOAD,
)
from solver.search.engine.aim import Aim, uncapped
from solver.search.engine.archive import Archive, new_archive
from solver.search.engine.building import new_scratch
from solver.search.engine.deck import Deck
from solver.search.engine.graph import EXCESS, WAIVED
from solver.search.engine.guide import new_guide
from solver.search.engine.moves import MOST_WISHES, usual_shares
from solver.search.engine.schedules import Schedules
from solver.search.engine.step import LENIENT, MOST_STEPS, Walk
from solver.search.engine.walk import Record, Stretch, walk
from solver.search.kernels import rng
from solver.search.local import Allowance, Genes
from solver.search.settings import Settings

EFFORT_PER_SECOND = 20_000_000
EFFORT_PER_CALL = 100_000
EFFORT_PER_PIECE = EFFORT_PER_SECOND // 5
LONGEST = EFFORT_PER_SECOND
FEWEST_ANNEALINGS = 25  # that a population needs to be worth more than one long annealing
# Batches of one family take long to form, and mutation breaks them up.
FEWEST_WITH_CHANGEOVERS = 1000
SMALL = 50  # operations
COOLING = 6.0  # the first temperature over the last
QUENCH = 0.15  # the last share of a cooling, in which the temperature falls to 0
POLISH = 0.12  # the share of an annealing that goes to the levels that break ties
# A maximum is flat, so the guide adds these shares of the mean end and of the mean load to it.
BY_ENDS, BY_LOADS = 0.3, 0.5
BY_STARTS = 30.0  # likewise of the mean displacement to a promise, or all else would drift
FIRST_PENALTY = 3.0  # for a tick by which a limit is missed, in what a tick of delay costs
RISE, FALL = 1.5, 1.2  # of the penalty, after each call that ends outside the limits or within
RELOADING = 100  # times the operations: the least effort of a call that begins by timing anew
SINGLE_HEAT, POLISHING_HEAT = 1.2, 0.1
THRIFT = 1.0
PLATEAU = 0.3  # the share of the budget before one long annealing begins to cool
# Where displacement only breaks ties, it still counts for this share of a delay in the guide.
STEADYING = 0.05
STEADY = 2.5  # the highest temperature where displacement counts, in displaced operation times
BLOCKED_HEAT = 4.0  # how many times as hot it is if all operations block: each move is then large


def cooled(done: float) -> float:
    """The share of the first temperature that is left."""
    return float(min(1, (1 - done) / QUENCH) / COOLING**done)


class Annealing:
    def __init__(self, schedules: Schedules, settings: Settings) -> None:
        self.schedules = schedules
        self.plant = plant = schedules.plant
        self.graph = g = schedules.graph
        floor, n = schedules.floor, len(plant.job)
        self.unit = schedules.unit
        self.deck = Deck(usual_shares(plant, floor))
        self.total = EFFORT_PER_SECOND * settings.seconds
        self.length = int(8 * n * max(n, 20) * max(1, settings.seconds / 10) ** 0.5)
        fewest = FEWEST_WITH_CHANGEOVERS if plant.change.any() else FEWEST_ANNEALINGS
        # With resources or ties, a blend of two lists keeps too little of either.
        blends = not (g.has_holds or g.has_ties or g.may_wait)
        self.single = n > SMALL and (not blends or self.length > min(LONGEST, self.total / fewest))
        self.length *= 1 if blends else 4
        self.temperatures = self._temperatures()
        self.heat = BLOCKED_HEAT ** (len(floor.freer) / max(1, len(plant.after)))
        self.penalty = FIRST_PENALTY
        self.aim = uncapped()
        self.archive = new_archive(plant, 0)
        self.walk = Walk(
            new_guide(g, 3 * self.unit),
            schedules.terms,
            schedules.terms.copy(),
            schedules.cost,
            self.deck.kinds,
            self.deck.tally,
            np.zeros(1, np.uint64),
            self.unit,
            wishes=np.zeros((MOST_WISHES, 4), np.int64),
            steps=np.zeros((MOST_STEPS, 3), np.int64),
            marks=np.zeros(len(g.end), np.int64),
            carried=np.zeros_like(g.order),
            scratch=new_scratch(),
        )

    def _temperatures(self) -> Floats:
        """For each level: about what it costs to delay one job by two operations."""
        plant = self.plant
        dated = plant.weight[plant.due < NEVER]
        weight = float(dated.mean()) if len(dated) else 0.0
        changes = plant.change[plant.change > 0]
        sizes = {
            "one": 1.0,
            "operation": self.unit,
            "due job": weight,
            "operation of a due job": weight * self.unit,
            "operation of any job": plant.weight.mean() * self.unit,
            "changeover": float(np.median(changes)) if len(changes) else 0.0,
        }
        steps = [factor * sizes[size] for factor, size in (each.step for each in MEASURES)]
        usual: Floats = 2 * plant.factors @ np.array(steps)
        # Any hotter, and all of an earlier plan would melt, at a cost that no cooling wins back.
        self.steadying = plant.factors[:, DISPLACEMENT].copy()
        before = slice(self.steadying.argmax())
        self.steadying[before] = STEADYING * usual[before] / (2 * self.unit)
        most = STEADY * self.unit * self.steadying
        return np.where((most > 0) & (self.graph.size > LENIENT), np.minimum(usual, most), usual)

    def begin(self, genes: Genes, random: np.random.Generator) -> Record:
        """From this schedule. What the last annealing has learnt is in no snapshot, so it goes."""
        self.deck.forget()
        self.penalty = FIRST_PENALTY
        self.walk.random[:] = rng.new_state(random)
        return Record(np.array(self.schedules.load(*genes)), *genes)

    def go_on(self, record: Record, aim: Aim, archive: Archive, stretch: Stretch) -> int:
        """One call of the kernel. The stretch's penalty is what a tick of delay costs."""
        g = self.graph
        if g.has_ties and stretch.effort > RELOADING * g.size:
            self.schedules.load(*self.schedules.genes())  # ties can hold each other up without need
        stretch = stretch._replace(penalty=self.penalty * stretch.penalty)
        moves = walk(g, self.plant, self.schedules.floor, self.walk, aim, record, archive, stretch)
        is_outside = g.sums[EXCESS] or g.sums[WAIVED]
        self.penalty = min(1e6, self.penalty * RISE) if is_outside else max(1, self.penalty / FALL)
        return moves

    def improve(
        self, genes: Genes, weight: float, founding: bool, allowance: Allowance
    ) -> tuple[int, bool]:
        """A whole annealing; or where there is time for only one, its next piece.

        `weight` scales the temperature, and evolves with the population.
        """
        record = self.begin(genes, allowance.random)
        start = record.cost.tolist()
        effort = min(EFFORT_PER_PIECE, self.total / 25) if self.single else self.length
        effort = min(effort, allowance.seconds * EFFORT_PER_SECOND)
        calls = max(10 * len(start) + 6, int(effort / EFFORT_PER_CALL))
        moves, steering = 0, -1
        for call in range(calls):
            cost = tuple(record.cost.tolist())
            share = int(min(effort / calls, allowance.moves - moves))
            if share <= 0 or not allowance.has_time() or allowance.budget.goal.is_met(cost):
                break
            done = call / (calls - 1)
            # A tiny shop can be melted anew. A larger one would lose what its parents gave it.
            heat = weight**0.3 if self.graph.size <= SMALL else 0.35 * weight**0.5
            if self.single:
                spent = allowance.budget.spent(allowance.generations + done)
                done = 0.8 if founding else max(0.0, (spent - PLATEAU) / (1 - PLATEAU))
                heat = SINGLE_HEAT
            if allowance.is_a_polish:
                done, heat = call / (calls - 1), POLISHING_HEAT
            level, done = self._level(cost, done)
            if level > steering >= 0:
                self.schedules.load(*genes)
            steering = level
            self._aim_at(level)
            price = THRIFT * (1 - done) * self.graph.pull[: self.graph.size].mean() * bool(call)
            self.aim.slope[[WORKLOAD, CHANGEOVER]] += price
            usual = float(self.temperatures[level])
            per_tick = max(usual, 1e-3) / (2 * self.unit)
            stretch = Stretch(share, level, self.heat * heat * usual * cooled(done), per_tick, 0.0)
            moves += self.go_on(record, self.aim, self.archive, stretch)
            self.deck.deal()
        if self.single and record.cost.tolist() == start and not allowance.is_a_polish:
            genes[0][:], genes[1][:] = self.schedules.genes()
        return moves, not self.single

    def _aim_at(self, level: int) -> None:
        plant, slope = self.plant, self.aim.slope
        slope[:] = plant.factors[level]
        if self.graph.size > LENIENT:
            slope[DISPLACEMENT] = self.steadying[level]
            flat = slope[MAKESPAN] + slope[MAX_TARDINESS]
            slope[FLOW_TIME] += flat * BY_ENDS / (plant.weight.sum() or 1)
            slope[WORKLOAD] += flat * BY_LOADS / plant.num_machines
            slope[DISPLACEMENT] += slope[PROMISE] * BY_STARTS / self.graph.size

    def _level(self, cost: Cost, done: float) -> tuple[int, float]:
        """Which level to steer by, and how far its cooling is. One at its bound is passed over."""
        open_levels = [n for n, bound in enumerate(self.plant.bounds) if cost[n] > bound]
        first, *later = open_levels or [len(cost) - 1]
        if not later or cost[0] >= INFEASIBLE:
            return first, done
        if done < 1 - POLISH:
            return first, done / (1 - POLISH)
        turn = min(len(later) - 1, int((done - 1 + POLISH) / POLISH * len(later)))
        return later[turn], 0.95 if self.single else 0.5
