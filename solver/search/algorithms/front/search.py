"""An island's search for a front: first its ends, and then walks from the archive."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.model.flat.arrays import Flat, FlatSchedule, FlatShop, genes_of
from solver.model.flat.kinds import under
from solver.model.schedule.front import thinned
from solver.search.algorithms.front import aims
from solver.search.algorithms.front.ends import SWEPT_SHARE, ends_before_a_sweep, ends_of
from solver.search.algorithms.front.walks import Walks
from solver.search.algorithms.memetic.search import MemeticSearch
from solver.search.budget import Budget
from solver.search.engine import archive
from solver.search.engine.annealing import EFFORT_PER_PIECE
from solver.search.engine.costs import new_terms
from solver.search.interface import Search
from solver.search.local import Allowance, Genes
from solver.search.proposers.dispatching.drafts import Drafts
from solver.search.settings import Settings, default_front_size

SWEPT_BY = 0.85  # the share of the budget
MOST_WALKS = 100  # in a generation; else it has about a fifth of a second's


class FrontSearch(Search):
    """The levels of its shop's objective are the front's objectives, so `best` is its first."""

    def __init__(self, flat: Flat, settings: Settings, seed: int, island: int) -> None:
        super().__init__(flat, settings, seed, island)
        assert isinstance(flat, FlatShop)
        self.shop = flat
        self.plant = plant = flat.plant
        self.seeds = seed, island
        self.size = settings.most_in_front(len(flat.job))
        self.archive = archive.new_archive(plant, max(self.size, default_front_size(len(flat.job))))
        self.walks = Walks(flat, settings, self.archive)
        self.first = island % len(plant.factors)  # the objective from whose end a sweep sets out
        self.ends = (  # that are still to be searched
            ends_before_a_sweep(flat, settings, self.first, self.walks.scale)
            if self.walks.sweeps
            else ends_of(flat, settings)
        )
        self.end: MemeticSearch | None = None
        self.per_generation = min(MOST_WALKS, EFFORT_PER_PIECE // self.walks.effort)
        self.turn = 0
        self.closed: dict[bytes, FlatSchedule] = {}  # the last front, by its members' genes
        self.closing_seconds = 0.0

    def step(self, budget: Budget) -> None:
        moves = self.moves
        if self.best is None:
            self._found(budget)
        elif self.ends:
            self._search_an_end(budget)
        else:
            self.moves += self._walk(budget)
            self.turn = (self.turn + 1) % self.per_generation
            self.generations += self.turn == 0
        self.evaluations += 1 + self.moves - moves
        self._note_the_first()

    def _walk(self, budget: Budget) -> int:
        spent = budget.spent(self.generations + self.turn / self.per_generation)
        begun = SWEPT_SHARE if self.settings.time_limit else 0.0
        if self.walks.sweeps and spent < SWEPT_BY:
            done = max(0.0, spent - begun) / (SWEPT_BY - begun)
            return self.walks.sweep(self.first, done, self._allowance(budget))
        return self.walks.walk(self._allowance(budget))

    def _allowance(self, budget: Budget) -> Allowance:
        return Allowance(self.random, budget, self.generations, 2 * self.closing_seconds)

    def _found(self, budget: Budget) -> None:
        """By the dispatching rule for each objective, and from the old plan if there is one."""
        local = self.walks.local
        self.walks.offer(local.founder(0, self._allowance(budget)))
        for level in range(len(self.plant.factors)):
            if local.schedules.books and not budget.out_of_time():
                self.walks.offer(Drafts(under(self.shop, level).plant).dispatched().genes)

    def _begin_an_end(self) -> MemeticSearch:
        return MemeticSearch(self.ends[0].flat, self.ends[0].settings, *self.seeds)

    def _search_an_end(self, budget: Budget) -> None:
        self.end = search = self.end or self._begin_an_end()
        own = self.ends[0].budget(budget)
        own.evaluations = search.evaluations
        known = search.cost
        moves = search.moves
        search.step(own)
        self.moves += search.moves - moves
        if search.best and search.cost < known:
            self.walks.offer(genes_of(search.flat, search.best))
        if search.finished(own):
            for member in search.population:
                self.walks.offer((member.order, member.option))
            self.end, self.ends = None, self.ends[1:]

    def _closed_up(self, genes: Genes) -> FlatSchedule:
        return self.walks.local.schedule(self.walks.local.closed_up(genes))

    def _note_the_first(self) -> None:
        points = self.archive.points
        first = int(np.lexsort(points.T[::-1])[0])
        if tuple(points[first, : len(self.plant.factors)].tolist()) < self.cost:
            began = time.thread_time()
            self.note(best := self._closed_up(self.walks.genes(first)))
            self.walks.offer(genes_of(self.plant, best))
            self.closing_seconds = time.thread_time() - began

    @property
    def entries(self) -> int:
        return int(self.archive.entries[0])

    def front(self) -> list[FlatSchedule]:
        places = archive.taken(self.archive)
        known = self.closed
        self.closed = {}
        for place in places[thinned(self.archive.points[places], self.size)[0]]:
            genes = self.walks.genes(place)
            key = genes[0].tobytes() + genes[1].tobytes()
            self.closed[key] = known.get(key) or self._closed_up(genes)
        return list(self.closed.values())

    def warm_up(self, budget: Budget) -> None:
        self.step(budget)
        for end in self.ends:
            MemeticSearch(end.flat, end.settings, *self.seeds).warm_up(Budget(end.settings))
        self.walks.local.warm_up(self.random)
        genes = self.walks.genes(archive.taken(self.archive)[0])
        allowance = self._allowance(budget)
        ones = np.ones((1, len(self.walks.terms)))
        aim, _ = aims.along(self.walks.terms, ones, ones[0])
        self.walks.by_annealing(genes, aim, 1.0, allowance)
        self.walks.local.founders.shuffled(self.random)
        if self.walks.tabu:
            self.walks.by_tabu_search(genes, aim, allowance)

    def emigrants(self, count: int) -> list[Any]:
        """The whole archive: every member is the best at something."""
        members = archive.pack(self.archive, self.plant)
        return list(zip(*members, strict=True)) if count else []

    def immigrate(self, migrants: Sequence[Any], budget: Budget) -> int:
        members = archive.Members(*map(np.array, zip(*migrants, strict=True)))
        accepted = 0
        terms = new_terms()
        for point, *genes in zip(members.points, *archive.unpack(members, self.plant), strict=True):
            terms[self.archive.terms] = point
            accepted += archive.admit(self.archive, terms, *genes)
            archive.make_room(self.archive)
        self._note_the_first()
        return accepted

    def snapshot(self) -> Any:
        kept = archive.pack(self.archive, self.plant), self.archive.spacing, self.entries
        ends = len(self.ends), self.end and self.end.snapshot()
        return kept, ends, self.best, self.random, self.generations, self.turn, self.evaluations

    def restore(self, snapshot: Any) -> None:
        kept, (left, end), self.best, self.random, *counts = snapshot
        self.generations, self.turn, self.evaluations = counts
        a = self.archive
        members, a.spacing[:], a.entries[0] = kept
        a.points[members.places] = members.points
        a.order[members.places], a.option[members.places] = archive.unpack(members, self.plant)
        self.ends = self.ends[len(self.ends) - left :]
        if end:
            self.end = self._begin_an_end()
            self.end.restore(end)
