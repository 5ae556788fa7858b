"""What a population on the engine needs beside a local search: founders, children and keys."""

import numpy as np

from solver.model.flat.arrays import FlatSchedule, FlatShop, Floats, Indices
from solver.model.flat.kinds import has_limits
from solver.model.shop.objectives import CHANGEOVER
from solver.search.engine.annealing import EFFORT_PER_SECOND, LONGEST, Annealing
from solver.search.engine.booking_within_limits import warm_up_booking
from solver.search.engine.decoder import Manner, booked
from solver.search.engine.graph import WAIVED
from solver.search.engine.ordering import order_of_keys
from solver.search.engine.schedules import Schedules
from solver.search.engine.step import LENIENT
from solver.search.local import Allowance, Genes
from solver.search.proposers.founders import Founders
from solver.search.proposers.relaxation import RESTLESS, SETTLING
from solver.search.settings import Settings

SHIFTED = 0.5  # the share of the children in which whole jobs are shifted
TRIES = 6  # such shifts, of which the best is taken
KEEP_MACHINES = 0.7  # the share that keep their machines, and do not choose anew
MOST_CLOSINGS = 5
MOST_RETIMED = 100_000  # operations, in giving old modes back
FOUNDER = 1 / 4  # the share of the budget for one founder of a long annealing
LARGE = 500  # operations, from which chance is too poor a founder for a tabu search
QUICK_EFFORT = 1e6  # for the dispatching rule of such a search


class Breeding:
    """The engine times every member, so a local search may leave out any rule."""

    single = False

    def __init__(self, founders: Founders) -> None:
        self.founders = founders
        self.schedules = founders.schedules
        self.plant, self.floor = self.schedules.flat
        self.graph = self.schedules.graph

    def founder(self, number: int, allowance: Allowance) -> Genes:
        if (genes := self.founders.first(number)) is not None:
            return genes
        if number > 1 and self.graph.size < LARGE:
            return self.founders.shuffled(allowance.random)
        return self.founders.planned((), QUICK_EFFORT, allowance.random, allowance.has_time)

    def schedule(self, genes: Genes) -> FlatSchedule:
        self.schedules.load(*genes)
        return self.schedules.schedule()

    def keys(self, genes: Genes, schedule: FlatSchedule) -> Floats:
        return (schedule.start + schedule.end) / 2

    def closed_up(self, genes: Genes) -> Genes:
        schedules, g = self.schedules, self.graph
        manner = Manner(thrifty=bool(self.plant.factors[:, CHANGEOVER].any()))
        for _ in range(MOST_CLOSINGS if schedules.books and not g.may_wait else 0):
            schedules.load(*genes)
            terms, end = schedules.terms.copy(), g.end[: g.size].copy()
            order = genes[0][np.lexsort((end[genes[0]], g.start[genes[0]]))]
            machines = g.machine[: g.size].astype(np.int64)
            draft = booked(self.plant, self.founders.drafts.board, order, machines, manner)
            schedules.load(*draft.genes)
            counted = np.append(self.plant.factors.any(axis=0), True)
            if (draft.end >= end).all() or (schedules.terms > terms)[counted].any():
                break
            genes = draft.genes
        return self._with_old_modes(genes)

    def _with_old_modes(self, genes: Genes) -> Genes:
        """Each operation gets its earlier machine and people back, where that costs nothing.

        They are tried together and then by halves, for as long as that is quick.
        """
        order, mode = genes
        old = self.floor.old_mode
        changed = order[(old[order] >= 0) & (old[order] != mode[order])]
        groups, least = [changed], self.schedules.load(order, mode) if len(changed) else ()
        for _ in range(MOST_RETIMED // len(order) if len(changed) else 0):
            if not groups:
                break
            tried, group = mode.copy(), groups.pop(0)
            tried[group] = old[group]
            if (cost := self.schedules.load(order, tried)) <= least:
                mode, least = tried, cost
            elif len(group) > 1:
                groups += np.array_split(group, 2)
        return order, mode

    def untangled(self, genes: Genes) -> Genes:
        """A list that knows of no ties may knot them. Then groups go as wholes, if that pays."""
        schedules = self.schedules
        cost = schedules.load(*genes)
        if self.graph.sums[WAIVED] and self.graph.size > LENIENT:
            keys = genes[0].argsort().astype(float)
            if schedules.arrange(keys, mode=genes[1]) < cost:
                return schedules.genes()
        return genes

    def child(self, keys: Floats, option: Indices, random: np.random.Generator) -> Genes:
        """Booked into gaps. Whole jobs are shifted too: a local search rarely takes one far."""
        plant, drafts = self.plant, self.founders.drafts
        if not self.schedules.books:
            if self.graph.size <= LENIENT and random.random() < 0.3:
                return self.founders.shuffled(random)
            return self.untangled((order_of_keys(plant, keys), option))

        def shifted() -> Floats:
            shift = np.zeros(len(plant.due))
            count = 1 + random.poisson(0.5)
            shift[random.integers(len(shift), size=count)] = random.normal(0, keys.std(), count)
            return keys + shift[plant.job]

        tries = [shifted() for _ in range(TRIES)] if random.random() < SHIFTED else [keys]
        keeps = (option if random.random() < KEEP_MACHINES else None for _ in tries)
        return min(map(drafts.booked, tries, [1.0] * TRIES, keeps), key=lambda d: d.cost).genes

    def warm_up(self, random: np.random.Generator) -> None:
        return


class Annealed(Breeding):
    """The local search that minds every rule."""

    def __init__(self, flat: FlatShop, settings: Settings) -> None:
        super().__init__(Founders(Schedules(flat, bool(settings.front))))
        self.annealing = Annealing(self.schedules, settings)
        self.single = self.annealing.single

    def warm_up(self, random: np.random.Generator) -> None:
        drafts = self.founders.drafts
        drafts.relaxed(1, random, lambda: True)
        if has_limits(self.floor):
            self.founders.within_limits.first()
            warm_up_booking(drafts.board, self.plant, self.floor)

    def founder(self, number: int, allowance: Allowance) -> Genes:
        """The dispatching rule and the relaxation take turns, and on a small shop chance."""
        random, founders, annealing = allowance.random, self.founders, self.annealing
        if (genes := founders.first(number)) is not None:
            return genes
        if founders.keeps_the_plan and self.graph.size > LENIENT:
            return founders.among_the_old(random, allowance.has_time)
        if not self.single and (number % 4 == 0 or self.graph.size <= 20):
            return founders.shuffled(random)
        total = annealing.total
        effort = min(4 * LONGEST, total * FOUNDER) if self.single else min(LONGEST, total / 25)
        effort = min(effort, allowance.seconds * EFFORT_PER_SECOND)
        if (self.single or number % 4 != 1) and founders.drafts.can_relax(effort):
            stages = SETTLING if self.single or number % 8 == 2 else RESTLESS
            return founders.planned(stages, effort, random, allowance.has_time)
        effort = min(effort / 3, 10 * annealing.length)
        return founders.planned((), effort, random, allowance.has_time)

    def improve(
        self, genes: Genes, weight: float, founding: bool, allowance: Allowance
    ) -> tuple[int, bool]:
        return self.annealing.improve(genes, weight, founding, allowance)
