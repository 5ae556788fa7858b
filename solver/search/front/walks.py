"""One walk after another: its aim, where it starts, which local search makes it, and how hot."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np

from solver.model.flat.arrays import FlatPlant, Floats
from solver.model.flat.kinds import is_about_loads, textbook
from solver.model.shop.objectives import MAX_LOAD, OF_MACHINES
from solver.search import rng
from solver.search.floor.search import FloorAnnealing
from solver.search.front import aims
from solver.search.front.aims import Aim
from solver.search.front.annealing import anneal
from solver.search.front.archive import Archive, admit, make_room, taken
from solver.search.front.tabu import Tabu, new_tabu, tabu_search
from solver.search.local import Allowance, Genes
from solver.search.plain.graph import load
from solver.search.plant.annealing.cooling import (
    COOLING,
    EFFORT_PER_CALL,
    EFFORT_PER_PIECE,
    QUENCH,
    SMALL,
)
from solver.search.plant.annealing.search import Annealing
from solver.search.plant.costs import TERMS
from solver.search.plant.ordering import order_of_keys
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


Local = TypeVar("Local", Annealing, FloorAnnealing)


class Walks(ABC, Generic[Local]):
    def __init__(self, local: Local, archive: Archive, tabu: Tabu | None) -> None:
        self.local: Local = local
        self.plant = plant = local.plant
        self.archive = archive
        self.terms = archive.terms[: len(plant.factors)]
        self.size = len(plant.job)
        self.scale = np.maximum(0.25, self.local.temperatures)  # what is little, of each objective
        self.paths = self.local.walk.guide._replace(factors=np.zeros(TERMS))
        self.tabu = tabu
        # Where a long annealing is needed, scattered walks would each get too little of the time.
        self.sweeps = self.local.single and not self.tabu
        self.anywhere = ANYWHERE if np.isin(self.terms, OF_MACHINES).any() else 0.0
        self.effort = int(min(EFFORT_PER_PIECE // 2, LENGTH * self.size * max(self.size, 75)))

    @abstractmethod
    def anneal(self, aim: Aim, temperature: float, scale: float, effort: int) -> int:
        """One call of the kernel. `scale` is a usual temperature. Returns the moves made."""

    def offer(self, genes: Genes) -> bool:
        """Leaves the schedule in the annealing's graph."""
        self.local.cost_of(*genes)
        return admit(self.archive, self.local.terms, *genes)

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
            aim, *sides = aims.into_a_gap(self.terms, points, scale, self.plant.floor, random)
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
        local, w = self.local, self.local.walk
        local.forget()
        self.offer(genes)
        w.guide.factors[:] = aim.slope
        w.random[:] = rng.new_state(allowance.random)
        weights = aim.slope + aim.penalty
        weights[MAX_LOAD] += aim.load_penalty
        scale = float(weights[self.terms] @ local.temperatures)
        calls = max(6, self.effort // EFFORT_PER_CALL)
        moves = 0
        for done in np.linspace(0, 1, calls):
            if not allowance.has_time():
                break
            temperature = heat * scale / COOLING**done * min(1, (1 - done) / QUENCH)
            moves += self.anneal(aim, temperature, scale, self.effort // calls)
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


class PlantWalks(Walks[Annealing]):
    def __init__(self, plant: FlatPlant, settings: Settings, archive: Archive) -> None:
        flat = textbook(plant) if is_about_loads(plant) else None
        super().__init__(Annealing(plant, settings), archive, flat and new_tabu(flat))

    def anneal(self, aim: Aim, temperature: float, scale: float, effort: int) -> int:
        local = self.local
        shop = local.graph, self.plant, local.walk, self.paths, aim, self.archive
        return anneal(*shop, self.anywhere, temperature, local.unit, effort)
