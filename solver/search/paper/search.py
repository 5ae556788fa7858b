"""The paper's generation: mutation, crossover in pairs, and one-to-one selection."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.model.flat import FlatInstance, FlatSchedule, Floats, Index, Indices, Ticks
from solver.search import rng
from solver.search.budget import Budget
from solver.search.interface import Search
from solver.search.jit import kernel, signed
from solver.search.paper.decoding import Board, decode, new_board
from solver.search.paper.operators import copy, cross, mutate
from solver.search.settings import Settings

FIRST_SCALE, LAST_SCALE = 0.9, 0.3
SWAP_RATES = (0.1, 0.3)
UNDECODED = 2**62
# On a large shop a generation is cut into steps of about this many genes, to keep the time limit.
GENES_PER_STEP = 50_000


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
    flat: FlatInstance,
    board: Board,
    fill_gaps: bool,
    brood: Brood,
    first: int,
    last: int,
    strings: Indices,
    makespans: Ticks,
    v: Floats,
    spare: Indices,
) -> None:
    """Breed the pairs from `first` up to `last`. An odd member out crosses with the first."""
    size, child = len(strings), spare[2]
    for at in range(first, last, 2):
        for side in range(2):
            member = signed(brood.pairing[(at + side) % size])
            mutate(
                brood.parents, member, brood.best, brood.blend, brood.scale, brood.swap_rate,
                brood.random, v, spare[side],
            )  # fmt: skip
        cut = 1 + rng.below(brood.random, len(v))
        for side in range(min(2, size - at)):
            cross(spare[side], spare[1 - side], cut, child)
            makespan, parent = decode(flat, board, child, fill_gaps), brood.pairing[at + side]
            if makespan <= makespans[parent]:
                makespans[parent] = makespan
                copy(child, strings[parent])


class PaperSearch(Search):
    def __init__(self, flat: FlatInstance, settings: Settings, seed: int, island: int) -> None:
        super().__init__(flat, settings, seed, island)
        n, size = len(flat.job), settings.population_size(len(flat.job))
        self.board = new_board(flat)
        self.strings = np.zeros((size, n), Index)
        self.makespans = np.full(size, UNDECODED)
        self.brood: Brood | None = None
        self.bred = 0
        self.per_step = 2 * max(1, GENES_PER_STEP // (2 * n))

    def step(self, budget: Budget) -> None:
        undecoded = np.flatnonzero(self.makespans == UNDECODED)
        for member in undecoded[: self.per_step // 2]:
            self.strings[member] = self.random.permutation(self.flat.job)
            self.makespans[member] = self._decode(self.strings[member])
            self._note(self.makespans[member])
        if len(undecoded) == 0:
            self._breed_some(budget)
            self._note_best()

    def next_step_ratio(self) -> float:
        """Breeding decodes twice as many strings as a founding step, and sorts them."""
        about_to_breed = self.generations == self.bred == 0 and self.makespans[-1] < UNDECODED
        return 5.0 if about_to_breed else 1.0

    def _breed_some(self, budget: Budget) -> None:
        size, n = self.strings.shape
        brood = self.brood = self.brood or self._new_brood(budget.spent(self.generations))
        first, self.bred = self.bred, min(size, self.bred + self.per_step)
        _breed(
            self.flat, self.board, self.settings.fill_gaps, brood, first, self.bred,
            self.strings, self.makespans, np.zeros(n), np.zeros((3, n), Index),
        )  # fmt: skip
        if self.bred == size:
            self.generations += 1
            self.brood, self.bred = None, 0

    def _new_brood(self, spent: float) -> Brood:
        return Brood(
            parents=self.strings.copy(),
            best=self.strings[self.makespans.argmin()].copy(),
            pairing=self.random.permutation(len(self.strings)).astype(Index),
            blend=1.0 - spent,
            scale=FIRST_SCALE + (LAST_SCALE - FIRST_SCALE) * spent,
            swap_rate=self.random.uniform(*SWAP_RATES),
            random=rng.new_state(self.random),
        )

    def _decode(self, string: Indices) -> int:
        return decode(self.flat, self.board, string, self.settings.fill_gaps)

    def _note(self, makespan: int) -> None:
        """Of the schedule on the board."""
        if makespan < self.makespan:
            self.note(
                FlatSchedule(int(makespan), self.board.option.copy(), self.board.start.copy())
            )

    def _note_best(self) -> None:
        if self.makespans.min() < min(self.makespan, UNDECODED):
            self._note(self._decode(self.strings[self.makespans.argmin()]))

    def emigrants(self, count: int) -> list[Any]:
        best = np.argsort(self.makespans, kind="stable")[:count]
        return [
            self.strings[member].copy() for member in best if self.makespans[member] < UNDECODED
        ]

    def immigrate(self, migrants: Sequence[Any], budget: Budget) -> int:
        """A migrant that is new here replaces the worst member, if it is better."""
        accepted = 0
        for string in migrants:
            makespan, worst = self._decode(np.array(string)), self.makespans.argmax()
            if makespan < self.makespans[worst] and not (self.strings == string).all(axis=1).any():
                self.strings[worst], self.makespans[worst] = string, makespan
                accepted += 1
        self._note_best()
        return accepted

    def snapshot(self) -> Any:
        strings = self.strings.astype(np.min_scalar_type(self.flat.job[-1]))
        progress = self.random, self.generations, self.best, self.brood, self.bred
        return strings, self.makespans.copy(), progress

    def restore(self, snapshot: Any) -> None:
        strings, self.makespans, progress = snapshot
        self.strings = strings.astype(Index)
        self.random, self.generations, self.best, self.brood, self.bred = progress
