"""One walk after another: its aim, where it starts, which local search makes it, and how hot."""

import numpy as np

from solver.model.flat.arrays import FlatShop, Floats
from solver.model.flat.kinds import is_about_loads, textbook
from solver.model.shop.objectives import MAX_LOAD, OF_MACHINES
from solver.search.algorithms.front import aims
from solver.search.algorithms.front.aims import Aim
from solver.search.algorithms.front.tabu import new_tabu, tabu_search
from solver.search.engine.annealing import EFFORT_PER_CALL, EFFORT_PER_PIECE, SMALL, cooled
from solver.search.engine.archive import Archive, admit, make_room, taken
from solver.search.engine.ordering import order_of_keys
from solver.search.engine.walk import Stretch
from solver.search.kernels import rng
from solver.search.local import Allowance, Genes
from solver.search.plain.graph import load
from solver.search.proposers.breeding import Annealed
from solver.search.settings import Settings

DIRECTIONS = 0.3  # the share of the walks that follow a weighted sum
TABU = 0.85  # that are tabu searches, where those apply
BLENDED = 0.2  # that start from a blend of two members
AFRESH = 0.1  # that start from chance, on a small shop
HEAT = (-3.0, 0.5)  # in doublings
LENGTH = 8.0  # of an annealing, in effort per pair of operations
STEPS = 10  # of a tabu search, per operation
ANYWHERE = 0.2  # the share of an annealing's moves that serve the machines' objectives alone
SWEEP_HEAT = 0.35


class Walks:
    def __init__(self, shop: FlatShop, settings: Settings, archive: Archive) -> None:
        self.local = Annealed(shop, settings)
        self.annealing = self.local.annealing
        self.plant = plant = shop.plant
        self.archive = archive
        self.terms = archive.terms[: len(plant.factors)]
        self.size = len(plant.job)
        self.scale = np.maximum(0.25, self.annealing.temperatures)  # what is little, of each
        flat = textbook(shop) if is_about_loads(shop) else None
        self.tabu = None if flat is None else new_tabu(flat)
        # Where a long annealing is needed, scattered walks would each get too little of the time.
        self.sweeps = self.local.single and not self.tabu
        self.anywhere = ANYWHERE if np.isin(self.terms, OF_MACHINES).any() else 0.0
        self.effort = int(min(EFFORT_PER_PIECE // 2, LENGTH * self.size * max(self.size, 75)))

    def offer(self, genes: Genes) -> bool:
        """Leaves the schedule in the annealing's graph."""
        self.local.schedules.load(*genes)
        return admit(self.archive, self.local.schedules.terms, *genes)

    def genes(self, place: int) -> Genes:
        return self.archive.order[place], self.archive.option[place]

    def sweep(self, first: int, done: float, allowance: Allowance) -> int:
        """The next piece of a sweep. Returns the moves made."""
        places = taken(self.archive)
        points = self.archive.points[places, : len(self.terms)]
        aim, start = aims.along(self.terms, points, aims.swept_direction(self.scale, first, done))
        return self.by_annealing(self.genes(places[start]), aim, SWEEP_HEAT, allowance)

    def walk(self, allowance: Allowance) -> int:
        """Returns the moves made."""
        random = allowance.random
        places = taken(self.archive)
        points = self.archive.points[places, : len(self.terms)]
        scale = np.maximum(np.ptp(points, axis=0), 4 * self.scale)
        if random.random() < DIRECTIONS:
            aim, start = aims.along(self.terms, points, aims.any_direction(scale, random))
            mate = int(random.integers(len(points)))
        else:
            aim, *sides = aims.into_a_gap(self.terms, points, scale, self.plant.bounds, random)
            start, mate = sides if random.random() < 0.5 else sides[::-1]
        genes = self.genes(places[start])
        if self.size <= SMALL and random.random() < AFRESH:
            genes = self.local.founders.shuffled(random)
        elif random.random() < BLENDED:
            genes = self._blend(genes, self.genes(places[mate]), random)
        if self.tabu and random.random() < TABU:
            return self.by_tabu_search(genes, aim, allowance)
        heat = 2.0 ** random.uniform(HEAT[0], HEAT[1] + 2 * (self.size <= SMALL))
        return self.by_annealing(genes, aim, heat, allowance)

    def _blend(self, a: Genes, b: Genes, random: np.random.Generator) -> Genes:
        def keys(genes: Genes) -> Floats:
            return self.local.keys(genes, self.local.schedule(genes))

        share = random.uniform(0.5, 0.8)
        order = order_of_keys(self.plant, share * keys(a) + (1 - share) * keys(b))
        return order, np.where(random.random(self.size) < share, a[1], b[1])

    def by_annealing(self, genes: Genes, aim: Aim, heat: float, allowance: Allowance) -> int:
        annealing = self.annealing
        record = annealing.begin((genes[0].copy(), genes[1].copy()), allowance.random)
        weights = aim.slope + aim.penalty
        weights[MAX_LOAD] += aim.load_penalty
        scale = float(weights[self.terms] @ annealing.temperatures)
        calls = max(6, self.effort // EFFORT_PER_CALL)
        moves = 0
        for done in np.linspace(0, 1, calls):
            if not allowance.has_time():
                break
            temperature, per_tick = heat * scale * cooled(done), scale / (2 * annealing.unit)
            stretch = Stretch(self.effort // calls, 0, temperature, per_tick, self.anywhere)
            moves += annealing.go_on(record, aim, self.archive, stretch)
            make_room(self.archive)
        return moves

    def by_tabu_search(self, genes: Genes, aim: Aim, allowance: Allowance) -> int:
        assert self.tabu is not None
        memory, step = self.tabu.memory, 0
        load(self.tabu.graph, self.tabu.flat, *genes)
        memory.tabu_until[:] = memory.bound_until[:] = 0
        memory.random[:] = rng.new_state(allowance.random)
        per_call = 1 + 5 * EFFORT_PER_CALL // (self.size + 300)
        steps = min(STEPS * self.size, 20 * per_call)
        while step < steps and allowance.has_time():
            first = step
            step = min(steps, step + per_call)
            tabu_search(self.tabu, aim, self.archive, first, step)
            make_room(self.archive)
        return step
