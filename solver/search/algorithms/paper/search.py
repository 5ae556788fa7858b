"""The paper's generation: mutation, crossover in pairs, and one-to-one selection."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.model.flat.arrays import (
    Cost,
    Flat,
    FlatInstance,
    FlatShop,
    Floats,
    Index,
    Indices,
)
from solver.search.algorithms.paper.decoding import PlainDecoder, ShopDecoder
from solver.search.algorithms.paper.operators import cross, mutate
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.kernels import rng
from solver.search.kernels.jit import kernel, signed
from solver.search.settings import Settings

FIRST_SCALE, LAST_SCALE = 0.9, 0.3
SWAP_RATES = (0.1, 0.3)
# On a large shop a generation is cut into steps of about this many genes, to keep the time limit.
GENES_PER_STEP = 50_000


def scale_at(spent: float) -> float:
    """F, when that share of the budget is used."""
    return FIRST_SCALE + (LAST_SCALE - FIRST_SCALE) * spent


class Brood(NamedTuple):
    """What stays fixed through one generation."""

    parents: Indices  # (members, operations)
    best: Indices
    pairing: Indices  # a permutation of the members; neighbours form the pairs
    blend: float
    scale: float
    swap_rate: float
    random: rng.State


@kernel
def _breed(
    brood: Brood, first: int, children: Indices, v: Floats, mutants: Indices, room: Indices
) -> None:
    """A child per place of the pairing from `first` on. An odd one out crosses with the first."""
    for at in range(0, len(children), 2):
        for side in range(2):
            member = signed(brood.pairing[(first + at + side) % len(brood.pairing)])
            mutate(
                brood.parents, member, brood.best, brood.blend, brood.scale, brood.swap_rate,
                brood.random, v, mutants[side],
            )  # fmt: skip
        cut = 1 + rng.below(brood.random, len(v))
        for side in range(min(2, len(children) - at)):
            cross(mutants[side], mutants[1 - side], cut, children[at + side], room)


class PaperSearch(Search):
    def __init__(self, flat: Flat, settings: Settings, seed: int, island: int) -> None:
        super().__init__(flat, settings, seed, island)
        n = len(flat.job)
        size = settings.population_size(len(flat.job))
        self.decoder = (
            ShopDecoder(flat, settings.fill_gaps)
            if isinstance(flat, FlatShop)
            else PlainDecoder(flat, settings.fill_gaps)
        )
        self.strings = np.zeros((size, n), Index)
        self.costs: list[Cost] = []  # of the strings that are drawn so far
        self.brood: Brood | None = None
        self.bred = 0
        genes = GENES_PER_STEP // (1 if isinstance(flat, FlatInstance) else 10)
        self.per_step = 2 * max(1, genes // (2 * n))

    def step(self, budget: Budget) -> None:
        if len(self.costs) == len(self.strings):
            self._breed_some(budget)
        for string in self.strings[len(self.costs) :][: min(self.per_step // 2, self._left)]:
            string[:] = self.random.permutation(self.flat.job)
            self.costs.append(self._decode(string))
            self.evaluations += 1

    @property
    def _left(self) -> int:
        return (self.settings.evaluations or 2**62) - self.evaluations

    def next_step_ratio(self) -> float:
        """Breeding decodes twice as many strings as a founding step, and sorts them."""
        about_to_breed = self.generations == self.bred == 0 and len(self.costs) == len(self.strings)
        return 5.0 if about_to_breed else 1.0

    def _breed_some(self, budget: Budget) -> None:
        size, n = self.strings.shape
        brood = self.brood = self.brood or self._new_brood(budget.spent(self.generations))
        first = self.bred
        self.bred = min(size, self.bred + min(self.per_step, self._left))
        self.evaluations += self.bred - first
        children = np.zeros((self.bred - first, n), Index)
        _breed(
            brood, first, children, np.zeros(n), np.zeros((2, n), Index), np.zeros((3, n), Index)
        )
        costs = map(tuple, self.decoder.costs(children).tolist())
        for parent, child, cost in zip(
            brood.pairing[first:].tolist(), children, costs, strict=False
        ):
            if cost <= self.costs[parent]:
                self.strings[parent], self.costs[parent] = child, cost
        if min(self.costs) < self.cost:
            self._decode(self._best_string())
        if self.bred == size:
            self.generations += 1
            self.brood, self.bred = None, 0

    def _best_string(self) -> Indices:
        return np.array(self.strings[self.costs.index(min(self.costs))])

    def _new_brood(self, spent: float) -> Brood:
        given = self.settings.set or {}
        return Brood(
            parents=self.strings.copy(),
            best=self._best_string(),
            pairing=self.random.permutation(len(self.strings)).astype(Index),
            blend=1.0 - spent,
            scale=float(given.get("F", scale_at(spent))),
            swap_rate=float(given.get("Pm", self.random.uniform(*SWAP_RATES))),
            random=rng.new_state(self.random),
        )

    def _decode(self, string: Indices) -> Cost:
        """Its schedule becomes the best, if it is."""
        cost = tuple(self.decoder.costs(np.array([string]))[0].tolist())
        if cost < self.cost and (schedule := self.decoder.last_schedule(cost)).cost < self.cost:
            self.note(schedule)
        return cost

    def emigrants(self, count: int) -> list[Any]:
        best = sorted(range(len(self.costs)), key=self.costs.__getitem__)[:count]
        return [self.strings[member].copy() for member in best]

    def immigrate(self, migrants: Sequence[Any], budget: Budget) -> int:
        """A migrant that is new here replaces the worst member, if it is better."""
        accepted = 0
        for string in migrants:
            cost = self._decode(string)
            worst = self.costs.index(max(self.costs))
            if cost < self.costs[worst] and not (self.strings == string).all(axis=1).any():
                self.strings[worst], self.costs[worst] = string, cost
                accepted += 1
        return accepted

    def snapshot(self) -> Any:
        strings = self.strings.astype(np.min_scalar_type(self.flat.job[-1]))
        progress = self.random, self.generations, self.best, self.brood, self.bred, self.evaluations
        return strings, self.costs.copy(), progress

    def restore(self, snapshot: Any) -> None:
        strings, self.costs, progress = snapshot
        self.strings = strings.astype(Index)
        self.random, self.generations, self.best, self.brood, self.bred, self.evaluations = progress
